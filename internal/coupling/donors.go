package coupling

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
)

// donor is another task, as seen from the one whose gaps are to be filled.
type donor struct {
	*series
	// strength is r²/(1 − r²), where r is the correlation of the two after whitening both by the
	// task's own kernel, which a shared trend cannot inflate.
	strength float64
	// close is set when r is beyond what chance gives among so many tasks.
	close bool
	// correlation is the plain correlation of their values.
	correlation float64
}

func cosine(a, b []float64) float64 {
	norms := math.Sqrt(linalg.Dot(a, a) * linalg.Dot(b, b))
	if norms == 0 {
		return 0
	}
	return linalg.Dot(a, b) / norms
}

// donorsOf returns the other tasks that were observed in some gap of task t.
func donorsOf(w *linalg.Workspace, all []*series, t int) ([]donor, error) {
	defer w.Release(w.Mark())
	s := all[t]
	var donors []donor
	for _, other := range all {
		if other.coverage(s.gaps) > 0 {
			donors = append(donors, donor{series: other})
		}
	}
	factor, err := factorise(w, s.ownCovariance(w, s.observed))
	if err != nil {
		return nil, err
	}
	whitened := w.Matrix(2*len(donors), len(s.y))
	for i, r := range donors {
		copy(whitened.Row(2*i), linalg.Pick(r.filled, s.observed))
		copy(whitened.Row(2*i+1), linalg.Pick(r.smoothed, s.observed))
		donors[i].correlation = cosine(whitened.Row(2*i), s.y)
	}
	factor.ForwardRows(w, whitened)
	innovations := linalg.Pick(s.innovations, s.observed)
	// The largest of n chance z-scores is about √(2 log n).
	const margin = 1.5
	chance := margin + math.Sqrt(2*math.Log(float64(len(donors))))
	for i := range donors {
		r := max(math.Abs(cosine(whitened.Row(2*i), innovations)), math.Abs(cosine(whitened.Row(2*i+1), innovations)))
		donors[i].strength = 1e-9 + r*r/max(1-r*r, 1e-3)
		donors[i].close = donors[i].strength*float64(len(s.y)-1) > chance*chance
	}
	return donors, nil
}

// coverage returns the share of the listed cells that were observed.
func (s *series) coverage(list []int) float64 {
	seen := 0.0
	for _, cell := range list {
		seen += min(1, s.count[cell])
	}
	return seen / float64(len(list))
}

const (
	maxGroups = 4 // bounds the regressions of one task
	// groupRadius is the share of the donors, by strength, in whose presence two gaps of a group may differ.
	groupRadius = 0.3
)

// groupGaps divides the gaps by which donors were observed there, since each group needs a
// regression of its own.
func groupGaps(gaps []int, donors []donor) [][]int {
	apart := func(a, b int) float64 {
		differing, total := 0.0, 0.0
		for _, r := range donors {
			total += r.strength
			if (r.count[a] == 0) != (r.count[b] == 0) {
				differing += r.strength
			}
		}
		return differing / total
	}
	var groups [][]int
	for _, gap := range gaps {
		if g := slices.IndexFunc(groups, func(group []int) bool { return apart(group[0], gap) <= groupRadius }); g >= 0 {
			groups[g] = append(groups[g], gap)
		} else {
			groups = append(groups, []int{gap})
		}
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	kept := groups[:min(len(groups), maxGroups)]
	for _, rest := range groups[len(kept):] {
		distances := make([]float64, len(kept))
		for g, group := range kept {
			distances[g] = apart(group[0], rest[0])
		}
		nearest := floats.MinIdx(distances)
		kept[nearest] = append(kept[nearest], rest...)
	}
	return kept
}

// present returns the donors that cover the group at least half as well as the best one does.
func present(donors []donor, group []int) []donor {
	best := 0.0
	for _, r := range donors {
		best = max(best, r.coverage(group))
	}
	return slices.DeleteFunc(slices.Clone(donors), func(r donor) bool { return r.coverage(group) < best/2 })
}
