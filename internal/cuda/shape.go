//go:build gpu

package cuda

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/cuda/offload"
	"fkl/internal/solver"
)

// The columns of a task's data, and the start of its parameters, as in kernels.cu.
const (
	targetColumn = iota
	oneColumn
	featureColumns
)

const (
	offsetParam = iota
	diagonalParam
	varianceParams
)

// shape is the sizes to which tasks that are solved together are padded, and the order of their
// numbers on the device.
type shape struct {
	layouts        []offload.Layout
	rows, features int
	values         []int // by input
	frequencies    []int
}

func newShape(layouts []offload.Layout) shape {
	first := layouts[0].Problem
	s := shape{layouts: layouts, features: len(first.Features), values: make([]int, len(first.X)), frequencies: make([]int, len(first.X))}
	for _, l := range layouts {
		s.rows = max(s.rows, len(l.Problem.Y))
		for d, values := range l.Values {
			s.values[d] = max(s.values[d], len(values))
			s.frequencies[d] = max(s.frequencies[d], l.Problem.Grids[d].Count)
		}
	}
	return s
}

func total(sizes []int) int {
	sum := 0
	for _, size := range sizes {
		sum += size
	}
	return sum
}

func (s *shape) inputs() int { return len(s.values) }

// columns counts those of B = [y − offset, 1, H].
func (s *shape) columns() int { return featureColumns + s.features }

func (s *shape) dataWords() int { return (s.columns() + 1) * s.rows }

// factorStart is where input d's square matrix lies among a task's.
func (s *shape) factorStart(d int) int {
	start := 0
	for _, size := range s.values[:d] {
		start += size * size
	}
	return start
}

func (s *shape) factorWords() int { return s.factorStart(s.inputs()) }

func (s *shape) massStart(d int) int { return varianceParams + s.features + total(s.frequencies[:d]) }

func (s *shape) paramWords() int { return s.massStart(s.inputs()) }

// waveRows is the height of the tallest block of cosines and sines.
func (s *shape) waveRows() int { return 2 * min(slices.Max(s.frequencies), frequencyBlock) }

// turn returns x in periods of the input's lowest frequency, from the task's first value.
func (s *shape) turn(task, d int, x float64) float64 {
	l := s.layouts[task]
	return (x - l.Values[d][0]) * l.Problem.Grids[d].Step
}

// packData returns each task's columns: y, 1, H and the known noise.
func (s *shape) packData() []float64 {
	data := make([]float64, len(s.layouts)*s.dataWords())
	for t, l := range s.layouts {
		p := l.Problem
		columns := slices.Concat([][]float64{p.Y, slices.Repeat([]float64{1}, len(p.Y))}, p.Features, [][]float64{p.KnownNoise})
		for c, column := range columns {
			copy(data[t*s.dataWords()+c*s.rows:], column)
		}
	}
	return data
}

// packTurns returns each task's distinct values, input after input.
func (s *shape) packTurns() []float64 {
	turns := make([]float64, len(s.layouts)*total(s.values))
	for t, l := range s.layouts {
		for d, values := range l.Values {
			start := t*total(s.values) + total(s.values[:d])
			for i, x := range values {
				turns[start+i] = s.turn(t, d, x)
			}
		}
	}
	return turns
}

func (s *shape) packSizes() []int32 {
	sizes := make([]int32, s.inputs())
	for d, size := range s.values {
		sizes[d] = int32(size)
	}
	return sizes
}

func (s *shape) packParams(params []solver.Params, jitter float64) []float64 {
	words := make([]float64, len(params)*s.paramWords())
	for t := range params {
		p, dst := &params[t], words[t*s.paramWords():]
		dst[offsetParam], dst[diagonalParam] = p.Offset, p.Noise+jitter*kernelVariance(p)
		copy(dst[varianceParams:], p.FeatureVariance)
		for d, mass := range p.Mass {
			copy(dst[s.massStart(d):], mass)
		}
	}
	return words
}

// kernelVariance returns k(0).
func kernelVariance(p *solver.Params) float64 {
	variance := 1.0
	for _, mass := range p.Mass {
		variance *= floats.Sum(mass)
	}
	return variance
}
