package dataset

// Points are places at which to predict, by column: X[d][n] is input d of point n.
type Points struct {
	// Task holds each point's index into Dataset.Tasks.
	Task []int
	X    [][]float64
	// Regressors, if not nil, has a column for each of the dataset's. Otherwise they are the training file's.
	Regressors [][]float64
	// Y is the truth and Error its known noise sd. Either may be nil.
	Y, Error []float64
	// Censored is as in Rows: nil if no point's truth is only a limit.
	Censored []int8
}

// Len returns the number of points.
func (p Points) Len() int { return len(p.Task) }

// HeldOutPoints returns the held-out rows of every task, task by task.
func (d *Dataset) HeldOutPoints() Points {
	p := Points{X: make([][]float64, len(d.Inputs))}
	for i, task := range d.Tasks {
		p.Censored = AppendCensored(p.Censored, p.Len(), task.HeldOut.Censored, task.HeldOut.Len())
		for range task.HeldOut.Y {
			p.Task = append(p.Task, i)
		}
		for input, x := range task.HeldOut.X {
			p.X[input] = append(p.X[input], x...)
		}
		p.Y, p.Error = append(p.Y, task.HeldOut.Y...), append(p.Error, task.HeldOut.Error...)
	}
	return p
}
