package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
)

const (
	// oversampling is the number of a periodogram's bins in one cycle per span.
	oversampling = 4
	// fewestCycles must fit into the span for a cycle to be told from a trend.
	fewestCycles = 3
	// falseAlarm is about how often noise alone is taken for a cycle.
	falseAlarm = 0.005
	// maxSubharmonic is the highest harmonic that the strongest peak is taken to be.
	maxSubharmonic = 7
	// maxPeriodogram bounds the memory of the FFT.
	maxPeriodogram = 1 << 23
	// taperedFraction of the span is faded out at each end, so that a trend does not leak into the peaks.
	taperedFraction = 0.1
	// peakError is about how far, in cycles per span, the frequency of a clear peak may be off.
	peakError = 0.06
	// cellsPerCycle is how finely irregular rows are binned, at the highest frequency.
	cellsPerCycle = 6
)

// periodogram sums the power of series along one input, with x in spans. The rows are binned on a
// lattice and transformed by one FFT.
type periodogram struct {
	cell float64
	fft  *linalg.RealFFT
	size int
	bins int
	// power has a sum for each bin, and then the number of series.
	power parallel.Tally
	w     linalg.Workspace
}

// newPeriodogram returns nil if the band is too wide to search. spacing is the data's lattice, or 0.
func newPeriodogram(spacing, top float64) *periodogram {
	p := &periodogram{cell: spacing}
	if spacing == 0 {
		p.cell = 1 / (cellsPerCycle * top)
	}
	if oversampling/p.cell > maxPeriodogram {
		return nil
	}
	p.size = linalg.FFTSize(max(64, int(oversampling/p.cell)+2))
	p.fft, p.bins = linalg.NewRealFFT(p.size), min(p.size/2, int(top/p.binWidth()))+1
	p.power = parallel.NewTally(p.bins + 1)
	return p
}

func (p *periodogram) binWidth() float64 { return 1 / (p.cell * float64(p.size)) }

// add takes in one series, without its trend and scaled to unit power. span is the unit of x.
func (p *periodogram) add(x, y []float64, span float64) {
	low, high := slices.Min(x), slices.Max(x)
	if high == low {
		return
	}
	defer p.w.Release(p.w.Mark())
	y = winsorised(y)
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	cells, squares := p.w.Zeros(p.size), 0.0
	for i, at := range x {
		residual := y[i] - intercept - slope*at
		if edge := min(at-low, high-at) / (high - low) / taperedFraction; edge < 1 {
			residual *= (1 - math.Cos(math.Pi*edge)) / 2
		}
		cells[min(p.size-1, int(math.Round((at-low)/span/p.cell)))] += residual
		squares += residual * residual
	}
	if _, sd := likelihood.MeanAndSD(y); !(squares > 1e-18*sd*sd*float64(len(y))) {
		return // a straight line
	}
	re, im := p.w.Floats(p.size/2+1), p.w.Floats(p.size/2+1)
	p.fft.Forward(&p.w, re, im, cells)
	for i := range p.bins {
		p.power.Add(i, (re[i]*re[i]+im[i]*im[i])/squares)
	}
	p.power.Add(p.bins, 1)
}

// winsorised pulls in the values that lie far outside the bulk: one typo would raise every bin.
func winsorised(y []float64) []float64 {
	const sampled, tail, reach = 4096, 0.1, 2 // for normal data the limit is 6.4 sd
	var sample []float64
	for i := 0; i < len(y); i += 1 + len(y)/sampled {
		sample = append(sample, y[i])
	}
	slices.Sort(sample)
	cut := int(tail * float64(len(sample)))
	low, high := sample[cut], sample[len(sample)-1-cut]
	low, high = low-reach*(high-low), high+reach*(high-low)
	if low == high || slices.Min(y) >= low && slices.Max(y) <= high {
		return y
	}
	clipped := make([]float64, len(y))
	for i, value := range y {
		clipped[i] = min(max(value, low), high)
	}
	return clipped
}

// season returns the period of the strongest peak that stands clear of its surroundings, or of the
// fundamental if that peak is a harmonic. It returns 0 if there is none. stdErr is about how many
// cycles per span its frequency may be off.
func (p *periodogram) season() (period, stdErr float64) {
	power := make([]float64, p.bins)
	p.power.Sums(power, 0)
	first := int(fewestCycles / p.binWidth())
	significance := p.significance(power, first)
	threshold := math.Log(float64(p.bins) * p.binWidth() / falseAlarm)
	best := 0
	for i := first; i < p.bins-1; i++ {
		if significance[i] > threshold && power[i] >= max(power[i-1], power[i+1]) && (best == 0 || power[i] > power[best]) {
			best = i
		}
	}
	if best == 0 {
		return 0, 0
	}
	peak := float64(best)
	harmonic := 1.0
	for h := 2.0; h <= maxSubharmonic; h++ {
		if i := int(math.Round(peak / h)); significance[i] > math.Log(maxSubharmonic/falseAlarm) && math.Mod(h, harmonic) == 0 {
			harmonic = h
		}
	}
	fundamental, sharpness := refine(power, peak/harmonic, 1/harmonic)
	return 1 / (fundamental * p.binWidth()), peakError / sharpness
}

// refine returns the bin, within reach of a rough one, whose harmonics hold the most power, and the
// root mean square of their numbers: high harmonics fix a fundamental more closely.
func refine(power []float64, rough, reach float64) (fundamental, sharpness float64) {
	const trials, harmonics = 100, 8
	most := 0.0
	for trial := -trials; trial <= trials; trial++ {
		bin, sum, squares := rough+reach*float64(trial)/trials, 0.0, 0.0
		for h := 1.0; h <= harmonics && h*(rough+reach) < float64(len(power)-2) || h*reach < 1.5; h++ {
			i := min(max(int(math.Round(h*bin)), 1), len(power)-2)
			left, centre, right, off := power[i-1], power[i], power[i+1], h*bin-float64(i)
			between := max(0, centre+off*(right-left)/2+off*off*(left+right-2*centre)/2)
			sum, squares = sum+between, squares+h*h*between
		}
		if sum > most {
			most, fundamental, sharpness = sum, bin, math.Sqrt(squares/sum)
		}
	}
	return fundamental, sharpness
}

// significance returns −log of the chance that each bin's power is noise. Power is exponential about a
// level that the median of m independent neighbours estimates; allowing for that estimate's error
// turns the tail exp(−r) into (1 + 2r/m)^(−m/2). The sum of L series, which are seldom
// independent, is given the tail of a gamma variable of shape √L.
func (p *periodogram) significance(power []float64, first int) []float64 {
	significance, shape := make([]float64, len(power)), math.Sqrt(p.power.Sum(p.bins))
	for start := first; start < len(power); {
		end := min(len(power), start+1+start/8)
		radius := min(max(start/2, int(16/p.binWidth())), start*3/4)
		around := slices.Sorted(slices.Values(power[start-radius : min(len(power), end+radius)]))
		level, m := around[len(around)/2]/math.Ln2, float64(len(around))*p.binWidth()
		for i := start; i < end && level > 0; i++ {
			r := power[i] / level
			significance[i] = m / 2 * math.Log1p(2*r/m)
			if r > 1 {
				significance[i] += (shape - 1) * (r - 1 - math.Log(r))
			}
		}
		start = end
	}
	return significance
}
