package cli

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/predict"
	"fkl/internal/report"
)

// Besides the calendar's periods, --total takes these.
const overTasks, overAll = "tasks", "all"

// totalling is the value of --total.
type totalling struct {
	// period is one of dataset.Periods, overAll for all the steps, or empty for each step.
	period string
	tasks  bool
}

func (t *totalling) Type() string   { return "UNIT|tasks" }
func (t *totalling) String() string { return "" }

func (t *totalling) Set(text string) error {
	for word := range strings.SplitSeq(strings.ToLower(text), ",") {
		switch {
		case word == overTasks:
			t.tasks = true
		case word != overAll && !slices.Contains(dataset.Periods, word):
			return errors.New("it must be " + strings.Join(dataset.Periods, ", ") + " or all, or tasks, or both as in quarter,tasks")
		case t.period != "" && t.period != word:
			return errors.New("it takes one period, and perhaps tasks")
		default:
			t.period = word
		}
	}
	return nil
}

func (t *totalling) given() bool { return *t != totalling{} }

func (t *totalling) check(data *dataset.Dataset) error {
	switch in := data.Inputs[0]; {
	case !t.given():
	case data.Classes != nil || len(data.Inputs) > 1 || in.Categories != nil:
		return fault.Inputf("--total sums series of numbers along one ordered input; leave it out, or sum the columns of --paths N")
	case t.period != "" && t.period != overAll && in.Calendar == nil:
		return fault.Inputf("--total %s needs dates, and the input %q has none; --total all sums all the steps", t.period, in.Name)
	}
	return nil
}

// splitsSteps reports whether a whole period lies between x and the next step.
func (t *totalling) splitsSteps(in dataset.Input, x, step float64) bool {
	if t.period == "" || t.period == overAll {
		return false
	}
	var starts [3]float64
	for i := range starts {
		starts[i], _ = in.PeriodStart(x+step*float64(i)/2, t.period)
	}
	return starts[0] < starts[1] && starts[1] < starts[2]
}

// totalKey names a total by its task, or 0 for all, and by the start of its period.
type totalKey struct {
	task int
	x    float64
}

// group returns the key of each total, in order, and the total of each point.
func (t *totalling) group(data *dataset.Dataset, points dataset.Points) (keys []totalKey, group []int) {
	own, first := make([]totalKey, points.Len()), map[int]float64{}
	for i, task := range points.Task {
		own[i] = totalKey{task, points.X[0][i]}
		if t.tasks {
			own[i].task = 0
		}
		if x, seen := first[own[i].task]; !seen || own[i].x < x {
			first[own[i].task] = own[i].x
		}
	}
	for i, key := range own {
		if t.period == overAll {
			own[i].x = first[key.task]
		} else if start, dated := data.Inputs[0].PeriodStart(key.x, t.period); dated && t.period != "" {
			own[i].x = start
		}
	}
	byTaskAndX := func(a, b totalKey) int { return cmp.Or(a.task-b.task, cmp.Compare(a.x, b.x)) }
	keys = slices.Compact(slices.SortedFunc(slices.Values(own), byTaskAndX))
	for _, key := range own {
		place, _ := slices.BinarySearchFunc(keys, key, byTaskAndX)
		group = append(group, place)
	}
	return keys, group
}

func (p *predicting) writeTotals(m *model.Model, predictor *predict.Predictor, source pointSource) error {
	points, _, err := source.collect(math.MaxInt)
	if err != nil {
		return err
	}
	if points.Len() > 0 && p.total.splitsSteps(m.Data.Inputs[0], points.X[0][0], m.Fits[points.Task[0]].Step) {
		return fault.Inputf("a %s is shorter than the data's steps, which --total cannot divide; give a longer period", p.total.period)
	}
	keys, group := p.total.group(m.Data, points)
	request := likelihood.Request{Level: p.level / 100, Quantiles: p.quantiles}
	totals, err := predictor.Totals(points, group, request, p.paths, p.seed)
	if err != nil {
		return err
	}
	at, summed := dataset.Points{X: make([][]float64, 1)}, make([]float64, len(keys))
	for _, key := range keys {
		at.Task, at.X[0] = append(at.Task, key.task), append(at.X[0], key.x)
	}
	for _, place := range group {
		summed[place]++
	}
	p.noteIncomplete(m, points, summed)

	data := *m.Data
	data.Regressors = nil // a total has no one value of them
	if p.total.tasks {
		data.TaskColumn, data.TaskColumns, data.Tasks = "", nil, []dataset.Task{{}}
	}
	rows := predictionRows{data: &data, likelihood: m.Likelihood(), request: request, paths: totals.Paths, summed: summed}
	err = p.result.writeTable(rows.header(), func(out *tableWriter) error { return rows.write(out, at, &predict.Prediction{Summary: totals.Summary}) })
	if err != nil || p.plot == "" {
		return err
	}
	return writeResult(p.plot, func(w io.Writer) error {
		forecast := report.Forecast{Points: at, Prediction: &predict.Prediction{Summary: totals.Summary}, Level: request.Level}
		return report.PlotTotals(w, extension(p.plot), &data, forecast)
	})
}

// noteIncomplete tells of totals that lack some of their period's steps, or some of the tasks.
func (p *predicting) noteIncomplete(m *model.Model, points dataset.Points, summed []float64) {
	if p.total.period == "" && slices.Min(summed) < float64(len(m.Fits)) {
		p.warn("Some totals are not of all the tasks, which are predicted at different steps; n counts each one's rows, and --at FILE gives all tasks the same.")
	}
	if p.total.period == "" || p.total.period == overAll {
		return
	}
	periodOf := func(x float64) float64 {
		start, _ := m.Data.Inputs[0].PeriodStart(x, p.total.period)
		return start
	}
	for task, places := range model.PlacesByTask(points, len(m.Fits)) {
		x, train := linalg.Pick(points.X[0], places), m.Data.Tasks[task].Train.X[0]
		if len(x) == 0 {
			continue
		}
		cut := periodOf(train[len(train)-1]) == periodOf(slices.Min(x))
		for next := range m.Data.StepsAfter(task, slices.Max(x), m.Fits[task].Step) {
			cut = cut || periodOf(next) == periodOf(slices.Max(x))
			break
		}
		if cut {
			p.warn("The first or the last " + p.total.period + " is only partly predicted, and its total is of the n predicted rows alone; --until DATE can complete the last.")
			return
		}
	}
}
