package events

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/linalg"
)

// episode is a run of rows with a loose AR(1) deviation of their own: an outage, a lockdown, a
// spell of faulty readings.
type episode struct{}

const (
	// An episode has at most maxEpisode rows, and a third of the window's; a longer one is found as
	// several, or as two steps. One that is ongoing has a feature for each of at most maxOngoing rows.
	maxEpisode, maxOngoing = 96, 32
	// episodeStarts of the rows that look most like an onset, by at least onsetZ sds, are tried as one.
	episodeStarts, onsetZ = 8, 2.5
	// A run is not lengthened once its gain has fallen hopelessLoss below its best.
	hopelessLoss = 30
	// rowCost, times the sd of the part of a deviation that is new in each row, is taken off the prior
	// log odds for each row. Without it a spell of somewhat larger noise would count as an episode.
	rowCost = 1.5
)

var (
	// An episode's deviations are unrelated, drift, or are all but equal.
	persistences = []float64{0, 0.9, 0.9999}
	// episodeSizes are their sds, in units of a row's sd given its neighbours.
	episodeSizes = []float64{4, 12, 50, 1000}
)

// bestEpisode tries the runs that hold row at, or end just before it.
func (s *scan) bestEpisode(at int) Candidate {
	longest := min(maxEpisode, len(s.alpha)/3)
	best := none
	for _, start := range s.onsets(max(0, at-longest), at) {
		for _, persistence := range persistences {
			for _, size := range episodeSizes {
				if c := s.lengthen(start, longest, persistence, size*size*s.typicalVariance); c.score() > best.score() {
					best = c
				}
			}
		}
	}
	return best
}

// onsets returns the rows from first to last at which an episode is likeliest to start. The row
// before a jump looks as odd as the jump, so the first few rows of each odd stretch are among them.
func (s *scan) onsets(first, last int) []int {
	const leading = 3
	oddness := func(i int) float64 {
		if s.taken[i] {
			return 0
		}
		return max(s.zScore(s.alpha[i], s.precision.At(i, i)), s.zScore(s.stepPull[i], s.stepPrecision[i]))
	}
	var odd []int
	for i := first; i <= last; i++ {
		if oddness(i) > onsetZ {
			odd = append(odd, i)
		}
	}
	stretch := len(odd) - 1
	for stretch > 0 && odd[stretch]-odd[stretch-1] <= leading {
		stretch--
	}
	starts := slices.Clone(odd[max(stretch, 0):min(len(odd), stretch+leading)])
	slices.SortStableFunc(odd, func(a, b int) int { return cmp.Compare(oddness(b), oddness(a)) })
	starts = append(starts, odd[:min(len(odd), episodeStarts)]...)
	slices.Sort(starts)
	return slices.Compact(starts)
}

// lengthen returns the best run from start. With P the deviations' prior precision, which is
// tridiagonal, and M = A + P on the run, the gain is (αᵀM⁻¹α − log|M| + log|P|)/2. Each longer run
// adds one row to the Cholesky factor of M.
func (s *scan) lengthen(start, longest int, persistence, variance float64) Candidate {
	defer s.w.Release(s.w.Mark())
	longest = min(longest, len(s.alpha)-start)
	factor, whitened := s.w.Matrix(longest, longest), s.w.Floats(longest)
	innovation := variance * (1 - persistence*persistence)
	onward := persistence * persistence / innovation // what a later row adds to a row's precision
	priorLogOdds := s.logRate[Episode] - math.Log(float64(len(persistences)*len(episodeSizes))*math.Log(maxEpisode))

	best, bestPivot, sum, highest := none, 0.0, 0.0, 0.0
	for r := 0; r < longest && !s.taken[start+r]; r++ {
		row, own := factor.Row(r)[:r+1], variance
		copy(row, s.precision.Row(start + r)[start:])
		if r > 0 {
			row[r-1] -= persistence / innovation
			own = innovation
		}
		linalg.Cholesky{L: factor.View(0, 0, r, r)}.ForwardVec(row[:r])
		pivot := row[r] + 1/own - linalg.Dot(row[:r], row[:r])
		if !(pivot > 0) {
			break
		}
		pull := s.alpha[start+r] - linalg.Dot(row[:r], whitened)
		term := func(pivot float64) float64 { return (pull*pull/(pivot*s.scale) - math.Log(pivot*own)) / 2 }
		c := Candidate{Kind: Episode, Start: start, Count: r + 1, Persistence: persistence, gain: sum + term(pivot)}
		c.PriorLogOdds = priorLogOdds - math.Log(float64(c.Count)) - rowCost*math.Sqrt(1-persistence*persistence)*float64(r)
		tooLong := s.AtEnd && start+c.Count == len(s.alpha) && c.Count > maxOngoing
		if r > 0 && !tooLong && c.score() > best.score() {
			best, bestPivot = c, pivot
		}
		highest = max(highest, c.gain)
		if c.gain < highest-hopelessLoss {
			break
		}
		sum += term(pivot + onward)
		row[r] = math.Sqrt(pivot + onward)
		whitened[r] = pull / row[r]
	}
	if best.Count > 0 {
		factor.Set(best.Count-1, best.Count-1, math.Sqrt(bestPivot))
		best.setSize(linalg.Cholesky{L: factor.View(0, 0, best.Count, best.Count)}, s.alpha[start:start+best.Count])
	}
	return best
}

