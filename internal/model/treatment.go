package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/augment"
	"fkl/internal/borrow"
	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/events"
	"fkl/internal/likelihood"
	"fkl/internal/posterior"
	"fkl/internal/solver"
	"fkl/internal/zeros"
)

// Treatment says how a task's rows become the Gaussian data that the kernel is fitted to.
type Treatment struct {
	// Scaling and Alternatives are the transforms that are averaged over. Each chain has one.
	Scaling      likelihood.Scaling
	Alternatives []likelihood.Scaling `cbor:",omitempty"`
	// Observation names the task's likelihood, if --likelihood left it open.
	Observation string             `cbor:",omitempty"`
	Bounds      *likelihood.Bounds `cbor:",omitempty"`
	// Imputes says that counts, censored rows and rows at a bound stand for intervals of the latent
	// value. Without it they are taken as they are written.
	Imputes bool           `cbor:",omitempty"`
	Zeros   *zeros.Pattern `cbor:",omitempty"`
	Events  []events.Event `cbor:",omitempty"`
	// Effects are those of the regressors and the calendar.
	Effects *effects.Model `cbor:",omitempty"`
	// TailUnit is augment.Task's.
	TailUnit float64 `cbor:",omitempty"`
	// Revision is that of the design and the sampler with which the fit began.
	Revision int `cbor:",omitempty"`
	// Borrowed is the season and trend of a new series' relatives.
	Borrowed *borrow.Mean `cbor:",omitempty"`
	// Lockstep says that its group's series move together, and so share no latent process.
	Lockstep bool `cbor:",omitempty"`
	// Pilot is where the chains may start. Only a checkpoint has it.
	Pilot *Pilot `cbor:",omitempty"`
}

// Pilot is the mode of the pilot fit, whose frequencies are in cycles per Span of the first input.
type Pilot struct {
	Position posterior.Position
	Span     float64
}

// Scalings returns all the transforms.
func (t *Treatment) Scalings() []likelihood.Scaling {
	return append([]likelihood.Scaling{t.Scaling}, t.Alternatives...)
}

// Limits returns the bounds, which may be infinite.
func (t *Treatment) Limits() likelihood.Bounds {
	if t.Bounds == nil {
		return likelihood.Unbounded()
	}
	return *t.Bounds
}

// Kept returns the places of the rows that the kernel sees, or nil if that is all of them.
func (t *Treatment) Kept(train dataset.Rows) []int {
	if t.Zeros == nil && t.Effects.Closures() == nil && !slices.ContainsFunc(t.Events, events.Event.Dropped) {
		return nil
	}
	dropped := make([]bool, train.Len())
	for _, e := range t.Events {
		for _, row := range e.Rows {
			dropped[row] = dropped[row] || e.Dropped()
		}
	}
	kept := []int{}
	for row, y := range train.Y {
		if !dropped[row] && !t.Zeros.Explains(train.X[0][row], y) && (y != 0 || t.Effects.ClosedAt(dataset.Points{X: train.X}, row) == 0) {
			kept = append(kept, row)
		}
	}
	return kept
}

// Interval returns the values of y, before any rounding or clipping, that a row stands for.
func (t *Treatment) Interval(l likelihood.Likelihood, rows dataset.Rows, row int) (low, high float64) {
	y := rows.Y[row]
	if !t.Imputes {
		return y, y
	}
	low, high = l.Interval(y)
	b := t.Limits()
	if y <= b.Low || rows.Censored != nil && rows.Censored[row] < 0 {
		low = math.Inf(-1)
	}
	if y >= b.High || rows.Censored != nil && rows.Censored[row] > 0 {
		high = math.Inf(1)
	}
	return low, high
}

