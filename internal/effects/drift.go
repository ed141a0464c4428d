package effects

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// In a long series a regressor's effect is a local regression: the rows are divided into eras, and each
// era's coefficients come from all of them, weighted by their distance. A forecast has the latest era's.
const (
	// localRows are the fewest that are so divided. Shorter series get ramps, which keep their uncertainty.
	localRows = 1200
	// The latest evenEras have eraRows each, and every earlier one eraGrowth times the last.
	eraRows, evenEras, eraGrowth = 240, 8, 1.5
	// leastWeight keeps what only distant rows show.
	leastWeight = 0.02
	// Forgetting must predict the latest eras better than remembering does, by forgettingGain in log-likelihood.
	forgettingGain = 5
)

// halfLives of the weights are tried, in rows.
var halfLives = []float64{400, 800, 1600, 3200}

// era holds the sums of the rows from one time up to the next era's.
type era struct {
	from, centre float64
	// age is how many rows its centre lies before the end.
	age float64
	sums
	// rows has the whitened terms, and then y, of the latest era, the last row first.
	rows linalg.Matrix
}

// newEras divides the times x, the latest first.
func newEras(x []float64, terms int) []era {
	var eras []era
	for end, rows := len(x), float64(eraRows); end > 0; {
		if len(eras) >= evenEras {
			rows *= eraGrowth
		}
		first := end - int(rows)
		if first < int(rows)/2 {
			first = 0
		}
		middle := (first + end) / 2
		eras = append(eras, era{from: x[first], centre: x[middle], age: float64(len(x) - middle), sums: newSums(terms)})
		end = first
	}
	return eras
}

// addToEras divides a block's sums among the eras. With the precision factorised from the last row
// back, each row contributes its innovation given the rows before it. It consumes h and the precision.
func addToEras(w *linalg.Workspace, eras []era, h linalg.Matrix, block Block) {
	defer w.Release(w.Mark())
	const longestRun = 120 // of the factor's columns in one product, which also takes the zeros above their diagonal
	n := len(block.X)
	slices.Reverse(block.Precision.Data[:n*n])
	factor, ok := linalg.Factor(w, block.Precision)
	if !ok {
		return
	}
	y := w.Zeros(n)
	for i := range n {
		clear(factor.L.Row(i)[i+1 : min(n, i+1+longestRun)])
		linalg.Axpy(block.Y[n-1-i], factor.L.Row(i)[:i+1], y)
	}
	for t := range h.Rows {
		slices.Reverse(h.Row(t))
	}
	first := 0
	for k, e := range eras {
		earlier, _ := slices.BinarySearch(block.X, e.from)
		end := n - earlier
		if end <= first {
			continue
		}
		mark, whitened := w.Mark(), w.Matrix(h.Rows, end-first)
		for from := first; from < end; from += longestRun {
			count := min(longestRun, end-from)
			linalg.Gemm(w, false, false, 1, h.View(0, from, h.Rows, n-from), factor.L.View(from, from, n-from, count), 0, whitened.View(0, from-first, h.Rows, count))
		}
		linalg.Syrk(w, false, 1, whitened, 1, e.gram)
		linalg.MirrorLower(e.gram)
		for t := range e.pull {
			e.pull[t] += linalg.Dot(whitened.Row(t), y[first:end])
		}
		if k == 0 && e.rows.Data == nil {
			eras[k].rows = linalg.Reshape(slices.Concat(whitened.Data[:h.Rows*whitened.Cols], y[first:end]), h.Rows+1, end-first)
		}
		w.Release(mark)
		first = end
	}
}

// drift fits the groups that may change to the eras, with the others as all rows show them.
type drift struct {
	eras     []era
	halfLife float64
	// local has the sums of the last call of weigh, and changes marks the terms that may change.
	local   regression
	changes []bool
	// now has the coefficients of the last rows.
	now []float64
}

// newDrift takes the regression on all rows, once it is fitted, and changes the eras' pulls.
func newDrift(w *linalg.Workspace, all *regression, eras []era) *drift {
	terms := len(all.pull)
	d := &drift{eras: eras, local: regression{slices.Clone(all.groups), newSums(terms)}, changes: make([]bool, terms)}
	changing, fixed := make([]float64, terms), all.coefficients(w)
	for _, g := range all.groups {
		for t := g.first; t < g.end && g.changes; t++ {
			d.changes[t], changing[t], fixed[t] = true, fixed[t], 0
		}
	}
	for t, changes := range d.changes {
		if changes {
			for _, e := range eras {
				e.pull[t] -= linalg.Dot(e.gram.Row(t), fixed)
			}
			continue
		}
		d.local.pull[t] = all.pull[t] - linalg.Dot(all.gram.Row(t), changing)
		copy(d.local.gram.Row(t), all.gram.Row(t))
		d.clearAcross(t)
	}
	return d
}

