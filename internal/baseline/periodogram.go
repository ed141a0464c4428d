package baseline

import (
	"cmp"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fkl/internal/solver"
)

const (
	oversampling = 4       // bins for each cycle per span
	maxBins      = 1 << 18 // bounds the FFT
	minLineRows  = 8       // fewer rows give no useful periodogram
)

// periodogram holds a positive power for each bin, up to the frequency top.
type periodogram struct {
	power []float64
	top   float64
}

func (periodogram) frequency(bin int) float64 { return float64(bin+1) / oversampling }

// lines groups the rows that differ in input d alone, such as an image's rows of pixels. If such
// groups are short, all the rows form one.
func lines(p *solver.Problem, d int) [][]int {
	rows := make([]int, len(p.Y))
	for n := range rows {
		rows[n] = n
	}
	byOtherInputs := func(a, b int) int {
		for e, x := range p.X {
			if e != d && x[a] != x[b] {
				return cmp.Compare(x[a], x[b])
			}
		}
		return 0
	}
	slices.SortStableFunc(rows, byOtherInputs)
	var groups [][]int
	for first, n := 0, 1; n <= len(rows); n++ {
		if n == len(rows) || byOtherInputs(rows[first], rows[n]) != 0 {
			groups, first = append(groups, rows[first:n]), n
		}
	}
	if len(rows) < minLineRows*len(groups) {
		return [][]int{rows}
	}
	return groups
}

// lombScargle sums the groups' Lomb-Scargle periodograms, each after removing a straight line, up
// to the Nyquist frequency of the typical gap. As in Press and Rybicki (1989), the trigonometric
// sums come from spreading the rows onto a fine lattice and taking its FFT.
func lombScargle(x, y []float64, groups [][]int) periodogram {
	top := max(1, min(0.5/typicalGap(x), maxBins/oversampling))
	power := slices.Repeat([]float64{1e-12}, int(top*oversampling+1e-6))
	size := 1 << bits.Len(uint(8*len(power)-1))
	transform := fourier.NewFFT(size)
	for _, rows := range groups {
		gx, gy := make([]float64, len(rows)), make([]float64, len(rows))
		for i, n := range rows {
			gx[i], gy[i] = x[n], y[n]
		}
		intercept, slope := stat.LinearRegression(gx, gy, nil, false)
		if floats.Min(gx) == floats.Max(gx) {
			continue
		}
		signal, window := make([]float64, size), make([]float64, size)
		for i := range gx {
			spread(signal, gx[i]/oversampling, gy[i]-intercept-slope*gx[i])
			spread(window, 2*gx[i]/oversampling, 1)
		}
		sums, doubled := transform.Coefficients(nil, signal), transform.Coefficients(nil, window)
		n := float64(len(rows))
		for bin := range power {
			// Turning by half the phase of Σ exp(−4πiωx) makes the cosine and the sine orthogonal.
			size, phase := cmplx.Polar(doubled[bin+1])
			turned := sums[bin+1] * cmplx.Rect(1, -phase/2)
			power[bin] += real(turned)*real(turned)/(n+size) + imag(turned)*imag(turned)/max(n-size, n/100)
		}
	}
	return periodogram{power: power, top: top}
}

// spread shares value between the two cells of a circular lattice that lie around the given phase, in cycles.
func spread(lattice []float64, turn, value float64) {
	cell, fraction := math.Modf((turn - math.Floor(turn)) * float64(len(lattice)))
	lattice[int(cell)%len(lattice)] += (1 - fraction) * value
	lattice[(int(cell)+1)%len(lattice)] += fraction * value
}

// peaks returns the bins that are highest within two cycles per span, which passes over a peak's
// own side lobes, highest first.
func (s periodogram) peaks() []int {
	const reach = 2 * oversampling
	var bins []int
	for bin, power := range s.power {
		if power >= floats.Max(s.power[max(0, bin-reach):min(len(s.power), bin+reach+1)]) {
			bins = append(bins, bin)
		}
	}
	slices.SortStableFunc(bins, func(a, b int) int { return cmp.Compare(s.power[b], s.power[a]) })
	return bins
}

// draw picks a bin in proportion to the square root of its power, so that weak peaks are tried too.
func (s periodogram) draw(random *rand.Rand) int {
	cumulative, total := make([]float64, len(s.power)), 0.0
	for bin, power := range s.power {
		total += math.Sqrt(power)
		cumulative[bin] = total
	}
	bin, _ := slices.BinarySearch(cumulative, total*random.Float64())
	return min(bin, len(s.power)-1)
}
