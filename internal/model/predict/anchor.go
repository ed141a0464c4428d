package predict

import (
	"fmt"

	"fkl/internal/augment"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// anchor conditions on a variant's mean kernel, if its solver can share that work among the draws.
// Otherwise it returns nil.
func (p *Predictor) anchor(c *conditioned, v *variant) (solver.Anchor, error) {
	base, mean := v.batch.Task(0), v.latent.Problem.Guide
	if _, anchors := base.(solver.Anchored); !anchors || mean == nil || base.Info().Approximation == "" {
		return nil, nil
	}
	var states []augment.State
	for _, j := range v.kernels {
		states = append(states, c.draws[j].State)
	}
	typical, err := v.latent.Solver(base, augment.Typical(states))
	if err != nil {
		return nil, err
	}
	anchor, err := typical.(solver.Anchored).Anchor(&linalg.Workspace{Threads: p.Threads()}, mean)
	if err != nil {
		return nil, fmt.Errorf("conditioning on the mean kernel: %w", err)
	}
	return anchor, nil
}
