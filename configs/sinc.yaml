# sinc(x + 10) + sinc(x) + sinc(x − 10), without noise. The middle peak, |x| < 4.5, is in data/sinc-test.csv.
data: data/sinc.csv
