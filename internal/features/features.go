// Package features makes the columns of H, the linear part of a task's model, and their priors.
//
// A kind of feature is one file with a Kind, and its line in kinds. What it must remember between
// fitting and predicting is a field of Spec.
package features

import "fkl/internal/kernels"

// kinds gives the order of the columns, which stored models rely on: a new kind goes last.
var kinds = []Kind{lines{}, bend{}, cycles{}}

// Kind is one sort of feature.
type Kind interface {
	// Choose records in spec whether, and in what form, a task gets the feature.
	Choose(spec *Spec, c Context)
	// Groups returns the columns that spec asks for.
	Groups(spec Spec, axes []Axis) []Group
}

// Spec says which features a task has. It is stored in model files.
type Spec struct {
	// Mean is the intercept, a column of ones that comes before all the others.
	Mean bool
	// Trend is a line along each input that is not a category, and Bend the curvature of a lone input.
	Trend, Bend bool
	// TrendSpan, if it is longer than the data of a lone input, is the range around them over which
	// those two have unit variance.
	TrendSpan float64 `cbor:",omitempty"`
	// Cycles is nil unless some task of the group was searched for sharp lines.
	Cycles *Cycles `cbor:",omitempty"`
}

// Context is what the kinds choose from.
type Context struct {
	Inputs int
	// Trend is the value of --trend.
	Trend string
	// Periodic says that a lone input wraps round, as a cycle or a category does.
	Periodic bool
}

// Axis describes a scaled input u = (x − Origin)/Scale, whose data lie between 0 and Extent.
type Axis struct {
	Origin, Scale, Extent float64
	Category              bool
}

// Group is a run of columns that divide one learned prior variance equally among them.
// A group with no columns still has its variance, so that the sampler's state keeps its shape.
type Group struct {
	Name string
	// Prior is that of the logarithm of the variance.
	Prior   kernels.Prior
	Columns []Column
	// InterceptShare times each column's variance is added to the intercept's.
	InterceptShare float64
}

// Column is one feature. It has about unit mean square over the data.
type Column struct {
	Name string
	// Component names the part of the series that it belongs to, such as "trend".
	Component string
	// Fill sets dst to its values at the scaled inputs u.
	Fill func(dst []float64, u [][]float64)
}

// Choose returns the features of the default model.
func Choose(c Context) Spec {
	spec := Spec{Mean: true}
	for _, kind := range kinds {
		kind.Choose(&spec, c)
	}
	return spec
}

// Set is the features of one task.
type Set struct {
	Intercept bool
	Groups    []Group
}

// Set returns the features on the given axes.
func (s Spec) Set(axes []Axis) Set {
	set := Set{Intercept: s.Mean}
	for _, kind := range kinds {
		set.Groups = append(set.Groups, kind.Groups(s, axes)...)
	}
	return set
}

// Len returns the number of columns.
func (s Set) Len() int { return s.Start(len(s.Groups)) }

// Start returns the first column of a group.
func (s Set) Start(group int) int {
	start := 0
	if s.Intercept {
		start++
	}
	for _, g := range s.Groups[:group] {
		start += len(g.Columns)
	}
	return start
}

// Find returns the first column of the named group, and whether it has any.
func (s Set) Find(name string) (column int, found bool) {
	for i, g := range s.Groups {
		if g.Name == name {
			return s.Start(i), len(g.Columns) > 0
		}
	}
	return 0, false
}

// Components names each column's component. The intercept's is the trend.
func (s Set) Components() []string {
	var names []string
	if s.Intercept {
		names = append(names, Trend)
	}
	for _, g := range s.Groups {
		for _, column := range g.Columns {
			names = append(names, column.Component)
		}
	}
	return names
}

// Values returns the columns at the scaled inputs u.
func (s Set) Values(u [][]float64) [][]float64 {
	var values [][]float64
	add := func(fill func(dst []float64, u [][]float64)) {
		column := make([]float64, len(u[0]))
		fill(column, u)
		values = append(values, column)
	}
	if s.Intercept {
		add(affine(0, 1, 0))
	}
	for _, g := range s.Groups {
		for _, column := range g.Columns {
			add(column.Fill)
		}
	}
	return values
}

// affine returns the Fill of atZero + slope·u along one input.
func affine(input int, atZero, slope float64) func(dst []float64, u [][]float64) {
	return func(dst []float64, u [][]float64) {
		for i, value := range u[input] {
			dst[i] = atZero + slope*value
		}
	}
}

// SetPrior replaces the prior of the named group.
func (s Set) SetPrior(name string, prior kernels.Prior) {
	for i := range s.Groups {
		if s.Groups[i].Name == name {
			s.Groups[i].Prior = prior
		}
	}
}
