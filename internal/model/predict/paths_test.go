package predict_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

func TestPathsAgreeWithPredictions(t *testing.T) {
	slow := func(_ int, x float64) float64 { return math.Sin(x*x/90) + math.Sin(x/3) }
	p := predict.New(modeltest.Fitted(t, modeltest.SeriesOf(1, 40, 0, 0.05, slow), modeltest.SettingsWith(nil), fit.Run{}), 2, nil)
	points := modeltest.PointsAt(51, 40, 50)
	prediction, err := p.Predict(points, 0.9)
	if err != nil {
		t.Fatal(err)
	}
	paths, err := p.Paths(points, 8000, 1)
	if err != nil {
		t.Fatal(err)
	}
	columns := make([][]float64, len(points.Task))
	for i := range columns {
		inside := 0.0
		for _, path := range paths {
			if columns[i] = append(columns[i], path[i]); path[i] > prediction.Lower[i] && path[i] < prediction.Upper[i] {
				inside += 1 / float64(len(paths))
			}
		}
		if mean := stat.Mean(columns[i], nil); math.Abs(mean-prediction.Mean[i]) > 0.05*prediction.SD[i] || math.Abs(inside-0.9) > 0.015 {
			t.Errorf("point %d: paths have mean %.3f and %.3f in the 90%% band; the prediction is %.3f ± %.3f", i, mean, inside, prediction.Mean[i], prediction.SD[i])
		}
	}
	if r := stat.Correlation(columns[0], columns[2], nil); r < 0.5 {
		t.Errorf("neighbouring points of a smooth series correlate %.2f", r)
	}
}
