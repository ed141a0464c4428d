package graph

import (
	"math"
	"slices"
)

// The usual β₁, β₂ and ε of Adam, as in PyTorch.
const (
	meanDecay   = 0.9
	squareDecay = 0.999
	epsilon     = 1e-8
)

// AMSGrad is the optimiser of Reddi, Kale and Kumar (2018), with the bias corrections of PyTorch's
// version. The zero value is ready. Its fields are stored in checkpoints.
type AMSGrad struct {
	Steps                   int
	Mean, Square, MaxSquare []float64
}

// Clone returns a copy that shares no memory.
func (a AMSGrad) Clone() AMSGrad {
	return AMSGrad{a.Steps, slices.Clone(a.Mean), slices.Clone(a.Square), slices.Clone(a.MaxSquare)}
}

// Objective is a loss with a gradient, as a Loss is.
type Objective interface {
	Evaluate(x, grad []float64) (float64, error)
}

// Minimise moves x by some steps down the loss. rate gives each coordinate's learning rate.
func (a *AMSGrad) Minimise(loss Objective, x []float64, steps int, rate func(i int) float64) error {
	grad := make([]float64, len(x))
	for range steps {
		if _, err := loss.Evaluate(x, grad); err != nil {
			return err
		}
		a.step(x, grad, rate)
	}
	return nil
}

func (a *AMSGrad) step(x, grad []float64, rate func(i int) float64) {
	if a.Steps == 0 {
		a.Mean, a.Square, a.MaxSquare = make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	}
	a.Steps++
	meanBias := 1 - math.Pow(meanDecay, float64(a.Steps))
	squareBias := 1 - math.Pow(squareDecay, float64(a.Steps))
	for i, g := range grad {
		if math.IsNaN(g) || math.IsInf(g*g, 0) {
			continue
		}
		a.Mean[i] = meanDecay*a.Mean[i] + (1-meanDecay)*g
		a.Square[i] = squareDecay*a.Square[i] + (1-squareDecay)*g*g
		a.MaxSquare[i] = max(a.MaxSquare[i], a.Square[i])
		x[i] -= rate(i) * a.Mean[i] / meanBias / (math.Sqrt(a.MaxSquare[i]/squareBias) + epsilon)
	}
}
