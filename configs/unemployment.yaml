# Monthly US unemployment rates in four industries, 2000-2010 (Bureau of Labor Statistics, public domain).
# Manufacturing stops in June 2008, before the recession shows; its rest is in data/unemployment-test.csv.
data: data/unemployment.csv
task: industry
x: month
y: rate
correlate: true
