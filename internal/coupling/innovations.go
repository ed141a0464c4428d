package coupling

import (
	"math"
	"math/rand/v2"

	"fkl/internal/linalg"
)

// innovationCorrelation holds the correlation between the tasks' innovations, as (1 − shrinkage)·U·Uᵀ + shrinkage·I,
// where each row of U is a task's innovations at unit length.
type innovationCorrelation struct {
	directions [][]float64
	shrinkage  float64
}

// newInnovationCorrelation shrinks by the share of the squared correlations that sampling error explains
// (Schäfer and Strimmer, 2005).
func newInnovationCorrelation(all []*series) innovationCorrelation {
	var s innovationCorrelation
	for _, task := range all {
		direction := append([]float64(nil), task.innovations...)
		if norm := math.Sqrt(linalg.Dot(direction, direction)); norm > 0 {
			linalg.Scale(1/norm, direction)
		}
		s.directions = append(s.directions, direction)
	}
	sampling, total := 0.0, 0.0
	for a, u := range s.directions {
		for _, v := range s.directions[:a] {
			r := linalg.Dot(u, v)
			sampling, total = sampling+(1-r*r)*(1-r*r)/float64(len(u)), total+r*r
		}
	}
	s.shrinkage = 1
	if total > sampling {
		s.shrinkage = sampling / total
	}
	return s
}

// Normals draws a standard normal for each point of each task, where x[t][d][n] is input d of task
// t's point n (x[t] may be nil). They are independent within a task, and correlated between tasks
// at equal inputs. Multiplying each task's by the Cholesky factor of its predictive covariance,
// with the points in rising order, gives paths that move together as the tasks' data did.
func (j *Joint) Normals(random *rand.Rand, x [][][]float64) [][]float64 {
	type point struct{ task, n int }
	var groups [][]point // the points at one input; a repeat within a task starts another
	open := map[string]int{}
	normals := make([][]float64, len(x))
	for t, columns := range x {
		if len(columns) == 0 {
			continue
		}
		normals[t] = make([]float64, len(columns[0]))
		taken := map[string]bool{}
		for n := range normals[t] {
			key := keyOf(columns, n)
			for taken[key] {
				key += "+"
			}
			taken[key] = true
			if _, ok := open[key]; !ok {
				open[key], groups = len(groups), append(groups, nil)
			}
			groups[open[key]] = append(groups[open[key]], point{t, n})
		}
	}
	common, kept := make([]float64, j.cells.len()), 1-j.correlation.shrinkage
	for _, group := range groups {
		for i := range common {
			common[i] = random.NormFloat64()
		}
		for _, p := range group {
			u := j.correlation.directions[p.task]
			own := math.Sqrt(max(0, 1-kept*linalg.Dot(u, u)))
			normals[p.task][p.n] = math.Sqrt(kept)*linalg.Dot(u, common) + own*random.NormFloat64()
		}
	}
	return normals
}
