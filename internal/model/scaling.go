package model

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/dataset"
	"fkl/internal/solver"
)

// Scaling turns y into (t − Mean)/Scale, where t is y or its logarithm.
type Scaling struct {
	Log         bool
	Mean, Scale float64
	// PlainMean and PlainSD are those of y itself: the yardstick of the relative scores.
	PlainMean, PlainSD float64
}

// newScaling standardises y. It also returns the log of the change's Jacobian, which makes
// likelihoods comparable between scalings.
func newScaling(y []float64, log bool) (s Scaling, logJacobian float64) {
	s.Log = log
	s.PlainMean, s.PlainSD = meanAndSD(y)
	s.Mean, s.Scale = s.PlainMean, s.PlainSD
	n := float64(len(y))
	if log {
		logs := make([]float64, len(y))
		for i, value := range y {
			logs[i] = math.Log(value)
		}
		s.Mean, s.Scale = meanAndSD(logs)
		logJacobian = -n * s.Mean
	}
	return s, logJacobian - n*math.Log(s.Scale)
}

func meanAndSD(values []float64) (mean, sd float64) {
	if len(values) == 1 {
		return values[0], 0
	}
	return stat.PopMeanStdDev(values, nil)
}

func (s Scaling) standardise(y float64) float64 {
	if s.Log {
		y = math.Log(y)
	}
	return (y - s.Mean) / s.Scale
}

func (s Scaling) restore(standard float64) float64 {
	if s.Log {
		return math.Exp(s.Mean + s.Scale*standard)
	}
	return s.Mean + s.Scale*standard
}

// knownVariance standardises the known error of an observation near y.
func (s Scaling) knownVariance(sd, y float64) float64 {
	if s.Log {
		sd /= y
	}
	return sd * sd / (s.Scale * s.Scale)
}

// classScaling turns the classes 0 and 1 into −1 and +1.
var classScaling = Scaling{Mean: 0.5, Scale: 0.5, PlainMean: 0.5, PlainSD: 0.5}

// problem returns the task's training rows as a solver sees them.
func (f *TaskFit) problem(rows dataset.Rows, classes bool) *solver.Problem {
	if f.Summary != nil {
		return &solver.Problem{Grids: f.grids(), Summary: f.Summary}
	}
	q := f.query(rows.X)
	p := &solver.Problem{X: q.X, Features: q.Features, Grids: f.grids(), Y: make([]float64, rows.Len()), Bernoulli: classes}
	for i, y := range rows.Y {
		p.Y[i] = f.Scaling.standardise(y)
	}
	for i, sd := range rows.Error {
		p.KnownNoise = append(p.KnownNoise, f.Scaling.knownVariance(sd, rows.Y[i]))
	}
	return p
}
