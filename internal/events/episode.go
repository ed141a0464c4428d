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
	// An episode of more than fadingRows ends no later than a row that is odd by endZ sds, or the window.
	fadingRows, endZ = 36, 3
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

// run is the rows from start on that an episode may take, with a prior for its deviations.
type run struct {
	start int
	// precision is the lower triangle of A on them.
	precision             linalg.Matrix
	persistence, variance float64
}

// innovation is the variance of the part of a deviation that is new in each row.
func (r run) innovation() float64 { return r.variance * (1 - r.persistence*r.persistence) }

// onward is what a later row adds to a row's prior precision.
func (r run) onward() float64 { return r.persistence * r.persistence / r.innovation() }

// factor factorises M = A + P on so many rows, where P is the deviations' prior precision, which is tridiagonal.
// With continued, P is the corner of a longer run's.
func (r run) factor(w *linalg.Workspace, rows int, continued bool) (linalg.Cholesky, bool) {
	m, innovation, onward := w.Matrix(rows, rows), r.innovation(), r.onward()
	for i := range rows {
		row := m.Row(i)
		copy(row, r.precision.Row(i)[:i+1])
		if i == 0 {
			row[i] += 1 / r.variance
		} else {
			row[i-1] -= r.persistence / innovation
			row[i] += 1 / innovation
		}
		if continued || i < rows-1 {
			row[i] += onward
		}
	}
	return linalg.Factor(w, m)
}

// bestEpisode tries the runs that hold row at, or end just before it.
func (s *scan) bestEpisode(at int) Candidate {
	defer s.w.Release(s.w.Mark())
	n := len(s.alpha)
	longest := min(maxEpisode, n/3)
	starts := s.onsets(max(0, at-longest), at)
	if len(starts) == 0 {
		return none
	}
	first := starts[0]
	block := s.precision.block(s.w, first, min(n, starts[len(starts)-1]+longest))
	best, bestRun := none, run{}
	for _, persistence := range persistences {
		own, ownRun := none, run{}
		try := func(r run) {
			if c := s.lengthen(r); c.score() > own.score() {
				own, ownRun = c, r
			}
		}
		// The score depends little on the size, so each start is tried at its likeliest, and the best start at all.
		for _, start := range starts {
			rows := s.reach(start, longest)
			try(run{start, block.View(start-first, start-first, rows, rows), persistence, s.likeliestVariance(start)})
		}
		r, tried := ownRun, ownRun.variance
		for _, size := range episodeSizes {
			r.variance = size * size * s.typicalVariance
			if own.Count > 0 && r.variance != tried {
				try(r)
			}
		}
		if own.score() > best.score() {
			best, bestRun = own, ownRun
		}
	}
	if best.Count == 0 {
		return none
	}
	factor, ok := bestRun.factor(s.w, best.Count, false)
	if !ok {
		return none
	}
	best.setSize(factor, s.alpha[best.Start:best.Start+best.Count])
	return best
}

// likeliestVariance returns that of the smallest size that could make the jump at a row or the next.
func (s *scan) likeliestVariance(start int) (variance float64) {
	const widestJump = 2 // in sds
	jump := 0.0
	for i := start; i < min(start+2, len(s.alpha)); i++ {
		if s.precision.steps[i] > 0 && i > 0 {
			jump = max(jump, math.Abs(s.stepPull[i]/s.precision.steps[i]))
		}
	}
	for _, size := range episodeSizes {
		variance = size * size * s.typicalVariance
		if jump*jump <= widestJump*widestJump*variance*s.scale {
			break
		}
	}
	return variance
}

// oddness returns how many sds a row, or the jump to it, is off.
func (s *scan) oddness(i int) float64 {
	if s.taken[i] {
		return 0
	}
	return max(s.zScore(s.alpha[i], s.precision.diagonal[i]), s.zScore(s.stepPull[i], s.precision.steps[i]))
}

// reach returns the most rows that an episode from start may have.
func (s *scan) reach(start, longest int) int {
	rows := min(longest, len(s.alpha)-start)
	if taken := slices.Index(s.taken[start:start+rows], true); taken >= 0 {
		return taken
	}
	for rows > fadingRows && start+rows < len(s.alpha) && s.oddness(start+rows-1) < endZ {
		rows--
	}
	return rows
}

