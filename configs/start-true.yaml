# The quasi-periodic example, started from its true spectrum plus noise. Compare it with start-flat.
data: data/quasi-periodic.csv
start: data/start-true.csv
