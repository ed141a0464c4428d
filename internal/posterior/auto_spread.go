package posterior

import (
	"math"
	"math/rand/v2"

	"fkl/internal/parallel"
)

// addSpreads lets the data say how far the tasks differ in each hyperparameter. With a small spread they
// all but share its value, and with a large one each task is on its own.
func (l *autoLayout) addSpreads(sd float64) {
	l.spreads = l.spreadsAt()
	add := func(mixes []mix, commonAt int) {
		for j := range mixes {
			mixes[j].spreadAt, mixes[j].spreadSD = l.spreadsAt()+commonAt+j, sd
		}
	}
	add(l.scalarMix, 0)
	for _, mixes := range l.hyperMix {
		add(mixes, l.scalars)
	}
}

// redrawSpreads moves each spread r with the hyperparameters held fixed. Adding δ to r and scaling its
// n own parts b by exp(−σδ) has the log density −(r + δ)²/2 − nσδ − exp(−2σδ)·Σb²/2.
func (m *Auto) redrawSpreads(x []float64, rng *rand.Rand) error {
	l := &m.layout
	if l.spreads == 0 {
		return nil
	}
	sums, factors := parallel.NewTally(2*l.spreads), make([]float64, l.spreads)
	l.eachOwnPart(x, func(common int, own *float64, _ mix) { sums.Add(2*common, 1, *own**own) })
	if err := m.Join(sums); err != nil {
		return err
	}
	const metropolisSteps = 4
	for j, sd := 0, m.SpreadSD; j < l.spreads; j++ {
		r, n, squares := &x[l.spreadsAt()+j], sums.Sum(2*j), sums.Sum(2*j+1)
		logDensity := func(shift float64) float64 {
			return -(*r+shift)*(*r+shift)/2 - n*sd*shift - math.Exp(-2*sd*shift)*squares/2
		}
		shift, step := 0.0, 2/math.Sqrt(1+2*n*sd*sd)
		for range metropolisSteps {
			if trial := shift + step*rng.NormFloat64(); -rng.ExpFloat64() < logDensity(trial)-logDensity(shift) {
				shift = trial
			}
		}
		*r, factors[j] = *r+shift, math.Exp(-sd*shift)
	}
	l.eachOwnPart(x, func(common int, own *float64, _ mix) { *own *= factors[common] })
	return nil
}
