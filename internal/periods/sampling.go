package periods

import (
	"math"
	"math/cmplx"
	"slices"
)

const (
	// fewestCycles must fit into the span for a cycle to be told from a trend.
	fewestCycles = 3.0
	// Times that lie on no lattice set no limit to the frequencies that they can tell apart, but each
	// row can rule out only so many, and the scan must end. Both limits are in cycles per span.
	cyclesPerRow, mostCycles = 2500, 1 << 17
	// secondLook is the end of a scan for what the first may have missed.
	secondLook = mostCycles / 4
	// mostAskedCycles bounds the scan's memory when the user sets its end.
	mostAskedCycles = 1 << 21
)

// gaps returns the positive gaps between sorted values, rising.
func gaps(x []float64) []float64 {
	var list []float64
	for i := 1; i < len(x); i++ {
		if x[i] > x[i-1] {
			list = append(list, x[i]-x[i-1])
		}
	}
	slices.Sort(list)
	return list
}

// Uneven reports whether sorted times are uneven enough to be searched. They are not if most are one
// step apart, and either all are whole steps apart or they fill a good part of their span.
func Uneven(x []float64) bool {
	const slack, leastFilled = 0.02, 0.25
	list := gaps(x)
	if len(list) < 2 {
		return false
	}
	median := list[(len(list)-1)/2]
	from, _ := slices.BinarySearch(list, median*(1-slack))
	to, _ := slices.BinarySearch(list, median*(1+slack))
	if 2*(to-from) <= len(list) {
		return true
	}
	filled := float64(len(list)) * median / (x[len(x)-1] - x[0])
	return filled < leastFilled && resolution(list, slack*median) < median/2
}

// resolution returns the longest step of which all the rising gaps are multiples, by Euclid's
// algorithm, or 0 if that is below finest.
func resolution(gaps []float64, finest float64) float64 {
	const slack = 1e-3 // of the step, for times that were rounded when written
	step := gaps[0]
	for _, gap := range gaps {
		for other := gap; step >= finest; {
			rest := math.Abs(math.Remainder(other, step))
			if rest <= slack*step {
				break
			}
			other, step = step, rest
		}
		if step < finest {
			return 0
		}
		step = gap / math.Round(gap/step) // a longer gap fixes it better
	}
	return step
}

// highestFrequency returns the end of the search for times in spans. Above the Nyquist frequency of
// a lattice every frequency has an exact alias below.
func highestFrequency(t []float64, asked float64) float64 {
	list := gaps(t)
	top := min(cyclesPerRow*float64(len(list)+1), mostCycles)
	if asked > 0 {
		top = min(asked, mostAskedCycles)
	}
	if step := resolution(list, 1/(2*top)); step > 0 {
		return 1 / (2 * step)
	}
	return top
}

// coherence returns the spectral window |Σ exp(2πi·f·t)|/n: 1 if all times have one phase at f.
func coherence(t []float64, frequency float64) float64 {
	var sum complex128
	for _, at := range t {
		sum += cmplx.Rect(1, 2*math.Pi*frequency*at)
	}
	return cmplx.Abs(sum) / float64(len(t))
}

// rhythmBetween returns the frequency of the sampling that makes two others aliases, or 0. It is their
// difference or their sum, whichever the spectral window is higher at.
func rhythmBetween(t []float64, a, b float64) float64 {
	const (
		leastCoherence = 0.4
		chanceLevel    = 2.5 // random times have a window of about 1/√n
	)
	rhythm, highest := 0.0, max(leastCoherence, chanceLevel/math.Sqrt(float64(len(t))))
	for _, frequency := range []float64{math.Abs(a - b), a + b} {
		if height := coherence(t, frequency); height > highest && frequency > 1 {
			rhythm, highest = frequency, height
		}
	}
	return rhythm
}
