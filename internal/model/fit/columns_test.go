package fit

import (
	"reflect"
	"slices"
	"testing"

	"fkl/internal/solver"
)

func TestEqualColumnsAreHeldOnce(t *testing.T) {
	problem := func(task int) *solver.Problem {
		column := func(value int) []float64 { return slices.Repeat([]float64{float64(value), 0.5}, 50) }
		return &solver.Problem{X: [][]float64{column(1)}, Features: [][]float64{column(task % 2), column(task)}, Y: column(-task)}
	}
	set, problems := newColumnSet(), make([]*solver.Problem, 500)
	for task := range problems {
		problems[task] = problem(task)
		set.share(problems[task])
	}
	for task, p := range problems {
		if !reflect.DeepEqual(p, problem(task)) {
			t.Fatalf("task %d has changed to %v", task, p)
		}
		if &p.X[0][0] != &problems[0].X[0][0] || &p.Features[0][0] != &problems[task%2].Features[0][0] {
			t.Fatalf("task %d has its own copy", task)
		}
	}
}
