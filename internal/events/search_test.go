package events

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

const rows = 90

// covariance is that of an AR(1) process with noise.
func covariance() *mat.SymDense {
	k := mat.NewSymDense(rows, nil)
	for i := range rows {
		for j := range i + 1 {
			k.SetSym(i, j, 0.01*math.Pow(0.7, float64(i-j)))
		}
		k.SetSym(i, i, 0.015)
	}
	return k
}

func normal(k *mat.SymDense, seed uint64) *distmv.Normal {
	n, _ := distmv.NewNormal(make([]float64, rows), k, rand.NewPCG(seed, 1))
	return n
}

func windowOf(t *testing.T, y []float64) Window {
	t.Helper()
	precision := linalg.NewMatrix(rows, rows)
	if err := mat.NewDense(rows, rows, precision.Data).Inverse(covariance()); err != nil {
		t.Fatal(err)
	}
	return Window{Precision: solver.Explicit(precision), Y: y, Ordered: true, AtEnd: true, Rows: rows, Fitted: rows}
}

func shifted(seed uint64, from, to int, size float64) []float64 {
	y := normal(covariance(), seed).Rand(nil)
	for i := from; i < to; i++ {
		y[i] += size
	}
	return y
}

func TestSearchFindsEachKind(t *testing.T) {
	for _, want := range []Candidate{
		{Kind: Wild, Start: 0, Count: 1, Size: 1}, {Kind: Wild, Start: 40, Count: 1, Size: -300},
		{Kind: Episode, Start: 30, Count: 12, Size: 2}, {Kind: Step, Start: 55, Count: 1, Size: -1.5},
	} {
		end := want.Start + want.Count
		if want.Kind == Step {
			end = rows
		}
		found := Search(new(linalg.Workspace), windowOf(t, shifted(1, want.Start, end, want.Size)))
		found = slices.DeleteFunc(found, func(c Candidate) bool { return c.LogOdds < 0 })
		if len(found) != 1 || found[0].Kind != want.Kind || found[0].Start != want.Start || found[0].Count != want.Count || math.Abs(found[0].Size-want.Size) > 0.3 {
			t.Errorf("found %+v, want %+v", found, want)
		}
	}
}

func TestTwoTyposAreNotOneEpisode(t *testing.T) {
	y := shifted(2, 20, 21, 50)
	y[33] -= 40
	found := Search(new(linalg.Workspace), windowOf(t, y))
	if len(found) < 2 || found[0].Kind != Wild || found[1].Kind != Wild || found[0].Start+found[1].Start != 53 {
		t.Errorf("found %+v", found)
	}
}

func TestALastJumpHasTwoReadings(t *testing.T) {
	found := Search(new(linalg.Workspace), windowOf(t, shifted(3, rows-1, rows, 1)))
	if len(found) != 2 || found[0].Kind != Wild || found[1].Kind != Step || !found[1].Rival {
		t.Errorf("found %+v", found)
	}
}

func TestCleanRowsSeldomHaveAnEvent(t *testing.T) {
	const trials = 200
	named := 0
	for seed := range uint64(trials) {
		if slices.ContainsFunc(Search(new(linalg.Workspace), windowOf(t, shifted(seed, 0, 0, 0))), func(c Candidate) bool { return c.LogOdds > 0 }) {
			named++
		}
	}
	if named > trials/20 {
		t.Errorf("%d of %d clean series have an event", named, trials)
	}
}

// The recursion over an episode's length, and its features, against the plain marginal likelihood.
func matrixOf(w Window) linalg.Matrix { return linalg.Matrix(w.Precision.(solver.Explicit)) }

func TestAnEpisodesGainIsThatOfItsFeatures(t *testing.T) {
	const start, variance = 30, 2.0
	y := shifted(4, start, start+9, 1.5)
	for _, persistence := range persistences {
		window := windowOf(t, y)
		s := &scan{Window: window, w: new(linalg.Workspace), taken: make([]bool, rows), scale: 1}
		for i := range rows {
			s.alpha = append(s.alpha, linalg.Dot(matrixOf(window).Row(i), y))
		}
		c := s.lengthen(run{start, matrixOf(window).View(start, start, 20, 20), persistence, variance})
		e, all := Event{Kind: Episode, Persistence: persistence, Doubtful: true}, make([]int, rows)
		for i := range all {
			all[i] = i
		}
		e.Rows = all[start : start+c.Count]
		with := covariance()
		for _, column := range RowColumns([]Event{e}, all, nil) {
			with.SymRankOne(with, variance, mat.NewVecDense(rows, column))
		}
		if want := normal(with, 0).LogProb(y) - normal(covariance(), 0).LogProb(y); c.Count != 9 || math.Abs(c.gain-want) > 1e-6 {
			t.Errorf("persistence %g: %d rows gain %.8f, want 9 and %.8f", persistence, c.Count, c.gain, want)
		}
	}
}

func TestProjectionsOnDemandAreThePlainOnes(t *testing.T) {
	w, window := new(linalg.Workspace), windowOf(t, shifted(5, 0, 0, 0))
	s, want := newScan(w, window), mat.NewDense(rows, rows, nil)
	for i := range rows {
		want.SetRow(i, matrixOf(window).Row(i))
	}
	ones := func(from, to int) *mat.VecDense {
		h := mat.NewVecDense(rows, nil)
		for i := from; i < to; i++ {
			h.SetVec(i, 1)
		}
		return h
	}
	for k, span := range [][2]int{{0, rows}, {7, 8}, {40, rows}, {8, 9}} {
		if k > 0 { // the scan has freed the level
			s.project(span[0], span[1])
		}
		var column mat.VecDense
		h := ones(span[0], span[1])
		column.MulVec(want, h)
		want.RankOne(want, -1/mat.Dot(h, &column), &column, &column)
	}
	block := s.precision.block(w, 3, rows)
	for i := 3; i < rows; i++ {
		j, step := (i+3)/2, ones(i, rows)
		for _, pair := range [][2]float64{
			{s.precision.diagonal[i], want.At(i, i)}, {block.At(i-3, j-3), want.At(i, j)},
			{s.precision.steps[i], mat.Inner(step, want, step)}, {s.alpha[i], linalg.Dot(want.RawRowView(i), window.Y)},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-8) {
				t.Fatalf("row %d has %v, want %v", i, pair[0], pair[1])
			}
		}
	}
}

func TestSimulatedEventsHaveTheShocksVariance(t *testing.T) {
	const paths = 40_000
	ahead := []float64{1, 2, 3, 4, 5, 6}
	for _, e := range []Event{
		{Kind: Wild, Rows: []int{3}}, {Kind: Step, Rows: []int{3}}, {Kind: Episode, Rows: []int{3, 4, 5}},
		{Kind: Episode, Rows: []int{18, 19}, Persistence: 0.9, Ongoing: true},
	} {
		e.Actual, e.Probability = 2, 1
		r, rng := NewRecurrence([]Event{e}, 20, likelihood.Scaling{Scale: 1}), rand.New(rand.NewPCG(5, 6))
		got, want := 0.0, 0.0
		for range paths {
			path := make([]float64, len(ahead))
			r.Simulate(path, ahead, rng)
			got += path[5] * path[5] / paths
		}
		for _, shock := range r.Shocks(nil, 6) {
			want += shock.Probability * shock.Variance
		}
		if !(math.Abs(got/want-1) < 0.12) {
			t.Errorf("%+v: paths add a variance of %.3f, and the shocks %.3f", e, got, want)
		}
	}
}
