//go:build gpu

package cuda

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

const (
	// frequencyBlock bounds the cosines and sines held at once, whatever the grid's length.
	frequencyBlock = 512
	// queryBlock is how many points are predicted at once. A shorter block is padded, so that the
	// libraries choose the same algorithm, and round alike, for every point.
	queryBlock = 256
)

// spectral is what both solvers hold, and the products with Φ = [cos 2πω_i x; sin 2πω_i x] that both
// need. Φ has one column for each value. It is recomputed at each use, which costs little beside its
// products and keeps a task's memory proportional to its rows.
type spectral struct {
	*session
	shape
	data, turns, sizes pointer // constant

	params, results  pointer
	waves, products  pointer
	factors          pointer // each input's square matrix
	queryWaves       pointer
	libraryWorkspace workspace
}

func (s *spectral) constants() []request {
	tasks := len(s.layouts)
	return []request{{&s.data, tasks * s.dataWords()}, {&s.turns, tasks * total(s.values)}, {&s.sizes, intWords(s.inputs())}}
}

func (s *spectral) scratch() []request {
	tasks := len(s.layouts)
	return []request{
		{&s.params, tasks * s.paramWords()},
		{&s.waves, tasks * s.waveRows() * slices.Max(s.values)},
		{&s.factors, tasks * s.factorWords()},
		{&s.queryWaves, s.waveRows() * queryBlock},
	}
}

func (s *spectral) uploadConstants() {
	upload(s.session, s.data, s.packData())
	upload(s.session, s.turns, s.packTurns())
	upload(s.session, s.sizes, s.packSizes())
}

func (s *spectral) workspace() *workspace { return &s.libraryWorkspace }

// points are values of one input for each of some tasks, with room for their columns of Φ.
type points struct {
	input         int
	turns         pointer
	count         int
	tasks, stride int
	waves         pointer
}

// distinct returns input d's distinct values in the tasks from first on.
func (s *spectral) distinct(d, first, tasks int) points {
	stride := total(s.values)
	return points{d, s.turns.plus(first*stride + total(s.values[:d])), s.values[d], tasks, stride, s.waves}
}

func (s *spectral) factor(d, tasks int) matrix {
	m := packed(s.factors.plus(s.factorStart(d)), s.values[d], s.values[d], tasks)
	m.stride = s.factorWords()
	return m
}

// basis returns the block of Φ that starts at a frequency, times √mass if weighted.
func (s *spectral) basis(x points, frequency int, weighted bool) matrix {
	count := min(frequencyBlock, s.frequencies[x.input]-frequency)
	var mass pointer
	if weighted {
		mass = s.params.plus(s.massStart(x.input))
	}
	s.launch("waves", threads{count, x.count, x.tasks}, x.waves, x.turns, x.stride, mass, s.paramWords(), frequency, count)
	return packed(x.waves, 2*count, x.count, x.tasks)
}

// covariance sets the lower triangle of dst to k_d(x, x) = Φᵀ·diag(mass, mass)·Φ.
func (s *spectral) covariance(dst matrix, x points) {
	for i, beta := 0, 0.0; i < s.frequencies[x.input]; i, beta = i+frequencyBlock, 1 {
		s.gram(dst, s.basis(x, i, true).transpose(), beta)
	}
}

// crossCovariance sets dst to k_d(x, y).
func (s *spectral) crossCovariance(dst matrix, x, y points) {
	for i, beta := 0, 0.0; i < s.frequencies[x.input]; i, beta = i+frequencyBlock, 1 {
		s.multiply(dst, s.basis(x, i, true).transpose(), s.basis(y, i, true).plain(), beta)
	}
}

// contract leaves Σ_aq w[a, q]·cos 2πω_i(x[index[a]] − x[q]) at dst, for each task and frequency.
func (s *spectral) contract(dst pointer, w matrix, x points, index indices, indexStride int) {
	frequencies := s.frequencies[x.input]
	for i := 0; i < frequencies; i += frequencyBlock {
		basis := s.basis(x, i, false)
		s.multiply(packed(s.products, basis.rows, w.rows, w.tasks), basis.plain(), w.transpose(), 0)
		s.launch("contract_waves", threads{basis.rows / 2, 1, w.tasks},
			dst.plus(i), frequencies, s.products, basis.data, x.count, index, indexStride, w.rows, basis.rows/2)
	}
}

// multiplyFactor multiplies column a of dst by column index[a] of input d's factor, starting afresh at
// the first input.
func (s *spectral) multiplyFactor(dst, factor matrix, d int, index indices) {
	replace := 0
	if d == 0 {
		replace = 1
	}
	s.launch("multiply_factor", threads{dst.rows, dst.cols, 1}, dst.data, factor.data, index, dst.rows, replace)
}

// query is a block of points on the device, input after input.
type query struct {
	turns, waves pointer
	height       int
}

func (q query) points(d int) points {
	return points{input: d, turns: q.turns.plus(d * q.height), count: q.height, tasks: 1, waves: q.waves}
}

// packQuery returns the turns of each input's values x, padded to a height.
func (s *spectral) packQuery(task int, x [][]float64, height int) []float64 {
	turns := make([]float64, s.inputs()*height)
	for d, values := range x {
		for j, value := range values {
			turns[d*height+j] = s.turn(task, d, value)
		}
	}
	return turns
}

// jointPrior is the memory that Joint takes for as long as it runs.
type jointPrior struct {
	query
	covariance, factor pointer
}

func (s *spectral) jointRequests(j *jointPrior) []request {
	m := j.height
	return []request{{&j.waves, s.waveRows() * m}, {&j.covariance, m * m}, {&j.factor, m * max(m, slices.Max(s.values))}}
}

// priorCovariance returns a matrix whose lower triangle is Π_d k_d among the query's points.
func (s *spectral) priorCovariance(j *jointPrior) matrix {
	m := j.height
	product, factor := packed(j.covariance, m, m, 1), packed(j.factor, m, m, 1)
	for d := range s.inputs() {
		s.covariance(factor, j.points(d))
		s.multiplyFactor(product, factor, d, identity)
	}
	return product
}

// downloadSymmetric fills dst with the matrix whose lower triangle is in src, plus extra(i, j).
func (s *spectral) downloadSymmetric(dst linalg.Matrix, src matrix, extra func(i, j int) float64) error {
	values, err := s.download(src.data, src.rows*src.rows)
	for j := range src.rows {
		for i := j; i < src.rows; i++ {
			value := values[j*src.rows+i] + extra(i, j)
			dst.Set(i, j, value)
			dst.Set(j, i, value)
		}
	}
	return err
}

// featureCovariance returns Σ_f v_f·h_f(i)·h_f(j).
func featureCovariance(p *solver.Params, q solver.Query, i, j int) float64 {
	sum := 0.0
	for f, v := range p.FeatureVariance {
		sum += v * q.Features[f][i] * q.Features[f][j]
	}
	return sum
}