// setSize takes the deviation, among the posterior means M⁻¹α, that is nearest to their root mean square.
func (c *Candidate) setSize(factor linalg.Cholesky, alpha []float64) {
	deviations := slices.Clone(alpha)
	factor.SolveVec(deviations)
	c.smooth = smooth(slices.Concat([]float64{0, 0}, deviations, []float64{0, 0}))
	typical, nearest := math.Sqrt(linalg.Dot(deviations, deviations)/float64(len(deviations))), math.Inf(1)
	for i, deviation := range deviations {
		if distance := math.Abs(math.Abs(deviation) - typical); distance < nearest {
			nearest, c.Typical, c.Size = distance, c.Start+i, deviation
		}
	}
}

// smooth reports whether the values' second differences are smaller than their first. For a random
// walk, or a step, their squares sum to twice as much, and for white noise to three times.
func smooth(values []float64) bool {
	excess := 0.0
	for i := 2; i < len(values); i++ {
		first, second := values[i]-values[i-1], values[i]-2*values[i-1]+values[i-2]
		excess += second*second - first*first
	}
	return excess < 0
}

// loading is the weight of the episode's innovation j in its deviation that many steps later.
func (e Event) loading(j int, later float64) float64 {
	weight := math.Pow(e.Persistence, later)
	if j > 0 {
		weight *= math.Sqrt(1 - e.Persistence*e.Persistence)
	}
	return weight
}

func (episode) rowColumns(e Event, rows []int, _ []float64) [][]float64 {
	columns := zeroColumns(len(e.Rows), len(rows))
	for k, row := range e.Rows {
		i, found := slices.BinarySearch(rows, row)
		for j := 0; j <= k && found; j++ {
			columns[j][i] = e.loading(j, float64(k-j))
		}
	}
	return columns
}

// queryColumns carries an ongoing episode past the data, times the chance that it still lasts.
func (episode) queryColumns(e Event, x []float64, step float64) [][]float64 {
	columns, last := zeroColumns(len(e.Rows), len(x)), len(e.Rows)-1
	for i, at := range x {
		ahead := (at - e.At[last]) / step
		for j := 0; j <= last && e.Ongoing && ahead > 0; j++ {
			columns[j][i] = e.loading(j, float64(last-j)+ahead) * e.lasts(ahead)
		}
	}
	return columns
}

// lasts returns the chance that an ongoing episode lasts so many steps more. Lengths have no typical
// scale, so it is as likely to be in its first half as in its second.
func (e Event) lasts(ahead float64) float64 {
	length := float64(len(e.Rows))
	return length / (length + ahead)
}

func (episode) exposure(length, ahead float64) float64 { return min(length, max(ahead, 1)) }

func (episode) simulate(path, ahead []float64, rate, length, sd float64, rng *rand.Rand) {
	level, last, end := 0.0, -1.0, math.Inf(-1)
	for i, at := range ahead {
		if rng.Float64() < -math.Expm1(-rate*min(length, at-max(last, 0))) {
			level, end = sd*rng.NormFloat64(), at+length
		}
		if at < end {
			path[i] += level
		}
		last = at
	}
}
