// Package sampler draws from a posterior by rounds of AMSGrad, Hamiltonian and elliptical slice moves.
//
// A state is one flat vector: a part that the tasks share, then one part for each task. Given the
// shared part the tasks are independent, so they move in parallel. Each move draws from a random
// stream named by the seed, the round and the task, and sums over tasks are exact, so that no result
// depends on threads, processes or pauses.
package sampler

import (
	"hash/fnv"
	"math/rand/v2"

	"fkl/internal/graph"
	"fkl/internal/linalg"
)

// Layout divides a state among this process's tasks.
type Layout struct {
	// Shared and PerTask are the lengths of the parts.
	Shared, PerTask int
	// Streams names each task's random stream.
	Streams []uint64
}

// Size returns the length of a state.
func (l Layout) Size() int { return l.Shared + l.PerTask*len(l.Streams) }

// Start returns where a task's part begins.
func (l Layout) Start(task int) int { return l.Shared + l.PerTask*task }

// Target is a posterior, as one chain sees it. Calls with different workers may overlap.
type Target interface {
	Layout() Layout
	// Optimise makes the AMSGrad steps of a round.
	Optimise(optimiser *graph.AMSGrad, x []float64, round int) error
	// Prepare is called after anything but a slice step has changed x, and before the tasks move.
	Prepare(x []float64) error
	// LogLikelihood returns that of one task, or −Inf.
	LogLikelihood(worker, task int, x []float64) (float64, error)
	// Ellipse chooses the coordinates of a task's next slice step, and draws from their prior.
	Ellipse(worker, task, step int, rng *rand.Rand) Ellipse
}

// Differentiable is a Target with gradients, whose whole state is standard normal a priori.
type Differentiable interface {
	Target
	// Width is how many tasks a call of Gradients should cover.
	Width() int
	// Gradients fills values with the log-likelihoods of the tasks from first on, and their parts of grad.
	// It may pass over those that have ended, which is nil or as long as values.
	Gradients(worker, first int, x, grad, values []float64, ended []bool) error
	// SharedGradient returns the log-likelihood of the tasks of all processes, and fills grad. It also fills
	// values, unless that is nil, with those of this process's tasks.
	SharedGradient(x, grad, values []float64) (float64, error)
	// EstimateFisher fills information, which is as long as x, with whatever the target needs to know of the
	// likelihood's curvature at x.
	EstimateFisher(x, information []float64) error
	// Curvature approximates the posterior's precision, for the shared part and for each task, from
	// the mean of some states and of their information. Neither may change while ofTask is in use.
	Curvature(x, information []float64) (shared []Curvature, ofTask TaskCurvature, err error)
	// Recentre redraws what the tasks have in common, leaving every likelihood as it is.
	Recentre(x []float64, rng *rand.Rand) error
}

// TaskCurvature returns that of one task's part, in w's memory.
type TaskCurvature func(w *linalg.Workspace, worker, task int) []Curvature

// Stream returns the random stream with the given names.
func Stream(names ...uint64) *rand.Rand {
	state := uint64(0)
	for _, name := range names {
		state = scramble(state + name)
	}
	return rand.New(rand.NewPCG(state, scramble(state)))
}

// scramble is the output function of SplitMix64.
func scramble(v uint64) uint64 {
	v += 0x9e3779b97f4a7c15
	v = (v ^ v>>30) * 0xbf58476d1ce4e5b9
	v = (v ^ v>>27) * 0x94d049bb133111eb
	return v ^ v>>31
}

// StreamName turns a task's name into that of its random stream, so that draws do not depend on the order of the tasks.
func StreamName(name string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(name))
	return h.Sum64()
}
