package periods

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// nights returns times within a few hours of midnight, in three seasons of 150 nights.
func nights(seed uint64, count int) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, count)
	for i, night := range rng.Perm(450)[:count] {
		x[i] = float64(night/150*365+night%150) + 0.07*rng.NormFloat64()
	}
	slices.Sort(x)
	return x
}

func observe(seed uint64, x []float64, sd float64, f func(x float64) float64) Series {
	rng, s := rand.New(rand.NewPCG(seed, 2)), Series{X: x}
	for _, at := range x {
		s.Y = append(s.Y, f(at)+sd*rng.NormFloat64())
	}
	return s
}

func steep(period float64) func(float64) float64 {
	return func(x float64) float64 { return Wave{0, 1, 0, 0.45, 0, 0.25, 0, 0.1}.At(x / period) }
}

// quick keeps the scans short.
var quick = Options{MaxFrequency: 6, KernelTop: 0.1}

func searched(t *testing.T, o Options, series ...Series) []*Finding {
	t.Helper()
	g := Group{Options: o, Series: series, Threads: 1, Gather: func(own []Summary) ([]Summary, error) { return own, nil }}
	for place := range series {
		g.Own = append(g.Own, place)
	}
	findings, err := g.Search(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range findings {
		if !f.Valid() {
			t.Fatalf("%+v is not valid", f)
		}
	}
	return findings
}

// likeliest returns each line's likeliest period.
func likeliest(f *Finding) (periods []float64) {
	for i := 0; f != nil && i < len(f.Lines); i++ {
		periods = append(periods, 1/f.Lines[i].Candidates[0].Frequency)
	}
	return periods
}

// wantPeriods checks that the lines are those, each within four of its sds.
func wantPeriods(t *testing.T, f *Finding, periods ...float64) {
	t.Helper()
	if f == nil || len(f.Lines) != len(periods) {
		t.Fatalf("found %v, want the periods %v", likeliest(f), periods)
	}
	for i, line := range f.Lines {
		if c := line.Candidates[0]; math.Abs(c.Frequency-1/periods[i]) > 4*c.FrequencySD || c.FrequencySD > 2e-4 || c.Probability < 0.8 {
			t.Errorf("line %d has the frequency %v ± %v with probability %v, want %v", i+1, c.Frequency, c.FrequencySD, c.Probability, 1/periods[i])
		}
	}
}

func TestLinesAreFoundFarAboveTheRateOfTheRows(t *testing.T) {
	dip := func(phase float64) float64 { return max(0, 1-math.Abs(math.Remainder(phase, 1))/0.07) }
	for _, c := range []struct {
		name    string
		f       func(float64) float64
		periods []float64
	}{
		{"a steep wave", steep(0.5673), []float64{0.5673}},
		{"a slow wave", steep(41.3), []float64{41.3}},
		{"on a trend", func(x float64) float64 { return x/50 + steep(0.31)(x) }, []float64{0.31}},
		{"unequal eclipses", func(x float64) float64 { return -3*dip(x/1.83) - dip(x/1.83+0.5) }, []float64{1.83}},
		{"two in turn", func(x float64) float64 { return math.Sin(2*math.Pi*x/0.41) + 0.5*math.Sin(2*math.Pi*x/0.553) }, []float64{0.41, 0.553}},
	} {
		t.Run(c.name, func(t *testing.T) {
			wantPeriods(t, searched(t, quick, observe(1, nights(1, 70), 0.1, c.f))[0], c.periods...)
		})
	}
}

func TestFailedMeasurementsHideNoLine(t *testing.T) {
	s := observe(2, nights(2, 50), 0.1, steep(0.62))
	s.Y[7], s.Y[30], s.Y[31] = 99.99, 99.99, s.Y[31]+2
	wantPeriods(t, searched(t, quick, s)[0], 0.62)
}

func TestNoiseOfAnyColourOrShapeIsNoLine(t *testing.T) {
	for name, next := range map[string]func(last, slope, gap, z float64) float64{
		"white":  func(_, _, _, z float64) float64 { return z },
		"walk":   func(last, _, gap, z float64) float64 { return last + math.Sqrt(gap)*z },
		"smooth": func(last, slope, gap, z float64) float64 { return last + (slope+math.Sqrt(gap)*z)*gap },
		"skewed": func(_, _, _, z float64) float64 { return math.Exp(z) },
		"counts": func(_, _, _, z float64) float64 { return math.Floor(math.Abs(z)) },
	} {
		for seed := range uint64(4) {
			s := observe(seed, nights(seed, 55), 1, func(float64) float64 { return 0 })
			s.Y[0] = 0
			for i, slope := 1, 0.0; i < len(s.Y); i++ {
				s.Y[i] = next(s.Y[i-1], slope, s.X[i]-s.X[i-1], s.Y[i])
				slope = (s.Y[i] - s.Y[i-1]) / (s.X[i] - s.X[i-1])
			}
			if f := searched(t, quick, s)[0]; f.HasLines() || f.Drifting != nil {
				t.Errorf("%s noise %d has a line, with probability %v", name, seed, f.Probability)
			}
		}
	}
}

func TestAliasesThatTheRowsCannotTellApartShareTheProbability(t *testing.T) {
	x := nights(3, 40)
	for i, at := range x {
		x[i] = math.Round(at) + (at-math.Round(at))/2
	}
	line := searched(t, quick, observe(3, x, 0.5, func(x float64) float64 { return math.Sin(2 * math.Pi * 1.3 * x) }))[0].Lines[0]
	sum := 0.0
	for _, c := range line.Candidates {
		sum += c.Probability
	}
	isTruth := func(c Candidate) bool { return math.Abs(c.Frequency-1.3) < 1e-3 && c.Probability > 0.05 }
	if best, rival := line.Candidates[0], line.Candidates[1]; best.Probability > 0.9 || sum > 1+1e-9 || !slices.ContainsFunc(line.Candidates, isTruth) ||
		rival.Rhythm == 0 || math.Abs(math.Remainder(rival.Rhythm, 1)) > 0.01 {
		t.Errorf("the candidates are %+v; want 1.3 among aliases through a day, and none sure", line.Candidates)
	}
}

func TestACycleThatDriftsIsLeftToTheKernel(t *testing.T) {
	s := observe(4, nights(4, 150), 0.1, func(x float64) float64 { return math.Sin(2*math.Pi*x/30 + math.Sin(x/90)) })
	if f := searched(t, quick, s)[0]; f.HasLines() || f.Drifting == nil || math.Abs(1/f.Drifting.Frequency-30) > 1 {
		t.Errorf("found the lines %+v and the drifting cycle %+v, want only one of 30", f.Lines, f.Drifting)
	}
}

func TestAnExpectedPeriodIsExactAndASeasonIsNoLine(t *testing.T) {
	o := quick
	o.Expected, o.Seasons = []float64{0.75, 50}, []float64{50}
	s := observe(5, nights(5, 60), 0.2, func(x float64) float64 { return steep(0.75)(x) + 2*steep(50)(x) })
	wantPeriods(t, searched(t, o, s)[0], 0.75)
}

// bands deals 60 nights among five tasks that see f with their own offsets and gains.
func bands(seed uint64, f func(float64) float64) []Series {
	series, x := make([]Series, 5), nights(seed, 60)
	for band := range series {
		var own []float64
		for i := band; i < len(x); i += len(series) {
			own = append(own, x[i])
		}
		series[band] = observe(seed+uint64(band), own, 0.1, func(x float64) float64 { return float64(band) + (1+0.2*float64(band))*f(x) })
	}
	return series
}

func TestTasksTooSparseAloneShareOneWaveByTheirKeys(t *testing.T) {
	series := slices.Concat(bands(6, steep(0.58)), bands(7, steep(0.47)))
	for i := range series {
		series[i].Keys = []string{string(rune('A' + i/5)), string(rune('a' + i%5))}
	}
	if f := searched(t, quick, series[0])[0]; f.HasLines() {
		t.Fatal("one band is enough alone, so the test shows nothing")
	}
	for i, f := range searched(t, quick, series...) {
		wantPeriods(t, f, []float64{0.58, 0.47}[i/5])
		if c, gain := f.Lines[0].Candidates[0], 1+0.2*float64(i%5); math.Abs(math.Sqrt(c.Borrowed.Harmonic(1).Variance()*2)/gain-1) > 0.25 {
			t.Errorf("task %d borrows %v, want a first harmonic of %v", i, c.Borrowed, gain)
		}
	}
}

func TestTasksKeepTheirOwnPeriodsAndPhases(t *testing.T) {
	late := observe(10, nights(10, 22), 0.4, func(x float64) float64 { return -steep(0.58)(x) })
	if searched(t, quick, late)[0].HasLines() {
		t.Fatal("the faint task is enough alone, so the test shows nothing")
	}
	found := searched(t, quick, observe(8, nights(8, 50), 0.1, steep(0.58)), observe(9, nights(9, 50), 0.1, steep(0.9)), late,
		observe(11, nights(11, 50), 1, func(float64) float64 { return 0 }))
	for i, want := range [][]float64{{0.58}, {0.9}, {0.58}, nil} {
		wantPeriods(t, found[i], want...)
	}
}

func TestNoiseThatTasksShareIsNoLine(t *testing.T) {
	common := observe(12, nights(12, 30), 1, func(float64) float64 { return 0 })
	var series []Series
	for task := range uint64(4) {
		series = append(series, observe(20+task, common.X, 0.1, func(x float64) float64 { return common.Y[slices.Index(common.X, x)] }))
	}
	if slices.ContainsFunc(searched(t, quick, series...), (*Finding).HasLines) {
		t.Error("copies of one noise have a line")
	}
}

func TestDegenerateRowsAreSearchedOrPassedOver(t *testing.T) {
	x := nights(13, 40)
	spike := observe(0, x, 0, func(at float64) float64 { return max(0, 1-100*math.Abs(at-x[5])) })
	for name, s := range map[string]Series{
		"few": observe(0, x[:4], 1, math.Sin), "one spike": spike, "a line": observe(0, x, 0, func(x float64) float64 { return x }),
		"replicates": observe(0, slices.Sorted(slices.Values(slices.Repeat(x[:3], 9))), 1, math.Sin),
	} {
		if searched(t, quick, s)[0].HasLines() {
			t.Errorf("%s has a line", name)
		}
	}
	exact := searched(t, quick, observe(0, x, 0, func(x float64) float64 { return math.Sin(2 * math.Pi * x / 0.77) }))[0]
	if len(exact.Lines) != 1 || math.Abs(exact.Lines[0].Candidates[0].Frequency*0.77-1) > 1e-7 {
		t.Errorf("a sinusoid without noise has the lines %+v", exact.Lines)
	}
}

func TestOnlyUnevenRowsAreSearchedAndOnlyUpToTheirLattice(t *testing.T) {
	var even, weekdays, runs, dates []float64
	for i := range 200 {
		even, weekdays = append(even, float64(i)+0.004*math.Sin(float64(i))), append(weekdays, float64(i/5*7+i%5))
	}
	for _, night := range nights(14, 20) {
		dates = append(dates, math.Round(night))
		for i := range 10 {
			runs = append(runs, night+0.0031*float64(i))
		}
	}
	if Uneven(even) || Uneven(weekdays) || !Uneven(runs) || !Uneven(dates) {
		t.Errorf("uneven: jittered %v, weekdays %v, nightly runs %v, scattered dates %v", Uneven(even), Uneven(weekdays), Uneven(runs), Uneven(dates))
	}
	if f := searched(t, Options{}, observe(0, dates, 1, math.Sin))[0]; math.Abs(f.Highest-0.5) > 1e-9 {
		t.Errorf("whole dates are searched up to %v, want 0.5", f.Highest)
	}
}
