package offload

import (
	"fkl/internal/solver"
	"fkl/internal/solver/vecchia"
)

// The cost rule's assumptions about a GTX 1080. None is measured.
const (
	flopsPerSecond   = 2e11  // of a float64 peak of 2.8e11
	secondsPerCall   = 20e-6 // a kernel's launch, a library call or a copy
	secondsPerPivot  = 3e-6  // the serial part of a Cholesky factorisation and its inverse, by row
	secondsPerEigen  = 60e-6 // the serial part of an eigendecomposition, by row
	callsPerInput    = 6     // to build and differentiate one factor
	callsPerGradient = 14    // the rest
	// batchedCubes counts the n³ operations of the batched routines, which cannot use the inverse's symmetry.
	batchedCubes = 10.0 / 3
	// A factor of a pair of rows in a block is evaluated, and later gathered from scattered memory.
	secondsPerFactor = 0.3e-9
	secondsPerWord   = 1.5e-9 // of a spline's table, which the host makes, sends, fetches and transforms
	callsPerBlocks   = 16
)

// Tasks of up to MaxBatchedRows are solved up to MaxWidth at a time.
const (
	MaxBatchedRows = 512
	MaxWidth       = 64
)

// info describes the GPU's solver, when it has this many tasks.
func (l Layout) info(tasks int) solver.Info {
	if l.Vecchia {
		return l.blockInfo()
	}
	rows := float64(len(l.Problem.Y))
	serial := secondsPerCall * float64(callsPerGradient+callsPerInput*len(l.Values))
	flops, words := 0.0, 0.0
	for d, values := range l.Values {
		size, waves := float64(len(values)), 2*float64(l.Problem.Grids[d].Count)
		words += size * (size + 2*waves)
		if l.Kronecker {
			flops += size*size*(3*waves+10*size) + 3*size*rows*float64(2+len(l.Problem.Features))
			serial += secondsPerEigen * size
		} else {
			flops += size*waves*(size+2*rows) + 4*rows*rows*float64(len(l.Values))
		}
	}
	if l.Kronecker {
		return describe("kronecker", serial+flops/flopsPerSecond, words+4*rows*float64(2+len(l.Problem.Features)))
	}
	serial += secondsPerPivot * rows
	cubes := 1.0
	if l.batched(tasks) {
		serial /= float64(min(tasks, MaxWidth))
		cubes = batchedCubes
	}
	return describe("dense", serial+(flops+cubes*rows*rows*rows)/flopsPerSecond, words+2*rows*rows)
}

// batched reports whether a dense task is solved together with others, when the GPU has this many.
func (l Layout) batched(tasks int) bool { return tasks > 1 && len(l.Problem.Y) <= MaxBatchedRows }

func (l Layout) blockInfo() solver.Info {
	p, shape := l.Problem, vecchia.DefaultShape
	size, blocks, tables := float64(min(len(p.Y), shape.Size())), float64(shape.Count(len(p.Y))), 0.0
	for _, spline := range vecchia.Splines(p) {
		tables += float64(spline.Len())
	}
	factors := blocks * size * size / 2 * float64(len(p.X))
	seconds := secondsPerCall*callsPerBlocks + secondsPerPivot*size + secondsPerWord*tables +
		secondsPerFactor*factors + batchedCubes*blocks*size*size*size/flopsPerSecond
	return describe("vecchia", seconds, 3*blocks*size*size+factors/2+2*tables)
}

// describe charges the GPU's scratch memory to each posterior too, since keeping one means keeping
// its batch open.
func describe(name string, seconds, words float64) solver.Info {
	return solver.Info{Name: name, Cost: seconds, Bytes: int64(8 * words), PosteriorBytes: int64(8 * words)}
}
