package offload

import "fkl/internal/solver"

// The GPU gains when one gradient of all the tasks would take one CPU core long enough to repay
// starting the GPU, and minSpeedup times as long as the GPU. A fit takes about a thousand gradients,
// and a prediction the work of a few dozen. The rule reads only the problems' sizes, so that the
// number of threads cannot change a result.
const (
	minFitSeconds     = 0.02
	minPredictSeconds = 0.5
	minSpeedup        = 2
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
)

// Tasks of up to MaxBatchedRows are solved up to MaxWidth at a time.
const (
	MaxBatchedRows = 512
	MaxWidth       = 64
)

// info describes the GPU's solver, when it has this many tasks.
func (l Layout) info(tasks int) solver.Info {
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
	if tasks > 1 && rows <= MaxBatchedRows {
		serial /= float64(min(tasks, MaxWidth))
		cubes = batchedCubes
	}
	return describe("dense", serial+(flops+cubes*rows*rows*rows)/flopsPerSecond, words+2*rows*rows)
}

// describe charges the GPU's scratch memory to each posterior too, since keeping one means keeping
// its batch open.
func describe(name string, seconds, words float64) solver.Info {
	return solver.Info{Name: name, Cost: seconds, Bytes: int64(8 * words), PosteriorBytes: int64(8 * words)}
}
