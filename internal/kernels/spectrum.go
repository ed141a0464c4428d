package kernels

import (
	"math"

	"fkl/internal/linalg"
)

// Design fixes the form of one input's spectrum, with x divided by its span (its range in the data).
type Design struct {
	Grid Grid
	Role Role
	// Spacing is the step of the lattice that the input lies on, or 0.
	Spacing float64
	// Seasons are periods whose harmonics get peaks.
	Seasons []float64
	Form    Form `cbor:",omitempty"`
}

// Spectrum maps whitened values to the masses of one input:
//
//	mass_i = exp(e_i + common_i)·(weight_i·(exp(level)·(1 + ω_i²/knee²)^−slope + drift/ω_i⁴ + walk/ω_i²) + Σ_seasons peaks_i),
//
// where e is the Latent process, drift/ω⁴ is an integrated random walk, and walk/ω² a random walk, if the Form has one.
// In any Role but Series a mass of 1 is added at ω = 0, so that a low level
// makes the factor constant, and the masses are scaled to sum to 1.
type Spectrum struct {
	Design
	Priors []Prior

	weight, squared []float64
	walks           []walk
	seasons         []season
}

// NewSpectrum tabulates what does not depend on the hyperparameters.
func NewSpectrum(d Design) *Spectrum {
	s := &Spectrum{Design: d}
	for i := range d.Grid.Count {
		omega, weight := d.Grid.Frequency(i), d.Grid.Weight(i)
		if i == 0 && d.Role == Series {
			// Power at frequency 0 is confounded with the intercept. Tying it to the next bin keeps
			// an arbitrary constant out of k(τ).
			omega = d.Grid.Step
		}
		if d.Spacing > 0 {
			if i > 0 && omega*d.Spacing < 0.5-1e-9 {
				weight = d.Grid.Step // only 0 and the Nyquist frequency count half in a one-sided spectrum
			}
			// Even sampling aliases the higher frequencies into the band. With this warp, slope 1 is exactly AR(1).
			omega = math.Sin(math.Pi*min(omega*d.Spacing, 0.5)) / (math.Pi * d.Spacing)
		}
		if d.Role == Category {
			weight *= 2 * d.Spacing
		}
		s.weight = append(s.weight, weight)
		s.squared = append(s.squared, omega*omega)
	}
	s.addTerms()
	return s
}

// WithoutLatent leaves the spectrum only its parametric mean, and returns it.
func (s *Spectrum) WithoutLatent() *Spectrum {
	s.Priors[HyperLatentSD], s.Priors[hyperLatentLength] = off, unused
	return s
}

// HasLatent reports whether the spectrum deviates from its mean, by its own process and the common one.
func (s *Spectrum) HasLatent() bool { return s.Priors[HyperLatentSD] != off }

// Tape holds what Forward computed and Backward needs.
type Tape struct {
	// Raw holds the masses before a factor's constant is added and its sum scaled to 1.
	Raw []float64

	latent   Latent
	hyper    []float64 // not whitened
	e, scale []float64 // scale is exp(e + common)
	// The parts of the mean: the power law's masses, the logarithm of its base, and each season's masses.
	powerLaw, logBase, peaks []float64
	total                    float64 // of a factor's masses, before they are scaled
	// capped is the derivative, by the log density at 0, of what maxLevel takes off it.
	capped float64
}

// Latent returns the process e at the whitened hyperparameters.
func (s *Spectrum) Latent(white []float64) Latent {
	value := func(j int) float64 { return s.Priors[j].Value(white[j]) }
	return LatentOn(s.Grid, value(HyperLatentSD), value(hyperLatentLength))
}

// Forward fills mass from the whitened hyperparameters and z. common, the shared deviation, may be
// nil. The tape lives in w.
func (s *Spectrum) Forward(w *linalg.Workspace, t *Tape, mass, white, z, common []float64) {
	n := s.Grid.Count
	t.hyper = w.Floats(len(s.Priors))
	for j, prior := range s.Priors {
		t.hyper[j] = prior.Value(white[j])
	}
	t.hyper[hyperKnee] += kneeShift[s.Role] * math.Tanh(kneeShiftRate*t.hyper[hyperSlope])
	t.Raw, t.e, t.scale, t.logBase, t.powerLaw = w.Floats(n), w.Floats(n), w.Floats(n), w.Floats(n), w.Floats(n)
	t.peaks = w.Floats(n * len(s.seasons))

	t.latent = s.Latent(white)
	t.latent.Colour(t.e, z)
	copy(t.scale, t.e)
	if common != nil && s.HasLatent() {
		linalg.Axpy(1, common[:n], t.scale)
	}
	linalg.Exp(t.scale, t.scale)

	s.fillPowerLaw(t)
	copy(t.Raw, t.powerLaw)
	for _, walk := range s.walks {
		linalg.Axpy(math.Exp(t.hyper[walk.at]), walk.masses, t.Raw)
	}
	for k, season := range s.seasons {
		peaks := t.peaks[k*n : (k+1)*n]
		season.forward(peaks, t.hyper[season.at:])
		linalg.Axpy(1, peaks, t.Raw)
	}
	linalg.Mul(t.Raw, t.Raw, t.scale)

	copy(mass, t.Raw)
	if s.Role != Series {
		mass[0]++
		t.total = linalg.Sum(mass)
		linalg.Scale(1/t.total, mass)
	}
}

