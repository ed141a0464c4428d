package kernels

import "math"

// Prior is a normal hyperprior. A hyperparameter is held whitened, as (value − Mean)/SD.
type Prior struct {
	Mean, SD float64
	// Common is the fraction of its variance that the tasks and inputs of one latent process share.
	Common float64
}

// Value turns a whitened hyperparameter into its value.
func (p Prior) Value(white float64) float64 { return p.Mean + p.SD*white }

var (
	// off fixes a logarithm so low that its term vanishes: exp(−40) is below the rounding of 1.
	off = Prior{Mean: -40}
	// unused fixes a hyperparameter that has no effect, because another is off.
	unused = Prior{}
)

// The hyperparameters that every Spectrum has, all logarithms. Its Form and its seasons add more.
const (
	hyperLevel        = iota // the power law's density at the pivot frequency
	hyperKnee                // the frequency above which the power law falls
	hyperSlope               // above the knee the density falls as ω^(−2·slope)
	HyperLatentSD            // of the latent process's deviations from the mean log density
	hyperLatentLength        // the latent process's length-scale, in frequency
	hyperDrift               // the integrated random walk's density at one cycle per span
	baseHypers
)

// The hyperparameters of one season, all logarithms.
const (
	seasonVariance = iota
	seasonWidth    // the half-width of its peaks
	seasonDecay    // harmonic h has a height in proportion to h^−decay
	seasonHypers
)

// Role says what an input is to the kernel, and so which hyperpriors it gets.
type Role int

// The roles of an input.
const (
	// Series is the only input: its spectrum carries the kernel's variance.
	Series Role = iota
	// Ordered is a factor of a product kernel along which patterns repeat: a date, or an axis of an image.
	Ordered
	// Covariate is a factor that is most likely smooth, and may not matter at all.
	Covariate
	// Category is a factor that depends only on whether two rows are equal.
	Category
)

// hyperpriors are for standardised y, with frequencies and length-scales in cycles per span.
// A range in a comment is the mean ± 2 sd.
var hyperpriors = [...][baseHypers]Prior{
	Series: {
		// Wide, since seasons, trend or noise may take any share of the variance.
		hyperLevel: {Mean: -4, SD: 3, Common: 0.5},
		// 0.1 to 20 cycles: from a random walk to short memory. Like the rest of the spectrum's
		// shape, it is more alike between tasks than their variances are.
		hyperKnee: {Mean: 0.5, SD: 1.3, Common: 0.7},
		// 0.25 to 4, centred on AR(1): from nearly white to smooth.
		hyperSlope: {Mean: 0, SD: 0.7, Common: 0.7},
		// 0.15 to 2.5: the density is usually within a factor of two of its parametric mean.
		HyperLatentSD: {Mean: -0.5, SD: 0.7, Common: 0.7},
		// 0.5 to 25 cycles: from the narrowest peak that one span resolves to a broad band.
		hyperLatentLength: {Mean: 1.2, SD: 1, Common: 0.7},
		// Negligible unless the data show a changing slope, since it widens long forecasts quickly.
		hyperDrift: {Mean: -8, SD: 3, Common: 0.5},
	},
	Ordered: {
		// Relative to the factor's constant part of 1. The input very likely matters.
		hyperLevel: {Mean: -1, SD: 2, Common: 0.5},
		// 0.1 to 50 cycles, which reaches the fine detail of a texture.
		hyperKnee: {Mean: 1, SD: 1.5, Common: 0.5},
		// As for a series.
		hyperSlope: {Mean: 0, SD: 0.7, Common: 0.5},
		// Larger and narrower deviations than a series has, for the sharp peaks of a repeating pattern.
		HyperLatentSD:     {Mean: 0, SD: 0.5, Common: 0.5},
		hyperLatentLength: {Mean: 0, SD: 1, Common: 0.5},
		// Slow variation, such as uneven lighting, comparable with the power law.
		hyperDrift: {Mean: -3, SD: 2, Common: 0.5},
	},
	Covariate: {
		// Wide and little shared, so that one input can drop out while another matters.
		hyperLevel: {Mean: -2, SD: 2.5, Common: 0.3},
		// 0.03 to 2 cycles: a response seldom turns more than once or twice over its input's range.
		hyperKnee: {Mean: -1.4, SD: 1, Common: 0.5},
		// 0.6 to 4.5, centred near Matérn-3/2, whose slope is 2.
		hyperSlope: {Mean: 0.5, SD: 0.5, Common: 0.5},
		// Tight, since scattered rows say little about any one input's spectrum.
		HyperLatentSD:     {Mean: -0.3, SD: 0.4, Common: 0.5},
		hyperLatentLength: {Mean: 0, SD: 0.7, Common: 0.5},
		// The input's linear feature carries its trend.
		hyperDrift: off,
	},
	// A flat spectrum makes all categories equally far apart, so only its level is learned.
	Category: {
		hyperLevel:        {Mean: -2, SD: 2.5},
		hyperKnee:         unused,
		hyperSlope:        off,
		HyperLatentSD:     off,
		hyperLatentLength: unused,
		hyperDrift:        off,
	},
}

var seasonPriors = [seasonHypers]Prior{
	// From negligible to all of the variance, so that the data can reject a season of the calendar.
	seasonVariance: {Mean: -3, SD: 2.5, Common: 0.5},
	// 0.002 to 1 cycle: the pattern most likely outlasts the data, but may change within them.
	seasonWidth: {Mean: -3, SD: 1.5, Common: 0.7},
	// 0.4 to 4.5: from a spike once a period to nearly a sinusoid.
	seasonDecay: {Mean: 0.3, SD: 0.6, Common: 0.7},
}

// CommonPriors are for the log sd and the log length-scale of the deviation that all spectra of one
// latent process share. Several tasks inform it, so it may be narrower than a series' own.
var CommonPriors = [2]Prior{{Mean: -0.7, SD: 0.7}, {Mean: 0.7, SD: 1}}

// pivot is the frequency, in cycles per span, at which the level is the log density. Nearly all data
// determine the density there, so the level's posterior depends little on the knee and the slope.
var pivot = [...]float64{Series: 3, Ordered: 3, Covariate: 0.5, Category: 0}

// The log knee is shifted by kneeShift·tanh(kneeShiftRate·log slope), which correlates the two a
// priori. A steep spectrum is usually band-limited, with a high knee; a steep fall from the lowest
// frequencies is left to the integrated random walk.
const kneeShiftRate = 1.5

var kneeShift = [...]float64{Series: 2, Ordered: 0, Covariate: 0, Category: 0}

// maxLevel softly caps the power law's log density at 0, which a steep slope would send far above
// anything that standardised data can show.
const maxLevel = 6

// LatentOn returns the process of the given log sd and log length, in cycles per span, on a grid.
func LatentOn(grid Grid, logSD, logLength float64) Latent {
	return NewLatent(math.Exp(logSD), math.Exp(logLength)/grid.Step)
}
