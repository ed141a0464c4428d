package likelihood

import (
	"math"
	"strconv"

	"fkl/internal/solver"
)

// standardisedMeanVariance is small because the mean of standardised y is near 0, and a large
// intercept variance would absorb low-frequency power.
const standardisedMeanVariance = 0.1

// gaussian is regression: the transformed y is the latent value plus normal noise.
type gaussian struct{}

func (gaussian) Traits() Traits {
	return Traits{Name: "gaussian", InterceptVariance: standardisedMeanVariance}
}

func (gaussian) Suits([]float64) bool { return true }

func (gaussian) Check(float64) error { return nil }

func (gaussian) Interval(y float64) (low, high float64) { return y, y }

func (gaussian) Configure(*solver.Problem) {}

func (gaussian) NewSummary(n int, r Request) Summary {
	column := func() []float64 { return make([]float64, n) }
	s := Summary{Mean: column(), SD: column(), Lower: column(), Upper: column(), SDLatent: column(), Median: column()}
	for range r.Quantiles {
		s.Quantiles = append(s.Quantiles, column())
	}
	return s
}

func (gaussian) Summarise(dst *Summary, i int, f Forecast, r Request) {
	summarise(dst, i, f.Observed, f.Latent, r)
}

func (gaussian) Columns(s *Summary, r Request, _ []string) (before, after []Column) {
	before = []Column{
		{Name: "mean", Numbers: s.Mean}, {Name: "sd", Numbers: s.SD}, {Name: "lower", Numbers: s.Lower},
		{Name: "upper", Numbers: s.Upper}, {Name: "sd_latent", Numbers: s.SDLatent},
	}
	after = []Column{{Name: "median", Numbers: s.Median}}
	for k, p := range r.Quantiles {
		after = append(after, Column{Name: "q" + strconv.FormatFloat(p, 'f', -1, 64), Numbers: s.Quantiles[k]})
	}
	return before, after
}

func (gaussian) PathValue(latent float64, s Scaling, b Bounds) float64 {
	return b.Clip(s.Restore(latent))
}

func (gaussian) Score(f Forecast, y float64) Scores {
	return score(f.Observed, f.Observed.Parts[0].Scaling, y)
}

func (gaussian) Metrics(s Scores) []Metric {
	return []Metric{
		{"n", float64(s.N)}, {"rmse", s.RMSE}, {"mae", s.MAE}, {"smse", s.SMSE},
		{"nll", s.NLL}, {"msll", s.MSLL}, {"crps", s.CRPS}, {"coverage", s.Coverage},
	}
}

// numeric is the predictive distribution of a number.
type numeric interface {
	Moments() (mean, sd float64)
	Quantile(p float64) float64
	logDensity(y float64) float64
	crps(y float64) float64
}

func summarise(dst *Summary, i int, observed numeric, latent Distribution, r Request) {
	dst.Mean[i], dst.SD[i] = observed.Moments()
	_, dst.SDLatent[i] = latent.Moments()
	dst.Lower[i], dst.Upper[i] = observed.Quantile((1-r.Level)/2), observed.Quantile((1+r.Level)/2)
	dst.Median[i] = observed.Quantile(0.5)
	for k, p := range r.Quantiles {
		dst.Quantiles[k][i] = observed.Quantile(p)
	}
}

// score judges the mean by its squared error and the median by its absolute error, which each minimises.
func score(d numeric, training Scaling, y float64) Scores {
	mean, _ := d.Moments()
	s := Scores{N: 1, RMSE: (y - mean) * (y - mean), MAE: math.Abs(y - d.Quantile(0.5)), NLL: -d.logDensity(y), CRPS: d.crps(y)}
	plainMiss := (y - training.PlainMean) / training.PlainSD
	s.MSLL = s.NLL - plainMiss*plainMiss/2 - math.Log(training.PlainSD*math.Sqrt(2*math.Pi))
	if d.Quantile((1-scoredLevel)/2) <= y && y <= d.Quantile((1+scoredLevel)/2) {
		s.Coverage = 1
	}
	return s
}
