package components

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"fkl/internal/augment"
	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/predict"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

const (
	// Up to directRows the covariance is inverted. More rows are solved iteratively if they lie on a
	// lattice, and are otherwise thinned to that many, which widens the bands.
	directRows = 2000
	// The kernels that are averaged over have about drawRows rows in all, and are at least fewestDraws.
	drawRows, fewestDraws = 30_000, 6
	// An sd is estimated from mostSamples draws, to about 4%. A long series gets fewer, down to
	// fewestSamples, so that they have sampleRows rows in all.
	mostSamples, fewestSamples, sampleRows = 360, 24, 600_000
)

// decomposition is one task's, at some points.
type decomposition struct {
	spectrum
	model *model.Model
	task  int
	fit   *model.TaskFit
	at    dataset.Points
	scale Scale

	names []string
	// owners has the component of each feature, and before its value before the data if it is an event's.
	owners []int
	before []float64

	query solver.Query
	// latent has the rows under each transform, and places those of them that are used, or nil for all.
	latent       []*augment.Task
	places       []int
	rows, points waves

	// kernels are those averaged over, and latentMeans their predictions, by point.
	kernels     []*solver.Params
	latentMeans linalg.Matrix
	// total is the mean of all kernels' predictions, on the scale, and mean what the components add up to.
	total, mean []float64
}

func newDecomposition(m *model.Model, points dataset.Points, scale Scale) *decomposition {
	task := points.Task[0]
	fit, train := &m.Fits[task], m.Data.Tasks[task].Train
	d := &decomposition{spectrum: newSpectrum(m, task), model: m, task: task, fit: fit, at: points, scale: scale, names: []string{Trend}}
	all := model.Places(0, points.Len())
	d.query = fit.Querier(points, all)(all)
	for _, b := range d.bands {
		d.names = append(d.names, b.name)
	}
	if fit.Zeros != nil {
		d.names = append(d.names, Event)
	}
	first := model.PickRows(train, []int{0})
	first.X[0][0] -= fit.Step
	atStart := fit.Query(first.X)
	for j, name := range fit.ColumnComponents() {
		if !slices.Contains(d.names, name) {
			d.names = append(d.names, name)
		}
		d.owners, d.before = append(d.owners, slices.Index(d.names, name)), append(d.before, 0)
		if name == Event {
			d.before[j] = atStart.Features[j][0]
		}
	}
	for _, c := range fit.Effects.Closures() {
		if !slices.Contains(d.names, c.Component) {
			d.names = append(d.names, c.Component)
		}
	}
	d.names = append(d.names, Remainder)

	byRow := *fit
	byRow.Summary = nil // a summarised task has a sample of its rows
	for _, scaling := range fit.Scalings() {
		d.latent = append(d.latent, byRow.Latent(fit.Likelihood(m.Settings), train, fit.Kept(train), scaling))
	}
	u := d.latent[0].Problem.X[0]
	if len(u) > directRows && !fillsLattice(u, fit.Axes[0].Design.Spacing) {
		for i := range directRows {
			d.places = append(d.places, i*(len(u)-1)/(directRows-1))
		}
		u = linalg.Pick(u, d.places)
	}
	d.rows, d.points = newWaves(d.grid, u), newWaves(d.grid, d.query.X[0])
	d.kernels = fit.Kernels()[:min(len(fit.Draws), max(fewestDraws, drawRows/len(u)))]
	return d
}

// restore takes a latent value to the scale.
func (d *decomposition) restore(z float64, s likelihood.Scaling) float64 {
	if d.scale == Logarithms {
		return s.Mean + s.Scale*z
	}
	return d.fit.Limits().Clip(s.Restore(z))
}

// predict fetches what the components must add up to.
func (d *decomposition) predict(p *predict.Predictor) error {
	const anyLevel = 0.5
	prediction, err := p.Predict(d.at, anyLevel)
	if err != nil {
		return err
	}
	if prediction.Faded > 0 {
		return fault.Inputf("components cannot go beyond the range that the model was trained for; train with a larger --horizon")
	}
	// A forecast lists the draws by transform.
	order := model.Places(0, len(d.fit.Draws))
	slices.SortStableFunc(order, func(a, b int) int { return d.fit.Draws[a].Variant - d.fit.Draws[b].Variant })
	d.latentMeans, d.total = linalg.NewMatrix(len(d.kernels), d.at.Len()), make([]float64, d.at.Len())
	d.mean = prediction.Mean
	if d.scale == Logarithms {
		d.mean = d.total
	}
	return p.Visit(d.at, func(point int, f likelihood.Forecast) {
		draws := order
		for _, part := range f.Latent.Parts {
			for k, z := range part.Mean {
				d.total[point] += d.restore(z, part.Scaling) / float64(len(order))
				if draws[k] < len(d.kernels) {
					d.latentMeans.Set(draws[k], point, z)
				}
			}
			draws = draws[len(part.Mean):]
		}
	})
}

// moments holds a row for each component, and a column for each point.
type moments struct{ mean, variance linalg.Matrix }

