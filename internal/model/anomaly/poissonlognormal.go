package anomaly

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// poissonLognormal is a second law for a task's counts: Poisson, at a multiple of the model's mean times
// a lognormal factor of mean 1. The model's rounded power of a normal suits the bulk of Poisson counts,
// but has a far heavier tail than they do. This law's tail grows heavy only as the bulk spreads.
type poissonLognormal struct {
	meanFactor, logSD float64
	// latentVariance bounds that of usualShare of the rows that it was fitted to. Their mean would not do: a few
	// draws tell each only roughly, and for small counts a slight excess is a wide factor.
	latentVariance float64
}

const (
	// wildShare of the rows are taken to be anomalies while laws are compared, so that these have no say.
	wildShare = 0.02
	// usualShare of the rows count as equally well foreseen.
	usualShare = 0.95
)

// fitPoissonLognormal returns the likeliest law for some rows, or nil if the model predicts them clearly better.
func fitPoissonLognormal(rows []Anomaly) *poissonLognormal {
	const (
		// fewestRows are needed to tell two laws apart, and mostRows are plenty.
		fewestRows, mostRows = 30, 4000
		// The model must gain clearGain in log-likelihood. It was fitted to the same rows, with many parameters.
		clearGain = 3
		// The lognormal factor must gain spreadGain, as one clean task in 40 does: a chance one blunts the test.
		spreadGain = 2
	)
	all := len(rows)
	rows = slices.DeleteFunc(slices.Clone(rows), func(a Anomaly) bool { return a.count == nil })
	if len(rows) < max(fewestRows, all*9/10) {
		return nil
	}
	rows = rows[max(0, len(rows)-mostRows):]
	law := poissonLognormal{meanFactor: 1}
	score := func() float64 {
		return robustLikelihood(rows, func(a Anomaly) float64 { return law.logMass(a.count, a.Observed) })
	}
	for range 2 {
		maximise(&law.logSD, 0, 2.5, score)
		maximise(&law.meanFactor, 0.5, 1.5, score)
	}
	spread, likelihood := law, score()
	law.logSD = 0
	if likelihood > score()+spreadGain {
		law = spread
	}
	variances := make([]float64, len(rows))
	for i, a := range rows {
		variances[i] = a.count.latentVariance
	}
	slices.Sort(variances)
	law.latentVariance = variances[int(usualShare*float64(len(rows)))]
	if !(score()+clearGain > robustLikelihood(rows, func(a Anomaly) float64 { return a.count.logMass })) {
		return nil
	}
	return &law
}

// robustLikelihood returns the log-likelihood of some rows, of which wildShare are spread widely about their means.
func robustLikelihood(rows []Anomaly, logMass func(Anomaly) float64) (total float64) {
	const wildSDs = 5 // the half-width of that Cauchy distribution, which is cut off below 0
	for _, a := range rows {
		width, miss := wildSDs*math.Sqrt(a.count.variance), a.Observed-a.count.mean
		wild := width / (width*width + miss*miss) / (math.Pi/2 + math.Atan((a.count.mean+0.5)/width))
		total += math.Log((1-wildShare)*math.Exp(logMass(a)) + wildShare*wild)
	}
	return total
}

