# Thousands of international airline passengers a month, 1949-1960 (Box and Jenkins, series G).
# Fits the first 96 months, and keeps the last 48 to predict.
data: data/airline.csv
x: month
y: passengers
holdout: 48
