package kernels

import "math"

// Prior is a normal hyperprior. A hyperparameter is held whitened, as (value − Mean)/SD.
type Prior struct {
	Mean, SD float64
	// Common is the part of its variance that the tasks and inputs of one latent process share.
	Common float64
}

// Value turns a whitened hyperparameter into its value.
func (p Prior) Value(white float64) float64 { return p.Mean + p.SD*white }

// The hyperparameters of a Spectrum, all logarithms. Each season adds three more.
const (
	hyperLevel = iota
	hyperKnee
	hyperSlope
	HyperLatentSD
	hyperLatentLength
	hyperWander
	baseHypers
)

const (
	seasonVariance = iota
	seasonWidth
	seasonDecay
	seasonHypers
)

// Role says what an input is to the kernel, and so which hyperpriors it gets.
type Role int

// The roles of an input.
const (
	// Series is the only input: its spectrum carries the kernel's variance.
	Series Role = iota
	// Ordered is a factor of a product along which patterns go on: a date, or an axis of an image.
	Ordered
	// Covariate is a factor that is most likely smooth, and may not matter at all.
	Covariate
	// Category is a factor that knows only whether two rows are equal.
	Category
)

// pivot is the frequency, in cycles per span, at which the level is the log density. Nearly all data
// settle the density there, so the level depends little on the knee and the slope.
var pivot = [...]float64{Series: 3, Ordered: 3, Covariate: 0.5, Category: 0}

// The log knee is raised by kneeRise·tanh(riseRate·log slope). A spectrum that falls steeply mostly
// does so at the edge of a band, and a steep fall from the lowest frequencies is the wander's to make.
const riseRate = 1.5

var kneeRise = [...]float64{Series: 2, Ordered: 0, Covariate: 0, Category: 0}

// maxLevel softly caps the power law's log density at 0, which a steep slope would send far above
// anything that standardised data can show.
const maxLevel = 6

// wanderKnee is where the wander's ω⁻⁴ levels off, in cycles per span.
const wanderKnee = 0.3

// hyperpriors are in standardised y, with frequencies and lengths in cycles per span.
var hyperpriors = [...][baseHypers]Prior{
	Series:    {{-4, 3, 0.5}, {0.5, 1.3, 0.7}, {0, 0.7, 0.7}, {-0.5, 0.7, 0.7}, {1.2, 1, 0.7}, {-8, 3, 0.5}},
	Ordered:   {{-1, 2, 0.5}, {1, 1.5, 0.5}, {0, 0.7, 0.5}, {0, 0.5, 0.5}, {0, 1, 0.5}, {-3, 2, 0.5}},
	Covariate: {{-2, 2.5, 0.3}, {-1.4, 1, 0.5}, {0.5, 0.5, 0.5}, {-0.3, 0.4, 0.5}, {0, 0.7, 0.5}, {-40, 0, 0}},
	Category:  {{-2, 2.5, 0}, {0, 0, 0}, {-40, 0, 0}, {-40, 0, 0}, {0, 0, 0}, {-40, 0, 0}},
}

// seasonPriors are for a season's variance, the half-width of its peaks in cycles per span, and the
// power at which their heights fall with the harmonic.
var seasonPriors = [seasonHypers]Prior{{-3, 2.5, 0.5}, {-3, 1.5, 0.7}, {0.3, 0.6, 0.7}}

// CommonPriors are for the log sd and log length of the deviation that all spectra of one latent
// process have in common.
var CommonPriors = [2]Prior{{Mean: -0.7, SD: 0.7}, {Mean: 0.7, SD: 1}}

// LatentOn returns the process of the given log sd and log length, in cycles per span, on a grid.
func LatentOn(grid Grid, logSD, logLength float64) Latent {
	return NewLatent(math.Exp(logSD), math.Exp(logLength)/grid.Step)
}
