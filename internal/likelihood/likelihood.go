// Package likelihood says how the target arises from the latent Gaussian process: its scaling, its
// predictive distribution, the columns that describe it, and the scores that judge it.
//
// A likelihood is one file with a Likelihood, and its line in all.
package likelihood

import "fkl/internal/solver"

var all = []Likelihood{gaussian{}, bernoulli{}}

// Likelihood is one model of observation.
type Likelihood interface {
	Traits() Traits
	// Scale returns the map from y to the latent scale, and the log of its Jacobian at y.
	Scale(y []float64, log bool) (s Scaling, logJacobian float64)
	// Unit returns the size of one latent unit, for reporting kernels.
	Unit(s Scaling) float64
	// Configure tells the solvers how the problem's Y is observed.
	Configure(p *solver.Problem)

	// NewSummary makes room for n points, and Summarise fills in point i.
	NewSummary(n int) Summary
	Summarise(dst *Summary, i int, f Forecast, level float64)
	// Columns lays a summary out for a table. labels are the data's classes, if any.
	Columns(s *Summary, labels []string) []Column
	// PathValue turns one draw of the latent value, with its noise, into a value of a sample path.
	PathValue(latent float64, s Scaling) float64

	// Score judges one forecast, and Metrics lists the scores that mean something here.
	Score(f Forecast, y float64) Scores
	Metrics(s Scores) []Metric
}

// Traits are the facts about a likelihood that the fit is designed around.
type Traits struct {
	// Name is the value of --likelihood.
	Name string
	// Labels says that the target is read as one of two classes. Classes have no transform, no
	// Gaussian noise and no sufficient statistics, and even a task of one class is fitted.
	Labels bool
	// InterceptVariance is the prior variance of the latent mean.
	InterceptVariance float64
	// EquivalentNoise is the variance of a Gaussian observation that is about as informative as one
	// row. It is 0 when the noise is learned.
	EquivalentNoise float64
}

// Names lists the likelihoods.
func Names() []string {
	var names []string
	for _, l := range all {
		names = append(names, l.Traits().Name)
	}
	return names
}

// Named returns the likelihood of that name, or else the Gaussian one.
func Named(name string) Likelihood {
	for _, l := range all {
		if l.Traits().Name == name {
			return l
		}
	}
	return gaussian{}
}

// Forecast is the predictive distribution at one point.
type Forecast struct {
	Scaling Scaling
	// Observed includes the noise, and Latent does not.
	Observed, Latent Mixture
}

// Summary holds one value for each point, in the user's units. A likelihood fills those that it has.
type Summary struct {
	// SD, Lower and Upper describe a new observation, and SDLatent the noise-free function.
	Mean, SD, Lower, Upper, SDLatent []float64
	// Probability is that of the later class.
	Probability []float64
}

// Column is one column of output, of numbers or of text.
type Column struct {
	Name    string
	Numbers []float64
	Text    []string
}
