package predict_test

import (
	"math"
	"testing"

	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

func TestACrowdedQueryIsInterpolatedClosely(t *testing.T) {
	data := modeltest.SeriesOf(1, 40, 0, 0.3, modeltest.Wave)
	data.Tasks[0].Train.Y[20] += 9 // an event, and a gap
	m := modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) { s.Draws, s.Horizon = 4, 10 }), fit.Run{Threads: 2})
	const count, part = 12_000, 3000
	x := make([]float64, count)
	for i := range x {
		x[i] = -5 + 100*math.Mod(float64(i)*math.Phi, 1) // out of order, and on to where the kernel fades
	}
	p := predict.New(m, 2, nil)
	got, err := p.Predict(modeltest.PointsAt(x...), 0.9, 0.2)
	if err != nil {
		t.Fatal(err)
	}
	faded, interpolated := 0, 0
	for first := 0; first < count; first += part {
		want, err := p.Predict(modeltest.PointsAt(x[first:first+part]...), 0.9, 0.2)
		if err != nil {
			t.Fatal(err)
		}
		faded += want.Faded
		for i, sd := range want.SD {
			if got.Mean[first+i] != want.Mean[i] {
				interpolated++
			}
			for _, pair := range [][2][]float64{{got.Mean, want.Mean}, {got.SD, want.SD}, {got.Lower, want.Lower}, {got.Median, want.Median}, {got.Quantiles[0], want.Quantiles[0]}} {
				if !(math.Abs(pair[0][first+i]-pair[1][i]) <= 1e-5*sd) {
					t.Fatalf("at %v it gives %v, want %v ± %v", x[first+i], pair[0][first+i], pair[1][i], sd)
				}
			}
		}
	}
	if faded == 0 || got.Faded != faded || interpolated < count/4 {
		t.Errorf("%d points are interpolated, and %d fade, want %d", interpolated, got.Faded, faded)
	}
}
