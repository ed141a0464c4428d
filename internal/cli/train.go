package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"fkl/internal/cuda/offload"
	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/memory"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/safefile"
	"fkl/internal/sampler"
)

func (t *training) run(ctx context.Context, cluster sampler.Cluster) error {
	began := time.Now()
	data, err := t.read(ctx)
	if err != nil {
		return err
	}
	return t.fitAndSave(ctx, data, cluster, began)
}

// withCluster runs work among the processes of a cluster, or with nil if this one is alone.
func (t *training) withCluster(work func(cluster sampler.Cluster) error) (err error) {
	cluster, leave, err := openCluster()
	if err != nil {
		return err
	}
	defer func() { leave(err) }()
	if cluster != nil {
		t.data.Rank, t.data.Ranks = cluster.Rank(), cluster.Size()
		t.quiet = t.quiet || cluster.Rank() > 0
	}
	return work(cluster)
}

// read checks the call, and loads the data.
func (t *training) read(ctx context.Context) (*dataset.Dataset, error) {
	var data *dataset.Dataset
	err := untilInterrupted(ctx, func() (err error) {
		if err := t.check(); err != nil {
			return err
		}
		t.data.SpillAbove = fit.SpillAbove(t.settings)
		if t.wholeData {
			t.data.SpillAbove, t.data.Rank, t.data.Ranks = 0, 0, 0
		}
		data, err = t.load()
		return err
	})
	if err != nil {
		return nil, err
	}
	return data, nil
}

func (t *training) fitAndSave(ctx context.Context, data *dataset.Dataset, cluster sampler.Cluster, began time.Time) error {
	m, err := t.fit(ctx, data, cluster)
	if err != nil {
		return err
	}
	if err := t.save(m, cluster); err != nil || m == nil {
		return err
	}
	t.describe(m)
	t.noticef("Wrote %s in %.1f s. Next: %s", t.output, time.Since(began).Seconds(), nextCommand(m.Data, t.output))
	return nil
}

// check refuses a wrong call before any work is done.
func (t *training) check() error {
	if len(t.paths) == 0 {
		return fault.Inputf("no data to fit; run fkl train DATA.csv or fkl train --config FILE.yaml, or try fkl example precip")
	}
	if t.output == standardStream {
		return fault.Inputf("a model is a binary file; give -o a name such as %s", defaultModel)
	}
	for _, path := range t.paths {
		if format := extension(path); format == "yaml" || format == "yml" {
			return fault.Inputf("%s is a config, not data; run fkl train --config %s", path, shellQuote(path))
		}
	}
	if err := t.settings.Validate(); err != nil || t.data.Rank > 0 {
		return err
	}
	files, err := dataset.Files(t.paths)
	if err != nil {
		return err
	}
	return checkOutputs(append([]string{t.output, t.checkpoint()}, t.results...), slices.Concat(files, t.queries, []string{t.config, t.start, t.settings.Holidays}))
}

func (t *training) load() (data *dataset.Dataset, err error) {
	if t.start != "" {
		if t.settings.Start, err = readStart(t.start); err != nil {
			return nil, err
		}
	}
	t.data.Classes = likelihood.Named(t.settings.Likelihood).Traits().Labels != nil
	t.data.Positive = t.settings.Transform == "log"
	t.data.Check, t.data.Notice = targetCheck(t.settings), t.notice
	memory.Restrain()
	listed, err := t.settleEffects()
	if err != nil {
		return nil, err
	}
	data, err = dataset.Load(t.paths, t.data)
	if err == nil {
		data.Holidays = listed
	}
	return data, err
}

// checkpoint names the checkpoint: beside the model, or else the first result. A device or pipe has none.
func (t *training) checkpoint() string {
	beside := t.output
	if beside == "" && len(t.results) > 0 {
		beside = t.results[0]
	}
	if beside == "" || beside == standardStream || safefile.IsStream(beside) {
		return ""
	}
	return beside + ".checkpoint"
}

