//go:build gpu

package cuda

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// dense solves some tasks at once by Cholesky factorisation of K = Π_d K_d + H·diag(v)·Hᵀ + noise.
type dense struct {
	spectral
	groups, lists pointer // constant

	square pointer // K, then its factor L, then W
	solved pointer // L⁻¹B, whose first column then becomes α
	folded pointer // W summed over the rows of each value, and before that a batch's L⁻¹
	block  denseQuery
}

func newDense(s *session, layouts []offload.Layout) *dense {
	return &dense{spectral: spectral{session: s, shape: newShape(layouts)}}
}

func (e *dense) groupInts() int { return 3*e.rows + 1 }

func (e *dense) constants() []request {
	tasks := len(e.layouts)
	return append(e.spectral.constants(), request{&e.groups, intWords(tasks * e.inputs() * e.groupInts())}, request{&e.lists, 3 * tasks})
}

func (e *dense) scratch() []request {
	tasks, n := len(e.layouts), e.rows
	foldedColumns := slices.Max(e.values)
	if tasks > 1 {
		foldedColumns = n
	}
	e.block.height = queryBlock
	return slices.Concat(e.spectral.scratch(), e.queryRequests(&e.block), []request{
		{&e.block.factor, queryBlock * slices.Max(e.values)},
		{&e.results, e.resultsOf(tasks).end},
		{&e.products, tasks * e.waveRows() * n},
		{&e.square, tasks * n * n},
		{&e.solved, tasks * n * e.columns()},
		{&e.folded, tasks * n * foldedColumns},
	})
}

func (e *dense) load() {
	e.uploadConstants()
	upload(e.session, e.groups, e.packGroups())
	var lists []pointer
	k, solved, inverse := e.matrices(len(e.layouts))
	for _, m := range []listed{k, solved, inverse} {
		for t := range m.tasks {
			lists = append(lists, m.data.plus(t*m.stride))
		}
	}
	upload(e.session, e.lists, lists)
	e.block.waves = e.queryWaves
	e.libraryWorkspace.words = e.choleskyWords(k.matrix)
}

func (e *dense) matrices(tasks int) (k, solved, inverse listed) {
	n, width := e.rows, len(e.layouts)
	return listed{packed(e.square, n, n, tasks), e.lists},
		listed{packed(e.solved, n, e.columns(), tasks), e.lists.plus(width)},
		listed{packed(e.folded, n, n, tasks), e.lists.plus(2 * width)}
}

// packGroups returns, for each task and input, each row's value, the rows in order of value, and where
// each value's rows start in that order.
func (e *dense) packGroups() []int32 {
	n := e.rows
	groups := make([]int32, len(e.layouts)*e.inputs()*e.groupInts())
	for t, l := range e.layouts {
		for d, values := range l.Values {
			part := groups[(t*e.inputs()+d)*e.groupInts():]
			index, order, starts := part[:n], part[n:2*n], part[2*n:3*n+1]
			for row, x := range l.Problem.X[d] {
				value, _ := slices.BinarySearch(values, x)
				index[row], order[row] = int32(value), int32(row)
				starts[value+1]++
			}
			slices.SortStableFunc(order[:len(l.Problem.Y)], func(a, b int32) int { return int(index[a] - index[b]) })
			for value := range n {
				starts[value+1] += starts[value]
			}
		}
	}
	return groups
}

func (e *dense) groupsOf(task, d int) indices {
	return indices(e.groups).plus((task*e.inputs() + d) * e.groupInts())
}

// denseResults locates each part of the results, in which the tasks lie one after another. The
// gradient's parts come last, from traces on.
type denseResults struct {
	statuses, grams, logs, traces, end int
	masses                             []int
}

func (e *dense) resultsOf(tasks int) denseResults {
	var next sections
	r := denseResults{
		statuses: next.take(tasks),
		grams:    next.take(tasks * e.columns() * e.columns()),
		logs:     next.take(tasks * lanes),
		traces:   next.take(tasks * lanes),
	}
	for _, count := range e.frequencies {
		r.masses = append(r.masses, next.take(tasks*count))
	}
	r.end = int(next)
	return r
}

