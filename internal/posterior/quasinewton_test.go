package posterior

import (
	"math"
	"testing"

	"fkl/internal/linalg"
)

// search minimises a valley whose curvatures run from 1 to 243 around a centre. Past x_0 = 2.1 it has no value.
func search(t *testing.T, q *quasiNewton, start []float64, centre float64) (lowest point, calls int) {
	t.Helper()
	var last *point
	err := q.minimise(new(linalg.Workspace), append([]float64(nil), start...), 60, ModeTolerance, func(p *point) error {
		last, p.value = p, 0
		calls++
		for i, x := range p.x {
			curvature := math.Pow(3, float64(i))
			p.value, p.gradient[i] = p.value+curvature*(math.Cosh(x-centre)-1), curvature*math.Sinh(x-centre)
		}
		if p.x[0] > 2.1 {
			p.value = math.Inf(1)
		}
		return nil
	}, func() { lowest = point{x: append([]float64(nil), last.x...), value: last.value} })
	if err != nil {
		t.Fatal(err)
	}
	return lowest, calls
}

func TestAKeptHessianShortensTheNextSearch(t *testing.T) {
	var q quasiNewton
	first, _ := search(t, &q, make([]float64, 6), 2)
	warm, warmCalls := search(t, &q, first.x, 1.7)
	cold, coldCalls := search(t, new(quasiNewton), first.x, 1.7)
	if worst := max(first.value, warm.value, cold.value); worst > 10*ModeTolerance {
		t.Errorf("a search ended %.2f above the minimum", worst)
	}
	if 2*warmCalls > coldCalls {
		t.Errorf("it took %d gradients with the Hessian, and %d without", warmCalls, coldCalls)
	}
}
