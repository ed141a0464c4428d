package periods

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/linalg"
)

const (
	// mostRows of a task are searched. More would hardly change which lines are found.
	mostRows = 4096
	// A task needs fewestRows distinct times to be searched alone.
	fewestRows = 10
	// seasonHarmonics of each of the kernel's seasons are known columns, as far as rowsPerColumn allows.
	seasonHarmonics, rowsPerColumn = 4, 4
)

// sample is the rows of one task, or of several that are merged, ready to be searched. It serves one goroutine.
type sample struct {
	t, y []float64
	// errors has each row's known variance over their median, or is nil.
	errors []float64
	task   []int
	// rounding is the variance that y has from being counted or rounded.
	rounding float64
	// known has the columns with a flat prior: each task's offset, and then the others.
	known [][]float64
	// scales has each task's unit of y.
	scales       []float64
	origin, span float64
	// low and top are the ends of the search, and followed is the highest frequency that every task's
	// kernel has and that its typical gap allows.
	low, top, followed float64
	// sampled says that some task has more rows than these.
	sampled bool
	// scanned is where the periodogram ends: at top, but for a second look.
	scanned float64
	// seasons and expected are the frequencies of the Options, the latter in the user's units.
	seasons, expected []float64

	// lengths are those that red noise may have, and moves caches its transitions.
	lengths []float64
	moves   map[[2]int][]transition
	w       *linalg.Workspace
}

// Thinned returns at most mostRows of the series. They are drawn at random, since every kth row would make new aliases.
func (s Series) Thinned() Series {
	if len(s.X) <= mostRows {
		return s
	}
	rng, places := rand.New(rand.NewPCG(1, uint64(len(s.X)))), make([]int, 0, mostRows)
	for row := range s.X {
		if rng.IntN(len(s.X)-row) < mostRows-len(places) {
			places = append(places, row)
		}
	}
	thin := Series{X: linalg.Pick(s.X, places), Y: linalg.Pick(s.Y, places), Error: linalg.Pick(s.Error, places), Sampled: true, Keys: s.Keys}
	for _, column := range s.Known {
		thin.Known = append(thin.Known, linalg.Pick(column, places))
	}
	return thin
}

// fence returns the range of the bulk of some values. For normal ones it reaches 4.5 sd.
func fence(y []float64) (low, high float64) {
	const tail, reach = 0.1, 1.25
	sorted := slices.Sorted(slices.Values(y))
	cut := int(math.Round(tail * float64(len(y))))
	low, high = sorted[cut], sorted[len(y)-1-cut]
	if low == high {
		return sorted[0], sorted[len(y)-1]
	}
	return low - reach*(high-low), high + reach*(high-low)
}

// bulk returns the mean and sd of the values within their fence.
func bulk(y []float64) (mean, sd float64) {
	low, high := fence(y)
	return stat.MeanStdDev(slices.DeleteFunc(slices.Clone(y), func(v float64) bool { return v < low || v > high }), nil)
}

// newSample merges some series. It returns nil if they have too few rows or cycles to search.
func newSample(w *linalg.Workspace, series []Series, o Options) *sample {
	s := &sample{low: fewestCycles, moves: map[[2]int][]transition{}, w: w}
	var x, errors []float64
	for k, own := range series {
		mean, sd := bulk(own.Y)
		if !(sd > 0) {
			return nil
		}
		s.scales, x = append(s.scales, sd), append(x, own.X...)
		for _, y := range own.Y {
			s.y, s.task = append(s.y, (y-mean)/sd), append(s.task, k)
		}
		s.rounding += math.Pow(gaps(slices.Sorted(slices.Values(own.Y)))[0]/sd, 2) / 12 / float64(len(series))
		for _, e := range own.Error {
			errors = append(errors, e*e/(sd*sd))
		}
	}
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	s.t, s.y, s.task = linalg.Pick(x, order), linalg.Pick(s.y, order), linalg.Pick(s.task, order)
	s.origin, s.span = (s.t[0]+s.t[len(x)-1])/2, s.t[len(x)-1]-s.t[0]
	for i, at := range s.t {
		s.t[i] = (at - s.origin) / s.span
	}
	list := gaps(s.t)
	if len(list)+1 < fewestRows+len(series)-1 {
		return nil
	}
	s.top, s.followed = highestFrequency(s.t, o.MaxFrequency*s.span), o.KernelTop*s.span
	if s.top < 2*s.low {
		return nil
	}
	for _, own := range series {
		s.sampled = s.sampled || own.Sampled
		if list := gaps(own.X); len(list) > 0 && !own.Sampled {
			s.followed = min(s.followed, s.span/(2*list[(len(list)-1)/2]))
		}
	}
	if len(errors) == len(x) {
		if median := slices.Sorted(slices.Values(errors))[len(x)/2]; median > 0 {
			s.errors = linalg.Pick(errors, order)
			linalg.Scale(1/median, s.errors)
		}
	}
	s.scanned, s.lengths = s.top, redLengths(list)
	s.addKnown(series, order, o)
	return s
}

