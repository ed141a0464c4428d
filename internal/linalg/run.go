package linalg

// RunTransform is a plan for the Fourier transform, on a cycle, of a short run of sites. Phases count
// from the run's middle, so its even part has only cosines and its odd part only sines. It is
// immutable and safe for concurrent use.
type RunTransform struct {
	runShape
	cos, sin Matrix // by site of the run's second half, then frequency
}

type runShape struct{ cycle, length int }

var runPlans planCache[runShape, RunTransform]

// NewRunTransform returns the plan for length sites, and the frequencies 0 to cycle/2. Plans are shared.
func NewRunTransform(cycle, length int) *RunTransform {
	return runPlans.get(runShape{cycle, length}, func(s runShape) *RunTransform {
		const line = 8
		rows, bins := (length+1)/2, cycle/2+1
		stride := (bins + line - 1) / line * line
		table := func() Matrix {
			return Matrix{Rows: rows, Cols: bins, Stride: stride, Data: alignedFloats(rows * stride)}
		}
		r := &RunTransform{runShape: s, cos: table(), sin: table()}
		for row := range rows {
			halfSteps := 2*(length/2+row) - (length - 1)
			cos, sin := r.cos.Row(row), r.sin.Row(row)
			for k := range bins {
				sin[k], cos[k] = sincosTurns(float64(halfSteps*k%(2*cycle)) / float64(2*cycle))
			}
		}
		return r
	})
}

// RunTransformCost estimates the seconds that Add or Transpose takes.
func RunTransformCost(cycle, length int) float64 {
	return float64(length) * (vectorCallSeconds + runEntrySeconds*float64(cycle))
}

// Add adds Σ_j run_j·cos θ_kj to cos_k, and likewise to sin_k, for θ_kj = 2πk·(j − middle)/cycle.
func (r *RunTransform) Add(cos, sin, run []float64) {
	for row := range r.cos.Rows {
		site := r.length/2 + row
		mirror := r.length - 1 - site
		if site == mirror {
			Axpy(run[site], r.cos.Row(row), cos)
			continue
		}
		Axpy(run[site]+run[mirror], r.cos.Row(row), cos)
		Axpy(run[site]-run[mirror], r.sin.Row(row), sin)
	}
}

// Transpose sets run_j = Σ_k cos_k·cos θ_kj + sin_k·sin θ_kj.
func (r *RunTransform) Transpose(run, cos, sin []float64) {
	for row := range r.cos.Rows {
		site := r.length/2 + row
		even, odd := Dot(r.cos.Row(row), cos), Dot(r.sin.Row(row), sin)
		run[site], run[r.length-1-site] = even+odd, even-odd
	}
}
