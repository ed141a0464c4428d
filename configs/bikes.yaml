# Bicycles hired each day in Washington in 2011, with the day's weather.
# The columns between the date and the target are regressors. The last four weeks are kept to predict.
data: data/bikes.csv
holidays: US
holdout: 28
