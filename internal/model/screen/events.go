package screen

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"fkl/internal/events"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

const (
	// searchNoise is added to the pilot's noise, so that in data with next to none a deviation must
	// still be a few hundredths of their sd to count as an event.
	searchNoise = 1e-4
	// An event with at least sureLogOdds is not left to the sampler.
	sureLogOdds = 7
	// Beyond maxGaps rows of a series, and in a table, a row is dropped only if it is off by grossSize
	// sds of the target.
	maxGaps, grossSize = 150, 3
	// In a long series with more than fewEvents, beyond the cheapGaps that double the solver's cost, a row must be off by minorSize.
	fewEvents, cheapGaps, minorSize = 4, 24, 2
	// Past pilotedRows a feature is dear, so an eventful series spends none on an old event of under faintSize sds.
	faintSize = 0.5
	// The sampler weighs at most maxDoubtful events of a task, each of at most maxDoubtfulRows, and
	// the solver carries at most maxSteps steps: all are features, which it pays for in every gradient.
	maxDoubtful, maxDoubtfulRows, maxSteps = 6, 8, 24
	// In a long series with over maxGaps missing rows, weighing them takes an iterative solve in every round.
	// That is spent only on those of the last weighedRows, which bear on a forecast.
	weighedRows = 24
)

// search replaces the events by those that the pilot, as it is fitted now, shows in every window.
func (s *screening) search(scaling likelihood.Scaling, contaminated bool) error {
	p := s.pilot
	kernel, w := p.model.Params(0, 0, p.state).Clone(), p.model.Workspace(0)
	kernel.Noise += searchNoise
	learned := slices.Clip(kernel.FeatureVariance)
	known := map[string]int{}
	for _, e := range likely(s.Events) {
		known[e.Kind]++
	}
	var found []events.Event
	for k := range p.windows.count {
		window := p.windows.at(k)
		task, mark := p.latent(window.places, scaling, nil), w.Mark()
		kernel.FeatureVariance = task.AppendVariances(learned, task.Start())
		var precision solver.Operator
		inverter, err := choose.NewInverter(task.Problem)
		if err == nil {
			precision, err = solver.OperatorOf(w, inverter, &kernel, len(window.places))
		}
		if err == nil {
			s.residualVariance = typicalVariance(w, precision, len(window.places))
			candidates := events.Search(w, events.Window{
				Precision: precision, Y: task.Problem.Y, Ordered: p.windows.ordered, AtEnd: k == 0,
				Rows: p.windows.rows, Fitted: p.fitted, Known: known, Contaminated: contaminated,
			})
			own := s.eventsOf(candidates, window, task.Problem.Y, scaling)
			if k == 0 {
				own = s.beforeNewSeason(own, window.places, task.Problem.Y)
			}
			found = append(found, own...)
		} else if !errors.Is(err, solver.ErrNotPositive) {
			return err
		}
		w.Release(mark)
	}
	slices.SortStableFunc(found, func(a, b events.Event) int { return a.Rows[0] - b.Rows[0] })
	s.Events = s.withoutSeasonal(found)
	return nil
}

func typicalVariance(w *linalg.Workspace, precision solver.Operator, rows int) float64 {
	defer w.Release(w.Mark())
	diagonal := w.Floats(rows)
	precision.Forms(w, diagonal, w.Floats(rows))
	slices.Sort(diagonal)
	return 1 / diagonal[len(diagonal)/2]
}