// average returns the components' moments over the kernels, added in an order that no thread count changes.
func (d *decomposition) average(threads int) ([]Component, error) {
	workspaces, each := make([]linalg.Workspace, threads), make([]moments, threads)
	total := moments{linalg.NewMatrix(len(d.names), d.at.Len()), linalg.NewMatrix(len(d.names), d.at.Len())}
	for first := 0; first < len(d.kernels); first += threads {
		count := min(threads, len(d.kernels)-first)
		err := parallel.Try(threads, count, func(worker, k int) (err error) {
			each[k], err = d.underKernel(&workspaces[worker], first+k)
			return err
		})
		if err != nil {
			return nil, err
		}
		for k, own := range each[:count] {
			for i, mean := range own.mean.Data { // Welford's update
				gap := mean - total.mean.Data[i]
				total.mean.Data[i] += gap / float64(first+k+1)
				total.variance.Data[i] += own.variance.Data[i] + gap*(mean-total.mean.Data[i])
			}
		}
	}
	parts := make([]Component, len(d.names))
	for k, name := range d.names {
		parts[k] = Component{name, total.mean.Row(k), total.variance.Row(k)}
		for i, squares := range parts[k].SD {
			parts[k].SD[i] = math.Sqrt(squares / float64(len(d.kernels)))
		}
	}
	return parts, nil
}

// condition returns the posterior under kernel j, in w's memory.
func (d *decomposition) condition(w *linalg.Workspace, j int) (*conditional, error) {
	draw := d.fit.Draws[j]
	c := &conditional{decomposition: d, w: w, problem: d.latent[draw.Variant].At(draw.State), kernel: d.kernels[j]}
	if p := c.problem; d.places != nil {
		p.X, p.Features = model.PickColumns(p.X, d.places), model.PickColumns(p.Features, d.places)
		p.Y, p.KnownNoise = linalg.Pick(p.Y, d.places), linalg.Pick(p.KnownNoise, d.places)
	}
	divided := d.divide(draw.Mass[0])
	c.masses = make([][]float64, len(d.names))
	copy(c.masses, divided[:len(divided)-1])
	c.masses[len(d.names)-1] = divided[len(divided)-1]
	if len(c.problem.Y) > directRows {
		c.solve = iterativeInverse(w, c.problem, c.kernel, d.rows, d.fit.Axes[0].Design.Spacing)
		return c, nil
	}
	var err error
	c.solve, err = directInverse(w, c.problem, c.kernel)
	return c, err
}

// underKernel returns the components' moments under kernel j, on the scale.
func (d *decomposition) underKernel(w *linalg.Workspace, j int) (moments, error) {
	defer w.Release(w.Mark())
	c, err := d.condition(w, j)
	if err != nil {
		return moments{}, fmt.Errorf("conditioning on kernel %d: %w", j+1, err)
	}
	parts, n, scaling := len(d.names), d.at.Len(), d.fit.Scalings()[d.fit.Draws[j].Variant]
	latent, sample := w.Matrix(parts, n), w.Matrix(parts, n)
	c.mean(latent)
	d.addBorrowed(latent, scaling)
	for i, predicted := range d.latentMeans.Row(j) {
		latent.Row(d.adjusted(i))[i] += predicted - columnSum(latent, i)
	}
	own := moments{linalg.NewMatrix(parts, n), linalg.NewMatrix(parts, n)}
	copy(own.mean.Data, latent.Data)
	d.toScale(own.mean, scaling)

	samples := 1 + min(max(sampleRows/len(c.problem.Y), fewestSamples)-1, mostSamples-1)/len(d.kernels)
	rng := sampler.Stream(d.model.Settings.Seed, uint64(j), sampler.StreamName(d.model.Data.Tasks[d.task].Name))
	for range samples {
		c.deviation(sample, rng)
		linalg.Axpy(1, latent.Data, sample.Data)
		d.toScale(sample, scaling)
		for i, value := range sample.Data {
			gap := value - own.mean.Data[i]
			own.variance.Data[i] += gap * gap / float64(samples)
		}
	}
	return own, nil
}

// adjusted returns the component that takes what the predictor adds at a point. Past the data that is
// the tempering of growth, and elsewhere what it knows of rows and tasks that are not seen here.
func (d *decomposition) adjusted(point int) int {
	if d.query.X[0][point] > d.fit.Axes[0].Extent && d.places == nil && d.fit.Summary == nil && !d.model.Settings.Correlate {
		return trend
	}
	return len(d.names) - 1
}

func columnSum(m linalg.Matrix, column int) (sum float64) {
	for row := range m.Rows {
		sum += m.At(row, column)
	}
	return sum
}

// toScale restores the trend, and divides what the other components add to it in proportion to their
// latent values. Under a linear scaling that is exact; under a power a season grows with the trend.
func (d *decomposition) toScale(parts linalg.Matrix, s likelihood.Scaling) {
	const least = 1e-6 // a rise below this leaves the secant no digits
	for i := range parts.Cols {
		z := parts.At(trend, i)
		level, rise := d.restore(z, s), columnSum(parts, i)-z
		rise = math.Copysign(max(math.Abs(rise), least), rise)
		slope := (d.restore(z+rise, s) - level) / rise
		parts.Set(trend, i, level)
		for k := trend + 1; k < parts.Rows; k++ {
			parts.Row(k)[i] *= slope
		}
	}
}

// reconcile makes the means add up. A structural zero is a holiday's, a regressor's or an event, and the remainder has the skew by
// which the mean of y exceeds the value at the latent mean.
func (d *decomposition) reconcile(parts []Component) {
	for i, mean := range d.mean {
		sum := 0.0
		for _, part := range parts {
			sum += part.Mean[i]
		}
		parts[d.adjusted(i)].Mean[i] += d.total[i] - sum
		closed := d.fit.ZeroAt(d.at, i) * d.total[i]
		if closed != 0 {
			event := parts[slices.Index(d.names, cmp.Or(d.fit.Effects.ClosedFor(d.at, i), Event))]
			event.Mean[i] -= closed
			event.SD[i] = math.Hypot(event.SD[i], math.Sqrt(max(0, closed*(d.total[i]-closed))))
		}
		parts[len(parts)-1].Mean[i] += mean - d.total[i] + closed
	}
}
