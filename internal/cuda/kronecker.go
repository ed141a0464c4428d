//go:build gpu

package cuda

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// kronecker solves one task on a full grid. With K_d = Q_d·diag(λ_d)·Q_dᵀ and Q = ⊗Q_d, the covariance
// without the features is K₀ = Q·diag(E)·Qᵀ, where E = ⊗λ_d + noise. The features are a low-rank
// update, made on the host.
type kronecker struct {
	spectral

	lambda  pointer // the eigenvalues; factors holds the eigenvectors
	roots   pointer // 1/√E
	solved  pointer // (QᵀK₀⁻¹B)ᵀ: one column for each cell
	spare   pointer // as large as solved
	unfolds pointer // likewise
	mixing  pointer
	axis    [2]pointer // square, for one input at a time
	block   kroneckerQuery
}

func newKronecker(s *session, layout offload.Layout) *kronecker {
	return &kronecker{spectral: spectral{session: s, shape: newShape([]offload.Layout{layout})}}
}

func (e *kronecker) scratch() []request {
	side, c := slices.Max(e.values), e.columns()
	return slices.Concat(e.spectral.scratch(), e.queryRequests(), []request{
		{&e.results, max(intWords(e.inputs())+lanes+c*c, 2*lanes+total(e.frequencies))},
		{&e.products, e.waveRows() * side},
		{&e.lambda, total(e.values)},
		{&e.roots, e.rows},
		{&e.solved, c * e.rows},
		{&e.spare, c * e.rows},
		{&e.unfolds, c * e.rows},
		{&e.mixing, c * (c - 1)},
		{&e.axis[0], side * side},
		{&e.axis[1], side * side},
	})
}

func (e *kronecker) load() {
	e.uploadConstants()
	for d := range e.values {
		e.libraryWorkspace.words = max(e.libraryWorkspace.words, e.eigenWords(e.factor(d, 1), e.eigenvalues(d)))
	}
}

func (e *kronecker) eigenvalues(d int) pointer { return e.lambda.plus(total(e.values[:d])) }

func (e *kronecker) evaluate(_ int, params []solver.Params, jitter float64, grads []solver.Gradient) ([]outcome, error) {
	upload(e.session, e.params, e.packParams(params, jitter))
	o, err := e.factorise()
	if err != nil || !o.positive {
		return []outcome{o}, err
	}
	mixing := o.addFeatures(params[0].FeatureVariance)
	if grads != nil && o.positive {
		o.meanGradient(&grads[0])
		err = e.differentiate(mixing, &grads[0])
	}
	return []outcome{o}, err
}

// factorise returns the outcome for K₀.
func (e *kronecker) factorise() (outcome, error) {
	cells, c := e.rows, e.columns()
	var end sections
	status, logs, gram := end.take(intWords(e.inputs())), end.take(lanes), end.take(c*c)
	for d := range e.values {
		e.covariance(e.factor(d, 1), e.distinct(d, 0, 1))
		e.eigen(e.factor(d, 1), e.eigenvalues(d), e.libraryWorkspace, indices(e.results.plus(status)).plus(d))
	}
	e.launch("inverse_roots", threads{cells, 1, 1}, e.roots, e.lambda, total(e.values), e.sizes, e.inputs(), e.params, cells)
	e.sum(e.results.plus(logs), logarithm, e.roots, cells)

	// Each product applies Q_dᵀ to the fastest index and makes it the slowest, so that after the last
	// the columns of B run fastest, and the result is in solved.
	from, to := e.solved, e.spare
	if e.inputs()%2 == 1 {
		from, to = to, from
	}
	e.launch("load_columns", threads{cells, c, 1}, from, e.data, e.params, 0, cells)
	for d, size := range slices.Backward(e.values) {
		rest := c * cells / size
		e.multiply(packed(to, rest, size, 1), packed(from, size, rest, 1).transpose(), e.factor(d, 1).plain(), 0)
		from, to = to, from
	}
	e.launch("scale_columns", threads{c * cells, 1, 1}, e.solved, e.roots, c, cells)
	e.gram(packed(e.results.plus(gram), c, c, 1), packed(e.solved, c, cells, 1).plain(), 0)
	e.launch("scale_columns", threads{c * cells, 1, 1}, e.solved, e.roots, c, cells)

	results, err := e.download(e.results, int(end))
	o := outcome{logDet: -2 * floats.Sum(results[logs:][:lanes]), gram: symmetric(results[gram:], c)}
	failed := slices.ContainsFunc(statuses(results[status:])[:e.inputs()], func(s int32) bool { return s != 0 })
	o.positive = !failed && finite(o.logDet) && finite(o.gram.Data...)
	return o, err
}

