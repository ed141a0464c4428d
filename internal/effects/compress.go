package effects

import (
	"math"
	"slices"
)

// columnBudget bounds rows × columns, which a prediction pays for with every kernel.
const columnBudget = 1 << 18

// What a component has a column for.
const (
	eachTerm = iota
	eachGroup
	whole
)

// part is a component, with the terms of its groups that are on.
type part struct {
	component string
	groups    [][]int
	detail    int
}

// columns returns the terms of each of its columns.
func (p part) columns() [][]int {
	switch p.detail {
	case eachTerm:
		return slices.Collect(slices.Chunk(slices.Concat(p.groups...), 1))
	case eachGroup:
		return p.groups
	}
	return [][]int{slices.Concat(p.groups...)}
}

// compress coarsens the widest parts until they have at most so many columns, or one each. A column of
// several terms keeps the direction of their estimate: the mean is then as it was, and with so many rows
// the variance that is lost is small beside the noise.
func compress(parts []part, most int) {
	for {
		widest, width, total := 0, 0, 0
		for i, p := range parts {
			own := len(p.columns())
			if own > width {
				widest, width = i, own
			}
			total += own
		}
		if total <= most || width == 1 {
			return
		}
		parts[widest].detail++
	}
}

// columnAlong returns the unit direction of some whitened coefficients' mean.
func columnAlong(component string, terms []int, mean, sd []float64) Column {
	if t := terms[0]; len(terms) == 1 {
		return Column{Component: component, Terms: terms, Weights: []float64{sd[t]}, Estimate: mean[t]}
	}
	column := Column{Component: component, Terms: terms}
	for _, t := range terms {
		column.Estimate = math.Hypot(column.Estimate, mean[t])
	}
	for _, t := range terms {
		column.Weights = append(column.Weights, sd[t]*mean[t]/max(column.Estimate, math.SmallestNonzeroFloat64))
	}
	return column
}
