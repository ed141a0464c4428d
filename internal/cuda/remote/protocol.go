// Package remote lets the plain binary hand its solves over to fkl-cuda, which it starts as a child.
// The plain binary keeps the input, the outputs, the signals and the exit status, and outlives a
// crash of the driver.
//
// The child sends a greeting, then one reply for each request, as gobs. Requests go to its standard
// input and replies come from descriptor 3, since libraries print to standard output.
package remote

import (
	"errors"
	"slices"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Command is the argument that makes fkl-cuda call Serve.
const Command = "serve-gpu"

// protocol rises with every change to the messages, or to the types inside them.
const protocol = 2

const replyDescriptor = 3

type greeting struct {
	Protocol int
	Name     string
	Failure  failure
}

type operation int

const (
	load operation = iota
	logLikelihoods
	condition
	predict
	joint
	unload
)

type request struct {
	Operation   operation
	Batch, Task int
	Problems    []*solver.Problem
	Solver      string
	Params      []solver.Params
	Gradient    bool
	Rows        offload.Rows
	Query       solver.Query
}

type reply struct {
	Failure          failure
	Batch, Width     int
	Values, Variance []float64
	Gradients        []solver.Gradient
	Conditioned      offload.Conditioned
	Covariance       linalg.Matrix
}

// sentinels are the errors that callers tell apart.
var sentinels = []error{solver.ErrNotPositive, offload.ErrMemory}

// failure is an error in transit. An empty Message means none.
type failure struct {
	Message  string
	Sentinel int // an index of sentinels, or −1
}

func newFailure(err error) failure {
	if err == nil {
		return failure{}
	}
	return failure{err.Error(), slices.IndexFunc(sentinels, func(s error) bool { return errors.Is(err, s) })}
}

func (f failure) Error() string { return f.Message }

func (f failure) Is(target error) bool { return f.Sentinel >= 0 && sentinels[f.Sentinel] == target }

func (f failure) orNil() error {
	if f.Message == "" {
		return nil
	}
	return f
}
