# One draw of a Gaussian process with k(τ) = exp(−τ²/50 − 2 sin²(πτ/2)), whose spectrum has peaks at the
# multiples of 0.5 cycles per unit. The points with |x| < 1.5 are in data/quasi-periodic-test.csv.
data: data/quasi-periodic.csv
