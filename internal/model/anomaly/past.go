package anomaly

import (
	"math"
	"slices"

	"fkl/internal/events"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/model/predict"
)

// CheckPast is Check for the model's own rows.
func CheckPast(m *model.Model) error {
	if slices.ContainsFunc(m.Fits, func(f model.TaskFit) bool { return f.Summary != nil }) {
		return fault.Inputf("the model holds only a summary of its many rows; give the training file with --at FILE")
	}
	return Check(m)
}

// Past returns the rows whose probability is at most the threshold, the most surprising first, among the
// first so many tasks of a model that passes CheckPast. Held-out rows are judged against the forecast.
func Past(m *model.Model, p *predict.Predictor, tasks int, threshold float64) ([]Anomaly, error) {
	heldOut := m.Data.HeldOutPoints()
	heldOut = model.PickPoints(heldOut, slices.Concat(model.PlacesByTask(heldOut, len(m.Fits))[:tasks]...))
	found, err := Among(m, p, heldOut, threshold)
	for task := 0; task < tasks && err == nil; task++ {
		if !m.Fits[task].Constant() {
			var own []Anomaly
			own, _, err = ofTask(m, p, task)
			found = append(found, ranked(own, threshold)...)
		}
	}
	return ranked(found, threshold), err
}

// setAside reports whether the fit's prediction does not know an event's rows, which can then be judged
// as new ones are. A doubtful wild value is known to some of the kernels, and is left out like any row.
func setAside(e events.Event) bool {
	return e.Dropped() || e.Kind == events.Episode && inspect.Named(e)
}

// ofTask judges a task's training rows, but for its structural zeros. If they are counts that the Poisson-
// lognormal law suits, it returns that too.
func ofTask(m *model.Model, p *predict.Predictor, task int) (found []Anomaly, law *poissonLognormal, err error) {
	fit, train := &m.Fits[task], m.Data.Tasks[task].Train
	var places []int
	kinds := map[int]string{}
	for _, e := range fit.Events {
		if setAside(e) {
			places = append(places, e.Rows...)
			for _, row := range e.Rows {
				kinds[row] = e.Kind
			}
		}
	}
	found, err = againstForecast(m, p, model.PointsOf(task, model.PickRows(train, places)))
	if err != nil {
		return nil, nil, err
	}
	for i, row := range places {
		found[i].Kind = kinds[row]
	}

	others, err := leaveOneOut(m, task, p.Threads())
	if err != nil {
		return nil, nil, err
	}
	kept, points := fit.Kept(train), model.PointsOf(task, train)
	if kept == nil {
		kept = model.Places(0, train.Len())
	}
	aside, counted := len(found), map[int]bool{task: isCounted(m, task)}
	for i, row := range kept {
		if kinds[row] == "" {
			found = append(found, judge(m, counted, points, row, others.distribution(i, train.X[0][row])))
		}
	}
	law = fitPoissonLognormal(found[aside:])
	law.judge(found)
	return append(found, others.steps(m, task)...), law, nil
}

// steps returns a row for each lasting step, whose probability is that of so large a one where there is none.
func (l *leftOut) steps(m *model.Model, task int) []Anomaly {
	var found []Anomaly
	for k, e := range l.fit.Events {
		if e.Kind != events.Step || !inspect.Named(e) {
			continue
		}
		a := Anomaly{Task: task, X: e.At, Observed: m.Data.Tasks[task].Train.Y[e.Rows[0]], Expected: e.Expected, Kind: e.Kind}
		for _, z := range l.stepScores[k] {
			a.Probability += math.Erfc(math.Abs(z)/math.Sqrt2) / float64(len(l.stepScores[k]))
		}
		found = append(found, a)
	}
	return found
}

// distribution returns that of the kept row i, which lies at x, given the others.
func (l *leftOut) distribution(i int, x float64) likelihood.Distribution {
	d := likelihood.Distribution{Bounds: l.fit.Limits(), Zero: l.fit.Zeros.Probability(x)}
	for variant, scaling := range l.fit.Scalings() {
		part := likelihood.Mixture{Scaling: scaling}
		for j, draw := range l.draws {
			if draw.Variant == variant {
				part.Weight = append(part.Weight, 1/float64(len(l.draws)))
				part.Mean, part.SD = append(part.Mean, l.mean.At(j, i)+l.fit.BorrowedAt(scaling, x)), append(part.SD, l.sd.At(j, i))
			}
		}
		if part.Weight != nil {
			d.Parts = append(d.Parts, part)
		}
	}
	return d
}
