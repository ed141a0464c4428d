package screen

import (
	"math"
	"slices"

	"fkl/internal/augment"
	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/events"
	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// pilotInterceptVariance is large because a window's mean can lie far from the task's.
const pilotInterceptVariance = 2

// pilot is the default model without its latent process, at its posterior mode. Its likelihood is
// that of a few windows of the rows, so it costs little however many they are.
type pilot struct {
	*screening
	windows windows
	// sample has the windows that it is fitted to.
	sample []window
	frame  model.TaskFit
	model  *posterior.Auto
	sum    windowSum
	// state holds its hyperparameters, and fitted counts the rows that they were last fitted to.
	state  []float64
	fitted int
}

// adaptive is the design of the default model, whatever kernel the fit itself has.
type adaptive struct{}

func (adaptive) Axis(plan design.AxisPlan) (model.Axis, error) { return plan.Adaptive() }

func (adaptive) Features(c features.Context) features.Spec { return features.Choose(c) }

func newPilot(s *screening) (*pilot, error) {
	p := &pilot{screening: s, windows: s.newWindows()}
	p.sample = p.windows.fitted()
	rows := model.PickRows(s.Train, p.windows.at(0).places)
	profile := design.NewProfile(dataset.Task{Train: rows})
	group := design.Group{
		Data: s.Data, Settings: p.settings(profile), Style: adaptive{}, Profiles: []design.Profile{profile},
		Members: []design.Member{{Profile: profile, Rows: rows, Cycles: s.Frame.Cycles}}, Join: func(parallel.Tally) error { return nil },
		Form: s.Frame.Axes[0].Design.Form,
	}
	frames, err := group.Frames()
	if err != nil {
		return nil, err
	}
	p.frame = frames[0]
	form := posterior.Design{Features: p.frame.Features(), InterceptVariance: pilotInterceptVariance}
	for _, axis := range p.frame.Axes {
		form.Spectra = append(form.Spectra, kernels.NewSpectrum(axis.Design))
	}
	p.model = posterior.NewAuto(posterior.Tasks{Batch: &p.sum, Streams: []uint64{0}, Total: 1, Grids: p.frame.Grids()}, form, 1)
	if s.Workspace != nil {
		p.model.Lend(s.Workspace)
	}
	p.state = make([]float64, p.model.Layout().Size())
	return p, nil
}

// settings are those of a window: the task's seasons, where it holds enough of them, and no horizon.
func (p *pilot) settings(window design.Profile) model.Settings {
	const fewestCycles = 1.5
	s := model.Settings{Trend: p.Settings.Trend, Horizon: 1}
	if p.windows.count == 1 {
		s.Cycle = p.Settings.Cycle
	}
	axis, span := p.Frame.Axes[0], window.Inputs[0].High-window.Inputs[0].Low
	for _, season := range axis.Design.Seasons {
		if season*axis.Scale*fewestCycles <= span || p.windows.count == 1 && axis.Design.Form == kernels.Multiscale {
			s.Seasons = append(s.Seasons, season*axis.Scale)
		}
	}
	return s
}

// A hyperparameter beyond farthestStart prior sds is making up for the missing latent process, so no chain starts there.
const farthestStart = 4

// mode returns where the last fit ended, or nil if no chain is to start there.
func (p *pilot) mode() *model.Pilot {
	if !p.startsChains() {
		return nil
	}
	state := slices.Clone(p.state)
	for i, white := range state {
		state[i] = min(max(white, -farthestStart), farthestStart)
	}
	position := p.model.TaskPosition(0, state)
	position.Deviations = [][]float64{{0}}
	return &model.Pilot{Position: position, Span: p.frame.Axes[0].Scale}
}

// latent returns some rows as the pilot sees them, with the steps that fall among them.
func (p *pilot) latent(places []int, s likelihood.Scaling, list []events.Event) *augment.Task {
	return p.latentWith(p.Effects.Merged(p.windows.rows), places, s, list)
}

func (p *pilot) latentWith(known *effects.Model, places []int, s likelihood.Scaling, list []events.Event) *augment.Task {
	fit := p.frame
	fit.Treatment = model.Treatment{Bounds: p.Bounds, Imputes: p.Imputes, Effects: known, Borrowed: p.Borrowed}
	for _, e := range list {
		if e.Kind == events.Step && e.Rows[0] > places[0] && e.Rows[0] <= places[len(places)-1] {
			fit.Events = append(fit.Events, e)
		}
	}
	if p.windows.ordered {
		fit.Axes = slices.Clone(fit.Axes)
		fit.Axes[0].Origin = p.Train.X[0][places[0]]
	}
	return fit.Latent(p.likelihood, p.Train, places, s)
}

// fit fits the hyperparameters to the rows outside some sure events. It returns the evidence for
// the scaling: the log-likelihood at the posterior mode, in the user's units.
func (p *pilot) fit(s likelihood.Scaling, list []events.Event) (float64, error) {
	dropped := droppedRows(list)
	p.sum.solvers, p.fitted = nil, 0
	logJacobian := 0.0
	for _, window := range p.sample {
		places := slices.DeleteFunc(slices.Clone(window.places), func(row int) bool { return dropped[row] })
		if len(places) == 0 {
			continue
		}
		task := p.latent(places, s, list)
		inverter, err := choose.NewInverter(task.Problem)
		if err != nil {
			return 0, err
		}
		p.sum.solvers = append(p.sum.solvers, augment.WithVariances(inverter, task.AppendVariances(nil, task.Start())))
		p.fitted += len(places)
		// A row that is only a limit has a probability, not a density.
		logJacobian += s.LogJacobian(linalg.Pick(p.Train.Y, slices.DeleteFunc(places, func(row int) bool {
			low, high := p.Interval(p.likelihood, p.Train, row)
			return math.IsInf(high-low, 0)
		})))
	}
	logLikelihood, err := p.model.FitMean(p.state, p.tolerance())
	return logLikelihood + logJacobian, err
}

// tolerance is how near to its mode a fit must get. The evidence between the transforms of a series grows
// with its rows, and so may the error.
func (p *pilot) tolerance() float64 {
	const exactRows, loosest = 200, 4
	if p.frame.Axes[0].Design.Form != kernels.Multiscale {
		return posterior.ModeTolerance
	}
	return posterior.ModeTolerance * min(max(1, float64(p.fitted)/exactRows), loosest)
}

func droppedRows(list []events.Event) map[int]bool {
	dropped := map[int]bool{}
	for _, e := range list {
		for _, row := range e.Rows {
			dropped[row] = dropped[row] || e.Dropped()
		}
	}
	return dropped
}

// logDensity returns about what some sure events add to the evidence of fit: their prior, and the
// density of the rows that it left out, each about as far from its prediction as its event's size.
func (p *pilot) logDensity(list []events.Event, s likelihood.Scaling) float64 {
	total := 0.0
	for _, window := range p.sample {
		for _, e := range list {
			if _, within := slices.BinarySearch(window.places, e.Rows[0]); !within {
				continue
			}
			total += e.PriorLogOdds
			variance := e.Variance(s)
			for _, row := range e.Rows {
				if _, within := slices.BinarySearch(window.places, row); within && e.Dropped() {
					total += s.LogJacobian(p.Train.Y[row:row+1]) - (1+math.Log(2*math.Pi*(variance+p.residualVariance)))/2
				}
				variance = e.Variance(s) * (1 - e.Persistence*e.Persistence)
			}
		}
	}
	return total
}

// windowSum is a Batch of one task, whose likelihood is the product of several windows'.
type windowSum struct {
	solver.Batch
	solvers []solver.Solver
	part    solver.Gradient
}

func (*windowSum) Width() int { return 1 }

func (s *windowSum) LogLikelihoods(w *linalg.Workspace, _ int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	p, total := &params[0], &grads[0]
	if s.part.Mass == nil {
		shape := p.Clone()
		s.part = solver.Gradient{Mass: shape.Mass, FeatureVariance: shape.FeatureVariance}
	}
	total.Reset()
	dst[0] = 0
	for _, window := range s.solvers {
		value, err := window.LogLikelihood(w, p, &s.part)
		if err != nil { // on the CPU, only a covariance that is not positive
			dst[0] = math.Inf(-1)
			return nil
		}
		dst[0] += value
		total.Noise += s.part.Noise
		linalg.Axpy(1, s.part.FeatureVariance, total.FeatureVariance)
		for d, mass := range s.part.Mass {
			linalg.Axpy(1, mass, total.Mass[d])
		}
	}
	return nil
}