// addFeatures turns the outcome for K₀ into that for K = K₀ + H·V·Hᵀ, by Woodbury's identity. With
// I + V^½·HᵀK₀⁻¹H·V^½ = L·Lᵀ and T = V^½·L⁻ᵀ, β has the covariance T·Tᵀ. It returns, column-major, the
// R for which K₀⁻¹B·R = [α, U], where K⁻¹ = K₀⁻¹ − U·Uᵀ.
func (o *outcome) addFeatures(v []float64) []float64 {
	f, c := len(v), o.gram.Rows
	mixing := make([]float64, c*(1+f))
	mixing[targetColumn] = 1
	o.coefficients, o.covariance = make([]float64, f), linalg.NewMatrix(f, f)
	if f == 0 {
		return mixing
	}
	var w linalg.Workspace
	inner, t := linalg.NewMatrix(f, f), linalg.NewMatrix(f, f)
	for i := range f {
		for j := range i + 1 {
			inner.Set(i, j, math.Sqrt(v[i])*math.Sqrt(v[j])*o.gram.At(featureColumns+i, featureColumns+j))
		}
		inner.Set(i, i, inner.At(i, i)+1)
		t.Set(i, i, math.Sqrt(v[i]))
	}
	var factor linalg.Cholesky
	factor, o.positive = linalg.Factor(&w, inner)
	if !o.positive {
		return nil
	}
	factor.ForwardRows(&w, t)
	o.logDet += factor.LogDet()
	linalg.Gemm(&w, false, true, 1, t, t, 0, o.covariance)

	projected := linalg.NewMatrix(c, f)
	linalg.Gemm(&w, false, false, 1, o.gram.View(0, featureColumns, c, f), t, 0, projected)
	linalg.Gemm(&w, false, true, -1, projected, projected, 1, o.gram)
	for i := range f {
		o.coefficients[i] = floats.Dot(t.Row(i), projected.Row(targetColumn))
		mixing[featureColumns+i] = -o.coefficients[i]
		for j := range f {
			mixing[(1+j)*c+featureColumns+i] = t.At(i, j)
		}
	}
	return mixing
}

// differentiate contracts W = (P·Pᵀ − K₀⁻¹)/2, where P = [α, U], with the derivatives of K. That is done
// in the eigenbasis, where the other inputs' factors are diagonal; no eigenvector is differentiated.
func (e *kronecker) differentiate(mixing []float64, grad *solver.Gradient) error {
	cells, c := e.rows, e.columns()
	p := packed(e.spare, cells, c-1, 1)
	upload(e.session, e.mixing, mixing)
	e.multiply(p, packed(e.solved, c, cells, 1).transpose(), packed(e.mixing, c, p.cols, 1).plain(), 0)
	var end sections
	norm, trace := end.take(lanes), end.take(lanes)
	e.sum(e.results.plus(norm), squared, p.data, cells*p.cols)
	e.sum(e.results.plus(trace), squared, e.roots, cells)

	masses := make([]int, e.inputs())
	inner := cells
	for d, size := range e.values {
		inner /= size
		m, half, q := packed(e.axis[0], size, size, 1), packed(e.axis[1], size, size, 1), e.factor(d, 1)
		e.launch("unfold", threads{cells, p.cols, 1}, e.unfolds, p.data, e.lambda, total(e.values), e.sizes, e.inputs(), d, inner, cells)
		e.gram(m, packed(e.unfolds, size, cells/size*p.cols, 1).plain(), 0)
		e.launch("axis_weights", threads{size, size, 1}, m.data, e.roots, e.lambda, total(e.values), e.sizes, e.inputs(), d, inner, cells)
		e.multiply(half, q.plain(), m.plain(), 0)
		e.multiply(m, half.plain(), q.transpose(), 0)
		masses[d] = end.take(e.frequencies[d])
		e.contract(e.results.plus(masses[d]), m, e.distinct(d, 0, 1), identity, 0)
	}
	results, err := e.download(e.results, int(end))
	grad.Noise = (floats.Sum(results[norm:][:lanes]) - floats.Sum(results[trace:][:lanes])) / 2
	for d, mass := range grad.Mass {
		copy(mass, results[masses[d]:])
	}
	return err
}
