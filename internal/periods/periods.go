// Package periods finds sharp spectral lines in series whose rows are unevenly spaced.
//
// Uneven rows show frequencies far above the Nyquist frequency of their typical gap, where a grid
// would be too large and a chain could not jump between aliases. So a periodogram proposes
// frequencies, and each is weighed by the marginal likelihood of
//
//	y = known columns + Σ_h (a_h·cos 2πhfx + b_h·sin 2πhfx) + red noise + white noise,
//
// against the same model without the sum. The coefficients and the overall scale are integrated out
// exactly, f by Laplace's method, and the other parameters on grids. Any row may be an outlier.
//
// Inside the package x is in spans from the middle of the data, frequencies are in cycles per span,
// and y is standardised. An evidence is the logarithm of a marginal likelihood times its prior.
// What is exported is in the user's units, and is stored in model files, field by field and by name.
package periods

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// Series is one task's rows, sorted by X.
type Series struct {
	X, Y []float64
	// Error has each row's known noise sd, or is nil.
	Error []float64
	// Known are columns that explain part of Y, such as regressors.
	Known [][]float64
	// Sampled says that these are only some of its rows.
	Sampled bool
	// Keys name the task, if several columns do. Tasks with a key in common may share a period.
	Keys []string
}

// Options say what is known before the search.
type Options struct {
	// MaxFrequency, if not 0, is the highest that is searched.
	MaxFrequency float64
	// KernelTop is the highest frequency that the kernel has.
	KernelTop float64
	// Expected are periods that are likely a priori, such as a day, and Seasons those of them that the kernel has.
	Expected, Seasons []float64
}

// Finding is the result of one task's search.
type Finding struct {
	// Lowest and Highest are the ends of the frequencies that were searched.
	Lowest, Highest float64
	// Scale is the sd of y, without gross outliers.
	Scale float64
	// Probability is that of there being any line.
	Probability float64
	// Lines are those that are likelier than not, in the order in which they were found.
	Lines []Line `cbor:",omitempty"`
	// Drifting is the cycle that ended the search, as it keeps time too poorly for a line, or nil.
	Drifting *Band `cbor:",omitempty"`
	// Periodogram has the log odds of a sinusoid against no line: the greatest in each of some equal
	// steps of log frequency. Peaks are the frequencies that were then weighed with their harmonics.
	Periodogram []float64
	Peaks       []Peak `cbor:",omitempty"`
}

// Band is a peak of the spectrum, with the sd Width about its Frequency.
type Band struct {
	Frequency, Width, Probability float64
	// Share is the part of y's variance that a line there explains.
	Share float64
}

// Peak is a frequency with the log odds of a line there against none.
type Peak struct{ Frequency, LogOdds float64 }

// Line is one periodic signal. Its Candidates exclude each other, and the likeliest is first.
type Line struct{ Candidates []Candidate }

// Candidate is one frequency that a line may have, with the line's shape there.
type Candidate struct {
	// FrequencySD is 0 for an expected period.
	Frequency, FrequencySD float64
	Probability            float64
	// Origin is the x of phase 0.
	Origin float64
	// Shape is the posterior mean of the wave.
	Shape Wave
	// A priori the wave is a multiple of Borrowed, which other tasks have shown, plus harmonics whose
	// coefficients have the sds PriorSD.
	Borrowed Wave `cbor:",omitempty"`
	PriorSD  []float64
	// Rhythm, if not 0, is the frequency of the sampling that makes this an alias of the likeliest.
	Rhythm float64 `cbor:",omitempty"`
}

// Phase returns the place of x in the cycle, from 0 to 1.
func (c Candidate) Phase(x float64) float64 {
	cycles := (x - c.Origin) * c.Frequency
	return cycles - math.Floor(cycles)
}

// At returns the line's value at x.
func (c Candidate) At(x float64) float64 { return c.Shape.At(c.Phase(x)) }

// Wave has the coefficients of the cosine and the sine of each harmonic in turn.
type Wave []float64

// At returns the wave's value at a phase, in cycles.
func (v Wave) At(phase float64) float64 {
	stepSin, stepCos := math.Sincos(2 * math.Pi * phase)
	cos, sin, sum := 1.0, 0.0, 0.0
	for j := 0; j < len(v); j += 2 {
		cos, sin = cos*stepCos-sin*stepSin, sin*stepCos+cos*stepSin
		sum += v[j]*cos + v[j+1]*sin
	}
	return sum
}

// Derivative returns the wave's derivative by its phase.
func (v Wave) Derivative() Wave {
	slope := make(Wave, len(v))
	for j := 0; j < len(v); j += 2 {
		rate := 2 * math.Pi * float64(j/2+1)
		slope[j], slope[j+1] = rate*v[j+1], -rate*v[j]
	}
	return slope
}

// Variance returns the wave's variance over a cycle.
func (v Wave) Variance() float64 { return linalg.Dot(v, v) / 2 }

// Harmonic returns the part of the wave at h times its frequency, as a sinusoid.
func (v Wave) Harmonic(h int) Wave { return v[2*h-2 : 2*h] }

// strongest returns the harmonic with the most variance.
func (v Wave) strongest() int {
	best := 1
	for h := 2; h <= v.Harmonics(); h++ {
		if v.Harmonic(h).Variance() > v.Harmonic(best).Variance() {
			best = h
		}
	}
	return best
}

// Harmonics counts the wave's harmonics.
func (v Wave) Harmonics() int { return len(v) / 2 }

func (v Wave) times(factor float64) Wave {
	scaled := slices.Clone(v)
	linalg.Scale(factor, scaled)
	return scaled
}

// HasLines reports whether there was a search, and it found a line.
func (f *Finding) HasLines() bool { return f != nil && len(f.Lines) > 0 }

// Valid reports whether a finding that was read from a file can be used. Nil can.
func (f *Finding) Valid() bool {
	if f == nil {
		return true
	}
	finite := func(values ...float64) bool { return linalg.IsFinite(linalg.Sum(values)) }
	valid := f.Lowest > 0 && f.Highest > f.Lowest && f.Scale > 0 && finite(f.Highest, f.Scale, f.Probability) &&
		finite(f.Periodogram...) && !slices.ContainsFunc(f.Peaks, func(p Peak) bool { return !(p.Frequency > 0) || !finite(p.Frequency, p.LogOdds) })
	if b := f.Drifting; b != nil {
		valid = valid && b.Width > 0 && b.Frequency > b.Width && finite(b.Frequency, b.Probability, b.Share)
	}
	for _, line := range f.Lines {
		valid = valid && len(line.Candidates) > 0
		for _, c := range line.Candidates {
			valid = valid && c.Frequency > 0 && c.FrequencySD >= 0 && c.Probability >= 0 && c.Probability <= 1 && c.Rhythm >= 0 &&
				len(c.Shape) > 0 && len(c.Shape)%2 == 0 && len(c.Borrowed)%2 == 0 &&
				finite(c.Frequency, c.FrequencySD, c.Origin, c.Rhythm) && finite(slices.Concat(c.Shape, c.Borrowed, c.PriorSD)...)
		}
	}
	return valid
}
