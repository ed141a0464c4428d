package fit_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/archive"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/sampler"
)

var errRankGone = errors.New("another rank has gone")

// rank is a sampler.Cluster of goroutines, which counts what it sends.
type rank struct {
	index int
	links [][]chan []byte // by sender, then receiver
	// before, if not nil, can fail an exchange. It is told how many values a sum has.
	before func(values int) error
	sent   traffic
}

func (r *rank) Rank() int { return r.index }
func (r *rank) Size() int { return len(r.links) }

func (r *rank) Gather(message []byte) ([][]byte, error) {
	for _, link := range r.links[r.index] {
		link <- message
	}
	messages := make([][]byte, r.Size())
	for from := range messages {
		var open bool
		if messages[from], open = <-r.links[from][r.index]; !open {
			return nil, errRankGone
		}
	}
	return messages, nil
}

func (r *rank) Collect(message []byte) ([][]byte, error) {
	messages, err := r.Gather(message)
	if r.index > 0 {
		return nil, err
	}
	return messages, err
}

// Sum adds in another order on each rank.
func (r *rank) Sum(values []float64) error {
	if r.before != nil {
		if err := r.before(len(values)); err != nil {
			return err
		}
	}
	r.sent = traffic{r.sent.sums + 1, r.sent.bytes + 8*len(values)}
	shares, err := archive.Gather(r, sampler.Cluster.Gather, values)
	clear(values)
	for i := range shares {
		for j, value := range shares[(i+r.index)%len(shares)] {
			values[j] += value
		}
	}
	return err
}

// job is a fit on some ranks.
type job struct {
	data     *dataset.Dataset
	settings model.Settings
	size     int
	run      fit.Run
	// prepare, if not nil, can change a rank and its run, and gets a function that interrupts it.
	prepare func(r *rank, run *fit.Run, interrupt func())
}

// fit returns the model file's bytes and the ranks.
func (j job) fit() ([]byte, []rank, error) {
	links := make([][]chan []byte, j.size)
	for from := range links {
		for range j.size {
			links[from] = append(links[from], make(chan []byte, 2))
		}
	}
	var file bytes.Buffer
	var running sync.WaitGroup
	ranks, errs := make([]rank, j.size), make([]error, j.size)
	for i := range ranks {
		running.Go(func() {
			ranks[i] = rank{index: i, links: links}
			share, run := *j.data, j.run
			share.Tasks = slices.DeleteFunc(slices.Clone(share.Tasks), func(task dataset.Task) bool { return task.Index%j.size != i })
			run.Threads, run.Cluster = 1+i%2, &ranks[i]
			ctx, interrupt := context.WithCancel(context.Background())
			defer interrupt()
			if j.prepare != nil {
				j.prepare(&ranks[i], &run, interrupt)
			}
			m, err := fit.Fit(ctx, &share, j.settings, run)
			if m != nil {
				err = m.Write(&file)
			}
			errs[i] = err
			for _, link := range links[i] {
				close(link)
			}
		})
	}
	running.Wait()
	return file.Bytes(), ranks, errors.Join(errs...)
}

// mustMatchOneProcess runs the job, and holds it to a fit with no cluster.
func (j job) mustMatchOneProcess(t *testing.T) {
	t.Helper()
	got, _, err := j.fit()
	m, errAlone := fit.Fit(t.Context(), j.data, j.settings, fit.Run{Threads: 1})
	if err = errors.Join(err, errAlone); err != nil {
		t.Fatal(err)
	}
	var want bytes.Buffer
	if err := m.Write(&want); err != nil || !bytes.Equal(got, want.Bytes()) {
		t.Fatalf("%d ranks give another model than one process does (%v)", j.size, err)
	}
}

// stationJob fits positive series that share a period, and differ in length by up to spread.
func stationJob(tasks, rows, spread int) job {
	data := &dataset.Dataset{Inputs: []dataset.Input{{Name: "day"}}, TaskColumn: "station", Targets: []string{"y"}}
	random := rand.New(rand.NewPCG(7, 4))
	for task := range tasks {
		var x, y []float64
		for day := range rows + task%(spread+1) {
			x, y = append(x, float64(day)), append(y, math.Exp(math.Sin(float64(day+task))+random.NormFloat64()/4))
		}
		data.Tasks = append(data.Tasks, dataset.Task{Name: fmt.Sprint("s", task), Index: task, Train: dataset.Rows{X: [][]float64{x}, Y: y}})
	}
	s := model.DefaultSettings()
	s.Rounds, s.Chains, s.OptimSteps, s.ESSSteps = 12, 2, 2, 2
	return job{data: data, settings: s, size: 3}
}

func TestRanksGiveTheModelOfOneProcess(t *testing.T) {
	flatten := func(j *job, tasks ...int) {
		for _, task := range tasks {
			clear(j.data.Tasks[task].Train.Y)
		}
	}
	for name, change := range map[string]func(*job){
		"shared":             func(*job) {},
		"separate":           func(j *job) { j.settings.Latent = "separate" },
		"paper":              func(j *job) { j.settings.Method, j.settings.Rounds, j.settings.Frequencies = "paper", 2, 20 },
		"awkward":            func(j *job) { j.data = modeltest.Awkward() },
		"correlate":          func(j *job) { j.settings.Correlate = true },
		"constant task":      func(j *job) { flatten(j, 1) },
		"one task varies":    func(j *job) { flatten(j, 0, 2, 3, 4) },
		"a rank has no task": func(j *job) { j.settings.Kernel, j.data.Tasks = "rbf", j.data.Tasks[:2] },
	} {
		t.Run(name, func(t *testing.T) {
			j := stationJob(5, 24, 3)
			change(&j)
			for j.size = 1; j.size <= 3; j.size++ {
				j.mustMatchOneProcess(t)
			}
		})
	}
}

