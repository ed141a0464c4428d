//go:build gpu

package cuda

import (
	"math"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/vecchia"
)

// The roles of a block's rows, its columns, its variables and the start of the parameters, as in kernels.cu.
const (
	givenRole, ownRole                           = 1, 2
	roleColumn, turnColumns                      = 0, 1
	residualVariable, noiseVariable              = 0, 1
	blockVariables                               = 2
	jitterGainParam, blockVarianceParams         = 0, 1
	cubicTerms, segmentInts, mostPairsInASegment = 4, 3, 128
)

// blockLayout is the order of a Vecchia likelihood's numbers on the device.
type blockLayout struct {
	problem *solver.Problem
	blocks  []vecchia.Block
	// size is that of the largest block, and own counts the own rows of all.
	size, own int
	splines   []*linalg.Spline
	tableAt   []int // with the total last
	// pairs lists every pair of rows once for each input, by cell, so that no two threads need add to one
	// derivative. segments cuts that list, and ends with an empty one. firsts has each cubic's first segment.
	pairs, segments, firsts []int32
}

func newBlockLayout(p *solver.Problem) blockLayout {
	l := blockLayout{problem: p, blocks: vecchia.Blocks(p), splines: vecchia.Splines(p), tableAt: []int{0}}
	for _, b := range l.blocks {
		l.size, l.own = max(l.size, len(b.Rows)), l.own+len(b.Rows)-b.Given
	}
	for d, spline := range l.splines {
		l.tableAt = append(l.tableAt, l.tableAt[d]+spline.Len())
		l.listPairs(d)
	}
	l.firsts = append(l.firsts, int32(len(l.segments)/segmentInts))
	l.segments = append(l.segments, 0, 0, int32(len(l.pairs)))
	return l
}

func (l *blockLayout) segmentCount() int { return len(l.segments)/segmentInts - 1 }

func (l *blockLayout) constantWords() int {
	return (turnColumns + len(l.problem.X) + len(l.problem.Features)) * l.size
}

func (l *blockLayout) tableWords() int { return l.tableAt[len(l.splines)] }

// A call uploads the parameters, then the tables, then the variables.
func (l *blockLayout) tablesAt() int { return blockVarianceParams + len(l.problem.Features) }

func (l *blockLayout) variablesAt() int { return l.tablesAt() + l.tableWords() }

// turns returns an input of a block's rows in periods of its kernel, from the first row.
func (l *blockLayout) turns(b vecchia.Block, d int) []float64 {
	x, turns := l.problem.X[d], make([]float64, len(b.Rows))
	for a, row := range b.Rows {
		turns[a] = (x[row] - x[b.Rows[0]]) * l.problem.Grids[d].Step
	}
	return turns
}

// listPairs appends the pairs and the segments of one input.
func (l *blockLayout) listPairs(d int) {
	spline := l.splines[d]
	byCell := make([][]int32, spline.Len()/cubicTerms)
	for t, b := range l.blocks {
		turns := l.turns(b, d)
		for column, turn := range turns {
			for a := column; a < len(turns); a++ {
				lag := turns[a] - turn
				cell := int(math.Abs(lag-math.RoundToEven(lag)) * float64(spline.Cells()))
				byCell[cell] = append(byCell[cell], int32((t*l.size+column)*l.size+a))
			}
		}
	}
	for cell, pairs := range byCell {
		l.firsts = append(l.firsts, int32(len(l.segments)/segmentInts))
		for from := 0; from < len(pairs); from += mostPairsInASegment {
			l.segments = append(l.segments, int32(d), int32(cell), int32(len(l.pairs)+from))
		}
		l.pairs = append(l.pairs, pairs...)
	}
}

func (l *blockLayout) packConstants() []float64 {
	words := make([]float64, len(l.blocks)*l.constantWords())
	for t, b := range l.blocks {
		columns := linalg.Reshape(words[t*l.constantWords():], l.constantWords()/l.size, l.size)
		for d := range l.splines {
			copy(columns.Row(turnColumns+d), l.turns(b, d))
		}
		for a, row := range b.Rows {
			columns.Set(roleColumn, a, ownRole)
			if a < b.Given {
				columns.Set(roleColumn, a, givenRole)
			}
			for j, feature := range l.problem.Features {
				columns.Set(turnColumns+len(l.splines)+j, a, feature[row])
			}
		}
	}
	return words
}

func (l *blockLayout) packSplines() []int32 {
	var ints []int32
	for d, spline := range l.splines {
		ints = append(ints, int32(spline.Cells()), int32(l.tableAt[d]))
	}
	return ints
}

func (l *blockLayout) packCall(w *linalg.Workspace, p *solver.Params, rows offload.Rows, jitter float64) []float64 {
	words := make([]float64, l.variablesAt()+blockVariables*len(l.blocks)*l.size)
	words[jitterGainParam] = 1 + jitter
	copy(words[blockVarianceParams:], p.FeatureVariance)
	for d, spline := range l.splines {
		spline.Tabulate(w, words[l.tablesAt()+l.tableAt[d]:], p.Mass[d])
	}
	if rows.Y == nil {
		rows = offload.Rows{Y: l.problem.Y, KnownNoise: l.problem.KnownNoise}
	}
	noise := p.Noise + jitter*kernelVariance(p)
	for t, b := range l.blocks {
		variables := linalg.Reshape(words[l.variablesAt()+t*blockVariables*l.size:], blockVariables, l.size)
		for a, row := range b.Rows {
			variables.Set(residualVariable, a, rows.Y[row]-p.Offset)
			variables.Set(noiseVariable, a, noise)
			if rows.KnownNoise != nil {
				variables.Set(noiseVariable, a, noise+rows.KnownNoise[row])
			}
		}
	}
	return words
}
