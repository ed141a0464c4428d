// Package solver computes a Gaussian process's log-likelihood, its gradient and its predictions,
// by whichever algebra the data's structure makes cheapest. This package holds the interfaces; dense,
// band, kronecker, approx and vecchia implement them, choose picks one, and conformance tests them all.
//
// The model of one task is
//
//	y = Offset + f(x) + Hβ + ε,  f ~ GP(0, Π_d k_d),  β_j ~ N(0, FeatureVariance_j),
//	ε_n ~ N(0, Noise + KnownNoise_n),
//
// where k_d is the cosine sum of Mass[d] on Grids[d]. Columns come first: X[d][n] is input d of row n.
// A solver is immutable once built and safe for concurrent use; all scratch memory comes from the
// caller's linalg.Workspace, and a result depends on nothing but the Problem and the Params.
package solver

import (
	"errors"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// ErrNotPositive means that the covariance could not be factorised, even with the largest jitter,
// or was not finite. A sampler rejects such a proposal; every other error ends the run.
var ErrNotPositive = errors.New("the covariance matrix is not positive definite")

// Problem is one task's data. Rows are sorted by the first input, then the second, and so on;
// replicates are allowed.
type Problem struct {
	X          [][]float64
	Y          []float64
	KnownNoise []float64   // each row's known noise variance, or nil
	Features   [][]float64 // the columns of H
	// Grids has one grid for each input. It is nil when the kernel will be Params.Kernel.
	Grids []kernels.Grid
	// Bernoulli makes Y a label, −1 or +1, with p(y) = σ(y·(Offset + f + Hβ)). Noise is then unused.
	Bernoulli bool
	// Summary replaces X, Y, KnownNoise and Features when the rows are too many to keep.
	Summary *Summary
	// Guide, if not nil, is a kernel like those that the solver will be given. It says which rows are
	// near one another. With neither Mass nor Kernel it says that every input counts alike.
	Guide *Params
}

// Params is one setting of the kernel and the noise.
type Params struct {
	Mass            [][]float64        // by input, then frequency; never negative
	Kernel          kernels.Parametric // in place of Mass, when the Problem has no Grids
	Noise           float64
	Offset          float64
	FeatureVariance []float64
}

// Gradient holds the log-likelihood's derivative by each field of Params (not by its logarithm).
// The caller sizes the slices; a solver overwrites them.
type Gradient struct {
	Mass            [][]float64
	Kernel          []float64
	Noise           float64
	Offset          float64
	FeatureVariance []float64
	// Unwanted lets a Batch pass over the task.
	Unwanted bool
}

// Query lists the points to predict, laid out as in Problem.
type Query struct {
	X        [][]float64
	Features [][]float64
}

// Info describes a solver.
type Info struct {
	Name string
	// Approximation says, in a clause for the user, what is not exact. It is empty for an exact solver.
	Approximation string
	// Cost estimates the seconds that one likelihood with its gradient takes on one core. It comes
	// from the sizes alone, so that it is the same on every machine.
	Cost float64
	// Bytes estimates the scratch memory of that call, and PosteriorBytes what one Posterior holds.
	Bytes, PosteriorBytes int64
}

// Solver is the algebra of one Problem.
type Solver interface {
	Info() Info
	// LogLikelihood returns log p(y), and fills grad unless it is nil. It does not allocate once w has grown.
	LogLikelihood(w *linalg.Workspace, p *Params, grad *Gradient) (float64, error)
	// Condition returns the posterior. It owns its memory: w and p may be reused at once.
	Condition(w *linalg.Workspace, p *Params) (Posterior, error)
}

// Refiner is a Solver whose LogLikelihood is a cheap deterministic approximation for the samplers, and
// which has a closer, stochastic estimate (with fixed probes) for the optimiser's gradient steps.
type Refiner interface {
	Solver
	Refined(w *linalg.Workspace, p *Params, grad *Gradient) (float64, error)
}

// Posterior is the distribution of Offset + f + Hβ, without noise, given the data.
// It is safe for concurrent use.
type Posterior interface {
	// Predict fills each point's mean and variance (≥ 0). A point's result does not depend, in any
	// bit, on the other points of the query, and scratch memory does not grow with the query.
	Predict(w *linalg.Workspace, q Query, mean, variance []float64) error
	// Joint fills the points' means and their full covariance matrix.
	Joint(w *linalg.Workspace, q Query, mean []float64, covariance linalg.Matrix) error
	// Coefficients returns the mean and covariance of β.
	Coefficients() (mean []float64, covariance linalg.Matrix)
	// Jitter returns what had to be added to the diagonal, as a fraction of k(0).
	Jitter() float64
}

// Device runs the solvers of many tasks somewhere other than the CPU.
type Device interface {
	Name() string
	// Open moves the problems to the device. It returns a nil Batch, and no error, when the CPU
	// should keep them.
	Open(problems []*Problem) (Batch, error)
	// Decline tells the user, if they expect the device to be used, why some problems stay on the CPU.
	Decline(reason error)
}

// Batch holds the solvers of several tasks. It is safe for concurrent use.
type Batch interface {
	// Task returns the solver of task i.
	Task(i int) Solver
	// Width is how many tasks one call of LogLikelihoods should cover.
	Width() int
	// LogLikelihoods evaluates tasks first, first+1, …, one for each element of params. grads may be
	// nil. A task whose covariance is not positive gets −Inf in dst, and is no error.
	LogLikelihoods(w *linalg.Workspace, first int, params []Params, grads []Gradient, dst []float64) error
	Close() error
}
