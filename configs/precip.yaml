# Daily precipitation in Seattle and New York, 2012-2015 (NOAA, public domain).
# Fits days 1-300 of the year, and keeps the last 65 to predict.
data: data/weather.csv
task: location
x: date
y: precipitation
climatology: 21 # the mean wet day's amount in mm by day of the year, pooled over ±21 days
holdout: 65
cycle: 365 # day 366 is day 1 again
