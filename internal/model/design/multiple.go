package design

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// A season that the user gives may repeat within a longer one, as a day does within a week. Multiples
	// up to maxMultiple are tried, on series of up to multipleSteps.
	maxMultiple, multipleSteps = 12, 20_000
	// The longer one's harmonics are read up to the testedHarmonics-th of the given one. None counts for more
	// than largestSignificance, so that no single peak can make a season.
	testedHarmonics, largestSignificance = 3, 6
)

// longerSeason returns the multiple of a season that the members' summed periodogram shows, or 0. Both are in spans.
func (g Group) longerSeason(values pooled, season float64) (float64, error) {
	spacing := values.Step / values.span
	steps := math.Round(season / spacing)
	if !values.Lattice || 1/spacing > multipleSteps || steps < 2 || math.Abs(season/spacing-steps) > 1e-6 || 2*season*fewestCycles > 1 {
		return 0, nil
	}
	p := newPeriodogram(spacing, 1/(2*spacing))
	for _, member := range g.Members {
		x := member.Rows.X[0]
		p.add(x, withoutSeason(x, member.Rows.Y, values.Step, int(steps)), values.span)
	}
	if err := g.Join(p.power); err != nil {
		return 0, err
	}
	return float64(p.multiple(season)) * season, nil
}

// withoutSeason takes the mean at each phase off y, so that the season's power does not leak into its neighbours.
func withoutSeason(x, y []float64, step float64, steps int) []float64 {
	phase := func(i int) int { return int(math.Round((x[i]-x[0])/step)) % steps }
	sums, counts, left := make([]float64, steps), make([]float64, steps), make([]float64, len(y))
	for i, value := range y {
		sums[phase(i)] += value
		counts[phase(i)]++
	}
	for i, value := range y {
		left[i] = value - sums[phase(i)]/counts[phase(i)]
	}
	return left
}

// multiple returns the k for which the harmonics that k seasons have, and no shorter multiple, stand
// out most, or 0 if noise could have made them. Under noise each significance is exponential.
func (p *periodogram) multiple(season float64) (best int) {
	power := make([]float64, p.bins)
	p.power.Sums(power, 0)
	significance, least := p.significance(power, int(fewestCycles/p.binWidth())), falseAlarm/maxMultiple
	for k := 2; k <= maxMultiple && float64(k)*season*fewestCycles <= 1; k++ {
		var sum, count float64
		for j := 1; j < testedHarmonics*k; j++ {
			if bin := int(math.Round(float64(j) / (float64(k) * season * p.binWidth()))); bin < p.bins && coprime(j, k) {
				sum, count = sum+min(significance[bin], largestSignificance), count+1
			}
		}
		if chance := (distuv.Gamma{Alpha: max(count, 1), Beta: 1}).Survival(sum); chance < least {
			best, least = k, chance
		}
	}
	return best
}

func coprime(a, b int) bool {
	for b != 0 {
		a, b = b, a%b
	}
	return a == 1
}
