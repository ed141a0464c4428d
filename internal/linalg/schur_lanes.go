package linalg

import (
	"cmp"
	"slices"
)

// Recursion is Schur's for the Toeplitz matrix whose first column is Column, with Ridge added to its diagonal.
type Recursion struct {
	Column []float64
	Ridge  float64
	// filter and pivots are predictor's results, or nil until RecurseInLanes has found them.
	filter, pivots []float64
}

// Made reports whether RecurseInLanes has made it.
func (r Recursion) Made() bool { return r.filter != nil }

// maxLanes is the most that Lanes returns.
const maxLanes = 8

// Lanes returns how many matrices RecurseInLanes takes at once.
func Lanes() int {
	switch {
	case hasAVX512:
		return 8
	case hasAVX2:
		return 4
	}
	return 1
}

// RecurseInLanes makes those of the recursions that gain from it side by side, one in each lane of the vectors.
// No step then waits for a division or a shuffle, and every bit is as it would be alone. The results live in w.
func RecurseInLanes(w *Workspace, recursions []*Recursion) {
	order := func(r *Recursion) int { return len(r.Column) }
	slices.SortFunc(recursions, func(a, b *Recursion) int { return cmp.Compare(order(b), order(a)) })
	for lanes := Lanes(); len(recursions) > 1 && lanes > 1; {
		group, alone := recursions[:min(lanes, len(recursions))], 0.0
		for _, r := range group {
			alone += plainSchurCost(order(r))
		}
		if n := float64(order(group[0])); float64(lanes)*n*(laneStepSeconds+laneEntrySeconds*n) > alone {
			recursions = recursions[1:] // too many lanes would idle beside the longest
			continue
		}
		recurseTogether(w, group, lanes)
		recursions = recursions[len(group):]
	}
}

// recurseTogether is predictor for a group whose first is the longest. Element j of member i is at j·lanes + i,
// and a block has as many steps as there are lanes.
func recurseTogether(w *Workspace, group []*Recursion, lanes int) {
	for _, r := range group {
		r.filter, r.pivots = w.Floats(len(r.Column)), w.Floats(len(r.Column))
	}
	defer w.Release(w.Mark())
	steps := len(group[0].Column) - 1
	zeros := func(elements int) []float64 { return w.Zeros((elements + 2*lanes + 1) * lanes) }
	u, v, forward, backward := zeros(steps), zeros(steps), zeros(steps/2), zeros(steps/2)
	for i, r := range group {
		for j, c := range r.Column {
			v[j*lanes+i] = c
		}
	}
	copy(u, v[lanes:])
	for i, r := range group {
		v[i] += r.Ridge
		r.pivots[0], forward[i], backward[lanes+i] = v[i], 1, 1
	}

	var kappa, pivots [maxLanes * maxLanes]float64
	done, held := 0, lanes+1 // terms of the polynomials
	for done < steps {
		laneReflections(&kappa, pivots[:], u[done*lanes:], v[done*lanes:])
		for i := range lanes {
			left := 0
			if i < len(group) {
				own := group[i].pivots[min(done+1, len(group[i].pivots)):]
				left = min(lanes, len(own))
				for step := range left {
					own[step] = pivots[step*lanes+i]
				}
			}
			for step := left; step < lanes; step++ {
				kappa[step*lanes+i] = 0 // a step with κ = 0 only shifts
			}
		}
		laneRotate(&kappa, u[done*lanes:steps*lanes], v[done*lanes:])
		laneRotate(&kappa, forward[:held*lanes], backward)
		done += lanes
		for ; held <= (done+lanes)/2; held++ {
			mirror := (done + 1 - held) * lanes
			copy(forward[held*lanes:][:lanes], backward[mirror:])
			copy(backward[held*lanes:][:lanes], forward[mirror:])
		}
	}
	for i, r := range group {
		lower := min(held, len(r.filter))
		for j := range lower {
			r.filter[j] = forward[j*lanes+i]
		}
		for j := lower; j < len(r.filter); j++ {
			r.filter[j] = backward[(done+1-j)*lanes+i]
		}
	}
}