// clearAcross removes what joins a term to those of the other kind.
func (d *drift) clearAcross(t int) {
	for other, changes := range d.changes {
		if changes != d.changes[t] {
			d.local.gram.Set(t, other, 0)
		}
	}
}

// weigh sets the sums of the terms that may change to those of some eras, as seen from an age.
func (d *drift) weigh(eras []era, age float64) {
	for t, changes := range d.changes {
		if !changes {
			continue
		}
		row := d.local.gram.Row(t)
		clear(row)
		d.local.pull[t] = 0
		for _, e := range eras {
			weight := leastWeight + (1-leastWeight)*math.Exp2(-math.Abs(e.age-age)/d.halfLife)
			linalg.Axpy(weight, e.gram.Row(t), row)
			d.local.pull[t] += weight * e.pull[t]
		}
		d.clearAcross(t)
	}
}

// score returns the log-likelihood, up to a constant, of the latest eras, each under the coefficients of those before it.
func (d *drift) score(w *linalg.Workspace) float64 {
	total := 0.0
	for k, e := range d.eras[:min(evenEras, len(d.eras)/2)] {
		d.weigh(d.eras[k+1:], e.age+eraRows/2)
		beta := d.local.coefficients(w)
		for t, changes := range d.changes {
			if !changes {
				beta[t] = 0
			}
		}
		for t, value := range beta {
			if value != 0 {
				total += value * (e.pull[t] - linalg.Dot(e.gram.Row(t), beta)/2)
			}
		}
	}
	return total
}

// fit chooses the half-life and the latest era's variances. It reports false if nothing should be forgotten.
func (d *drift) fit(w *linalg.Workspace) bool {
	d.halfLife = math.Inf(1)
	best, bestScore := d.halfLife, d.score(w)+forgettingGain
	for _, d.halfLife = range halfLives {
		if score := d.score(w); score > bestScore {
			best, bestScore = d.halfLife, score
		}
	}
	d.halfLife = best
	if math.IsInf(d.halfLife, 1) {
		return false
	}
	d.weigh(d.eras, 0)
	for i, g := range d.local.groups {
		if g.changes {
			d.local.groups[i].penalty = 0 // the effect has shown itself, and its many shapes serve better together than the few that stand out
		}
	}
	d.local.fit(w)
	d.now = d.local.coefficients(w)
	d.followGain(w)
	return true
}

// History is how the weights of a column's terms differed in the past: by Changes at the rising
// Times, by nothing at the last time and after, and by a straight line between.
type History struct {
	Times   []float64
	Changes [][]float64 // by term, then time
}

// addHistory gives each component that may change a column for what it was in earlier eras, less what it is now.
// places gives the model's terms' places in the regression.
func (d *drift) addHistory(w *linalg.Workspace, m *Model, parts []part, places []int) {
	var times []float64
	var coefficients [][]float64
	for k, e := range slices.Backward(d.eras) {
		beta := d.now
		if k > 0 {
			d.weigh(d.eras, e.age)
			beta = d.local.coefficients(w)
		}
		times, coefficients = append(times, e.centre), append(coefficients, beta)
	}
	for _, p := range parts {
		column := Column{Component: p.component, History: &History{Times: times}, Estimate: 1}
		for _, t := range slices.Concat(p.groups...) {
			if place := places[t]; d.changes[place] {
				changes := make([]float64, len(times))
				for k, beta := range coefficients {
					changes[k] = beta[place] - d.now[place]
				}
				column.Terms, column.Weights = append(column.Terms, t), append(column.Weights, 0)
				column.History.Changes = append(column.History.Changes, changes)
			}
		}
		if column.Terms != nil {
			m.Columns = append(m.Columns, column)
		}
	}
}

// add adds the changes' part of a column at x to dst, given its i-th term's values there.
func (h *History) add(dst, x, term []float64, i int) {
	changes, k := h.Changes[i], 0
	for n, at := range x {
		if !(k > 0 && k < len(h.Times) && h.Times[k-1] < at && at <= h.Times[k]) {
			k, _ = slices.BinarySearch(h.Times, at)
		}
		switch {
		case k == 0:
			dst[n] += changes[0] * term[n]
		case k < len(h.Times):
			along := (at - h.Times[k-1]) / (h.Times[k] - h.Times[k-1])
			dst[n] += (changes[k-1] + along*(changes[k]-changes[k-1])) * term[n]
		}
	}
}

func (h *History) valid(terms int) bool {
	return h == nil || len(h.Times) > 0 && slices.IsSorted(h.Times) && linalg.IsFinite(linalg.Sum(h.Times)) && len(h.Changes) == terms &&
		!slices.ContainsFunc(h.Changes, func(c []float64) bool { return c != nil && (len(c) != len(h.Times) || !linalg.IsFinite(linalg.Sum(c))) })
}
