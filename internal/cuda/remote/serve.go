package remote

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Serve answers the process that started this one, until that closes its end or dies.
func Serve(open func() (offload.Backend, error)) error {
	if !startedByConnect() {
		return fmt.Errorf("%s is for fkl to run, not for the command line", Command)
	}
	// Ctrl-C reaches both processes, and the parent needs the GPU to finish its round.
	signal.Ignore(os.Interrupt, syscall.SIGTERM)
	encoder, decoder := gob.NewEncoder(os.NewFile(replyDescriptor, "replies")), gob.NewDecoder(os.Stdin)
	backend, err := open()
	if err != nil {
		return encoder.Encode(greeting{Protocol: protocol, Failure: newFailure(err)})
	}
	s := server{backend: backend, batches: map[int]offload.Tasks{}}
	err = encoder.Encode(greeting{Protocol: protocol, Name: backend.Name()})
	for err == nil {
		var r request
		err = decoder.Decode(&r)
		if err == nil {
			var answer reply
			answer.Failure = newFailure(s.answer(&r, &answer))
			err = encoder.Encode(&answer)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, backend.Close())
}

func startedByConnect() bool { return os.Getenv(childVariable) != "" }

type server struct {
	backend offload.Backend
	batches map[int]offload.Tasks
	loads   int
}

func (s *server) answer(r *request, a *reply) (err error) {
	if r.Operation == load {
		tasks, err := s.backend.Load(r.Problems, r.Solver)
		if err == nil {
			s.loads++
			s.batches[s.loads], a.Batch, a.Width = tasks, s.loads, tasks.Width()
		}
		return err
	}
	tasks, ok := s.batches[r.Batch]
	if !ok {
		return errors.New("the GPU's batch is closed")
	}
	switch r.Operation {
	case logLikelihoods:
		a.Values = make([]float64, len(r.Params))
		if r.Gradient {
			a.Gradients = newGradients(r.Params)
		}
		if r.Rows.Y != nil {
			a.Values[0], err = tasks.LogLikelihoodOf(r.Task, r.Rows, &r.Params[0], a.Gradients)
			return err
		}
		return tasks.LogLikelihoods(r.Task, r.Params, a.Gradients, a.Values)
	case condition:
		a.Conditioned, err = tasks.Condition(r.Task, &r.Params[0])
		return err
	case predict:
		n := len(r.Query.X[0])
		a.Values, a.Variance = make([]float64, n), make([]float64, n)
		return tasks.Predict(r.Task, &r.Params[0], r.Query, a.Values, a.Variance)
	case joint:
		n := len(r.Query.X[0])
		a.Values, a.Covariance = make([]float64, n), linalg.NewMatrix(n, n)
		return tasks.Joint(r.Task, &r.Params[0], r.Query, a.Values, a.Covariance)
	default:
		delete(s.batches, r.Batch)
		return tasks.Close()
	}
}

func newGradients(params []solver.Params) []solver.Gradient {
	grads := make([]solver.Gradient, len(params))
	for t := range params {
		shaped := offload.CloneParams(&params[t])
		grads[t] = solver.Gradient{Mass: shaped.Mass, FeatureVariance: shaped.FeatureVariance}
	}
	return grads
}
