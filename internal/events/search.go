package events

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// expectedCounts is how many events of each kind a series is expected to have before it is seen.
// They are few, so that about one clean series in fifty has an event named.
var expectedCounts = map[string]float64{Wild: 0.25, Episode: 0.08, Step: 0.1}

const (
	// leastLogOdds makes a candidate worth the sampler's attention.
	leastLogOdds = -2.5
	// Episodes are sought around a single row or step whose log odds are at least episodeLogOdds.
	episodeLogOdds = -7
	// maxTakenShare of a window's rows may belong to events: what is commoner is the series itself.
	maxTakenShare = 0.35
	// The search also ends at maxTakenRows, since each makes the next dearer.
	maxTakenRows = 150
	// recentRows before the end, a step cannot yet be told from a passing deviation.
	recentRows = 6
	// A fitted kernel uses about fittedHypers of the data's degrees of freedom.
	fittedHypers = 4
)

// Window is a run of rows under a fitted Gaussian model.
type Window struct {
	// Precision is the inverse of their covariance.
	Precision solver.Operator
	Y         []float64
	// Ordered says that they follow one another, so that episodes and steps mean something, and
	// AtEnd that the last of them ends the data.
	Ordered, AtEnd bool
	// Rows counts those of the whole task, and Fitted those that the kernel was fitted to.
	Rows, Fitted int
	// Known counts the task's events of each kind so far, which make more of that kind likelier.
	Known map[string]int
	// Contaminated says that the kernel was fitted with any events still in the data, so that their
	// scale must be read from the bulk of the residuals.
	Contaminated bool
}

// Candidate is a possible event, on a window's rows from Start on.
type Candidate struct {
	Kind         string
	Start, Count int
	// Size is its effect on the row Typical, on the scale of Y.
	Typical           int
	Size, Persistence float64
	// LogOdds are the posterior ones. Rival marks a second reading of the same rows.
	PriorLogOdds, LogOdds float64
	Rival                 bool

	smooth bool    // of an episode's deviations
	gain   float64 // in log-likelihood, if the kernel is right
}

var none = Candidate{gain: math.Inf(-1)}

func (c Candidate) score() float64 { return c.gain + c.PriorLogOdds }

// scan is a search under way. The events that it has taken are projected out of precision and alpha.
type scan struct {
	Window
	w         *linalg.Workspace
	precision projected
	// stepPull holds hᵀα for every h = [j ≥ i].
	alpha, stepPull []float64
	taken           []bool
	logRate         map[string]float64
	// scale multiplies the covariance, and typicalVariance is then that of a row given the others.
	scale, typicalVariance float64
}

// Search returns the candidates in a window. It takes the best, conditions on it, and looks again.
func Search(w *linalg.Workspace, window Window) []Candidate {
	defer w.Release(w.Mark())
	s := newScan(w, window)
	var found []Candidate
	for rows := 0; float64(rows) < min(maxTakenShare*float64(len(s.Y)), maxTakenRows); {
		best := s.best()
		best.LogOdds = s.logOdds(best)
		if !(best.LogOdds > leastLogOdds) {
			break
		}
		// A smooth bump in a smooth series is a pulse or a peak of the signal itself.
		if !best.smooth || !smooth(s.Y) {
			found = append(found, best)
			if rival, ok := s.rival(best); ok {
				found = append(found, rival)
			}
		}
		s.take(best)
		rows += best.Count
	}
	return found
}

func newScan(w *linalg.Workspace, window Window) *scan {
	n := len(window.Y)
	s := &scan{Window: window, w: w, taken: make([]bool, n), logRate: map[string]float64{}, stepPull: w.Floats(n), scale: 1}
	s.precision, s.alpha = newProjected(w, window.Precision, n, 1+min(n, maxTakenRows+maxEpisode)), w.Floats(n)
	window.Precision.Apply(w, s.alpha, window.Y)
	for kind, expected := range expectedCounts {
		// An event does not count towards its own prior.
		s.logRate[kind] = math.Log((expected + max(0, float64(window.Known[kind]-1))/2) / float64(window.Rows))
	}
	s.project(0, n) // the level is free, so that a step need not be centred
	residuals, variances := make([]float64, n), make([]float64, n)
	for i := range n {
		residuals[i], variances[i] = s.zScore(s.alpha[i], s.precision.diagonal[i]), 1/s.precision.diagonal[i]
	}
	if window.Contaminated {
		const normalMAD, leastScale = 0.6745, 1e-4
		bulk := median(residuals) / normalMAD
		s.scale = min(max(bulk*bulk, leastScale), 1)
	}
	s.typicalVariance = median(variances)
	return s
}

