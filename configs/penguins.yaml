# The sex of penguins at Palmer Station, from their species and four measurements (Kristen Gorman, CC0).
data: data/penguins.csv
y: sex # every other column is an input
likelihood: bernoulli