// eventsOf describes the candidates that start in a window's own rows, whose latent values are z.
func (s *screening) eventsOf(candidates []events.Candidate, w window, z []float64, scaling likelihood.Scaling) []events.Event {
	var list []events.Event
	ws := s.pilot.windows
	for i, c := range candidates {
		if c.Start < w.first || c.Start >= w.end {
			continue
		}
		rows := slices.Clone(w.places[c.Start : c.Start+c.Count])
		e := events.Event{
			Kind: c.Kind, Rows: rows, At: linalg.Pick(s.Train.X[0], rows), Persistence: c.Persistence,
			Actual: s.Train.Y[w.places[c.Typical]], Expected: scaling.Restore(z[c.Typical] - c.Size + s.BorrowedAt(scaling, s.Train.X[0][w.places[c.Typical]])),
			Ongoing:      c.Kind == events.Episode && rows[len(rows)-1] == ws.place(ws.rows-1),
			Doubtful:     c.LogOdds < sureLogOdds || c.Rival || i+1 < len(candidates) && candidates[i+1].Rival,
			PriorLogOdds: c.PriorLogOdds, Probability: 1 / (1 + math.Exp(-c.LogOdds)),
		}
		// The pilot sees only a guess at a row that is a limit, and no value beyond the limit is a surprise.
		if low, high := s.Interval(s.likelihood, s.Train, w.places[c.Typical]); c.Kind != events.Step && low <= e.Expected && e.Expected <= high {
			continue
		}
		if c.Kind == events.Step {
			e.Before = float64(ws.before(rows[0])) / float64(ws.rows)
		}
		list = append(list, e)
	}
	return list
}

// settleEvents decides the doubtful events that the sampler has no room for.
// Wild values off a lattice make the noise heavy-tailed, which takes care of the doubtful ones.
func (s *screening) settleEvents(scaling likelihood.Scaling) {
	isWild := func(e events.Event) bool { return e.Kind == events.Wild }
	if !s.onLattice() && slices.ContainsFunc(likely(s.Events), isWild) {
		s.TailUnit = s.residualVariance
	}
	if !s.isSeries() {
		// The pilot misses much of what a table's kernel can learn, so only the sampler may judge a row
		// that does not lie far outside all the others.
		s.Events = slices.DeleteFunc(s.Events, func(e events.Event) bool { return e.Variance(scaling) < grossSize*grossSize })
	}
	if rows := s.Train.Len(); s.isSeries() && rows > pilotedRows && len(likely(s.Events)) > fewEvents {
		s.Events = slices.DeleteFunc(s.Events, func(e events.Event) bool {
			return (e.Kind == events.Step || e.Doubtful) && e.Rows[0] < rows-latticeRows && e.Variance(scaling) < faintSize*faintSize
		})
	}
	order := model.Places(0, len(s.Events))
	// The latest events matter most to a forecast.
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.Events[b].Rows[0], s.Events[a].Rows[0]) })
	doubtful, steps, firstWeighed := 0, 0, s.firstWeighedRow()
	for _, i := range order {
		e := &s.Events[i]
		if e.Doubtful && s.pilot.windows.ordered && doubtful < maxDoubtful && len(e.Rows) <= maxDoubtfulRows && e.Rows[0] >= firstWeighed {
			doubtful++
		} else {
			e.Doubtful, e.Probability = false, math.Round(e.Probability)
		}
		if e.Kind == events.Step && e.Probability > 0 {
			steps++
			if steps > maxSteps {
				e.Probability = 0
			}
		}
	}
	s.limitGaps(scaling)
	s.Events = slices.DeleteFunc(s.Events, func(e events.Event) bool { return e.Probability == 0 })
}

// firstWeighedRow returns the first at which an event may be left in doubt.
func (s *screening) firstWeighedRow() int {
	x := s.Train.X[0]
	if len(x) <= latticeRows || !s.onLattice() || (x[len(x)-1]-x[0])/s.Frame.Step < float64(len(x)+maxGaps) {
		return 0
	}
	return len(x) - weighedRows
}

// limitGaps keeps the rows of the smallest events in the data, once the larger ones have made maxGaps.
// The solver's cost grows with the square of the gaps, and so many events are the series' own noise.
func (s *screening) limitGaps(scaling likelihood.Scaling) {
	order := model.Places(0, len(s.Events))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.Events[b].Variance(scaling), s.Events[a].Variance(scaling)) })
	gaps, eventful := 0, s.Train.Len() > latticeRows && len(likely(s.Events)) > fewEvents
	for _, i := range order {
		e := &s.Events[i]
		switch {
		case !e.Dropped() || e.Probability == 0:
		case eventful && gaps+len(e.Rows) > cheapGaps && e.Variance(scaling) < minorSize*minorSize,
			gaps+len(e.Rows) > maxGaps && e.Variance(scaling) < grossSize*grossSize:
			e.Probability = 0
		default:
			gaps += len(e.Rows)
		}
	}
}
