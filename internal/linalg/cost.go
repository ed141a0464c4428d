package linalg

// The constants of the Cost functions, which estimate seconds on one core with AVX2 or better. They
// choose algorithms and size schedules, and are fixed so that every machine makes the same choice.
// Changing one can change a model.
const (
	vectorCallSeconds = 4e-9    // the overhead of one Dot or Axpy
	tableEntrySeconds = 0.12e-9 // for each entry of a cosine table
	runEntrySeconds   = 0.08e-9 // for each site and frequency of a RunTransform

	// An FFT takes fftCallSeconds, plus n·log₂ n times the time for the level of cache that it fits in.
	fftCallSeconds                   = 30e-9
	pointsInL1, butterflyInL1Seconds = 1 << 10, 0.13e-9
	pointsInL2, butterflyInL2Seconds = 1 << 12, 0.2e-9
	pointsInL3, butterflyInL3Seconds = 1 << 18, 0.3e-9
	butterflyInMemorySeconds         = 0.7e-9

	// A non-uniform FFT makes one polynomial piece for each occupied cell, and evaluates it at each point.
	pieceSeconds = 10e-9
	pointSeconds = 1.3e-9

	// A Spline converts between B-splines and one cubic for each cell.
	splinePieceSeconds = 8e-9

	// Schur's recursion makes n steps over n entries, or, when halved, steps over at most schurLeaf.
	schurStepSeconds  = 15e-9
	schurEntrySeconds = 0.075e-9
	schurLeafSeconds  = 50e-9
	// Side by side with others, a matrix takes these.
	laneStepSeconds  = 7e-9
	laneEntrySeconds = 0.055e-9

	// One step from a column of a Toeplitz inverse to the next.
	columnStepSeconds  = 10e-9
	columnEntrySeconds = 0.25e-9
)

// RealFFTShare is the time of a real FFT over that of a complex one of the same length.
const RealFFTShare = 0.6

// The time of an operation in complex FFTs, its elementwise passes included.
const (
	fftsPerRealPass  = 0.7 // one real FFT, with padding and scaling
	chirpFFTs        = 2.5 // Bluestein's convolution: forward, multiply, back
	fftsPerSolve     = 4.5 // the six real FFTs of a Gohberg-Semencul solve
	fftsPerHalving   = 6   // one level of the superfast Schur recursion
	fftsAfterHalving = 3   // the transforms of its result
)
