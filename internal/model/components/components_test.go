package components

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/sampler"
)

// truth has the parts of a series of 240 steps, whose shapes differ with the task.
var truth = map[string]func(task int, x float64) float64{
	"trend": func(task int, x float64) float64 { return 20 + 0.02*x + math.Sin(x/60+float64(task)) },
	"season_12": func(task int, x float64) float64 {
		return 2*math.Sin(math.Pi*x/6+float64(task)) + 0.7*math.Cos(math.Pi*x/3)
	},
	"cycle_7.3": func(task int, x float64) float64 { return math.Sin(2*math.Pi*x/7.3 - float64(task)) },
	"event":     func(task int, x float64) float64 { return 6 * math.Floor(min(1, x/float64(130+10*task))) },
}

func sumOfParts(task int, x float64) float64 {
	return truth["trend"](task, x) + truth["season_12"](task, x) + truth["cycle_7.3"](task, x) + truth["event"](task, x)
}

func fitted(t *testing.T, data *dataset.Dataset, change func(*model.Settings)) *model.Model {
	t.Helper()
	return modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) {
		s.Seasons, s.Horizon, s.Latent = []float64{12}, 24, "separate"
		change(s)
	}), fit.Run{Threads: 2})
}

func decomposed(t *testing.T, m *model.Model, task, threads int, scale Scale) (dataset.Points, []Component) {
	t.Helper()
	points := AfterPast(m, task, model.PointsOf(task, m.Data.Tasks[task].HeldOut))
	parts, err := Of(m, predict.New(m, threads, nil), points, scale)
	if err != nil {
		t.Fatal(err)
	}
	return points, parts
}

func TestTruePartsLieInTheirBands(t *testing.T) {
	const tasks = 4
	m := fitted(t, modeltest.SeriesOf(tasks, 240, 24, 0.5, sumOfParts), func(s *model.Settings) { s.Transform, s.Rounds = "none", 60 })
	inside := map[string]float64{}
	for task := range tasks {
		points, parts := decomposed(t, m, task, 2, Units)
		for _, part := range parts {
			name := part.Name
			if len(name) > len("cycle_7.") && name[:len("cycle_7.")] == "cycle_7." {
				name = "cycle_7.3"
			}
			for i, x := range points.X[0] {
				if known := truth[name]; known != nil && math.Abs(known(task, x)-part.Mean[i]) <= 1.96*part.SD[i]+1e-9 {
					inside[name] += 1 / float64(tasks*points.Len())
				}
			}
			if sd := part.SD[points.Len()/3]; sd > 0.5 {
				t.Errorf("the sd of %s is %v, which is more than the noise's", name, sd)
			}
		}
	}
	t.Logf("within the 95%% band: %v", inside)
	for name := range truth {
		if inside[name] < 0.9 {
			t.Errorf("%s lies in its band at %.2f of the points", name, inside[name])
		}
	}
}

func TestComponentsAddUpToThePrediction(t *testing.T) {
	growing := func(_ int, x float64) float64 { return math.Exp(2+x/60) * (1 + 0.3*math.Sin(math.Pi*x/6)) }
	for name, change := range map[string]func(*model.Settings){
		"powers": func(*model.Settings) {},
		"log":    func(s *model.Settings) { s.Transform = "log" },
		"paper":  func(s *model.Settings) { s.Method, s.Rounds, s.ESSSteps, s.Frequencies = "paper", 2, 5, 100 },
	} {
		m := fitted(t, modeltest.SeriesOf(1, 96, 12, 0.4, growing), change)
		points, parts := decomposed(t, m, 0, 1, Fitted(m))
		want, err := predict.New(m, 1, nil).Predict(points, 0.95)
		if err != nil {
			t.Fatal(err)
		}
		for i, mean := range want.Mean {
			sum, tolerance := 0.0, 1e-9
			for _, part := range parts {
				sum += part.Mean[i]
			}
			if name == "log" { // the mean of log y is about the logarithm of the median
				sum, mean, tolerance = math.Exp(sum), want.Median[i], 0.01
			}
			if math.Abs(sum/mean-1) > tolerance {
				t.Fatalf("%s: point %d adds up to %v, want %v", name, i, sum, mean)
			}
		}
		if _, again := decomposed(t, m, 0, 3, Fitted(m)); !reflect.DeepEqual(parts, again) {
			t.Errorf("%s: the components depend on the threads", name)
		}
		if _, shares := decomposed(t, m, 0, 1, Percentages); name != "paper" && math.Abs(slices.Max(shares[1].Mean)-32) > 6 {
			t.Errorf("%s: the season rises to %v%% of the trend, want about 30", name, slices.Max(shares[1].Mean))
		}
	}
}

// Before anything is adjusted, one kernel's components must have the solver's mean and variance as their sum.
func TestOneKernelAgreesWithItsSolver(t *testing.T) {
	m := fitted(t, modeltest.SeriesOf(1, 200, 12, 0.5, sumOfParts), func(s *model.Settings) { s.Transform, s.Draws = "none", 1 })
	points, w := AfterPast(m, 0, m.Data.HeldOutPoints()), new(linalg.Workspace)
	m.Fits[0].Bounds, m.Fits[0].Outlooks = nil, nil
	want, err := predict.New(m, 1, nil).Predict(points, 0.95)
	if err != nil {
		t.Fatal(err)
	}
	d, scaling := newDecomposition(m, points, Units), m.Fits[0].Scaling
	c, err := d.condition(w, 0)
	if err != nil {
		t.Fatal(err)
	}
	const samples = 2000
	parts, variance, rng := linalg.NewMatrix(len(d.names), points.Len()), make([]float64, points.Len()), sampler.Stream(1)
	for range samples {
		c.deviation(parts, rng)
		for i := range variance {
			variance[i] += math.Pow(scaling.Scale*columnSum(parts, i), 2) / samples
		}
	}
	for name, solve := range map[string]linalg.Operator{"direct": c.solve, "iterative": iterativeInverse(w, c.problem, c.kernel, d.rows, d.fit.Axes[0].Design.Spacing)} {
		c.solve = solve
		c.mean(parts)
		for i, sd := range want.SDLatent {
			if got := scaling.Restore(columnSum(parts, i)); math.Abs(got-want.Mean[i]) > 0.02*sd || math.Abs(math.Sqrt(variance[i])/sd-1) > 0.07 {
				t.Fatalf("%s: point %d has %v ± %v, want %v ± %v", name, i, got, math.Sqrt(variance[i]), want.Mean[i], sd)
			}
		}
	}
}