// addKnown fills the known columns, and the frequencies that are known or expected.
func (s *sample) addKnown(series []Series, order []int, o Options) {
	n, first := len(s.t), 0
	var others [][]float64
	for _, own := range series {
		placed := func(values []float64) []float64 {
			column := make([]float64, n)
			copy(column[first:], values)
			return linalg.Pick(column, order)
		}
		s.known = append(s.known, placed(slices.Repeat([]float64{1}, len(own.X))))
		for _, column := range own.Known {
			others = append(others, placed(column))
		}
		first += len(own.X)
	}
	for _, period := range o.Expected {
		isSeason := slices.Contains(o.Seasons, period)
		if isSeason {
			s.seasons = append(s.seasons, s.span/period)
		}
		if !isSeason || seasonHarmonics/period > o.KernelTop { // a line can carry the harmonics that the kernel lacks
			s.expected = append(s.expected, 1/period)
		}
	}
	for h := 1.0; h <= seasonHarmonics; h++ {
		for _, frequency := range s.seasons {
			if h*frequency > o.KernelTop*s.span+0.5 {
				continue
			}
			cos, sin := make([]float64, n), make([]float64, n)
			for i, t := range s.t {
				sin[i], cos[i] = math.Sincos(2 * math.Pi * h * frequency * t)
			}
			others = append(others, cos, sin)
		}
	}
	// Gram-Schmidt leaves out the columns that add nothing, such as an alias of an earlier one.
	const leastNew = 1e-4
	for _, column := range others {
		size := linalg.Dot(column, column)
		for _, earlier := range s.known {
			linalg.Axpy(-linalg.Dot(column, earlier)/linalg.Dot(earlier, earlier), earlier, column)
		}
		if left := linalg.Dot(column, column); left > leastNew*max(size, 1) && rowsPerColumn*len(s.known) < n {
			linalg.Scale(math.Sqrt(float64(n)/left), column)
			s.known = append(s.known, column)
		}
	}
}

// merged counts the tasks that have a gain and a level of their own: none, if there is only one.
func (s *sample) merged() int {
	if len(s.scales) == 1 {
		return 0
	}
	return len(s.scales)
}

// with returns the sample with other targets.
func (s *sample) with(y []float64) *sample {
	other := *s
	other.y = y
	return &other
}

// outside returns the rows beyond their task's fence.
func (s *sample) outside() []int {
	var rows []int
	for task := range s.scales {
		var own []int
		for row, k := range s.task {
			if k == task {
				own = append(own, row)
			}
		}
		low, high := fence(linalg.Pick(s.y, own))
		rows = append(rows, slices.DeleteFunc(own, func(row int) bool { return low <= s.y[row] && s.y[row] <= high })...)
	}
	return rows
}

// It takes fewestEclipsed rows to show an eclipse.
const fewestEclipsed = 3

// gross returns those of the rows outside that lie too far beyond the others to be in an eclipse.
func (s *sample) gross() []int {
	const farther = 4
	sizes := make([]float64, len(s.y))
	for row, y := range s.y {
		sizes[row] = math.Abs(y)
	}
	slices.Sort(sizes)
	limit := farther * sizes[len(sizes)-fewestEclipsed]
	return slices.DeleteFunc(s.outside(), func(row int) bool { return math.Abs(s.y[row]) < limit })
}

// outlierSets returns the sets of rows to try as outliers at the start: all that are outside, and if
// there are enough of them to be eclipses, only the gross ones.
func (s *sample) outlierSets() [][]int {
	if outside := s.outside(); len(outside) >= fewestEclipsed {
		return [][]int{outside, s.gross()}
	}
	return [][]int{s.outside()}
}