// onsets returns the rows from first to last at which an episode is likeliest to start. The row
// before a jump looks as odd as the jump, so the first few rows of each odd stretch are among them.
func (s *scan) onsets(first, last int) []int {
	const leading = 3
	var odd []int
	for i := first; i <= last; i++ {
		if s.oddness(i) > onsetZ {
			odd = append(odd, i)
		}
	}
	stretch := len(odd) - 1
	for stretch > 0 && odd[stretch]-odd[stretch-1] <= leading {
		stretch--
	}
	starts := slices.Clone(odd[max(stretch, 0):min(len(odd), stretch+leading)])
	slices.SortStableFunc(odd, func(a, b int) int { return cmp.Compare(s.oddness(b), s.oddness(a)) })
	starts = append(starts, odd[:min(len(odd), episodeStarts)]...)
	slices.Sort(starts)
	return slices.Compact(starts)
}

// lengthen returns the best start of a run. It looks at ever more of its rows, until the gain is hopeless.
func (s *scan) lengthen(r run) Candidate {
	const firstRows, growth = 12, 3
	best := none
	for rows, more := firstRows, r.precision.Rows > 1; more; rows *= growth {
		c, hopeful := s.bestLength(r, min(rows, r.precision.Rows))
		if c.score() > best.score() {
			best = c
		}
		more = hopeful && rows < r.precision.Rows
	}
	return best
}

// bestLength scores the first so many rows of a run, and all fewer. The gain is (αᵀM⁻¹α − log|M| + log|P|)/2,
// and each length has the next one's Cholesky factor but for its last pivot.
func (s *scan) bestLength(r run, rows int) (best Candidate, hopeful bool) {
	defer s.w.Release(s.w.Mark())
	factor, ok := r.factor(s.w, rows, true)
	if !ok {
		return none, false
	}
	whitened, pivots, logs := s.w.Floats(rows), s.w.Floats(rows), s.w.Floats(3*rows)
	copy(whitened, s.alpha[r.start:])
	factor.ForwardVec(whitened)
	// These are the logarithms of each row's pivot over its prior's, within a run and at its end, and of the length.
	within, atEnd, length := logs[:rows], logs[rows:2*rows], logs[2*rows:]
	own, innovation, onward := r.variance, r.innovation(), r.onward()
	for i := range rows {
		pivots[i] = factor.L.At(i, i) * factor.L.At(i, i)
		within[i], atEnd[i], length[i] = own*pivots[i], own*(pivots[i]-onward), float64(i+1)
		own = innovation
	}
	linalg.Log(logs, logs)
	priorLogOdds := s.logRate[Episode] - math.Log(float64(len(persistences)*len(episodeSizes))*math.Log(maxEpisode))
	cost := rowCost * math.Sqrt(1-r.persistence*r.persistence)

	best = none
	var sum, highest float64
	for i, pivot := range pivots {
		if !(pivot > onward) {
			return best, false
		}
		square := whitened[i] * whitened[i] / s.scale
		gain, prior := sum+(square*pivot/(pivot-onward)-atEnd[i])/2, priorLogOdds-length[i]-cost*float64(i)
		tooLong := s.AtEnd && r.start+i+1 == len(s.alpha) && i+1 > maxOngoing
		if i > 0 && !tooLong && gain+prior > best.score() {
			best = Candidate{Kind: Episode, Start: r.start, Count: i + 1, Persistence: r.persistence, PriorLogOdds: prior, gain: gain}
		}
		highest = max(highest, gain)
		if gain < highest-hopelessLoss {
			return best, false
		}
		sum += (square - within[i]) / 2
	}
	return best, true
}

// setSize takes the deviation, among the posterior means M⁻¹α, that is nearest to their root mean square.
func (c *Candidate) setSize(factor linalg.Cholesky, alpha []float64) {
	deviations := slices.Clone(alpha)
	factor.SolveVec(deviations)
	c.smooth = smooth(slices.Concat([]float64{0, 0}, deviations, []float64{0, 0})) && !abrupt(deviations)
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

// abrupt reports whether deviations begin or end with a jump of over twice any step between them.
func abrupt(deviations []float64) bool {
	largest := 0.0
	for i, deviation := range deviations[1:] {
		largest = max(largest, math.Abs(deviation-deviations[i]))
	}
	return max(math.Abs(deviations[0]), math.Abs(deviations[len(deviations)-1])) > 2*largest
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
