package coupling

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
)

const (
	// maxFitRows is how many observed cells, the nearest to the gaps, set the terms' weights.
	maxFitRows = 400
	// minEvidence is how much log marginal likelihood the relatives must add in order to be used.
	minEvidence = 1.5
	startWeight = 0.02
	startNoise  = 1e-4 // at least, since a weight of 0 cannot grow
)

// term is one part of a covariance: it adds weight times that part, at the listed cells, to dst.
type term func(dst linalg.Matrix, rows []int, weight float64)

// regressors are some relatives, in one view. The prior variances of their coefficients
// are in proportion to shares, which sum to 1.
type regressors struct {
	shares []float64
	values func(relative) []float64
}

// regression is the model of one task given some relatives.
type regression struct {
	w         *linalg.Workspace
	task      *series
	relatives []relative
	sets      []regressors
	// terms holds one for each set, then the drifts, then the residual's, of which noise is the last.
	terms   []term
	weights []float64
}

func asObserved(r relative) []float64 { return r.filled }
func asSmoothed(r relative) []float64 { return r.smoothed }
func asSlow(r relative) []float64     { return r.slow }

func rough(length float64) func(distance float64) float64 {
	return func(distance float64) float64 { return math.Exp(-distance / length) }
}

func smooth(length float64) func(distance float64) float64 {
	return func(distance float64) float64 { return math.Exp(-distance * distance / (2 * length * length)) }
}

// unrelated is the task's own model, as a regression on nothing.
func unrelated(w *linalg.Workspace, s *series) *regression {
	kernel := func(dst linalg.Matrix, rows []int, weight float64) { s.addKernel(w, dst, rows, weight) }
	return &regression{w: w, task: s, terms: []term{s.addTrend, kernel, s.addNoise}, weights: []float64{1, 1, s.Params.Noise}}
}

// regress fits the regression that serves the given gaps. It returns nil if the relatives are no help.
func regress(w *linalg.Workspace, task *series, relatives []relative, gaps []int) *regression {
	defer w.Release(w.Mark())
	r := &regression{w: w, task: task, relatives: relatives}
	everyone, closest := make([]float64, len(relatives)), make([]float64, len(relatives))
	for i, relative := range relatives {
		everyone[i] = 1 / float64(len(relatives))
		if relative.close {
			closest[i] = relative.strength * relative.strength
		}
	}
	r.sets = []regressors{{everyone, asObserved}, {everyone, asSmoothed}, {everyone, asSlow}}
	if total := floats.Sum(closest); total > 0 && len(relatives) > 1 {
		floats.Scale(1/total, closest)
		r.sets = append(r.sets, regressors{closest, asObserved}, regressors{closest, asSmoothed})
	}
	for _, set := range r.sets {
		r.terms = append(r.terms, r.linear(set))
	}
	r.terms = append(r.terms, r.drift(rough(1)), r.drift(smooth(0.2)))
	related := len(r.terms)
	r.terms = append(r.terms, r.stationary(rough(1)), r.stationary(rough(0.1)), r.stationary(rough(0.01)),
		r.stationary(smooth(0.1)), r.stationary(smooth(math.Inf(1))))
	own := unrelated(w, task)
	r.weights = append(slices.Repeat([]float64{startWeight}, len(r.terms)), own.weights...)
	r.weights[len(r.weights)-1] = max(task.Params.Noise, startNoise)
	r.terms = append(r.terms, own.terms...)

	rows := nearest(task.observed, gaps, maxFitRows)
	parts, known := make([]linalg.Matrix, len(r.terms)), zeros(w, len(rows))
	for b, add := range r.terms {
		parts[b] = zeros(w, len(rows))
		add(parts[b], rows, 1)
	}
	task.addKnownNoise(known, rows)
	y := pick(task.filled, rows)
	without := fitWeights(w, slices.Clone(r.weights[related:]), parts[related:], known, y)
	if with := fitWeights(w, r.weights, parts, known, y); !(with > without+minEvidence) {
		return nil
	}
	return r
}

