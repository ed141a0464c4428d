// Package fit runs a fit: it groups the tasks, advances their chains, and keeps checkpoints.
package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"fkl/internal/coupling"
	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/archive"
	"fkl/internal/model/design"
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// fitter is one run of Fit.
type fitter struct {
	ctx      context.Context
	data     *dataset.Dataset
	settings model.Settings
	run      Run

	method     method.Method
	likelihood likelihood.Likelihood

	// own has a profile for each task of this process, and varying for each task of any process
	// that has something to fit.
	own, varying []design.Profile
	// signed says that some task of any process has a negative target.
	signed bool
	groups []*group

	// The chains pause after a round when a checkpoint is due, or the fit is cancelled.
	paused, cancelled atomic.Bool
	due               time.Time
	dataHash          []byte

	reporting sync.Mutex
	// done counts groups, and falls when chains are lengthened; shown never does.
	done, shown float64
}

// Fit fits a model to data. If it is cancelled or fails, it saves a checkpoint first. Of the
// processes of a cluster, only the first gets the model; the others get nil.
func Fit(ctx context.Context, data *dataset.Dataset, s model.Settings, run Run) (*model.Model, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	f := &fitter{ctx: ctx, data: data, settings: s, run: run, method: method.For(s), likelihood: likelihood.Named(s.Likelihood)}
	if err := f.checkData(); err != nil {
		return nil, err
	}
	if err := f.formGroups(); err != nil {
		return nil, err
	}
	for _, sentence := range f.method.Unused() {
		f.notice(sentence)
	}
	if s.Correlate && len(f.varying) < 2 {
		f.notice("--correlate needs several tasks, so it has no effect.")
	}
	if run.Resume {
		if err := f.resume(); err != nil {
			return nil, err
		}
	}
	err := f.work()
	for _, g := range f.groups {
		err = errors.Join(err, g.close())
	}
	if err != nil {
		return nil, err
	}
	return f.assemble()
}

func (f *fitter) checkData() error {
	s, inputs := f.settings, len(f.data.Inputs)
	switch {
	case (f.likelihood.Traits().Labels != nil) != (f.data.Classes != nil):
		return fault.Inputf("classes need --likelihood bernoulli, and numbers any other --likelihood")
	case s.Start != nil && inputs > 1:
		return fault.Inputf("--start gives the spectrum of one input, and the data have %d; leave it out", inputs)
	}
	if err := f.checkEffects(); err != nil {
		return err
	}
	if err := f.method.Check(f.data); err != nil {
		return err
	}
	var problems []*solver.Problem
	for _, task := range f.data.Tasks {
		problems = append(problems, &solver.Problem{X: task.Train.X, Y: task.Train.Y})
		if s.Transform == "log" && slices.Min(task.Train.Y) <= 0 {
			return fault.Inputf("--transform log needs positive values, and y goes down to %g; use --transform none", slices.Min(task.Train.Y))
		}
	}
	if s.Correlate && len(problems) > 1 {
		return coupling.Check(problems)
	}
	return nil
}

// formGroups profiles the tasks and puts those that vary into groups.
func (f *fitter) formGroups() error {
	f.own = make([]design.Profile, len(f.data.Tasks))
	parallel.For(f.run.Threads, len(f.own), func(_, i int) {
		f.own[i] = design.NewProfile(f.data.Tasks[i])
		f.own[i].Reach(f.data, i, f.settings.Horizon)
	})
	fitted := func(p design.Profile) bool { return p.Varies() || f.likelihood.Traits().Labels != nil }
	var members []int
	var local []design.Profile
	for i, p := range f.own {
		if err := f.spillErr(i); err != nil {
			return err
		}
		if !finite(p.SD*p.SD) || p.Varies() && p.SD*p.SD == 0 || slices.ContainsFunc(p.Inputs, func(s design.Spread) bool { return !finite(s.SD) }) {
			return fault.Inputf("the values of %s are too large or too small to square; give them in other units", f.taskPhrase(i))
		}
		if fitted(p) {
			members, local = append(members, i), append(local, p)
		}
	}
	shares, err := archive.Gather(f.run.Cluster, sampler.Cluster.Gather, local)
	if err != nil {
		return err
	}
	f.varying = slices.Concat(shares...)
	f.signed = slices.ContainsFunc(f.varying, func(p design.Profile) bool { return p.Low < 0 })
	slices.SortFunc(f.varying, func(a, b design.Profile) int { return a.Index - b.Index })

	if f.settings.Latent == "separate" || !f.method.Traits().SharesLatent || len(f.varying) == 1 {
		for _, member := range members {
			f.groups = append(f.groups, &group{fitter: f, members: []int{member}, profiles: f.own[member : member+1], state: new(groupState)})
		}
	} else if len(f.varying) > 0 {
		if slices.ContainsFunc(shares, func(share []design.Profile) bool { return len(share) == 0 }) {
			return fault.Inputf("%d processes leave one with no task to fit; start fewer", len(shares))
		}
		f.groups = []*group{{fitter: f, members: members, profiles: f.varying, cluster: f.run.Cluster, state: new(groupState)}}
	}
	return nil
}

