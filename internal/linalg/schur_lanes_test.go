package linalg

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// fadingColumns returns recursions of the given orders, each for a damped cosine of its own.
func fadingColumns(orders ...int) (recursions []*Recursion) {
	for i, n := range orders {
		r := &Recursion{Column: make([]float64, n), Ridge: 0.01 * float64(i+1)}
		for t := range r.Column {
			r.Column[t] = math.Exp(-float64(t)/float64(20+9*i)) * math.Cos(float64(t*(i+1))/7)
		}
		recursions = append(recursions, r)
	}
	return recursions
}

func TestLanesGiveTheBitsOfOneRecursion(t *testing.T) {
	forEachInstructionSet(t, func(t *testing.T) {
		if Lanes() == 1 {
			t.Skip("there are no lanes")
		}
		var w Workspace
		for _, longest := range []int{1, 2, 4, 5, 8, 9, 10, 16, 17, 18, 63, 64, 65, 127, 129, 300} {
			for _, members := range []int{1, Lanes() - 1, Lanes()} {
				var orders []int
				for i := range members {
					orders = append(orders, max(1, longest-i*i*(members%2)))
				}
				group := fadingColumns(orders...)
				group[members/2].Ridge = -0.9 // a matrix that is not positive must not disturb the others
				recurseTogether(&w, group, Lanes())
				for i, r := range group {
					column, filter, pivots := slices.Clone(r.Column), make([]float64, orders[i]), make([]float64, orders[i])
					column[0] += r.Ridge
					predictor(&w, filter, pivots, column)
					wantWithin(t, fmt.Sprint("the filter of ", i, " among ", orders), r.filter, filter, 0)
					wantWithin(t, fmt.Sprint("the pivots of ", i, " among ", orders), r.pivots, pivots, 0)
				}
			}
		}
	})
}

func TestALongMatrixIsLeftOutOfTheLanes(t *testing.T) {
	recursions := fadingColumns(50, 900, 50, 52, 48, 50, 50, 50, 50)
	RecurseInLanes(new(Workspace), slices.Clone(recursions))
	for _, r := range recursions {
		if want := len(r.Column) < 900 && Lanes() > 1; r.Made() != want {
			t.Errorf("that of order %d is made: %v", len(r.Column), r.Made())
		}
	}
}

// BenchmarkLanes makes a vector's worth of recursions, one by one and side by side.
func BenchmarkLanes(b *testing.B) {
	var w Workspace
	for _, n := range []int{30, 100, 300, 700, 960} {
		group := fadingColumns(slices.Repeat([]int{n}, Lanes())...)
		b.Run(fmt.Sprint("alone", n), func(b *testing.B) {
			filter, pivots := make([]float64, n), make([]float64, n)
			for b.Loop() {
				for _, r := range group {
					predictor(&w, filter, pivots, r.Column)
				}
			}
		})
		b.Run(fmt.Sprint("together", n), func(b *testing.B) {
			for b.Loop() {
				mark := w.Mark()
				recurseTogether(&w, group, Lanes())
				w.Release(mark)
			}
		})
	}
}
