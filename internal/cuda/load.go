//go:build gpu

package cuda

import (
	"slices"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// engine solves a run of tasks. Only one engine works at a time, so a batch's engines share their
// scratch memory: the i-th buffer serves every engine's i-th request.
type engine interface {
	constants() []request
	scratch() []request
	// load uploads the constants, and sets the size of the workspace.
	load()
	workspace() *workspace
	// evaluate factorises the tasks from first on, and fills grads unless it is nil. After one task
	// without a gradient, the outcome has its coefficients, and predict and joint may follow.
	evaluate(first int, params []solver.Params, jitter float64, grads []solver.Gradient) ([]outcome, error)
	predict(f *fitted, q solver.Query, mean, variance []float64) error
	joint(f *fitted, q solver.Query, mean []float64, covariance linalg.Matrix) error
}

// maxBatchWords bounds the scratch memory of tasks that are solved together.
const maxBatchWords = 1 << 26

// Load implements offload.Backend.
func (d *gpu) Load(problems []*solver.Problem, solverName string) (offload.Tasks, error) {
	layouts := make([]offload.Layout, len(problems))
	for i, p := range problems {
		var err error
		layouts[i], err = offload.Arrange(p, solverName)
		if err != nil {
			return nil, err
		}
	}
	b := &batch{device: d, problems: problems, width: batchWidth(layouts)}
	for run := range slices.Chunk(layouts, b.width) {
		switch {
		case run[0].Kronecker:
			b.engines = append(b.engines, newKronecker(&d.session, run[0]))
		case run[0].Vecchia:
			b.engines = append(b.engines, newBlocks(&d.session, run[0].Problem))
		default:
			b.engines = append(b.engines, newDense(&d.session, run))
		}
	}
	err := d.do(func() error {
		err := b.load(&d.session)
		if err != nil {
			d.session.release(&b.memory)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return b, nil
}

// batchWidth returns how many tasks to solve together. It does not depend on the free memory, since
// the width can change a result's last bits.
func batchWidth(layouts []offload.Layout) int {
	for _, l := range layouts {
		p, first := l.Problem, layouts[0].Problem
		if l.Kronecker || l.Vecchia || len(p.Y) > offload.MaxBatchedRows || len(p.X) != len(first.X) || len(p.Features) != len(first.Features) {
			return 1
		}
	}
	if len(layouts) < 2 {
		return 1
	}
	words := 0
	for _, r := range newDense(nil, layouts).scratch() {
		words += r.words
	}
	return max(1, min(len(layouts), offload.MaxWidth, maxBatchWords*len(layouts)/words))
}

func (b *batch) load(s *session) error {
	var constants []request
	var scratch [][]request
	var sizes []int
	for _, e := range b.engines {
		constants = append(constants, e.constants()...)
		requests := e.scratch()
		scratch = append(scratch, requests)
		for i, r := range requests {
			if i == len(sizes) {
				sizes = append(sizes, 0)
			}
			sizes[i] = max(sizes[i], r.words)
		}
	}
	shared := make([]pointer, len(sizes))
	for i, words := range sizes {
		constants = append(constants, request{&shared[i], words})
	}
	if err := s.allocate(&b.memory, constants...); err != nil {
		return err
	}
	var work workspace
	for k, e := range b.engines {
		for i, r := range scratch[k] {
			*r.dst = shared[i]
		}
		e.load()
		work.words = max(work.words, e.workspace().words)
	}
	err := s.allocate(&b.memory, request{&work.data, work.words})
	for _, e := range b.engines {
		*e.workspace() = work
	}
	return err
}
