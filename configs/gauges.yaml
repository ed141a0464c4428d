# Three simulated river gauges that the same storms raise, read daily.
# Gauge 1 was out of order on days 70-119; its readings for them are in data/gauges-test.csv.
data: data/gauges.csv
task: gauge
x: day
y: level
correlate: true