// maximise sets x to where f, which reads it, is highest, by a golden-section search.
func maximise(x *float64, low, high float64, f func() float64) {
	const steps = 12
	at := func(v float64) float64 {
		*x = v
		return f()
	}
	left, right := high-(high-low)/math.Phi, low+(high-low)/math.Phi
	atLeft, atRight := at(left), at(right)
	for range steps {
		if atLeft > atRight {
			high, right, atRight = right, left, atLeft
			left = high - (high-low)/math.Phi
			atLeft = at(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + (high-low)/math.Phi
			atRight = at(right)
		}
	}
	*x = (low + high) / 2
}

// logRate returns that of the Poisson distribution where the factor's logarithm is z sds above its mean.
func (law *poissonLognormal) logRate(c *count, z float64) float64 {
	return math.Log(law.meanFactor*c.mean) + law.logSD*(z-law.logSD/2)
}

// hermite is the Gauss–Hermite rule of five points for the standard normal.
var hermite = [...]struct{ node, weight float64 }{
	{-2.8569700138728056, 0.011257411327720691}, {-1.3556261799742659, 0.2220759220056126}, {0, 8.0 / 15},
	{1.3556261799742659, 0.2220759220056126}, {2.8569700138728056, 0.011257411327720691},
}

// logMass integrates over z, with the rule centred on the integrand's mode and scaled to its curvature.
func (law *poissonLognormal) logMass(c *count, y float64) float64 {
	const mostSteps, settled = 50, 1e-3
	centre, sd := law.logRate(c, 0), law.logSD
	// Newton's steps fall steadily to the mode from above it, where the rate is y or z is 0.
	mode, curvature := 0.0, 1.0
	if above := math.Log(y) - centre; above > 0 {
		mode = min(above/sd, sd*y)
	}
	for range mostSteps {
		rate := math.Exp(centre + sd*mode)
		curvature = 1 + sd*sd*rate
		step := (sd*(y-rate) - mode) / curvature
		mode += step
		if math.Abs(step) < settled {
			break
		}
	}
	logIntegrand := func(z float64) float64 { return y*(centre+sd*z) - math.Exp(centre+sd*z) - z*z/2 }
	top, width, sum := logIntegrand(mode), 1/math.Sqrt(curvature), 0.0
	for _, h := range hermite {
		sum += h.weight * math.Exp(logIntegrand(mode+width*h.node)-top+h.node*h.node/2)
	}
	logFactorial, _ := math.Lgamma(y + 1)
	return top + math.Log(width*sum) - logFactorial
}

// tails returns P(Y ≤ y) and P(Y ≥ y), by the trapezoid rule in z, whose steps resolve the Poisson's own width.
func (law *poissonLognormal) tails(c *count, y float64) (atMost, atLeast float64) {
	const reach, longestStep, shortestStep = 12, 0.5, 0.02
	step := min(max(1/(law.logSD*math.Sqrt(y+1)), shortestStep), longestStep)
	for z := float64(-reach); z <= reach; z += step {
		weight, rate := step*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi), math.Exp(law.logRate(c, z))
		atMost += weight * mathext.GammaIncRegComp(y+1, rate)
		if y > 0 {
			weight *= mathext.GammaIncReg(y, rate)
		}
		atLeast += weight
	}
	return atMost, atLeast
}

// judge replaces the probabilities of the rows that are counts. A nil law leaves them.
func (law *poissonLognormal) judge(rows []Anomaly) {
	for i, a := range rows {
		if law == nil || a.count == nil {
			continue
		}
		// A row that is less well foreseen than the others, as one far ahead is, has a wider factor.
		own, c := *law, a.count
		extra := c.variance * max(0, 1-law.latentVariance/c.latentVariance)
		own.logSD = math.Sqrt(law.logSD*law.logSD + math.Log1p(extra/(c.mean*c.mean)))
		rows[i].Probability = own.probability(c, a.Observed)
	}
}

// midTails returns the probabilities below and above y, in each of which y itself counts half. Without
// that a discrete test would let far fewer clean rows through than its threshold says, and find fewer of the others.
func (law *poissonLognormal) midTails(c *count, y float64) (below, above float64) {
	atMost, atLeast := law.tails(c, y)
	half := min(math.Exp(law.logMass(c, y)), atMost, atLeast) / 2
	if y == 0 {
		below = c.zero/2 + (1-c.zero)*(atMost-half)
		return below, 1 - below
	}
	return c.zero + (1-c.zero)*(atMost-half), (1 - c.zero) * (atLeast - half)
}

// probability is the two-sided mid-p value. The smaller tail is doubled for the values as far out on the
// other side, unless there are none: where even 0 is less rare, a high count has only its own tail.
func (law *poissonLognormal) probability(c *count, y float64) float64 {
	below, above := law.midTails(c, y)
	if lowest, _ := law.midTails(c, 0); above < min(below, lowest) {
		return above
	}
	return min(1, 2*min(below, above))
}
