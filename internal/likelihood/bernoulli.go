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
	// leastProbability keeps the log loss of a sure mistake finite.
	leastProbability = 1e-15
)

// bernoulli is classification: the latent value is the log odds of the later class.
type bernoulli struct{}

func (bernoulli) Traits() Traits {
	return Traits{Name: "bernoulli", Labels: true, InterceptVariance: logOddsVariance, EquivalentNoise: labelNoise}
}

// Scale turns the classes 0 and 1 into −1 and +1.
func (bernoulli) Scale([]float64, bool) (Scaling, float64) {
	return Scaling{Mean: 0.5, Scale: 0.5, PlainMean: 0.5, PlainSD: 0.5}, 0
}

func (bernoulli) Unit(Scaling) float64 { return 1 }

func (bernoulli) Configure(p *solver.Problem) { p.Bernoulli = true }

func (bernoulli) NewSummary(n int) Summary { return Summary{Probability: make([]float64, n)} }

func (bernoulli) Summarise(dst *Summary, i int, f Forecast, _ float64) {
	dst.Probability[i] = f.Latent.probability()
}

func (bernoulli) Columns(s *Summary, labels []string) []Column {
	likelier := make([]string, len(s.Probability))
	for i, probability := range s.Probability {
		likelier[i] = labels[0]
		if probability > 0.5 {
			likelier[i] = labels[1]
		}
	}
	return []Column{{Name: "probability", Numbers: s.Probability}, {Name: "label", Text: likelier}}
}

func (bernoulli) PathValue(latent float64, _ Scaling) float64 { return logistic(latent) }

func (bernoulli) Score(f Forecast, y float64) Scores {
	right := f.Latent.probability()
	s := Scores{N: 1}
	if right >= 0.5 == (y == 1) {
		s.Accuracy = 1
	}
	if y == 0 {
		right = 1 - right
	}
	s.LogLoss = -math.Log(max(right, leastProbability))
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
				total += step * normalPDF(z) * logistic(centre+sd*z)
			}
		} else {
			for t := -25.0; t <= 25; t += step {
				total += step * logistic(t) * logistic(-t) * normalCDF((centre-t)/sd)
			}
		}
	}
	return min(1, total/float64(len(m.Mean)))
}
