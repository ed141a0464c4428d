package dataset

import (
	"errors"
	"io"
	"iter"

	"fkl/internal/table"
)

// nextTotals is Next for the true values of a model that was fitted to totals. The rows are combined
// as its own were, so the whole file is read first.
func (q *QueryReader) nextTotals(limit int) (Points, error) {
	if q.totals == nil {
		if err := q.readTotals(); err != nil {
			return Points{}, err
		}
	}
	all := q.totals
	n := min(max(1, limit), all.Len())
	if n == 0 {
		return Points{}, io.EOF
	}
	p := Points{Task: all.Task[:n:n], X: [][]float64{all.X[0][:n:n]}, Y: all.Y[:n:n]}
	all.Task, all.X[0], all.Y = all.Task[n:], all.X[0][n:], all.Y[n:]
	return p, nil
}

func (q *QueryReader) readTotals() error {
	const chunk = 1 << 12
	d, sums := q.data, newTotals(q.data.Aggregate)
	for {
		p, err := q.nextRows(chunk)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		for i, task := range p.Task {
			sums.add(totalKey{task, p.X[0][i]}, table.Stamp{}, 1, p.Y[i])
		}
	}
	var stepsAfter func(int, float64) iter.Seq[float64]
	if d.Every != "" {
		stepsAfter = func(task int, x float64) iter.Seq[float64] { return d.StepsAfter(task, x, 1) }
	}
	all := &Points{X: make([][]float64, 1)}
	for key, y := range sums.series(stepsAfter) {
		if all.Len() == maxValues/10 {
			return q.rows.Errorf("the dates span more than %d million periods; check the first and the last", maxValues/10_000_000)
		}
		all.Task, all.X[0], all.Y = append(all.Task, key.task), append(all.X[0], key.x), append(all.Y, y)
	}
	q.totals = all
	return nil
}
