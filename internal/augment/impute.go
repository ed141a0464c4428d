package augment

import (
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// Interval says that the latent value of a row, with its noise, lies between Low and High.
type Interval struct {
	Row       int
	Low, High float64
}

const (
	// A task of more than windowRows is imputed windowRows at a time, given only the rows of the window,
	// of which windowMargin at each end are not moved. A dense solver has no use for windows.
	windowRows, windowMargin = 512, 64
	// sweeps over the rows share one precision matrix, which costs more than they do.
	sweeps = 3
)

// imputation draws each interval's latent value given all other rows: a normal of mean y_i − α_i/A_ii
// and variance 1/A_ii, cut to the interval.
type imputation struct {
	*Task
	windows []window
}

// window is the rows [first, end), which holds the Intervals [from, to). Its solver is nil if it is the whole task.
type window struct {
	first, end, from, to int
	solver               solver.Inverter
}

func newImputation(t *Task, base solver.Solver) (*imputation, error) {
	m, n := &imputation{Task: t}, len(t.Problem.Y)
	if _, inverts := base.(solver.Inverter); inverts && (n <= windowRows || base.Info().Name == "dense") {
		m.windows = []window{{end: n, to: len(t.Intervals)}}
		return m, nil
	}
	intervalAt := func(row int) int {
		return sort.Search(len(t.Intervals), func(i int) bool { return t.Intervals[i].Row >= row })
	}
	core := windowRows - 2*windowMargin
	if n <= windowRows {
		core = n
	}
	for start := 0; start < n; start += core {
		win := window{first: max(0, start-windowMargin), end: min(n, start+core+windowMargin), from: intervalAt(start), to: intervalAt(start + core)}
		if win.from == win.to {
			continue
		}
		var err error
		win.solver, err = choose.NewInverter(t.Problem.Slice(win.first, win.end))
		if err != nil {
			return nil, err
		}
		m.windows = append(m.windows, win)
	}
	return m, nil
}

func (m *imputation) Update(w *linalg.Workspace, state *State, current solver.Solver, kernel *solver.Params, rng *rand.Rand) error {
	y := m.At(*state).Y
	for _, win := range m.windows {
		if win.solver == nil {
			win.solver = current.(solver.Inverter)
		}
		if err := m.sweep(w, win, y[win.first:win.end], state, kernel, rng); err != nil {
			return err
		}
	}
	return nil
}

func (m *imputation) sweep(w *linalg.Workspace, win window, y []float64, state *State, kernel *solver.Params, rng *rand.Rand) error {
	defer w.Release(w.Mark())
	precision, alpha, err := residuals(w, win.solver, kernel, y)
	if err != nil {
		return err
	}
	for range sweeps {
		for k := win.from; k < win.to; k++ {
			interval := m.Intervals[k]
			i := interval.Row - win.first
			state.Imputed[k] = redraw(&y[i], interval, precision, i, alpha, rng)
		}
	}
	return nil
}

// TruncatedNormal draws from a normal given that it lies between low and high.
func TruncatedNormal(mean, sd, low, high float64, rng *rand.Rand) float64 {
	from, to := (low-mean)/sd, (high-mean)/sd
	if from > 0 || math.IsInf(to, 1) && !math.IsInf(from, -1) { // the lower tail has the digits
		return -TruncatedNormal(-mean, sd, -high, -low, rng)
	}
	const farTail = -30 // beyond this the CDF underflows, and the tail is exponential to 0.1%
	u := 1 - rng.Float64()
	var z float64
	if to < farTail {
		z = to - math.Log(u+(1-u)*math.Exp(-to*(from-to)))/to
	} else {
		below, upTo := distuv.UnitNormal.CDF(from), distuv.UnitNormal.CDF(to)
		z = distuv.UnitNormal.Quantile(min(below+u*(upTo-below), 1-0x1p-53))
	}
	return min(max(mean+sd*z, low), high)
}