// nearest returns at most so many of the observed cells, those closest to a gap in the cells' order.
func nearest(observed, gaps []int, most int) []int {
	gaps = slices.Sorted(slices.Values(gaps))
	away := func(cell int) int {
		next, _ := slices.BinarySearch(gaps, cell)
		after, before := gaps[min(next, len(gaps)-1)]-cell, cell-gaps[max(next-1, 0)]
		return min(max(after, -after), max(before, -before))
	}
	sorted := slices.SortedStableFunc(slices.Values(observed), func(a, b int) int { return cmp.Compare(away(a), away(b)) })
	return sorted[:min(most, len(sorted))]
}

// linear is the covariance of Σ_s β_s·z_s, which is Σ_s share_s·E[z_s·z_sᵀ].
func (r *regression) linear(set regressors) term {
	return func(dst linalg.Matrix, rows []int, weight float64) {
		defer r.w.Release(r.w.Mark())
		scaled, used := r.w.Matrix(len(r.relatives), len(rows)), 0
		at := r.task.cells.positions(rows)
		for i, relative := range r.relatives {
			if share := set.shares[i]; share > 0 {
				floats.ScaleTo(scaled.Row(used), math.Sqrt(share), pick(set.values(relative), rows))
				relative.addGapCovariance(dst, at, weight*share)
				used++
			}
		}
		linalg.Syrk(r.w, true, weight, scaled.View(0, 0, used, len(rows)), 1, dst)
	}
}

// drift is the same for coefficients that vary with x.
func (r *regression) drift(correlation func(distance float64) float64) term {
	return func(dst linalg.Matrix, rows []int, weight float64) {
		defer r.w.Release(r.w.Mark())
		constant := zeros(r.w, len(rows))
		r.linear(r.sets[0])(constant, rows, 1)
		addPairs(dst, weight, func(i, j int) float64 {
			return constant.At(i, j) * correlation(r.task.cells.distance(rows[i], rows[j]))
		})
	}
}

func (r *regression) stationary(correlation func(distance float64) float64) term {
	return func(dst linalg.Matrix, rows []int, weight float64) {
		addPairs(dst, weight, func(i, j int) float64 { return correlation(r.task.cells.distance(rows[i], rows[j])) })
	}
}

// predict returns the law of all the task's gaps without their noise, and that noise's variance.
func (r *regression) predict() (law, float64, error) {
	defer r.w.Release(r.w.Mark())
	s, last := r.task, len(r.terms)-1
	rows := slices.Concat(s.observed, s.gaps)
	k := zeros(r.w, len(rows))
	for b, add := range r.terms[:last] {
		if r.weights[b] > 0 {
			add(k, rows, r.weights[b])
		}
	}
	observed := k.View(0, 0, len(s.y), len(s.y))
	s.addNoise(observed, s.observed, r.weights[last])
	s.addKnownNoise(observed, s.observed)
	if err := r.addSharedGaps(k, rows); err != nil {
		return law{}, 0, err
	}
	factor, err := factorise(r.w, k)
	if err != nil {
		return law{}, 0, err
	}
	return conditional(factor, s.y), r.weights[last], nil
}

// addSharedGaps revises what the relatives' own gaps add to k, now that the coefficients can be
// estimated. Relatives that resemble the task resemble each other, so where several are missing
// their errors add up and do not average out. Each error is split, by the relative's alignment,
// into a part common to all and a part of its own.
func (r *regression) addSharedGaps(k linalg.Matrix, rows []int) error {
	defer r.w.Release(r.w.Mark())
	s := r.task
	factor, err := factorise(r.w, k.View(0, 0, len(s.y), len(s.y)))
	if err != nil {
		return err
	}
	solved := slices.Clone(s.y)
	factor.SolveVec(solved)
	at, common := s.cells.positions(rows), zeros(r.w, len(rows))
	for i, relative := range r.relatives {
		coefficient, counted := 0.0, 0.0
		for b, set := range r.sets {
			variance := r.weights[b] * set.shares[i]
			coefficient += variance * linalg.Dot(pick(set.values(relative), s.observed), solved)
			counted += variance
		}
		shared := coefficient * relative.alignment
		relative.addGapCovariance(k, at, max(coefficient*coefficient-counted, 0)-shared*shared)
		for a, cell := range relative.gaps {
			row := common.Row(at[cell])
			for b, loading := range relative.alone.root.Row(a)[:a+1] {
				row[relative.gaps[b]] += shared * loading
			}
		}
	}
	linalg.Syrk(r.w, false, 1, common, 1, k)
	return nil
}
