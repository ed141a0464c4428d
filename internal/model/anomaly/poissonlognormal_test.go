package anomaly

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// Both quadratures are held to a plain sum over a fine grid.
func TestPoissonLognormalAgreesWithAPlainSum(t *testing.T) {
	const step = 0.002
	for _, logSD := range []float64{0, 0.05, 0.4, 1.2} {
		for _, mean := range []float64{0.2, 3, 40} {
			law, c := poissonLognormal{meanFactor: 1, logSD: logSD}, &count{mean: mean}
			for _, y := range []float64{0, 1, math.Ceil(mean), math.Ceil(mean + 5*math.Sqrt(mean))} {
				var mass, below float64
				for z := -9.0; z < 9; z += step {
					poisson, weight := distuv.Poisson{Lambda: mean * math.Exp(logSD*z-logSD*logSD/2)}, step*distuv.UnitNormal.Prob(z)
					mass, below = mass+weight*poisson.Prob(y), below+weight*poisson.CDF(y)
				}
				atMost, atLeast := law.tails(c, y)
				for i, ratio := range []float64{math.Exp(law.logMass(c, y)) / mass, atMost / below, atLeast / (1 - below + mass)} {
					if !(math.Abs(ratio-1) < 0.01) {
						t.Errorf("log sd %v, mean %v, y %v: figure %d is %v times the plain one", logSD, mean, y, i, ratio)
					}
				}
			}
		}
	}
}

func TestACountFarAheadIsJudgedMoreMildly(t *testing.T) {
	law := &poissonLognormal{meanFactor: 1, latentVariance: 1}
	rows := []Anomaly{{Observed: 26, count: &count{mean: 10, variance: 10, latentVariance: 1}}, {Observed: 26, count: &count{mean: 10, variance: 40, latentVariance: 4}}}
	law.judge(rows)
	if near, far := rows[0].Probability, rows[1].Probability; near > DefaultThreshold || far < 0.01 {
		t.Errorf("the probabilities are %v and %v", near, far)
	}
}

// Summed over all counts, the test must let through about as many clean ones as its threshold says: also
// for small means, which have no lower tail to spend half of it on.
func TestTheShareOfFalseAlarmsIsNearTheThreshold(t *testing.T) {
	const means = 40
	law := poissonLognormal{meanFactor: 1}
	for _, lowest := range []float64{0.3, 1, 30} {
		share := 0.0
		for i := range means {
			c := &count{mean: lowest * (1 + 3*float64(i)/means)}
			for y := 0.0; y < 2*c.mean+20; y++ {
				if law.probability(c, y) <= DefaultThreshold {
					share += distuv.Poisson{Lambda: c.mean}.Prob(y) / means
				}
			}
		}
		if share < 0.6*DefaultThreshold || share > 1.1*DefaultThreshold {
			t.Errorf("from a mean of %v, %v of clean counts are listed", lowest, share)
		}
	}
}
