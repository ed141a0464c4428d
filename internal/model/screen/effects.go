package screen

import (
	"errors"
	"slices"

	"fkl/internal/effects"
	"fkl/internal/events"
	"fkl/internal/holidays"
	"fkl/internal/likelihood"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

const (
	// Effects are learned from the latest effectWindows, and days are sought in as many as hold searchedDays.
	effectWindows, searchedDays = 48, 11_000
	// A country's holidays are listed for holidayYears past the data.
	holidayYears = 40
)

// newSeries returns what the task's effects are learned from, or nil if it can have none.
func (t Task) newSeries() *effects.Series {
	if !t.Effects || !t.isSeries() {
		return nil
	}
	x, axis := t.Train.X[0], t.Frame.Axes[0]
	s := &effects.Series{Source: t.Frame.Source(t.Data, t.Task), X: x, Given: t.Data.Holidays, Shared: t.SharedDays}
	for _, season := range axis.Design.Seasons {
		s.Seasons = append(s.Seasons, season*axis.Scale)
	}
	if holidays.IsCountry(t.Settings.Holidays) {
		first, _ := t.Data.Inputs[0].Wall(x[0])
		last, _ := t.Data.Inputs[0].Wall(x[len(x)-1])
		s.Given = holidays.Country(t.Settings.Holidays, first.Year()-1, last.Year()+holidayYears)
	}
	s.Calendar = s.Given != nil || t.Settings.Holidays == "auto" && t.Scope.Rows
	if len(t.Data.Regressors) == 0 && !s.SeeksCalendar() {
		return nil
	}
	return s
}

// findClosed returns the effects of a series before any are learned: the times at which it is 0.
func (t Task) findClosed(series *effects.Series, b likelihood.Bounds) *effects.Model {
	if series == nil || b.Low != 0 || !t.Scope.Rows {
		return nil
	}
	return (*effects.Model)(nil).WithClosed(series.FindClosed(t.Train.Y), series.Source)
}

// blocks returns the own rows of some windows, outside some sure events, with their precision
// under the pilot's kernel and without any effects.
func (s *screening) blocks(scaling likelihood.Scaling, list []events.Event, chosen []window) effects.Blocks {
	p, dropped := s.pilot, droppedRows(list)
	return func(visit func(effects.Block)) error {
		kernel, w := p.model.Params(0, 0, p.state).Clone(), p.model.Workspace(0)
		kernel.Noise += searchNoise
		learned := slices.Clip(kernel.FeatureVariance)
		for _, window := range chosen {
			places := slices.DeleteFunc(slices.Clone(window.places[window.first:window.end]), func(row int) bool { return dropped[row] })
			if len(places) == 0 {
				continue
			}
			task, mark := p.latentWith(nil, places, scaling, list), w.Mark()
			kernel.FeatureVariance = task.AppendVariances(learned, task.Start())
			block := effects.Block{Y: task.Problem.Y, Precision: w.Matrix(len(places), len(places))}
			for _, row := range places {
				block.X = append(block.X, s.Train.X[0][row])
			}
			inverter, err := choose.NewInverter(task.Problem)
			if err == nil {
				err = inverter.Precision(w, &kernel, block.Precision)
			}
			if err == nil {
				visit(block)
			} else if !errors.Is(err, solver.ErrNotPositive) {
				return err
			}
			w.Release(mark)
		}
		return nil
	}
}

// learnEffects replaces the effects by those that the pilot shows as it is fitted now.
func (s *screening) learnEffects(scaling likelihood.Scaling) error {
	return s.learnEffectsFrom(s.pilot.windows.latest(effectWindows), scaling)
}

func (s *screening) learnEffectsFrom(chosen []window, scaling likelihood.Scaling) error {
	learned, err := s.series.Learn(s.pilot.model.Workspace(0), s.blocks(scaling, likely(s.Events), chosen), s.Effects)
	s.Effects = learned.WithClosed(s.Effects.Closures(), s.series.Source)
	return err
}

// searchDays looks for recurring days in what the pilot and the regressors leave unexplained.
func (s *screening) searchDays(scaling likelihood.Scaling) error {
	daysPerWindow := float64(s.pilot.windows.stride()) * min(1, s.Frame.Step*s.Data.Inputs[0].DaysPerUnit())
	blocks := s.blocks(scaling, nil, s.pilot.windows.latest(int(min(effectWindows, searchedDays/daysPerWindow))))
	return s.series.Search(func(visit func(effects.Block)) error {
		return blocks(func(block effects.Block) {
			s.Effects.SubtractRegressors(block.Y, block.X)
			visit(block)
		})
	}, s.Effects.Closures())
}

// weighWithEffects is weigh for a series that may have effects. It alternates between them and the
// pilot, which at first takes them for part of its kernel.
func (s *screening) weighWithEffects(p *powers) error {
	const middlePower, passes = 0.5, 2
	if len(s.Data.Regressors) > 0 { // they may explain most of the variance, so no transform is chosen without them
		scaling := s.scaling(p.family, middlePower)
		for range passes {
			if _, err := s.pilot.fit(scaling, nil); err != nil {
				return err
			}
			if err := s.learnEffectsFrom(s.pilot.sample, scaling); err != nil { // so far they serve only the pilot
				return err
			}
		}
	}
	if err := s.weighFamilies(p); err != nil {
		return err
	}
	for range passes {
		before, scaling := len(s.series.Found), s.scaling(p.family, p.best().power)
		had := s.Effects.Len() > 0
		if err := errors.Join(s.searchDays(scaling), s.learnEffects(scaling)); err != nil {
			return err
		}
		if len(s.series.Found) == before && had == (s.Effects.Len() > 0) {
			break
		}
		if err := s.weigh(p); err != nil {
			return err
		}
	}
	return nil
}
