package fit

import (
	"time"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// Run says how to carry out a fit. Nothing in it changes the model, but for Earlier and a device's rounding.
type Run struct {
	Threads int
	// Device, if not nil, takes the solves.
	Device solver.Device
	// Cluster, if not nil, joins the processes among which the tasks are divided.
	Cluster sampler.Cluster

	// Earlier, if not nil, has the fit that each task carries on from, by the task's Index; see EarlierFits.
	// Every process must have them all.
	Earlier []*model.TaskFit

	// Checkpoint is the file that a long, cancelled or failed fit saves its state to, at least every
	// CheckpointEvery. The caller removes it once the model is safe. Empty means none.
	Checkpoint      string
	CheckpointEvery time.Duration
	// Resume goes on from Checkpoint, or starts afresh with a notice if there is no such file.
	Resume bool

	// Progress, if not nil, hears what fraction is done, and Notice each thing that the user should
	// know, as a sentence. Calls do not overlap.
	Progress func(done float64)
	Notice   func(sentence string)
}

// EarlierFits returns a model's fit for each of all the tasks of data, by name, or nil for one that is new.
func EarlierFits(m *model.Model, data *dataset.Dataset) []*model.TaskFit {
	byName := map[string]*model.TaskFit{}
	for i, task := range m.Data.Tasks {
		byName[task.Name] = &m.Fits[i]
	}
	fits := make([]*model.TaskFit, len(data.Tasks))
	for i, task := range data.Tasks {
		fits[i] = byName[task.Name]
	}
	return fits
}
