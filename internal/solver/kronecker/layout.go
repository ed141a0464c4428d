package kronecker

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
	"fkl/internal/solver/internal/gridbasis"
	"fkl/internal/solver/internal/spacing"
)

// gridLayout places a problem's rows on the grid of its inputs' distinct values.
type gridLayout struct {
	problem *solver.Problem
	levels  [][]float64
	cells   int
	rowOf   []int32 // by cell, or −1 for a hole
}

// findGridLayout reports false unless the rows fill much of a grid, without replicates.
func findGridLayout(p *solver.Problem) (gridLayout, bool) {
	g := gridLayout{problem: p, cells: 1}
	for _, x := range p.X {
		levels := slices.Clone(slices.Compact(slices.Sorted(slices.Values(x))))
		g.cells *= len(levels)
		if g.cells > spacing.MaxCellsPerRow*len(p.Y) {
			return g, false
		}
		g.levels = append(g.levels, levels)
	}
	g.rowOf = slices.Repeat([]int32{-1}, g.cells)
	for row := range p.Y {
		cell := 0
		for d, levels := range g.levels {
			level, _ := slices.BinarySearch(levels, p.X[d][row])
			cell = cell*len(levels) + level
		}
		if g.rowOf[cell] >= 0 {
			return g, false
		}
		g.rowOf[cell] = int32(row)
	}
	return g, true
}

// level returns a cell's place on an axis.
func (g gridLayout) level(cell, axis int) int {
	for _, levels := range g.levels[axis+1:] {
		cell /= len(levels)
	}
	return cell % len(g.levels[axis])
}

func (g gridLayout) holes() (cells []int) {
	for cell, row := range g.rowOf {
		if row < 0 {
			cells = append(cells, cell)
		}
	}
	return cells
}

// holedLevels lists, for each axis, the levels that have a hole.
func (g gridLayout) holedLevels() [][]int {
	holed, holes := make([][]int, len(g.levels)), g.holes()
	for d := range holed {
		for _, cell := range holes {
			holed[d] = append(holed[d], g.level(cell, d))
		}
		slices.Sort(holed[d])
		holed[d] = slices.Clone(slices.Compact(holed[d]))
	}
	return holed
}

// spread returns a column's values by cell. Exact results do not depend on the values in the holes.
// The approximations do best if those continue the column: along the one axis on which it varies,
// or else at its mean.
func (g gridLayout) spread(column []float64) []float64 {
	fill, axis := slices.Repeat([]float64{linalg.Sum(column) / float64(len(column))}, len(g.levels[0])), 0
	for d := range g.levels {
		if byLevel, ok := g.alongAxis(column, d); ok {
			fill, axis = byLevel, d
			break
		}
	}
	values := make([]float64, g.cells)
	for cell, row := range g.rowOf {
		if row >= 0 {
			values[cell] = column[row]
		} else {
			values[cell] = fill[g.level(cell, axis)]
		}
	}
	return values
}

// alongAxis returns a column's value at each level of an axis, if it depends on that axis alone.
func (g gridLayout) alongAxis(column []float64, axis int) ([]float64, bool) {
	byLevel, seen := make([]float64, len(g.levels[axis])), make([]bool, len(g.levels[axis]))
	for cell, row := range g.rowOf {
		if row < 0 {
			continue
		}
		level := g.level(cell, axis)
		if seen[level] && byLevel[level] != column[row] {
			return nil, false
		}
		byLevel[level], seen[level] = column[row], true
	}
	return byLevel, true
}

// without returns the grid less the given levels of each axis. It may have no cells.
func (g gridLayout) without(dropped ...[]int) gridLayout {
	part := gridLayout{problem: g.problem, levels: make([][]float64, len(g.levels))}
	drops := func(axis, level int) bool {
		_, found := slices.BinarySearch(dropped[axis], level)
		return found
	}
	for d, levels := range g.levels {
		for i, level := range levels {
			if !drops(d, i) {
				part.levels[d] = append(part.levels[d], level)
			}
		}
	}
	for cell, row := range g.rowOf {
		kept := true
		for d := range g.levels {
			kept = kept && !drops(d, g.level(cell, d))
		}
		if kept {
			part.rowOf = append(part.rowOf, row)
		}
	}
	part.cells = len(part.rowOf)
	return part
}

const (
	callSeconds = 5e-6 // the overhead of one likelihood
	cellSeconds = 1e-9 // moving one cell through memory, for each axis
	// A column goes to the eigenbasis once, and its share of the gradient costs up to as much again.
	transformsOfY        = 2
	transformsPerFeature = 1.5
)

// transformCost estimates the seconds of one change of basis.
func (g gridLayout) transformCost() float64 {
	cost := 0.0
	for _, levels := range g.levels {
		cost += float64(g.cells) * (2*float64(len(levels))*gridbasis.SecondsPerFlop + cellSeconds)
	}
	return cost
}

// cost estimates the seconds of a likelihood with its gradient, with so many holes solved exactly.
func (g gridLayout) cost(holes int) float64 {
	m, features := float64(holes), float64(len(g.problem.Features))
	cost := callSeconds + g.transformCost()*(transformsOfY+transformsPerFeature*features+m) + 3*m*m*float64(g.cells)*gridbasis.SecondsPerFlop
	for d, levels := range g.levels {
		n := float64(len(levels))
		cost += gridbasis.AxisCost(axiskernel.New(g.problem, d), levels) + 4*n*n*n*gridbasis.SecondsPerFlop
	}
	return cost
}

// bytes estimates the memory of the eigenvectors and so many vectors on the cells.
func (g gridLayout) bytes(vectors int) int64 {
	floats := int64(vectors) * int64(g.cells)
	for _, levels := range g.levels {
		floats += int64(len(levels)) * int64(len(levels))
	}
	return 8 * floats
}
