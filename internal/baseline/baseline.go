// Package baseline fits the standard kernels that the learned kernel is compared with, by
// maximising the marginal likelihood from several starts.
//
// It expects a standardised y, and each input divided by its span.
package baseline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/solver"
)

// The kinds of kernel.
const (
	rbf    = "rbf"    // squared exponential with one length
	ard    = "ard"    // squared exponential with a length for each input
	matern = "matern" // Matérn-5/2 with a length for each input
	sm     = "sm"     // spectral mixture
	bnse   = "bnse"   // one spectral peak, and Tobar's posterior of the local spectrum
)

// Fitted is a baseline kernel at its best parameters. It is stored in model files.
type Fitted struct {
	Kind string
	// Parameters are those of kernels.Radial or kernels.Mixture.
	Parameters      []float64
	Noise           float64
	FeatureVariance []float64
	LogLikelihood   float64
}

type closedForm interface {
	kernels.Parametric
	Density(input int, frequency float64) float64
}

func isMixture(kind string) bool { return kind == sm || kind == bnse }

func (f *Fitted) kernel(inputs int) closedForm {
	if isMixture(f.Kind) {
		return kernels.NewMixture(inputs, f.Parameters)
	}
	return kernels.NewRadial(f.Kind == matern, inputs, f.Parameters)
}

// Params returns what a solver needs.
func (f *Fitted) Params(inputs int) *solver.Params {
	return &solver.Params{Kernel: f.kernel(inputs), Noise: f.Noise, FeatureVariance: f.FeatureVariance}
}

// Spectrum returns the one-sided density of the kernel along one input, the other lags being zero:
// k(τ) = ∫₀^∞ S(ω) cos 2πωτ dω. For bnse it is the posterior mean of the local power spectrum, on
// the same scale.
func (f *Fitted) Spectrum(p *solver.Problem, input int, frequencies []float64) []float64 {
	if f.Kind == bnse {
		if density, ok := f.localSpectrum(p, frequencies); ok {
			return density
		}
	}
	kernel := f.kernel(len(p.X))
	density := make([]float64, len(frequencies))
	for i, frequency := range frequencies {
		density[i] = kernel.Density(input, frequency)
	}
	return density
}

// Validate checks what was read from a file, so that the other methods cannot panic.
func (f *Fitted) Validate(inputs, features int) error {
	if inputs < 1 || !f.shapeFits(inputs) {
		return fmt.Errorf("a %q kernel on %d inputs cannot have %d parameters", f.Kind, inputs, len(f.Parameters))
	}
	if len(f.FeatureVariance) != features {
		return fmt.Errorf("the kernel has %d feature variances, not %d", len(f.FeatureVariance), features)
	}
	notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	notVariance := func(v float64) bool { return v < 0 || notFinite(v) }
	if slices.ContainsFunc(f.Parameters, notFinite) || notFinite(f.kernel(inputs).Covariance(make([]float64, inputs))) {
		return errors.New("a kernel parameter is out of range")
	}
	if notVariance(f.Noise) || slices.ContainsFunc(f.FeatureVariance, notVariance) {
		return errors.New("a variance is negative or not finite")
	}
	return nil
}

func (f *Fitted) shapeFits(inputs int) bool {
	n := len(f.Parameters)
	switch f.Kind {
	case rbf:
		return n == 2
	case ard, matern:
		return n == 1+inputs
	case sm:
		each := inputs * kernels.ComponentSize
		return n > 0 && n%each == 0 && n/each <= kernels.MaxComponents
	case bnse:
		return inputs == 1 && n == kernels.ComponentSize
	}
	return false
}
