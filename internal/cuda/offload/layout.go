package offload

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// maxOrder bounds the side of every square matrix. It is the CPU's limit for the dense solver, so
// that the CPU can resume whatever the GPU began.
const maxOrder = 12_000

var errRows = fmt.Errorf("the GPU takes at most %d rows unless they are a full grid", maxOrder)

// Layout is how the GPU holds a problem.
type Layout struct {
	Problem *solver.Problem
	// Values holds each input's distinct values, in rising order.
	Values [][]float64
	// Kronecker is set when the rows are a full grid, with the last input running fastest.
	Kronecker bool
	// Vecchia is set when the likelihood is a product over blocks of rows. Values is then nil.
	Vecchia bool
}

// Arrange lays a problem out for the named solver, or says in a clause why the GPU cannot take it.
func Arrange(p *solver.Problem, solverName string) (Layout, error) {
	switch {
	case p.Summary != nil:
		return Layout{}, errors.New("the GPU has no solver for a summary of the rows")
	case p.Grids == nil:
		return Layout{}, errors.New("the GPU has no solver for the baseline kernels")
	case p.Bernoulli:
		return Layout{}, errors.New("the GPU has no solver for classification")
	case usesVecchia(p, solverName):
		return Layout{Problem: p, Vecchia: true}, nil
	case !slices.Contains([]string{"auto", "dense", "kronecker"}, solverName):
		return Layout{}, fmt.Errorf("the GPU has no %s solver", solverName)
	case len(p.X) == 1 && len(p.Y) > maxOrder:
		return Layout{}, errRows
	}
	l := Layout{Problem: p}
	for _, x := range p.X {
		l.Values = append(l.Values, Distinct(x))
	}
	// A grid that is one line has nothing to factor, and Cholesky is cheaper than an eigendecomposition.
	line := slices.ContainsFunc(l.Values, func(values []float64) bool { return len(values) == len(p.Y) })
	l.Kronecker = (solverName == "kronecker" || solverName == "auto" && !line) && l.fullGrid()
	if !l.Kronecker && solverName == "kronecker" {
		return Layout{}, errors.New("the GPU's Kronecker solver needs a full grid")
	}
	if !l.Kronecker && len(p.Y) > maxOrder {
		return Layout{}, errRows
	}
	return l, nil
}

func usesVecchia(p *solver.Problem, solverName string) bool {
	info, _ := choose.Estimate(p, solverName) // a problem that the CPU refuses has no name
	return info.Name == "vecchia"
}

func arrangeAll(problems []*solver.Problem, solverName string) (layouts []Layout, err error) {
	layouts = make([]Layout, len(problems))
	for i := 0; i < len(problems) && err == nil; i++ {
		layouts[i], err = Arrange(problems[i], solverName)
	}
	return layouts, err
}

// Distinct returns the distinct values of x, in rising order.
func Distinct(x []float64) []float64 {
	sorted := slices.Clone(x)
	slices.Sort(sorted)
	return slices.Clone(slices.Compact(sorted))
}

func (l Layout) fullGrid() bool {
	p := l.Problem
	rows := len(p.Y)
	if len(p.X) < 2 || p.KnownNoise != nil || rows > math.MaxInt32/(2+len(p.Features)) {
		return false
	}
	inner := 1
	for d, values := range slices.Backward(l.Values) {
		if len(values) > maxOrder || inner*len(values) > rows {
			return false
		}
		for row, x := range p.X[d] {
			if x != values[row/inner%len(values)] {
				return false
			}
		}
		inner *= len(values)
	}
	return inner == rows
}
