# The quasi-periodic example, started from the spectrum S(ω) = 1. Compare it with start-true.
data: data/quasi-periodic.csv
start: data/start-flat.csv
