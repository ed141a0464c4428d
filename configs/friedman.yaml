# y = 10 sin(π·x1·x2) + 20 (x3 − ½)² + 10·x4 + 5·x5, with noise of sd 1. x6 and x7 do not matter.
data: data/friedman.csv
y: y # every other column is an input
latent: separate # a latent process for each input
