package backtest

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
)

const (
	// defaultWindows are tried, or as many as leave half of the steps for the first fit.
	defaultWindows = 5
	// fewestSteps must come before the first origin, as the loader asks of any data.
	fewestSteps = 3
)

// Options place the windows.
type Options struct {
	// Horizon is the length of a window, and Stride the distance between origins, in steps. A Stride
	// of 0 is the Horizon, and 0 Windows the default.
	Horizon, Windows, Stride int
	// OwnOrigins counts back from each task's own end. Otherwise the tasks share their origins, so that
	// none can learn of its future from another.
	OwnOrigins bool
}

// splitter cuts data at the origins.
type splitter struct {
	Options
	data *dataset.Dataset
	// clocks has, for each task, the distinct values of x that its steps are counted in.
	clocks [][]float64
}

func newSplitter(data *dataset.Dataset, o Options) (*splitter, error) {
	switch {
	case len(data.Inputs) > 1 || data.Inputs[0].Categories != nil:
		return nil, fault.Inputf("a back-test needs a series along one ordered input; name that with --x, or score a table with fkl train --holdout N and fkl evaluate")
	case data.Classes != nil:
		return nil, fault.Inputf("a back-test scores numbers, not classes; use fkl train --holdout N and fkl evaluate")
	case o.Horizon < 1:
		return nil, fault.Inputf("a back-test needs the length of its forecasts; give --horizon N")
	}
	s := &splitter{Options: o, data: data}
	for _, task := range data.Tasks {
		s.clocks = append(s.clocks, slices.Compact(slices.Clone(task.Train.X[0])))
	}
	longest := slices.MaxFunc(s.clocks, func(a, b []float64) int { return len(a) - len(b) })
	if !o.OwnOrigins {
		longest = sharedClock(s.clocks)
		s.clocks = slices.Repeat([][]float64{longest}, len(s.clocks))
	}
	s.Stride = cmp.Or(o.Stride, o.Horizon)
	room := func(before int) int {
		return int(math.Floor(float64(len(longest)-before-o.Horizon)/float64(s.Stride))) + 1
	}
	s.Windows = cmp.Or(o.Windows, max(1, min(defaultWindows, room(len(longest)/2))))
	switch most := room(fewestSteps); {
	case most < 1:
		return nil, fault.Inputf("the data have %d steps, so --horizon %d leaves too few to fit; give a shorter one", len(longest), o.Horizon)
	case most < s.Windows:
		return nil, fault.Inputf("the data have %d steps, which is room for %d windows of --horizon %d; give fewer --windows, or a shorter --stride", len(longest), most, o.Horizon)
	}
	return s, nil
}

// sharedClock returns the steps of all tasks together. If they keep different times, so that those would
// be far more than any one has, it returns the steps of the task that has the most.
func sharedClock(clocks [][]float64) []float64 {
	const unaligned = 1.5
	longest := slices.MaxFunc(clocks, func(a, b []float64) int { return len(a) - len(b) })
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(clocks...))))
	first, _ := slices.BinarySearch(all, longest[0])
	last, _ := slices.BinarySearch(all, longest[len(longest)-1])
	if float64(last-first+1) > unaligned*float64(len(longest)) {
		return longest
	}
	return all
}

// origin returns the place in a task's clock of the last step that a window's fit sees. It may be negative.
func (s *splitter) origin(window, task int) int {
	return len(s.clocks[task]) - 1 - s.Horizon - (s.Windows-1-window)*s.Stride
}

// split returns the data as they were at a window's origin, with the window's rows held out, and the
// place of each of its tasks among all. A task that had not begun is left out.
func (s *splitter) split(window int) (data *dataset.Dataset, tasks []int) {
	data = new(*s.data)
	data.Tasks = nil
	for i, task := range s.data.Tasks {
		origin := s.origin(window, i)
		if origin < 0 {
			continue
		}
		rows := task.Train
		upTo := func(step int) int {
			return sort.Search(rows.Len(), func(row int) bool { return rows.X[0][row] > s.clocks[i][step] })
		}
		seen := upTo(origin)
		if seen == 0 {
			continue
		}
		task.Train, task.HeldOut = model.PickRows(rows, model.Places(0, seen)), model.PickRows(rows, model.Places(seen, upTo(origin+s.Horizon)))
		task.Index, task.Known = len(tasks), knownUpTo(task.Known, s.clocks[i][origin+s.Horizon])
		data.Tasks, tasks = append(data.Tasks, task), append(tasks, i)
	}
	return data, tasks
}

// stepOf returns how many steps after a window's origin x lies, from 1.
func (s *splitter) stepOf(window, task int, x float64) int {
	at, _ := slices.BinarySearch(s.clocks[task], x)
	return at - s.origin(window, task)
}

// knownUpTo returns the regressors as far as a window's end. Within it they count as known in advance.
func knownUpTo(all *dataset.Timeline, end float64) *dataset.Timeline {
	if all == nil {
		return nil
	}
	count := sort.Search(len(all.X), func(i int) bool { return all.X[i] > end })
	known := &dataset.Timeline{X: all.X[:count]}
	for _, values := range all.Values {
		known.Values = append(known.Values, values[:min(count, len(values))])
	}
	return known
}