func TestMoreRanksThanSharedTasksAreRefused(t *testing.T) {
	if _, _, err := stationJob(2, 24, 0).fit(); !fault.IsInput(err) || errors.Is(err, errRankGone) {
		t.Errorf("got %v, want a refusal from every rank", err)
	}
}

// resumeFrom finishes a job, and returns the fraction that the first rank found done.
func (j job) resumeFrom(t *testing.T) (done float64) {
	t.Helper()
	var heard []float64
	j.run.Resume, j.run.CheckpointEvery = true, 0
	j.prepare = func(r *rank, run *fit.Run, _ func()) {
		if r.index == 0 {
			run.Progress = func(done float64) { heard = append(heard, done) }
		}
	}
	j.mustMatchOneProcess(t)
	if left, _ := filepath.Glob(j.run.Checkpoint + "*.pending"); left != nil {
		t.Errorf("%v is left", left)
	}
	return heard[j.settings.Chains-1] // each chain is reported once before any round
}

func TestOneRanksInterruptIsResumed(t *testing.T) {
	for _, latent := range []string{"shared", "separate"} {
		j := stationJob(3, 24, 3)
		j.settings.Latent, j.run.Checkpoint = latent, filepath.Join(t.TempDir(), "c")
		j.prepare = func(r *rank, run *fit.Run, interrupt func()) {
			run.Progress = func(done float64) {
				if r.index == 0 && done > 0.6 {
					interrupt()
				}
			}
		}
		if _, _, err := j.fit(); !errors.Is(err, context.Canceled) {
			t.Fatalf("%s: got %v, want an interrupt", latent, err)
		}
		if done := j.resumeFrom(t); done < 0.6 {
			t.Errorf("%s: resumed with %.2f done, want 0.6 or more", latent, done)
		}
	}
}

func TestRanksResumeFromTheNewestCheckpointThatAllHave(t *testing.T) {
	const fatalSave = 5
	for name, c := range map[string]struct {
		// Rank 1 dies as it waits for the others to save, and mend then changes the files.
		mend   func(checkpoint func(rank int) string) error
		rounds float64
	}{
		"all have saved":    {func(func(int) string) error { return nil }, fatalSave},
		"one has not saved": {func(file func(int) string) error { return os.Remove(file(1) + ".pending") }, fatalSave - 1},
		"one has moved on":  {func(file func(int) string) error { return os.Rename(file(0)+".pending", file(0)) }, fatalSave},
		"one is damaged":    {func(file func(int) string) error { return os.Truncate(file(2)+".pending", 99) }, fatalSave - 1},
		"one has lost both": {func(file func(int) string) error {
			return errors.Join(os.Remove(file(2)), os.Remove(file(2)+".pending"))
		}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			j := stationJob(3, 24, 3)
			j.run.Checkpoint, j.run.CheckpointEvery = filepath.Join(t.TempDir(), "c"), time.Nanosecond
			saves, killed := 0, errors.New("killed")
			j.prepare = func(r *rank, _ *fit.Run, _ func()) {
				r.before = func(values int) error {
					if r.index == 1 && values == 0 {
						if saves++; saves == fatalSave {
							return killed
						}
					}
					return nil
				}
			}
			_, ranks, err := j.fit()
			if !errors.Is(err, killed) {
				t.Fatalf("got %v, want the kill", err)
			}
			if err := c.mend(func(rank int) string { return fit.CheckpointPath(j.run.Checkpoint, &ranks[rank]) }); err != nil {
				t.Fatal(err)
			}
			if rounds := j.resumeFrom(t) * float64(j.settings.Chains*j.settings.Rounds); math.Round(rounds) != c.rounds {
				t.Errorf("resumed after %.0f rounds, want %.0f", rounds, c.rounds)
			}
		})
	}
}

// traffic is a count of sums, and of the bytes that one rank puts into them.
type traffic struct{ sums, bytes int }

// measureTraffic returns that before the first round, and that of the busiest round.
func (j job) measureTraffic(t *testing.T) (opening, busiest traffic) {
	var totals []traffic
	j.prepare = func(r *rank, run *fit.Run, _ func()) {
		if r.index == 0 {
			run.Progress = func(float64) { totals = append(totals, r.sent) }
		}
	}
	if _, _, err := j.fit(); err != nil {
		t.Fatal(err)
	}
	for i, after := range totals[1:] {
		busiest = traffic{max(busiest.sums, after.sums-totals[i].sums), max(busiest.bytes, after.bytes-totals[i].bytes)}
	}
	return totals[0], busiest
}

// docs/cluster.md gives the figures that this test logs.
func TestTrafficDoesNotGrowWithTasksOrRanks(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(*model.Settings)
		most   traffic
	}{
		{"default", func(s *model.Settings) { s.Cycle = 365 }, traffic{12, 40_000}},
		{"paper", func(s *model.Settings) { s.Method, s.Rounds, s.OptimSteps = "paper", 2, 10 }, traffic{11, 33_000}},
		{"separate", func(s *model.Settings) { s.Latent = "separate" }, traffic{}},
	} {
		for _, size := range []int{2, 4} {
			j := stationJob(size*size/2, 365, 0)
			j.size, j.settings.Chains = size, 1
			c.change(&j.settings)
			opening, busiest := j.measureTraffic(t)
			t.Logf("%s, %d tasks on %d ranks: %+v before the first round, and %+v in the busiest", c.name, len(j.data.Tasks), size, opening, busiest)
			if busiest.sums > c.most.sums || busiest.bytes > c.most.bytes {
				t.Errorf("%s: want at most %+v", c.name, c.most)
			}
		}
	}
}