func (t *training) fit(ctx context.Context, data *dataset.Dataset, cluster sampler.Cluster) (*model.Model, error) {
	device, release, err := t.openDevice(offload.Options{Solver: t.settings.Solver})
	if err != nil {
		return nil, err
	}
	defer release()
	checkpoint := fit.CheckpointPath(t.checkpoint(), cluster)
	if !t.resume && exists(checkpoint) {
		t.noticef("Starting afresh without --resume, so the checkpoint %s will be replaced.", checkpoint)
	}
	m, err := fit.Fit(ctx, data, t.settings, fit.Run{
		Threads: t.threadCount(), Device: device, Cluster: cluster, Earlier: t.earlier,
		Checkpoint: t.checkpoint(), CheckpointEvery: t.checkpointEvery, Resume: t.resume,
		Progress: t.progress(), Notice: t.notice,
	})
	if errors.Is(err, context.Canceled) {
		err = errInterrupted
	} else if device != nil {
		return m, t.withResumeAdvice(err, checkpoint, "--device", "cpu")
	}
	return m, t.withResumeAdvice(err, checkpoint)
}

// save writes the model, if this process has it. The checkpoints go only once every process knows it is safe.
func (t *training) save(m *model.Model, cluster sampler.Cluster) error {
	checkpoint := fit.CheckpointPath(t.checkpoint(), cluster)
	if m != nil && t.output != "" {
		safefile.RemoveLeftovers(t.output)
		if err := safefile.Write(t.output, m.Write); err != nil {
			return t.withResumeAdvice(err, checkpoint)
		}
	}
	if cluster != nil {
		if _, err := cluster.Gather(nil); err != nil {
			return err
		}
	}
	if t.checkpoint() == "" {
		return nil
	}
	safefile.RemoveLeftovers(checkpoint)
	if exists(checkpoint) {
		return os.Remove(checkpoint)
	}
	return nil
}

func (t *training) withResumeAdvice(err error, checkpoint string, flags ...string) error {
	if err == nil || fault.IsInput(err) || !exists(checkpoint) {
		return err
	}
	return fmt.Errorf("%w; to go on from %s, run: %s", err, checkpoint, t.resumeCommand(flags))
}

// resumeCommand repeats the command line, with flags for the variables, which may have been set for one command only.
func (t *training) resumeCommand(flags []string) string {
	added := slices.Concat(t.fromVariables, flags)
	if !t.resume {
		added = append(added, "--resume")
	}
	end := slices.Index(t.arguments, "--")
	if end < 0 {
		end = len(t.arguments)
	}
	words := slices.Concat(t.arguments[:end], added, t.arguments[end:])
	for i, word := range words {
		words[i] = shellQuote(word)
	}
	return strings.Join(words, " ")
}

// describe tells what was fitted, and gives its warnings.
func (t *training) describe(m *model.Model) {
	if !t.quiet {
		inspection := inspect.Outline(m)
		t.notice(describeData(m.Data, inspection))
		t.notice(describeFit(inspection))
		for _, sentence := range slices.Concat(describeTreatments(m.Data, inspection), describeCalendar(m), describeRegressors(m), describeSearch(m),
			describeEvents(m.Data, inspection, eventsInTrain), describeApproximations(inspection)) {
			t.notice(sentence)
		}
	}
	for _, warning := range inspect.Warnings(m) {
		t.warn(warning)
	}
}

// nextCommand suggests a prediction that this model can make.
func nextCommand(data *dataset.Dataset, modelPath string) string {
	command := "fkl predict"
	if modelPath != defaultModel {
		command += " -m " + shellQuote(modelPath)
	}
	switch {
	case data.Image != nil:
		return command + " -o filled.png"
	case (len(data.Inputs) > 1 || len(data.Regressors) > 0 && data.FuturePoints().Len() == 0) && !hasHeldOut(data):
		return command + " --at NEW.csv"
	}
	return command + " --plot forecast.png"
}

func hasHeldOut(data *dataset.Dataset) bool {
	return slices.ContainsFunc(data.Tasks, func(task dataset.Task) bool { return task.HeldOut.Len() > 0 })
}