func (f *fitter) taskPhrase(task int) string {
	if name := f.data.Tasks[task].Name; name != "" {
		return fmt.Sprintf("task %q", name)
	}
	return "the data"
}

// work advances the groups, pausing for checkpoints, until all are fitted.
func (f *fitter) work() error {
	outer, inner := parallel.Share(f.run.Threads, len(f.groups))
	for {
		f.paused.Store(false)
		f.due = time.Now().Add(f.run.CheckpointEvery)
		err := parallel.Try(outer, len(f.groups), func(_, i int) error { return f.groups[i].advance(inner) })
		if err == nil && !slices.ContainsFunc(f.groups, func(g *group) bool { return g.state.Fits == nil }) {
			return nil
		}
		if fault.IsInput(err) {
			return err
		}
		if err == nil && f.cancelled.Load() {
			err = context.Canceled
		}
		if err := errors.Join(err, f.saveCheckpoint()); err != nil {
			return err
		}
	}
}

// poll decides whether to pause. The processes of a cluster decide together.
func (f *fitter) poll(cluster sampler.Cluster) error {
	var votes [2]float64
	if f.ctx.Err() != nil {
		votes[0] = 1
	}
	if f.run.Checkpoint != "" && f.run.CheckpointEvery > 0 && time.Now().After(f.due) {
		votes[1] = 1
	}
	if cluster != nil {
		if err := cluster.Sum(votes[:]); err != nil {
			return err
		}
	}
	if votes[0] > 0 {
		f.cancelled.Store(true)
	}
	if votes[0]+votes[1] > 0 {
		f.paused.Store(true)
	}
	return nil
}

// report adds a part of one group's work to the progress.
func (f *fitter) report(part float64) {
	f.reporting.Lock()
	defer f.reporting.Unlock()
	f.done += part
	f.shown = max(f.shown, min(1, f.done/float64(len(f.groups))))
	if f.run.Progress != nil {
		f.run.Progress(f.shown)
	}
}

func (f *fitter) notice(sentence string) {
	f.reporting.Lock()
	defer f.reporting.Unlock()
	if f.run.Notice != nil {
		f.run.Notice(sentence)
	}
}

// assemble joins the tasks of all groups and processes into a model.
func (f *fitter) assemble() (*model.Model, error) {
	records := make([]model.Record, len(f.data.Tasks))
	for _, g := range f.groups {
		for i, member := range g.members {
			records[member].Fit = g.state.Fits[i]
		}
	}
	othersSD := design.TypicalSD(f.varying)
	for i, task := range f.data.Tasks {
		if records[i].Fit.Constant() {
			var err error
			records[i].Fit, err = f.constantFit(i, othersSD)
			if err != nil {
				return nil, err
			}
		}
		task.Spill = nil
		records[i].Task = task
		if records[i].Fit.Summary != nil {
			records[i].Task.Train = thinned(task.Train, shownRows)
		}
	}
	f.dropPendingCheckpoint()
	shares, err := archive.Gather(f.run.Cluster, sampler.Cluster.Collect, records)
	if err != nil || len(shares) == 0 {
		return nil, err
	}
	records = shares[0] // a lone process copies nothing
	for _, share := range shares[1:] {
		records = append(records, share...)
	}
	slices.SortFunc(records, func(a, b model.Record) int { return a.Task.Index - b.Task.Index })
	return model.New(f.settings, *f.data, records), nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
