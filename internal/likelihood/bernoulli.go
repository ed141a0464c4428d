package likelihood

import (
	"math"

	"fkl/internal/solver"
)

const (
	// logOddsVariance is the prior variance of the mean log odds, which no standardising brings near 0.
	logOddsVariance = 4
	// labelNoise is the inverse of a typical curvature of the logistic log-likelihood, which is at most 1/4.
	labelNoise = 6
)

// bernoulli is classification: the latent value is the log odds of the later class.
type bernoulli struct{}

func (bernoulli) Traits() Traits {
	signs := &Scaling{Mean: 0.5, Scale: 0.5, PlainMean: 0.5, PlainSD: 0.5} // turns 0 and 1 into −1 and +1
	return Traits{Name: "bernoulli", Labels: signs, InterceptVariance: logOddsVariance, EquivalentNoise: labelNoise}
}

func (bernoulli) Suits([]float64) bool { return false }

func (bernoulli) Check(float64) error { return nil }

func (bernoulli) Interval(y float64) (low, high float64) { return y, y }

func (bernoulli) Configure(p *solver.Problem) { p.Bernoulli = true }

func (bernoulli) NewSummary(n int, _ Request) Summary {
	return Summary{Probability: make([]float64, n)}
}

func (bernoulli) Summarise(dst *Summary, i int, f Forecast, _ Request) {
	dst.Probability[i] = f.Latent.Parts[0].probability()
}

func (bernoulli) Columns(s *Summary, _ Request, labels []string) (before, after []Column) {
	likelier := make([]string, len(s.Probability))
	for i, probability := range s.Probability {
		likelier[i] = labels[0]
		if probability > 0.5 {
			likelier[i] = labels[1]
		}
	}
	return []Column{{Name: "probability", Numbers: s.Probability}, {Name: "label", Text: likelier}}, nil
}

func (bernoulli) PathValue(latent float64, _ Scaling, _ Bounds) float64 { return logistic(latent) }

func (bernoulli) Score(f Forecast, y float64) Scores {
	right := f.Latent.Parts[0].probability()
	s := Scores{N: 1}
	if right >= 0.5 == (y == 1) {
		s.Accuracy = 1
	}
	if y == 0 {
		right = 1 - right
	}
	s.LogLoss = -math.Log(max(right, leastMass))
	return s
}

func (bernoulli) Metrics(s Scores) []Metric {
	return []Metric{{"n", float64(s.N)}, {"accuracy", s.Accuracy}, {"log_loss", s.LogLoss}}
}

func logistic(f float64) float64 { return 1 / (1 + math.Exp(-f)) }

// probability returns E σ(f) for f from the mixture. σ(f) is the chance that a logistic variable is
// below f; the trapezoid rule runs over whichever of the two is narrower, where it converges fast.
func (m Mixture) probability() float64 {
	const step = 0.5
	total := 0.0
	for j, centre := range m.Mean {
		if sd := m.SD[j]; sd < 1 {
			for z := -7.0; z <= 7; z += step {
				total += m.Weight[j] * step * normalPDF(z) * logistic(centre+sd*z)
			}
		} else {
			for t := -25.0; t <= 25; t += step {
				total += m.Weight[j] * step * logistic(t) * logistic(-t) * normalCDF((centre-t)/sd)
			}
		}
	}
	return min(1, total)
}
