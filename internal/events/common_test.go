package events

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"fkl/internal/likelihood"
)

func spikesAt(size float64, rows ...int) (list []Event) {
	for _, row := range rows {
		list = append(list, Event{Kind: Wild, Rows: []int{row}, At: []float64{float64(row)}, Actual: size, Probability: 1})
	}
	return list
}

func TestOnlyRepeatedCommonWildValuesAreExpectedInFull(t *testing.T) {
	const rows = 98
	unit := likelihood.Scaling{Scale: 1}
	for name, c := range map[string]struct {
		own, others []Event
		common      bool
	}{
		"twice":            {spikesAt(10, 5, 50), spikesAt(8, 5, 50), true},
		"once":             {spikesAt(10, 5, 50), spikesAt(8, 5), false},
		"at other times":   {spikesAt(10, 5, 50), spikesAt(8, 6, 51), false},
		"the other way":    {spikesAt(10, 5, 50), spikesAt(-8, 5, 50), false},
		"in no other task": {spikesAt(10, 5, 50), nil, false},
	} {
		var p Panel
		p.Add(c.own, rows)
		p.Add(c.others, rows)
		want := NewRecurrence(c.own, rows, unit).Shocks(nil, 1)
		if c.common {
			want = []Shock{{0.03, 100}}
		}
		if got := p.Recurrence(c.own, rows, unit).Shocks(nil, 1); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestCommonWildValuesStrikeTheirShareOfTheTasks(t *testing.T) {
	const rows, steps = 19, 40_000
	var p Panel
	for _, list := range [][]Event{spikesAt(3, 1, 2), spikesAt(3, 1, 2), spikesAt(3, 1, 2), spikesAt(3, 1, 2), nil} {
		p.Add(list, rows)
	}
	r, paths := p.Recurrence(spikesAt(3, 1, 2), rows, likelihood.Scaling{Scale: 1}), [2][]float64{}
	for task := range paths {
		paths[task] = make([]float64, steps)
		r.SimulateCommon(paths[task], rand.New(rand.NewPCG(1, uint64(task))), rand.New(rand.NewPCG(2, 2)))
	}
	var variance, covariance float64
	for i, value := range paths[0] {
		variance, covariance = variance+value*value/steps, covariance+value*paths[1][i]/steps
	}
	if shock := r.Shocks(nil, 1)[0]; math.Abs(variance/(shock.Probability*shock.Variance)-1) > 0.08 || math.Abs(covariance/variance-0.75) > 0.04 {
		t.Errorf("paths have the variance %v and the covariance %v, and the shock is %+v", variance, covariance, shock)
	}
}
