package sampler

import (
	"fkl/internal/linalg"
	"fkl/internal/parallel"
)

// A task's metric takes about fifteen times the memory of its state, and a tenth of its trajectory's time to build.
// They are kept for a state of up to heldCoordinates. A larger one's are built for each move, to the same bits.
const heldCoordinates = 1 << 19

// metrics has the metric of each part of a state.
type metrics struct {
	// room is how many coordinates' metrics may be held, in the memory of stores, which has one for each worker.
	room   int
	stores []linalg.Workspace

	shared metric
	held   []metric
	ofTask TaskCurvature // nil until they are fitted
}

// fit replaces them by those at a mean state.
func (m *metrics) fit(target Differentiable, x, information []float64) error {
	shared, ofTask, err := target.Curvature(x, information)
	if err != nil {
		return err
	}
	for i := range m.stores {
		m.stores[i].Release(linalg.Mark{})
	}
	layout := target.Layout()
	m.shared, m.ofTask = newMetric(&m.stores[0], shared), ofTask
	m.held = make([]metric, 1) // it shows their shape
	if layout.Size() <= m.room {
		m.held = make([]metric, len(layout.Streams))
	}
	parallel.For(len(m.stores), len(m.held), func(worker, task int) { m.held[task] = m.build(&m.stores[worker], worker, task) })
	return nil
}

func (m *metrics) build(w *linalg.Workspace, worker, task int) metric {
	return newMetric(w, m.ofTask(w, worker, task))
}

// of returns a task's metric, which may be in w's memory.
func (m *metrics) of(w *linalg.Workspace, worker, task int) metric {
	if task < len(m.held) {
		return m.held[task]
	}
	return m.build(w, worker, task)
}
