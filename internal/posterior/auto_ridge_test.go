package posterior

import (
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"fkl/internal/sampler"
)

func TestTheRidgeIsAShearWithItsGradient(t *testing.T) {
	for _, shape := range shapes[2:] {
		t.Run(shape.name, func(t *testing.T) {
			m, task := shape.auto(randomTargets(3), 1), shape.tasks-1
			m.FollowsRidge = true
			x := normals(sampler.Stream(4), m.Layout().Size(), 0.4)
			information, got := make([]float64, len(x)), make([]float64, len(x))
			if err := m.EstimateFisher(x, information); err != nil {
				t.Fatal(err)
			}
			across := func(x []float64) float64 {
				m.prepare(x)
				return must(m.Ridge(0, task, x, information, got))
			}
			want, own := fd.Gradient(nil, across, x, &fd.Settings{Formula: fd.Central}), m.Layout().Start(task)
			across(x)
			near(t, "the gradient", got[own:], want[own:], 1e-6)
			near(t, "the slope by the product's variance", []float64{got[m.RidgeAt(task)]}, []float64{1}, 1e-12)
		})
	}
}