// median sorts the values.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func (s *scan) zScore(pull, precision float64) float64 {
	if !(precision > 0) {
		return 0
	}
	return math.Abs(pull) / math.Sqrt(precision*s.scale)
}

// sizePrior is a mixture of normals for an event's size, whose sds are in units of its standard error.
type sizePrior []struct{ sd, weight float64 }

// single scores one feature h, given hᵀα and hᵀAh.
func (s *scan) single(kind string, row int, pull, precision float64, sizes sizePrior) Candidate {
	z := s.zScore(pull, precision)
	const hopeless = 2 // and not worth the exponentials
	if z < hopeless {
		return none
	}
	ratio := 0.0 // of the likelihoods, over exp(z²/2)
	for _, size := range sizes {
		spread := 1 + size.sd*size.sd
		ratio += size.weight * math.Exp(-min(z*z/(2*spread), maxPenalty)) / math.Sqrt(spread)
	}
	return Candidate{
		Kind: kind, Start: row, Count: 1, Typical: row, Size: pull / precision,
		PriorLogOdds: s.logRate[kind], gain: z*z/2 + math.Log(ratio),
	}
}

// maxPenalty bounds what a size beyond the prior's reach costs, so that the prior's tail is heavy.
const maxPenalty = 10

func (s *scan) best() Candidate {
	best := s.bestWild()
	if !s.Ordered {
		return best
	}
	if c := s.bestStep(); c.score() > best.score() {
		best = c
	} else if s.isolated(best) {
		return best
	}
	if best.score() < episodeLogOdds {
		return best
	}
	if c := s.bestEpisode(best.Start); c.score() > best.score() {
		best = c
	}
	return best
}

// logOdds discounts a gain as Student's t does a normal's: few rows leave the kernel's scale uncertain.
func (s *scan) logOdds(c Candidate) float64 {
	if !(c.gain > 0) {
		return c.score()
	}
	freedom := float64(max(1, s.Fitted-fittedHypers))
	return c.PriorLogOdds + freedom/2*math.Log1p(2*c.gain/freedom)
}

// rival returns the other reading of an event in the last rows: a step for one that may pass, and
// the reverse. The next rows will tell them apart, and until then both are averaged over.
func (s *scan) rival(c Candidate) (Candidate, bool) {
	n := len(s.Y)
	if !s.Ordered || !s.AtEnd || n-c.Start > recentRows {
		return none, false
	}
	var rival Candidate
	switch {
	case c.Kind == Step:
		rival = Candidate{Kind: Episode, Start: c.Start, Count: n - c.Start, Typical: c.Start, Size: c.Size, Persistence: persistences[len(persistences)-1]}
		rival.PriorLogOdds = c.PriorLogOdds - math.Log(float64(rival.Count))
	case c.Start+c.Count == n:
		// A jump that dwarfs all the series' past variation, whose sd is 1, is seldom a new level.
		rival = s.stepAt(c.Start)
		rival.PriorLogOdds -= math.Log1p(rival.Size * rival.Size)
	}
	rival.LogOdds, rival.Rival = min(0, c.LogOdds)+rival.PriorLogOdds-c.PriorLogOdds, true
	return rival, rival.Count > 0 && rival.PriorLogOdds-c.PriorLogOdds > 2*leastLogOdds
}

func (s *scan) take(c Candidate) {
	if c.Kind == Step {
		s.project(c.Start, len(s.Y))
		return
	}
	for i := c.Start; i < c.Start+c.Count; i++ {
		s.project(i, i+1)
		s.taken[i] = true
	}
}

// project conditions on a feature of unbounded variance that is 1 on the rows [from, to).
func (s *scan) project(from, to int) {
	defer s.w.Release(s.w.Mark())
	column := s.w.Floats(len(s.alpha))
	s.precision.sumRows(s.w, column, from, to)
	precision := linalg.Sum(column[from:to])
	if !(precision > 0) {
		return
	}
	linalg.Axpy(-linalg.Sum(s.alpha[from:to])/precision, column, s.alpha)
	linalg.Scale(1/math.Sqrt(precision), column)
	s.precision.subtract(column)
}
