# One draw of a Gaussian process whose spectrum has peaks at 0.2 and 0.9 cycles per unit, with
# weights 1 and 0.5 and sd 0.05. The points with |x| < 1 are in data/spectral-mixture-test.csv.
data: data/spectral-mixture.csv
