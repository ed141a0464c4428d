package choose_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

type namedCase struct {
	name string
	conformance.Case
}

// largeSolverCases has a small case for each path through the solvers of large problems.
func largeSolverCases() []namedCase {
	return []namedCase{
		{"kronecker", solvertest.Texture(9, 8, solvertest.ScatteredHoles(0.1))},
		{"kronecker", solvertest.Texture(50, 50, solvertest.ScatteredHoles(0.4))},
		{"kronecker", solvertest.Texture(64, 64, solvertest.BlockHole(20, 20, 24, 24))},
		{"iterative", solvertest.SeasonalSeries(300, func(cell int) bool { return cell%9 == 4 })},
		{"ski", solvertest.ScatteredRows(300, 500, 1, 0.01, nil)},
		{"ski", solvertest.ScatteredRows(300, 20, 2, 0.01, nil)},
		{"vecchia", solvertest.Table(1100, 2, 0.05, 1, 0.5)},
	}
}

func TestLargeSolversPredictAConstant(t *testing.T) {
	for _, test := range largeSolverCases() {
		clear(test.Problem.Y)
		test.Params.Offset = 0
		var w linalg.Workspace
		s, mean := solvertest.MustChoose(t, test.Case, test.name), make([]float64, len(test.Query.X[0]))
		_, likelihoodErr := s.LogLikelihood(&w, test.Params, test.NewGradient())
		posterior, err := s.Condition(&w, test.Params)
		if err := errors.Join(likelihoodErr, err); err != nil {
			t.Fatal(test.name, err)
		}
		if err := posterior.Predict(&w, test.Query, mean, slices.Clone(mean)); err != nil || linalg.Dot(mean, mean) != 0 {
			t.Errorf("%s: error %v, means %v", test.name, err, mean)
		}
	}
}

func TestLargeSolversIgnoreThreadsAndTheRestOfTheQuery(t *testing.T) {
	for _, test := range largeSolverCases() {
		s := solvertest.MustChoose(t, test.Case, test.name)
		var last [2][3]float64
		for i, first := range []int{0, len(test.Query.X[0]) - 1} {
			w, x := &linalg.Workspace{Threads: 1 + 2*i}, slices.Clone(test.Query.X)
			for d := range x {
				x[d] = x[d][first:]
			}
			mean, variance := make([]float64, len(x[0])), make([]float64, len(x[0]))
			value, _ := s.LogLikelihood(w, test.Params, nil)
			posterior, err := s.Condition(w, test.Params)
			if err != nil || posterior.Predict(w, solvertest.QueryAt(x...), mean, variance) != nil {
				t.Fatal(test.name, err)
			}
			last[i] = [3]float64{value, mean[len(mean)-1], variance[len(mean)-1]}
		}
		if last[0] != last[1] {
			t.Errorf("%s: %v, then %v", test.name, last[0], last[1])
		}
	}
}

func TestLargeSolversRejectWhatIsNotFinite(t *testing.T) {
	for _, test := range largeSolverCases() {
		s := solvertest.MustChoose(t, test.Case, test.name)
		for _, by := range [][3]float64{{math.NaN()}, {0, math.NaN()}, {0, 2000}, {2000}} {
			p := solvertest.Moved(test.Params, by)
			_, likelihoodErr := s.LogLikelihood(new(linalg.Workspace), p, test.NewGradient())
			_, conditionErr := s.Condition(new(linalg.Workspace), p)
			if !errors.Is(likelihoodErr, solver.ErrNotPositive) || !errors.Is(conditionErr, solver.ErrNotPositive) {
				t.Errorf("%s, moved by %v: errors %v and %v", test.name, by, likelihoodErr, conditionErr)
			}
		}
	}
}
