package effects

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
)

// group is a run of terms that share a prior variance.
type group struct {
	component  string
	first, end int
	// penalty is the gain in log-likelihood that it must show.
	penalty float64
	// variance is 0 while it is off.
	variance float64
	// changes says that its coefficients may differ from era to era.
	changes bool
}

// regression chooses the groups' variances by their marginal likelihood. With A the precision of the
// rows y under the kernel alone, and H the terms, all that it needs is gram = HᵀAH and pull = HᵀAy.
type regression struct {
	groups []group
	sums
}

// sums are the gram and the pull of some rows.
type sums struct {
	gram linalg.Matrix
	pull []float64
}

func newSums(terms int) sums { return sums{linalg.NewMatrix(terms, terms), make([]float64, terms)} }

// The variances that are tried, on the scale of standardised y, and the sweeps over the groups.
const (
	lowestLogVariance, highestLogVariance, logVarianceStep = -16.0, 5.0, 0.25
	sweeps                                                 = 4
)

// add takes in some rows, whose terms are the rows of h.
func (r *regression) add(w *linalg.Workspace, h linalg.Matrix, block Block) {
	defer w.Release(w.Mark())
	solved := w.Matrix(h.Rows, h.Cols)
	linalg.Gemm(w, false, false, 1, h, block.Precision, 0, solved)
	linalg.Gemm(w, false, true, 1, solved, h, 1, r.gram)
	for t := range r.pull {
		r.pull[t] += linalg.Dot(solved.Row(t), block.Y)
	}
}

// whitened is the posterior of the terms that are on, each divided by its prior sd. Its precision,
// I + D·gram·D, is factorised.
type whitened struct {
	terms  []int
	sd     []float64
	factor linalg.Cholesky
}

// posterior reports false if rounding has made the precision indefinite.
func (r *regression) posterior(w *linalg.Workspace) (p whitened, ok bool) {
	for _, g := range r.groups {
		for t := g.first; t < g.end && g.variance > 0; t++ {
			p.terms, p.sd = append(p.terms, t), append(p.sd, math.Sqrt(g.variance))
		}
	}
	if p.terms == nil {
		return p, true
	}
	precision := w.Matrix(len(p.terms), len(p.terms))
	for a, t := range p.terms {
		p.gather(precision.Row(a), r.gram.Row(t))
		linalg.Scale(p.sd[a], precision.Row(a))
		precision.Row(a)[a]++
	}
	p.factor, ok = linalg.Factor(w, precision)
	return p, ok
}

// coefficients returns the posterior mean of every term's, which is 0 if it is off.
func (r *regression) coefficients(w *linalg.Workspace) []float64 {
	defer w.Release(w.Mark())
	beta := make([]float64, len(r.pull))
	if p, ok := r.posterior(w); ok {
		for a, white := range p.mean(r.pull) {
			beta[p.terms[a]] = p.sd[a] * white
		}
	}
	return beta
}

// mean returns that of the whitened coefficients.
func (p whitened) mean(pull []float64) []float64 {
	mean := make([]float64, len(p.terms))
	if p.terms != nil {
		p.gather(mean, pull)
		p.factor.SolveVec(mean)
	}
	return mean
}

// gather sets dst to D times the elements of a vector over all terms.
func (p whitened) gather(dst, byTerm []float64) {
	for a, t := range p.terms {
		dst[a] = p.sd[a] * byTerm[t]
	}
}

// reduced returns L⁻¹·D times such a vector.
func (p whitened) reduced(w *linalg.Workspace, byTerm []float64) []float64 {
	if p.terms == nil {
		return nil
	}
	v := w.Floats(len(p.terms))
	p.gather(v, byTerm)
	p.factor.ForwardVec(v)
	return v
}

// fit gives each group in turn its best variance, given the others.
func (r *regression) fit(w *linalg.Workspace) {
	mark := w.Mark()
	defer w.Release(mark)
	var others whitened
	stale, ok := true, false
	for range sweeps {
		for i := range r.groups {
			g := &r.groups[i]
			if stale || g.variance > 0 {
				w.Release(mark)
				g.variance = 0
				others, ok = r.posterior(w)
			}
			if ok {
				g.variance = r.bestVariance(w, *g, others)
			}
			stale = g.variance > 0
		}
	}
}

// bestVariance returns 0 if the group gains less than its penalty. With the eigenvalues λ of its gram,
// and its pull s along their vectors, both net of the other groups, the variance v gains
//
//	Σ (v·s²/(1 + vλ) − log(1 + vλ))/2.
func (r *regression) bestVariance(w *linalg.Workspace, g group, others whitened) float64 {
	defer w.Release(w.Mark())
	size := g.end - g.first
	gram, pull, shared := mat.NewSymDense(size, nil), make([]float64, size), make([][]float64, size)
	explained := others.reduced(w, r.pull)
	for a := range size {
		shared[a] = others.reduced(w, r.gram.Row(g.first+a))
		pull[a] = r.pull[g.first+a] - linalg.Dot(shared[a], explained)
		for b := range a + 1 {
			gram.SetSym(a, b, r.gram.At(g.first+a, g.first+b)-linalg.Dot(shared[a], shared[b]))
		}
	}
	var eigen mat.EigenSym
	if !linalg.IsFinite(mat.Sum(gram)) || !eigen.Factorize(gram, true) {
		return 0
	}
	var vectors mat.Dense
	var along mat.VecDense
	eigen.VectorsTo(&vectors)
	along.MulVec(vectors.T(), mat.NewVecDense(size, pull))
	values := eigen.Values(nil)
	best, bestGain := 0.0, g.penalty
	for logVariance := lowestLogVariance; logVariance <= highestLogVariance; logVariance += logVarianceStep {
		v, gain := math.Exp(logVariance), 0.0
		for i, value := range values {
			spread := 1 + v*max(value, 0)
			gain += (v*along.AtVec(i)*along.AtVec(i)/spread - math.Log(spread)) / 2
		}
		if gain > bestGain {
			best, bestGain = v, gain
		}
	}
	return best
}

// extendToUnseen gives those of some like groups that no row bears on the mean variance of the others:
// a holiday that has not come yet may matter as much as they did.
func (r *regression) extendToUnseen(like []int) {
	var unseen []int
	total := 0.0
	for _, i := range like {
		total += r.groups[i].variance
		if t := r.groups[i].first; r.gram.At(t, t) == 0 {
			unseen = append(unseen, i)
		}
	}
	for _, i := range unseen {
		r.groups[i].variance = total / float64(max(1, len(like)-len(unseen)))
	}
}
