package likelihood

import (
	"math"

	"fkl/internal/solver"
)

// standardisedMeanVariance is small because the mean of standardised y is near 0, and a large
// intercept variance would absorb low-frequency power.
const standardisedMeanVariance = 0.1

// gaussian is regression: y, or its logarithm, is the latent value plus normal noise.
type gaussian struct{}

func (gaussian) Traits() Traits {
	return Traits{Name: "gaussian", InterceptVariance: standardisedMeanVariance}
}

func (gaussian) Scale(y []float64, log bool) (Scaling, float64) { return newScaling(y, log) }

func (gaussian) Unit(s Scaling) float64 { return s.Scale }

func (gaussian) Configure(*solver.Problem) {}

func (gaussian) NewSummary(n int) Summary {
	column := func() []float64 { return make([]float64, n) }
	return Summary{Mean: column(), SD: column(), Lower: column(), Upper: column(), SDLatent: column()}
}

func (gaussian) Summarise(dst *Summary, i int, f Forecast, level float64) {
	dst.Mean[i], dst.SD[i] = f.Observed.moments(f.Scaling)
	_, dst.SDLatent[i] = f.Latent.moments(f.Scaling)
	dst.Lower[i], dst.Upper[i] = f.band(level)
}

func (f Forecast) band(level float64) (lower, upper float64) {
	at := func(p float64) float64 {
		x := f.Observed.quantile(p)
		if f.Scaling.Log {
			x = min(x, 2*maxExponent/f.Scaling.Scale)
		}
		return f.Scaling.Restore(x)
	}
	return at((1 - level) / 2), at((1 + level) / 2)
}

func (gaussian) Columns(s *Summary, _ []string) []Column {
	return []Column{
		{Name: "mean", Numbers: s.Mean}, {Name: "sd", Numbers: s.SD}, {Name: "lower", Numbers: s.Lower},
		{Name: "upper", Numbers: s.Upper}, {Name: "sd_latent", Numbers: s.SDLatent},
	}
}

func (gaussian) PathValue(latent float64, s Scaling) float64 { return s.Restore(latent) }

func (gaussian) Score(f Forecast, y float64) Scores {
	mean, _ := f.Observed.moments(f.Scaling)
	miss, plainMiss := y-mean, (y-f.Scaling.PlainMean)/f.Scaling.PlainSD
	s := Scores{
		N: 1, RMSE: miss * miss, MAE: math.Abs(miss),
		NLL: -f.Observed.logDensity(y, f.Scaling), CRPS: f.Observed.crps(y, f.Scaling),
	}
	s.MSLL = s.NLL - plainMiss*plainMiss/2 - math.Log(f.Scaling.PlainSD*math.Sqrt(2*math.Pi))
	if lower, upper := f.band(scoredLevel); lower <= y && y <= upper {
		s.Coverage = 1
	}
	return s
}

func (gaussian) Metrics(s Scores) []Metric {
	return []Metric{
		{"n", float64(s.N)}, {"rmse", s.RMSE}, {"mae", s.MAE}, {"smse", s.SMSE},
		{"nll", s.NLL}, {"msll", s.MSLL}, {"crps", s.CRPS}, {"coverage", s.Coverage},
	}
}
