package anomaly

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/sampler"
)

func fitted(t *testing.T, data *dataset.Dataset) *model.Model {
	t.Helper()
	return modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) { s.Rounds, s.Horizon = 22, 8 }), fit.Run{Threads: 2})
}

func past(t *testing.T, m *model.Model, threads int, threshold float64) []Anomaly {
	t.Helper()
	found, err := Past(m, predict.New(m, threads, nil), len(m.Fits), threshold)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestPlantedValuesAreFoundAndCleanRowsAreNot(t *testing.T) {
	const tasks, rows, every, noise = 12, 400, 80, 0.3
	data := modeltest.SeriesOf(tasks, rows, 0, noise, modeltest.Wave)
	planted := func(task int, x float64) bool { return int(x)%every == 20+task }
	for task := range tasks {
		for row := range rows {
			if x := float64(row); planted(task, x) {
				data.Tasks[task].Train.Y[row] = modeltest.Wave(task, x) + 5*noise*float64(1-2*(row/every%2))
			}
		}
	}
	m, hits := fitted(t, data), 0
	found := past(t, m, 2, DefaultThreshold)
	for _, a := range found {
		if planted(a.Task, a.X[0]) {
			hits++
		}
	}
	t.Logf("%d of %d planted values found, with %d false alarms in %d rows", hits, tasks*rows/every, len(found)-hits, tasks*rows)
	if 100*hits < 95*tasks*rows/every || 1000*(len(found)-hits) > tasks*rows {
		t.Error("too few were found, or too many others")
	}
	if !reflect.DeepEqual(found, past(t, m, 1, DefaultThreshold)) {
		t.Error("the anomalies depend on the threads")
	}
}

func TestWildCountsAreFoundAndCleanOnesAreNot(t *testing.T) {
	const tasks, rows, planted, sds = 12, 300, 100, 8
	rng := sampler.Stream(5)
	rate := func(task int, x float64) float64 {
		return 0.3 * math.Pow(1.4, float64(task)) * (1 + 0.5*math.Sin(2*math.Pi*x/7))
	}
	data := modeltest.SeriesOf(tasks, rows, 0, 0, func(task int, x float64) float64 { return distuv.Poisson{Lambda: rate(task, x), Src: rng}.Rand() })
	for task := range tasks {
		data.Tasks[task].Train.Y[planted] = math.Ceil(rate(task, planted) + sds*math.Sqrt(rate(task, planted)))
	}
	found, hits := past(t, fitted(t, data), 2, DefaultThreshold), 0
	for _, a := range found {
		if a.X[0] == planted {
			hits++
		}
	}
	t.Logf("%d of %d planted counts found, with %d false alarms in %d", hits, tasks, len(found)-hits, tasks*rows)
	if 100*hits < 95*tasks || 1000*(len(found)-hits) > tasks*rows {
		t.Errorf("found %+v", found)
	}
}

// Smaller counts are five sds high too often by chance: at a mean of 1, once in 1,700 rows.
func TestCountsFiveSDsOutAreFound(t *testing.T) {
	const tasks, rows, each = 10, 300, 2
	rng := sampler.Stream(7)
	rate := func(task int, x float64) float64 {
		return 6 * math.Pow(1.4, float64(task)) * (1 + 0.3*math.Sin(2*math.Pi*x/7))
	}
	data := modeltest.SeriesOf(tasks, rows, 0, 0, func(task int, x float64) float64 { return distuv.Poisson{Lambda: rate(task, x), Src: rng}.Rand() })
	planted := map[[2]int]bool{}
	for task := range tasks {
		for _, row := range rng.Perm(rows)[:each] {
			mean := rate(task, float64(row))
			data.Tasks[task].Train.Y[row], planted[[2]int{task, row}] = math.Ceil(mean+5*math.Sqrt(mean)), true
		}
	}
	found, hits := past(t, fitted(t, data), 2, DefaultThreshold), 0
	for _, a := range found {
		if planted[[2]int{a.Task, int(a.X[0])}] {
			hits++
		}
	}
	t.Logf("%d of %d planted counts found, with %d false alarms in %d", hits, len(planted), len(found)-hits, tasks*rows)
	if 100*hits < 95*len(planted) || 1000*(len(found)-hits) > tasks*rows {
		t.Error("too few were found, or too many others")
	}
}

func TestHeavyTailedCountsRaiseFewAlarms(t *testing.T) {
	const tasks, rows = 12, 300
	rng := sampler.Stream(6)
	data := modeltest.SeriesOf(tasks, rows, 0, 0, func(task int, _ float64) float64 {
		return distuv.Poisson{Lambda: float64(1+task) * math.Exp(0.8*rng.NormFloat64()), Src: rng}.Rand()
	})
	found := past(t, fitted(t, data), 2, DefaultThreshold)
	t.Logf("%d false alarms in %d heavy-tailed counts", len(found), tasks*rows)
	if 1000*len(found) > tasks*rows {
		t.Errorf("found %+v", found)
	}
}

// Leaving a row out by the precision matrix must be the same as predicting it from a model without it.
func TestLeavingOutAgreesWithPredicting(t *testing.T) {
	for rows, tolerance := range map[int]float64{60: 1e-6, windowRows + 300: 0.15} { // in sds; windows leave out distant rows
		s := modeltest.SettingsWith(func(s *model.Settings) {
			s.Rounds, s.Draws, s.Transform, s.Events, s.Bounds = 6, 1, "none", "none", "none"
		})
		m := modeltest.Fitted(t, modeltest.SeriesOf(1, rows, 0, 0.3, modeltest.Wave), s, fit.Run{Threads: 2})
		l, err := leaveOneOut(m, 0, 1)
		if err != nil {
			t.Fatal(err)
		}
		train, scaling := m.Data.Tasks[0].Train, m.Fits[0].Scaling
		for _, row := range []int{1, rows / 2, rows - 2} {
			m.Data.Tasks[0].Train = model.PickRows(train, append(model.Places(0, row), model.Places(row+1, rows)...))
			want, err := predict.New(m, 1, nil).Predict(modeltest.PointsAt(float64(row)), 0.95)
			if err != nil {
				t.Fatal(err)
			}
			mean, sd := scaling.Restore(l.mean.At(0, row)), scaling.Scale*l.sd.At(0, row)
			if math.Abs(mean-want.Mean[0]) > tolerance*sd || math.Abs(sd/want.SD[0]-1) > tolerance {
				t.Errorf("row %d of %d: %v ± %v, want %v ± %v", row, rows, mean, sd, want.Mean[0], want.SD[0])
			}
		}
	}
}

func TestKindsAndNewRows(t *testing.T) {
	shocked := func(task int, x float64) float64 {
		y := modeltest.Wave(task, x) + 8*math.Floor(x/90)
		if x == 30 {
			return y + 9
		}
		return y
	}
	m := fitted(t, modeltest.SeriesOf(1, 150, 0, 0.3, shocked))
	kinds := map[float64]string{}
	for _, a := range past(t, m, 1, 1e-6) {
		kinds[a.X[0]] = a.Kind
	}
	if want := (map[float64]string{30: events.Wild, 90: events.Step}); !reflect.DeepEqual(kinds, want) {
		t.Errorf("found %v, want %v", kinds, want)
	}

	// That the series has had shocks must not excuse new ones.
	points := modeltest.PointsAt(150, 151, 152, 153, 154)
	for i, by := range []float64{3, 0, -4, -3, 0} {
		points.Y = append(points.Y, shocked(0, points.X[0][i])+by)
	}
	found, err := Among(m, predict.New(m, 1, nil), points, DefaultThreshold)
	clear(kinds)
	for _, a := range found {
		kinds[a.X[0]] = a.Kind
	}
	if want := (map[float64]string{150: events.Wild, 152: events.Episode, 153: events.Episode}); err != nil || !reflect.DeepEqual(kinds, want) || found[0].X[0] != 152 {
		t.Errorf("found %+v, want %v: %v", found, want, err)
	}
}
