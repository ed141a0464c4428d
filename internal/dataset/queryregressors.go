package dataset

import (
	"math"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// bindRegressors finds a query's regressors. One that it lacks is taken from the training file.
func (q *QueryReader) bindRegressors() error {
	for _, in := range q.data.Regressors {
		var input queryInput
		if q.rows.Has(in.Name) {
			var err error
			input, err = q.bindInput(in, false)
			if err != nil {
				return err
			}
		}
		q.regressors = append(q.regressors, input)
	}
	return nil
}

// appendRegressors adds the current row's regressors for a task. One that neither the row nor the
// training file has is NaN, and its line is noted.
func (q *QueryReader) appendRegressors(p *Points, task int) (err error) {
	if p.Regressors == nil && len(q.regressors) > 0 {
		p.Regressors = make([][]float64, len(q.regressors))
	}
	for r := range q.regressors {
		in, own, value := &q.data.Regressors[r], &q.regressors[r], math.NaN()
		if own.column != nil {
			value, err = q.readInput(in, own)
			if err != nil {
				return err
			}
		}
		if math.IsNaN(value) {
			stored, known := q.data.Tasks[task].Known.At(r, q.x[0], in.Categories != nil)
			switch {
			case known:
				value = stored
			case own.column == nil:
				return q.rows.Errorf("%s; add a column %s", q.data.lacking(r, task, q.x[0]), table.Quote(in.Name))
			default:
				q.gaps = append(q.gaps, gap{r, len(p.Regressors[r]), q.rows.Line()})
			}
		}
		p.Regressors[r] = append(p.Regressors[r], value)
	}
	return nil
}

// gap is a regressor that a point lacks.
type gap struct{ regressor, point, line int }

// fillGaps gives the points' gaps the values between their neighbours. A gap that no value follows is an error.
func (q *QueryReader) fillGaps(p Points) error {
	if q.gaps == nil {
		return nil
	}
	d, places, timelines := q.data, map[int][]int{}, map[int]*Timeline{}
	for point, task := range p.Task {
		places[task] = append(places[task], point)
	}
	for _, g := range q.gaps {
		task, x := p.Task[g.point], p.X[0][g.point]
		if timelines[task] == nil {
			own := columns(slices.Concat(p.X, p.Regressors)).picked(places[task])
			timelines[task] = d.Tasks[task].Known.With(d.Regressors, own[0], own[1:])
		}
		value, known := timelines[task].At(g.regressor, x, d.Regressors[g.regressor].Categories != nil)
		if !known {
			return fault.Inputf("%s, line %d: %s; fill it in, or remove the row", q.rows.Name(), g.line, d.lacking(g.regressor, task, x))
		}
		p.Regressors[g.regressor][g.point] = value
	}
	if first := q.gaps[0]; q.notice != nil {
		q.notice(q.rows.Name() + ": " + d.lacking(first.regressor, p.Task[first.point], p.X[0][first.point]) +
			"; that is filled from the rows around it, with " + count(len(q.gaps), "gap") + " in all.")
	}
	q.gaps = nil
	return nil
}

// picked returns the rows at some places.
func (c columns) picked(places []int) columns {
	picked := makeColumns(len(c), len(places))
	for i, column := range c {
		for n, place := range places {
			picked[i][n] = column[place]
		}
	}
	return picked
}