// Latent returns the training rows at some places, or all of them for nil, on one of the scalings.
func (f *TaskFit) Latent(l likelihood.Likelihood, train dataset.Rows, places []int, s likelihood.Scaling) *augment.Task {
	if f.Summary != nil {
		return &augment.Task{Problem: &solver.Problem{Grids: f.Grids(), Summary: f.Summary}, Switches: f.switches(s)}
	}
	rows := train
	if places != nil {
		rows = PickRows(train, places)
	} else if len(f.Events) > 0 {
		places = Places(0, train.Len())
	}
	q := f.Frame.Query(rows.X)
	p := &solver.Problem{X: q.X, Features: q.Features, Grids: f.Grids(), Y: s.StandardiseAll(rows.Y)}
	p.Features = append(p.Features, events.RowColumns(f.Events, places, rows.X[0])...)
	p.Features = append(p.Features, f.Effects.Values(rows.X[0], nil)...)
	l.Configure(p)
	task := &augment.Task{Problem: p, TailUnit: f.TailUnit, Switches: f.switches(s)}

	source := new(rand.PCG)
	rng := rand.New(source)
	for i, y := range rows.Y {
		low, high := f.Interval(l, rows, i)
		borrowed := f.BorrowedAt(s, rows.X[0][i])
		if low == high {
			p.Y[i] -= borrowed
			continue
		}
		// The first guess is a draw from the latent values' marginal distribution, fixed by the row's x.
		source.Seed(math.Float64bits(rows.X[0][i])*goldenRatio, math.Float64bits(rows.X[len(rows.X)-1][i]+y)*goldenRatio)
		rng.Uint64()
		interval := augment.Interval{Row: i, Low: s.Standardise(low) - borrowed, High: s.Standardise(high) - borrowed}
		p.Y[i] = augment.TruncatedNormal(0, 1, interval.Low, interval.High, rng)
		if y == 0 && f.Zeros.Censors(rows.X[0][i]) { // in whole nights, the sampler would take long to forget such noise
			p.Y[i] = interval.High - closedDepth
		}
		task.Intervals = append(task.Intervals, interval)
	}
	for i, sd := range rows.Error {
		p.KnownNoise = append(p.KnownNoise, s.KnownVariance(sd, rows.Y[i]))
	}
	return task
}

// closedDepth, in sds, is how far below the bound a closed time is first guessed to lie.
const closedDepth = 0.5

// goldenRatio, times 2⁶⁴, spreads nearby integers over all bits.
const goldenRatio = 0x9e3779b97f4a7c15

// sizeCost is taken off an event's prior log odds, since its variance is fitted to its size.
const sizeCost = 1

func (f *TaskFit) switches(s likelihood.Scaling) []augment.Switch {
	var switches []augment.Switch
	for _, e := range f.Events {
		if !e.Dropped() {
			switches = append(switches, augment.Switch{
				Columns: e.Width(), Variance: e.Variance(s), PriorLogOdds: e.PriorLogOdds - sizeCost,
				Doubtful: e.Doubtful, StartsOff: e.Doubtful && e.Probability < 0.5,
			})
		}
	}
	if f.Effects.Len() > 0 {
		switches = append(switches, augment.Switch{Columns: f.Effects.Len(), Variance: 1})
	}
	return switches
}

// Query converts inputs from the user's units, and adds their features, the events' and the effects' among them.
// The regressors are the training file's; Querier takes a query's own.
func (f *TaskFit) Query(x [][]float64) solver.Query {
	q := f.Frame.Query(x)
	q.Features = append(q.Features, events.QueryColumns(f.Events, x[0], f.Step)...)
	q.Features = append(q.Features, f.Effects.Values(x[0], nil)...)
	return q
}

// ScaledQuery is Query for inputs that are already scaled.
func (f *TaskFit) ScaledQuery(u [][]float64) solver.Query {
	q, x := f.Frame.ScaledQuery(u), make([]float64, len(u[0]))
	for i, at := range u[0] {
		x[i] = f.Axes[0].Origin + f.Axes[0].Scale*at
	}
	q.Features = append(q.Features, events.QueryColumns(f.Events, x, f.Step)...)
	q.Features = append(q.Features, f.Effects.Values(x, nil)...)
	return q
}

// Columns counts the task's features.
func (f *TaskFit) Columns() int { return len(f.ColumnComponents()) }

// ColumnComponents names the component of each feature of a Query: trend, event, holiday_NAME or regressor_NAME.
func (f *TaskFit) ColumnComponents() []string {
	names := f.Features().Components()
	for _, e := range f.Events {
		names = append(names, slices.Repeat([]string{"event"}, e.Width())...)
	}
	return append(names, f.Effects.Components()...)
}
