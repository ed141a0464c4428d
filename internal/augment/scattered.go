package augment

import (
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// windowResiduals returns α = A·y for a window's rows, in w's memory.
func windowResiduals(w *linalg.Workspace, win solver.Window, y []float64) []float64 {
	values, alpha := w.Floats(len(win.Rows)), w.Floats(len(win.Rows))
	for i, row := range win.Rows {
		values[i] = y[row]
	}
	for i := range alpha {
		alpha[i] = linalg.Dot(win.Precision.Row(i), values)
	}
	return alpha
}

// scatteredImputation is imputation for a large table, whose solver says which rows make a window.
type scatteredImputation struct {
	*Task
	// intervalOf has each row's place among the Intervals, or −1.
	intervalOf []int32
}

func newScatteredImputation(t *Task) scatteredImputation {
	m := scatteredImputation{t, make([]int32, len(t.Problem.Y))}
	for row := range m.intervalOf {
		m.intervalOf[row] = -1
	}
	for k, interval := range t.Intervals {
		m.intervalOf[interval.Row] = int32(k)
	}
	return m
}

func (m scatteredImputation) Update(w *linalg.Workspace, state *State, current solver.Solver, kernel *solver.Params, rng *rand.Rand) error {
	y := m.At(*state).Y
	return current.(solver.WindowInverter).EachWindow(w, kernel, func(win solver.Window) {
		defer w.Release(w.Mark())
		alpha := windowResiduals(w, win, y)
		for range sweeps {
			for i := win.Margin; i < len(win.Rows); i++ {
				if k := m.intervalOf[win.Rows[i]]; k >= 0 {
					state.Imputed[k] = redraw(&y[win.Rows[i]], m.Intervals[k], win.Precision, i, alpha, rng)
				}
			}
		}
	})
}

// redraw draws the value of row i given the others, updates it and α, and returns it.
func redraw(y *float64, interval Interval, precision linalg.Matrix, i int, alpha []float64, rng *rand.Rand) float64 {
	if own := precision.At(i, i); own > 0 {
		value := TruncatedNormal(*y-alpha[i]/own, 1/math.Sqrt(own), interval.Low, interval.High, rng)
		linalg.Axpy(value-*y, precision.Row(i), alpha)
		*y = value
	}
	return *y
}

// updateScattered is tailMove's Update for a large table, in which each row is given only its window.
func (m tailMove) updateScattered(w *linalg.Workspace, state *State, current solver.WindowInverter, kernel *solver.Params, rng *rand.Rand) error {
	y, counts := m.At(*state).Y, classCounts(state.Tails)
	before := slices.Clone(state.Tails)
	var classes []uint8
	return current.EachWindow(w, kernel, func(win solver.Window) {
		defer w.Release(w.Mark())
		own, alpha := win.Rows[win.Margin:], windowResiduals(w, win, y)
		column := w.Floats(len(win.Rows))
		for i, row := range win.Rows[:win.Margin] { // the solver has yet to hear of the earlier windows' changes
			if before[row] != state.Tails[row] {
				m.reclassify(win.Precision, alpha, column, i, before[row], state.Tails[row])
			}
		}
		classes = classes[:0]
		for _, row := range own {
			classes = append(classes, state.Tails[row])
		}
		m.sweep(w, classes, counts[:], win.Precision.View(win.Margin, win.Margin, len(own), len(own)), alpha[win.Margin:], rng)
		for i, row := range own {
			state.Tails[row] = classes[i]
		}
	})
}
