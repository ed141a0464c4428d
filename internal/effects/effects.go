// Package effects learns what regressors and the calendar add to a series, beside its kernel.
//
// An effect is a sum of terms, each a product of a few factors: a regressor, perhaps delayed or bent,
// a wave of a season, a pattern of days. Terms come in groups with one prior variance each. The
// variances maximise the marginal likelihood under a pilot kernel, and a group that gains too little
// is left out. What remains becomes columns of H with standard normal coefficients, which the solver
// integrates out with every sampled kernel.
package effects

import (
	"math"
	"slices"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/holidays"
	"fkl/internal/linalg"
)

// The names of components begin with these.
const (
	RegressorPrefix = "regressor_"
	HolidayPrefix   = "holiday_"
)

// Model is the effects of one task. It is stored in model files. A nil Model has none.
type Model struct {
	Terms    []Term    `cbor:",omitempty"`
	Patterns []Pattern `cbor:",omitempty"`
	Columns  []Column  `cbor:",omitempty"`
	// Contrasts are the differences that are reported.
	Contrasts []Contrast `cbor:",omitempty"`
	// Closed are the times at which the series is 0.
	Closed []Closure `cbor:",omitempty"`

	source *Source
}

// Term is a product of factors.
type Term []Factor

// Pattern gives some days a weight each.
type Pattern []Weighted

// Weighted is one part of a Pattern.
type Weighted struct {
	Rule   holidays.Rule
	Weight float64
}

// Column is a weighted sum of terms, whose coefficient is standard normal a priori.
type Column struct {
	Component string
	Terms     []int
	Weights   []float64
	// Estimate is the coefficient's posterior mean under the pilot kernel.
	Estimate float64
	History  *History `cbor:",omitempty"`
}

// Bound returns the model with the source that its columns are read from, which is not stored.
func (m *Model) Bound(source *Source) *Model {
	if m == nil {
		return nil
	}
	bound := *m
	bound.source = source
	return &bound
}

// Len counts the columns.
func (m *Model) Len() int {
	if m == nil {
		return 0
	}
	return len(m.Columns)
}

// Components names each column's component.
func (m *Model) Components() []string {
	names := make([]string, m.Len())
	for j := range names {
		names[j] = m.Columns[j].Component
	}
	return names
}

// Given returns the model for a query that has regressors of its own, which delayed effects then remember.
func (m *Model) Given(x []float64, regressors [][]float64) *Model {
	if m.Len() == 0 || regressors == nil {
		return m
	}
	s := m.source
	return m.Bound(NewSource(s.time, s.step, s.regressors, s.known.With(s.regressors, x, regressors)))
}

// Values returns the columns at x. regressors has their values there, or is nil for the source's.
func (m *Model) Values(x []float64, regressors [][]float64) [][]float64 {
	if m.Len() == 0 {
		return nil
	}
	columns := make([][]float64, m.Len())
	for j := range columns {
		columns[j] = make([]float64, len(x))
	}
	const block = 2048 // points whose factors are held at once
	term := make([]float64, min(block, len(x)))
	for first := 0; first < len(x); first += block {
		end := min(first+block, len(x))
		e := m.source.evaluator(m.Patterns, x[first:end])
		for _, values := range regressors {
			e.given = append(e.given, values[first:end])
		}
		for j, column := range m.Columns {
			for i, t := range column.Terms {
				e.term(term[:end-first], m.Terms[t])
				linalg.Axpy(column.Weights[i], term[:end-first], columns[j][first:end])
				if h := column.History; h != nil && h.Changes[i] != nil {
					h.add(columns[j][first:end], x[first:end], term, i)
				}
			}
		}
	}
	return columns
}

// With mergedRows or more, the coefficients take so few of the degrees of freedom that a kernel can
// be learned with their proportions fixed.
const mergedRows = 1000

// Merged returns the model that a kernel is learned beside, which pays for every column in every
// gradient. For a long series it has one column: the estimate of all the effects together.
func (m *Model) Merged(rows int) *Model {
	if m.Len() < 2 || rows < mergedRows {
		return m
	}
	sum := Column{}
	for _, column := range m.Columns {
		sum.Estimate = math.Hypot(sum.Estimate, column.Estimate)
	}
	history := new(History)
	for _, column := range m.Columns {
		share := column.Estimate / max(sum.Estimate, math.SmallestNonzeroFloat64)
		sum.Terms = append(sum.Terms, column.Terms...)
		for i, weight := range column.Weights {
			var changes []float64
			if column.History != nil {
				changes, history.Times, sum.History = slices.Clone(column.History.Changes[i]), column.History.Times, history
				linalg.Scale(share, changes)
			}
			sum.Weights, history.Changes = append(sum.Weights, share*weight), append(history.Changes, changes)
		}
	}
	merged := *m
	merged.Columns, merged.Contrasts = []Column{sum}, nil
	return &merged
}

// Valid reports whether a model that was read from a file can be used with the data.
func (m *Model) Valid(data *dataset.Dataset) bool {
	if m == nil {
		return true
	}
	dated := data.Inputs[0].Calendar != nil
	valid := len(data.Inputs) == 1 && (dated || len(m.Patterns) == 0)
	for _, c := range m.Closed {
		valid = valid && (c.Days != nil && c.Days.Valid() || c.Days == nil && c.Regressor >= 0 && c.Regressor < len(data.Regressors))
	}
	for _, part := range slices.Concat(m.Patterns...) {
		valid = valid && part.Rule.Valid() && linalg.IsFinite(part.Weight)
	}
	for _, factor := range slices.Concat(m.Terms...) {
		valid = valid && factor.valid(len(data.Regressors), len(m.Patterns))
	}
	for _, column := range m.Columns {
		valid = valid && len(column.Terms) == len(column.Weights) && linalg.IsFinite(linalg.Sum(column.Weights)) && column.History.valid(len(column.Terms)) &&
			!slices.ContainsFunc(column.Terms, func(t int) bool { return t < 0 || t >= len(m.Terms) })
	}
	for _, contrast := range m.Contrasts {
		valid = valid && len(contrast.Loadings) == len(m.Columns) && contrast.Regressor >= -1 && contrast.Regressor < len(data.Regressors)
	}
	return valid
}

// SubtractRegressors takes the estimate of the regressors' effects from the latent values y at x.
func (m *Model) SubtractRegressors(y, x []float64) {
	for j, values := range m.Values(x, nil) {
		if strings.HasPrefix(m.Columns[j].Component, RegressorPrefix) {
			linalg.Axpy(-m.Columns[j].Estimate, values, y)
		}
	}
}