// fillPowerLaw fills t.logBase with log(1 + ω²/knee²), less its value at the pivot, and t.powerLaw with the masses.
func (s *Spectrum) fillPowerLaw(t *Tape) {
	knee2, slope := math.Exp(2*t.hyper[hyperKnee]), math.Exp(t.hyper[hyperSlope])
	inverse := 1 / (knee2 + pivot[s.Role]*pivot[s.Role])
	fill(t.logBase, knee2*inverse)
	linalg.Axpy(inverse, s.squared, t.logBase)
	linalg.Log(t.logBase, t.logBase)
	excess := t.hyper[hyperLevel] - slope*t.logBase[0] - maxLevel
	t.capped = 1 / (1 + math.Exp(-excess))
	fill(t.powerLaw, t.hyper[hyperLevel]-max(excess, 0)-math.Log1p(math.Exp(-math.Abs(excess))))
	linalg.Axpy(-slope, t.logBase, t.powerLaw)
	linalg.Exp(t.powerLaw, t.powerLaw)
	linalg.Mul(t.powerLaw, t.powerLaw, s.weight)
}

// Backward turns dMass into the derivatives by the whitened hyperparameters, by z, and by the log
// masses before scaling, which is also the derivative by common. It overwrites dMass with the last.
func (s *Spectrum) Backward(w *linalg.Workspace, t *Tape, dMass, dWhite, dZ, z []float64) {
	defer w.Release(w.Mark())
	n := s.Grid.Count
	if s.Role != Series {
		mean := (linalg.Dot(dMass, t.Raw) + dMass[0]) / t.total
		for i, d := range dMass {
			dMass[i] = (d - mean) / t.total
		}
	}
	dMean, dLog := w.Floats(n), w.Floats(n) // by exp μ, and by the logarithm of one of its terms
	linalg.Mul(dMean, dMass, t.scale)
	linalg.Mul(dMass, dMass, t.Raw)
	dWhite[HyperLatentSD], dWhite[hyperLatentLength] = t.latent.Backward(dZ, dMass, t.e, z)
	if !s.HasLatent() {
		clear(dMass)
	}

	for _, walk := range s.walks {
		dWhite[walk.at] = math.Exp(t.hyper[walk.at]) * linalg.Dot(dMean, walk.masses)
	}
	linalg.Mul(dLog, dMean, t.powerLaw)
	dLog[0] -= t.capped * linalg.Sum(dLog)
	knee2, slope := math.Exp(2*t.hyper[hyperKnee]), math.Exp(t.hyper[hyperSlope])
	dWhite[hyperLevel] = linalg.Sum(dLog)
	dWhite[hyperSlope] = -slope * linalg.Dot(dLog, t.logBase)
	atPivot := dWhite[hyperLevel] / (knee2 + pivot[s.Role]*pivot[s.Role])
	dWhite[hyperKnee] = 2 * slope * knee2 * (atPivot - sumOfRatios(dLog, s.squared, knee2))
	dWhite[hyperSlope] += s.kneeBySlope(t) * dWhite[hyperKnee]

	for k, season := range s.seasons {
		season.backward(dWhite[season.at:], dLog, dMean, t.peaks[k*n:(k+1)*n], t.hyper[season.at:])
	}
	for j, prior := range s.Priors {
		dWhite[j] *= prior.SD
	}
}

// kneeBySlope is the derivative of the knee's shift.
func (s *Spectrum) kneeBySlope(t *Tape) float64 {
	cosh := math.Cosh(kneeShiftRate * t.hyper[hyperSlope])
	return kneeShift[s.Role] * kneeShiftRate / (cosh * cosh)
}

// fill doubles what it has filled, so that most of the work is a copy's.
func fill(dst []float64, value float64) {
	dst[0] = value
	for done := 1; done < len(dst); done *= 2 {
		copy(dst[done:], dst[:done])
	}
}

// sumOfRatios returns Σ top_i/(bottom_i + shift). It consumes top.
func sumOfRatios(top, bottom []float64, shift float64) float64 {
	linalg.DivideShifted(top, top, bottom, shift)
	return linalg.Sum(top)
}
