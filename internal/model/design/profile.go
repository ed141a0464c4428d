package design

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/dataset"
)

// Profile is what the design of a model needs to know of a task. Every process has every task's.
type Profile struct {
	Index, Rows int
	// Low, High and SD are those of y.
	Low, High, SD float64
	Inputs        []Spread
	// Zeros counts the rows whose y is 0.
	Zeros int `cbor:",omitempty"`
	// Spilled says that the rows were on disk when the fit began.
	Spilled bool `cbor:",omitempty"`
	// Uneven says that it is a series whose rows have no common step.
	Uneven bool `cbor:",omitempty"`
}

// Spread describes the values of one input.
type Spread struct {
	Low, High, SD float64
	Distinct      int
	// Step is the typical gap, and Lattice says that all gaps are multiples of it.
	Step    float64
	Lattice bool
	// Beyond is how far the held-out rows, or a horizon's steps along a schedule, lie outside the training range.
	Beyond float64
}

// NewProfile describes a task.
func NewProfile(task dataset.Task) Profile {
	rows := task.Train
	p := Profile{Index: task.Index, Rows: task.Rows(), Low: slices.Min(rows.Y), High: slices.Max(rows.Y), Spilled: task.Spill != nil}
	_, p.SD = MeanAndSD(task)
	for chunk := range task.Chunks() {
		p.Zeros += floats.Count(func(y float64) bool { return y == 0 }, chunk.Y)
	}
	for d, x := range rows.X {
		var s Spread
		if d == 0 && p.Spilled {
			s = spreadOf(task)
		} else {
			s = NewSpread(x, rows.Y)
		}
		if task.HeldOut.Len() > 0 {
			s.Beyond = max(0, slices.Max(task.HeldOut.X[d])-s.High, s.Low-slices.Min(task.HeldOut.X[d]))
		}
		p.Inputs = append(p.Inputs, s)
	}
	p.Uneven = isUneven(task, p.Inputs[0])
	return p
}

// Reach extends the profile of one of the data's tasks to a horizon. Along a schedule, its steps go
// further than as many even ones.
func (p *Profile) Reach(data *dataset.Dataset, task, horizon int) {
	if data.Tasks[task].Schedule == nil || horizon == 0 {
		return
	}
	const mostWalked = 1 << 20 // later steps are taken to go as far as these do
	own, steps := &p.Inputs[0], 0
	for x := range data.StepsAfter(task, own.High, own.Step) {
		steps++
		if steps == min(horizon, mostWalked) {
			own.Beyond = max(own.Beyond, (x-own.High)*float64(horizon)/float64(steps))
			return
		}
	}
}

// Varies reports whether y has more in it than rounding.
func (p Profile) Varies() bool { return p.High-p.Low > 1e-14*math.Abs(p.High) }

// cells counts the combinations of the inputs' values.
func (p Profile) cells() float64 {
	cells := 1.0
	for _, input := range p.Inputs {
		cells *= float64(input.Distinct)
	}
	return cells
}

// HasHoles reports whether the rows leave out some cell of an even grid.
func (p Profile) HasHoles() bool {
	return p.cells() > float64(p.Rows) || slices.ContainsFunc(p.Inputs, func(s Spread) bool {
		return s.Step > 0 && math.Round((s.High-s.Low)/s.Step) >= float64(s.Distinct)
	})
}

// NewSpread describes the values x of rows with the targets y.
func NewSpread(x, y []float64) Spread {
	if !slices.IsSorted(x) {
		x = slices.Sorted(slices.Values(x))
	}
	return spreadOf(dataset.Task{Train: dataset.Rows{X: [][]float64{x}, Y: y}})
}

// spreadOf describes the first input of a task, along which its rows are sorted.
func spreadOf(task dataset.Task) Spread {
	ends := task.Train.X[0]
	s := Spread{Low: ends[0], High: ends[len(ends)-1], Distinct: 1}
	if s.High == s.Low {
		return s
	}
	s.Step, s.Lattice = task.Step(), true
	// The whole span fixes the step better than any one gap does.
	exact := (s.High - s.Low) / max(1, math.Round((s.High-s.Low)/s.Step))
	var m moments
	last := s.Low
	for chunk := range task.Chunks() {
		m.add(chunk.X[0])
		for _, x := range chunk.X[0] {
			if x != last {
				s.Distinct++
			}
			steps := (x - s.Low) / exact
			s.Lattice, last = s.Lattice && math.Abs(steps-math.Round(steps)) < 0.01, x
		}
	}
	s.SD = m.sd
	if s.Lattice {
		s.Step = exact
	}
	return s
}

// pooled is one input over the tasks of a group: the longest span, and the finest step.
type pooled struct {
	Spread
	span float64
	rows int
}

// trustedGaps is how many distinct values make a task's step worth more than a sparser task's.
const trustedGaps = 8

func pool(profiles []Profile, input int) pooled {
	all := pooled{Spread: Spread{Low: math.Inf(1), High: math.Inf(-1), Step: math.Inf(1), Lattice: true}}
	for _, p := range profiles {
		s := p.Inputs[input]
		all.Low, all.High, all.SD = min(all.Low, s.Low), max(all.High, s.High), max(all.SD, s.SD)
		all.Distinct, all.Beyond = max(all.Distinct, s.Distinct), max(all.Beyond, s.Beyond)
		all.span, all.rows = max(all.span, s.High-s.Low), max(all.rows, p.Rows)
	}
	for _, p := range profiles {
		if s := p.Inputs[input]; s.Step > 0 && s.Distinct >= min(trustedGaps, all.Distinct) {
			all.Step, all.Lattice = min(all.Step, s.Step), all.Lattice && s.Lattice
		}
	}
	if all.span == 0 { // replicates at one point: any scale will do
		all.span, all.Step, all.SD = 1, 1, 1
	}
	return all
}

// TypicalSD returns the median sd of y among the tasks that vary, or 0.
func TypicalSD(profiles []Profile) float64 {
	varying := slices.DeleteFunc(slices.Clone(profiles), func(p Profile) bool { return !p.Varies() })
	if len(varying) == 0 {
		return 0
	}
	slices.SortFunc(varying, func(a, b Profile) int { return cmp.Compare(a.SD, b.SD) })
	return varying[len(varying)/2].SD
}
