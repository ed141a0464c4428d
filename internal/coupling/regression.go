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
	// minEvidence is how much log marginal likelihood the donors must add in order to be used.
	minEvidence = 1.5
	// startWeight is each added term's first variance: small beside the task's own model.
	startWeight = 0.02
	startNoise  = 1e-4 // at least, since a weight of 0 cannot grow
)

// Length-scales are fractions of the inputs' range. A coefficient drifts slowly, or it would fit the noise.
const (
	roughDriftLength  = 1
	smoothDriftLength = 0.2
)

// residualKernels span what the donors may leave unexplained: rough variation at three scales,
// smooth variation, and a constant.
var residualKernels = []func(distance float64) float64{
	exponential(1), exponential(0.1), exponential(0.01), squaredExponential(0.1), squaredExponential(math.Inf(1)),
}

// term is one part of a covariance: it adds weight times that part, at the listed cells, to dst.
type term func(dst linalg.Matrix, rows []int, weight float64)

// regressors are some donors: as observed, smoothed or averaged. The prior variances of their coefficients
// are in proportion to shares, which sum to 1.
type regressors struct {
	shares []float64
	values func(donor) []float64
}

// regression is the model of one task given some donors.
type regression struct {
	w      *linalg.Workspace
	task   *series
	donors []donor
	sets   []regressors
	// terms holds one for each set, then the drifts, then the residual's, of which noise is the last.
	terms   []term
	weights []float64
}

func asObserved(r donor) []float64     { return r.filled }
func asSmoothed(r donor) []float64     { return r.smoothed }
func asLocalAverage(r donor) []float64 { return r.localMean }

func exponential(length float64) func(distance float64) float64 {
	return func(distance float64) float64 { return math.Exp(-distance / length) }
}

func squaredExponential(length float64) func(distance float64) float64 {
	return func(distance float64) float64 { return math.Exp(-distance * distance / (2 * length * length)) }
}

// withoutDonors is the task's own model, as a regression on nothing.
func withoutDonors(w *linalg.Workspace, s *series) *regression {
	kernel := func(dst linalg.Matrix, rows []int, weight float64) { s.addKernel(w, dst, rows, weight) }
	return &regression{w: w, task: s, terms: []term{s.addTrend, kernel, s.addNoise}, weights: []float64{1, 1, s.Params.Noise}}
}

// regress fits the regression that serves the given gaps. It returns nil if the donors are no help.
func regress(w *linalg.Workspace, task *series, donors []donor, gaps []int) *regression {
	defer w.Release(w.Mark())
	r := &regression{w: w, task: task, donors: donors}
	everyone, closest := make([]float64, len(donors)), make([]float64, len(donors))
	for i, donor := range donors {
		everyone[i] = 1 / float64(len(donors))
		if donor.close {
			closest[i] = donor.strength * donor.strength
		}
	}
	r.sets = []regressors{{everyone, asObserved}, {everyone, asSmoothed}, {everyone, asLocalAverage}}
	if total := floats.Sum(closest); total > 0 && len(donors) > 1 {
		floats.Scale(1/total, closest)
		r.sets = append(r.sets, regressors{closest, asObserved}, regressors{closest, asSmoothed})
	}
	for _, set := range r.sets {
		r.terms = append(r.terms, r.linear(set))
	}
	r.terms = append(r.terms, r.drift(exponential(roughDriftLength)), r.drift(squaredExponential(smoothDriftLength)))
	related := len(r.terms)
	for _, correlation := range residualKernels {
		r.terms = append(r.terms, r.stationary(correlation))
	}
	own := withoutDonors(w, task)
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
	y := linalg.Pick(task.filled, rows)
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
		scaled, used := r.w.Matrix(len(r.donors), len(rows)), 0
		at := r.task.cells.positions(rows)
		for i, donor := range r.donors {
			if share := set.shares[i]; share > 0 {
				floats.ScaleTo(scaled.Row(used), math.Sqrt(share), linalg.Pick(set.values(donor), rows))
				donor.addGapCovariance(dst, at, weight*share)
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

// predict returns the distribution of all the task's gaps without their noise, and that noise's variance.
func (r *regression) predict() (gaussian, float64, error) {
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
		return gaussian{}, 0, err
	}
	factor, err := factorise(r.w, k)
	if err != nil {
		return gaussian{}, 0, err
	}
	return conditional(factor, s.y), r.weights[last], nil
}

// addSharedGaps revises what the donors' own gaps add to k, now that the coefficients can be
// estimated. Donors that resemble the task resemble each other, so where several are missing
// their errors add up and do not average out. Each error is split, by the donor's correlation,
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
	for i, donor := range r.donors {
		coefficient, counted := 0.0, 0.0
		for b, set := range r.sets {
			variance := r.weights[b] * set.shares[i]
			coefficient += variance * linalg.Dot(linalg.Pick(set.values(donor), s.observed), solved)
			counted += variance
		}
		shared := coefficient * donor.correlation
		donor.addGapCovariance(k, at, max(coefficient*coefficient-counted, 0)-shared*shared)
		for a, cell := range donor.gaps {
			row := common.Row(at[cell])
			for b, loading := range donor.ownPrediction.root.Row(a)[:a+1] {
				row[donor.gaps[b]] += shared * loading
			}
		}
	}
	linalg.Syrk(r.w, false, 1, common, 1, k)
	return nil
}
