// Package likelihood says how the target arises from the latent Gaussian process: its scaling, its
// predictive distribution, the columns that describe it, and the scores that judge it.
//
// A likelihood is one file with a Likelihood, and its line in all.
package likelihood

import "fkl/internal/solver"

// all is in the order in which --likelihood auto tries them.
var all = []Likelihood{count{}, gaussian{}, bernoulli{}}

// Auto is the value of --likelihood that leaves the choice to each task's data.
const Auto = "auto"

// Likelihood is one model of observation.
type Likelihood interface {
	Traits() Traits
	// Suits reports whether --likelihood auto should take this one for the targets y.
	Suits(y []float64) bool
	// Check refuses a target that cannot arise, in a clause.
	Check(y float64) error
	// Interval returns the values that are observed as y, bounds aside.
	Interval(y float64) (low, high float64)
	// Configure tells the solvers how the problem's Y is observed.
	Configure(p *solver.Problem)

	// NewSummary makes room for n points, and Summarise fills in point i.
	NewSummary(n int, r Request) Summary
	Summarise(dst *Summary, i int, f Forecast, r Request)
	// Columns lays a summary out for a table: those that come before any sample paths, and those
	// that come after. labels are the data's classes, if any.
	Columns(s *Summary, r Request, labels []string) (before, after []Column)
	// PathValue turns one draw of the latent value, with its noise, into a value of a sample path.
	PathValue(latent float64, s Scaling, b Bounds) float64

	// Score judges one forecast, and Metrics lists the scores that mean something here.
	Score(f Forecast, y float64) Scores
	Metrics(s Scores) []Metric
}

// Traits are the facts about a likelihood that the fit is designed around.
type Traits struct {
	// Name is the value of --likelihood.
	Name string
	// Labels, if not nil, says that the target is read as one of two classes, and is their scaling.
	// Classes have no transform, no Gaussian noise and no sufficient statistics, and even a task of
	// one class is fitted.
	Labels *Scaling
	// NonNegative says that y is bounded by 0, whatever --bounds says.
	NonNegative bool
	// InterceptVariance is the prior variance of the latent mean.
	InterceptVariance float64
	// EquivalentNoise is the variance of a Gaussian observation that is about as informative as one
	// row. It is 0 when the noise is learned.
	EquivalentNoise float64
}

// Names lists the values of --likelihood.
func Names() []string {
	names := []string{Auto}
	for _, l := range all {
		names = append(names, l.Traits().Name)
	}
	return names
}

// Named returns the likelihood of that name. For Auto it returns the Gaussian one, whose columns and
// scores all that Auto can choose have in common.
func Named(name string) Likelihood {
	for _, l := range all {
		if l.Traits().Name == name {
			return l
		}
	}
	return gaussian{}
}

// For returns the named likelihood, or under Auto the first that suits y.
func For(name string, y []float64) Likelihood {
	for _, l := range all {
		if name == Auto && l.Suits(y) {
			return l
		}
	}
	return Named(name)
}

// Forecast is the predictive distribution at one point.
type Forecast struct {
	// Observed is that of a new observation, and Latent that of the function without noise.
	Observed, Latent Distribution
}

// Request says which quantiles a summary holds.
type Request struct {
	// Level is the probability between Lower and Upper.
	Level     float64
	Quantiles []float64
}

// Summary holds one value for each point, in the user's units. A likelihood fills those that it has.
type Summary struct {
	// SDLatent describes the noise-free function, and the others a new observation.
	Mean, SD, Lower, Upper, SDLatent, Median []float64
	// Quantiles has a column for each of the request's.
	Quantiles [][]float64
	// Probability is that of the later class.
	Probability []float64
}

// Column is one column of output, of numbers or of text.
type Column struct {
	Name    string
	Numbers []float64
	Text    []string
}
