// Package screen decides each task's Treatment before the kernel is sampled: its likelihood, bounds
// and structural zeros from the values themselves, and its transforms and events from a pilot fit.
package screen

import (
	"fmt"
	"math"
	"slices"

	"fkl/internal/borrow"
	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/zeros"
)

// Task is one task to screen.
type Task struct {
	Data     *dataset.Dataset
	Settings model.Settings
	dataset.Task
	// Frame is the design of its model.
	Frame model.TaskFit
	// Signed says that the target has negative values, in this task or in others of the same column.
	Signed bool
	// Lattice says that the values of its first input are whole steps apart.
	Lattice bool
	// KeptScalings, if not nil, are an earlier fit's, whose powers need not be weighed again.
	KeptScalings []likelihood.Scaling
	// SharedDays are those that stand out in its group.
	SharedDays effects.Pattern
	// Relatives, if not nil, lend to it if it is new.
	Relatives *borrow.Panel
	// Workspace, if not nil, is scratch memory that earlier tasks have used.
	Workspace *linalg.Workspace
	Scope
}

// Scope is how much a fit can take in.
type Scope struct {
	// Transforms is how many to average over. With 0, y is fitted as --transform says, or as it is.
	Transforms int
	// Bounds says that predictions may be held within bounds, and Rows that single rows may get a
	// treatment of their own: as intervals, structural zeros or events.
	Bounds, Rows bool
	// Effects says that it can have regressors and holidays.
	Effects bool
}

// Treat returns the task's treatment.
func Treat(t Task) (model.Treatment, error) {
	treatment, l, err := Observe(t)
	if err != nil {
		return treatment, err
	}
	if labels := l.Traits().Labels; labels != nil {
		treatment.Scaling = *labels
		return treatment, nil
	}
	series := t.newSeries()
	treatment.Effects = t.findClosed(series, treatment.Limits())
	if t.Scope.Rows {
		open := t
		if kept := treatment.Kept(t.Train); kept != nil {
			open.Train = model.PickRows(t.Train, kept)
		}
		treatment.Zeros = open.findZeros(treatment.Limits(), l)
	}
	if t.Relatives != nil && treatment.Zeros == nil {
		treatment.Borrowed = t.Relatives.Lend(t.Train.X[0], t.Train.Y)
	}
	s := screening{Task: t, likelihood: l, Treatment: treatment, series: series}
	return s.run()
}

// Observe returns the part of a treatment that says which values can be observed: its likelihood and
// bounds. It refuses training rows that cannot be.
func Observe(t Task) (model.Treatment, likelihood.Likelihood, error) {
	var treatment model.Treatment
	l := likelihood.Named(t.Settings.Likelihood)
	if !t.Bounds || l.Traits().Labels != nil {
		return treatment, l, nil
	}
	if t.Settings.Likelihood == likelihood.Auto && !t.Signed && !t.Percent && t.Train.Error == nil {
		l = likelihood.For(likelihood.Auto, t.Train.Y)
		treatment.Observation = l.Traits().Name
	}
	b := t.bounds()
	if l.Traits().NonNegative {
		b.Low, b.High = max(math.Ceil(b.Low), 0), math.Floor(b.High)
	}
	if b != likelihood.Unbounded() {
		treatment.Bounds = &b
	}
	for row, y := range t.Train.Y {
		if err := l.Check(y); err != nil {
			return treatment, l, fault.Inputf("%s is %v, and %w; use --likelihood gaussian", t.name(row), y, err)
		}
		if y != b.Clip(y) {
			return treatment, l, fault.Inputf("%s is %v, outside --bounds %s; correct it, or widen the bounds", t.name(row), y, t.Settings.Bounds)
		}
	}
	return treatment, l, nil
}

// name names a row's target for a message.
func (t Task) name(row int) string {
	in := t.Data.Inputs[0]
	name := fmt.Sprintf("the target at %s %s", in.Name, in.Format(t.Train.X[0][row]))
	if t.Name != "" {
		name += fmt.Sprintf(" of task %q", t.Name)
	}
	return name
}

func (t Task) bounds() likelihood.Bounds {
	b := likelihood.Unbounded()
	switch t.Settings.Bounds {
	case "auto":
		if !t.Signed {
			b.Low = 0
		}
		if !t.Signed && t.Percent && slices.Max(t.Train.Y) <= 100 {
			b.High = 100
		}
	case "none", "":
	default:
		b, _ = likelihood.ParseBounds(t.Settings.Bounds) // the settings are valid
	}
	return b
}

func (t Task) findZeros(b likelihood.Bounds, l likelihood.Likelihood) *zeros.Pattern {
	if b.Low != 0 || !t.isSeries() || t.Settings.Events != "auto" {
		return nil
	}
	axis := t.Frame.Axes[0]
	low, high := l.Interval(0)
	series := zeros.Series{X: t.Train.X[0], Y: t.Train.Y, Step: axis.Design.Spacing * axis.Scale, Rounded: low < high}
	for _, season := range axis.Design.Seasons {
		series.Seasons = append(series.Seasons, season*axis.Scale)
	}
	return zeros.Find(series)
}