func (e *dense) evaluate(first int, params []solver.Params, jitter float64, grads []solver.Gradient) ([]outcome, error) {
	tasks, c := len(params), e.columns()
	at := e.resultsOf(tasks)
	upload(e.session, e.params, e.packParams(params, jitter))
	e.factorise(first, tasks, at)
	end := at.traces
	if grads != nil {
		e.differentiate(first, tasks, at)
		end = at.end
	}
	results, err := e.download(e.results, end)
	if err != nil {
		return nil, err
	}
	outcomes := make([]outcome, tasks)
	for t := range outcomes {
		o := &outcomes[t]
		o.logDet = 2 * floats.Sum(results[at.logs+t*lanes:][:lanes])
		o.gram = symmetric(results[at.grams+t*c*c:], c)
		// cuSOLVER can report success on a matrix that holds NaN.
		o.positive = statuses(results[at.statuses:])[t] == 0 && finite(o.logDet) && finite(o.gram.Data...)
		if grads == nil {
			o.setCoefficients(params[t].FeatureVariance)
		} else if o.positive {
			o.meanGradient(&grads[t])
			grads[t].Noise = floats.Sum(results[at.traces+t*lanes:][:lanes])
			for d, mass := range grads[t].Mass {
				copy(mass, results[at.masses[d]+t*e.frequencies[d]:])
			}
		}
	}
	return outcomes, nil
}

// setCoefficients sets β's mean, V·Hᵀα, and covariance, V − V·HᵀK⁻¹H·V.
func (o *outcome) setCoefficients(v []float64) {
	o.coefficients, o.covariance = make([]float64, len(v)), linalg.NewMatrix(len(v), len(v))
	for i := range v {
		o.coefficients[i] = v[i] * o.gram.At(featureColumns+i, targetColumn)
		for j := range v {
			o.covariance.Set(i, j, -v[i]*v[j]*o.gram.At(featureColumns+i, featureColumns+j))
		}
		o.covariance.Set(i, i, o.covariance.At(i, i)+v[i])
	}
}

func (e *dense) factorise(first, tasks int, at denseResults) {
	n, c := e.rows, e.columns()
	k, solved, _ := e.matrices(tasks)
	data := e.data.plus(first * e.dataWords())
	for d := range e.inputs() {
		e.covariance(e.factor(d, tasks), e.distinct(d, first, tasks))
	}
	e.launch("assemble", threads{n, n, tasks}, k.data, e.factors, e.factorWords(), e.sizes, e.groupsOf(first, 0), e.inputs(),
		data, e.features, e.params, e.paramWords())
	e.cholesky(k, e.libraryWorkspace, indices(e.results.plus(at.statuses)))
	e.sumDiagonal(e.results.plus(at.logs), logarithm, k.matrix)
	e.launch("load_columns", threads{n, c, tasks}, solved.data, data, e.params, e.paramWords(), n)
	e.solve(k, false, solved)
	e.gram(packed(e.results.plus(at.grams), c, c, tasks), solved.transpose(), 0)
}

// differentiate contracts W = (ααᵀ − K⁻¹)/2 with the derivatives of K. The other inputs' factors are
// multiplied out afresh for each input, since dividing by its own, which may be zero, would not do.
func (e *dense) differentiate(first, tasks int, at denseResults) {
	n := e.rows
	k, solved, inverse := e.matrices(tasks)
	e.solve(k, true, listed{solved.corner(n, 1), solved.list})
	if tasks == 1 {
		// This fails only if the factorisation did, so its status goes to a spare place.
		e.invert(k.matrix, e.libraryWorkspace, indices(e.results.plus(at.statuses)).plus(1))
	} else {
		e.launch("set_identity", threads{n, n, tasks}, inverse.data)
		e.solve(k, false, inverse)
		e.gram(k.matrix, inverse.transpose(), 0)
	}
	e.launch("weights", threads{n, n, tasks}, k.data, solved.data, e.data.plus(first*e.dataWords()), e.features)
	e.sumDiagonal(e.results.plus(at.traces), plain, k.matrix)
	for d, size := range e.values {
		e.launch("fold", threads{n, size, tasks}, e.folded, k.data, e.factors, e.factorWords(), e.sizes, e.groupsOf(first, 0), e.inputs(), d, n)
		e.contract(e.results.plus(at.masses[d]), packed(e.folded, n, size, tasks), e.distinct(d, first, tasks),
			e.groupsOf(first, d), e.inputs()*e.groupInts())
	}
}
