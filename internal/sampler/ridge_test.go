package sampler

import (
	"math"
	"testing"

	"fkl/internal/linalg"
)

// curvedTarget observes that x_0 + sin 2x_1 is 0, with the given precision.
type curvedTarget struct{ smoothTarget }

func (curvedTarget) Layout() Layout { return Layout{PerTask: 2, Streams: []uint64{11}} }

func (c curvedTarget) Gradients(_, _ int, x, grad, values []float64, _ []bool) error {
	across, err := c.Ridge(0, 0, x, nil, grad)
	linalg.Scale(-c.precision*across, grad)
	values[0] = -c.precision * across * across / 2
	return err
}

func (c curvedTarget) Curvature(_, _ []float64) ([]Curvature, TaskCurvature, error) {
	return nil, func(*linalg.Workspace, int, int) []Curvature {
		return []Curvature{{Scalars: linalg.Reshape([]float64{c.precision, 0, 0, 3}, 2, 2)}}
	}, nil
}

func (curvedTarget) RidgeAt(int) int { return 0 }

func (curvedTarget) Ridge(_, _ int, x, _, grad []float64) (float64, error) {
	grad[0], grad[1] = 1, 2*math.Cos(2*x[1])
	return x[0] + math.Sin(2*x[1]), nil
}

func TestTrajectoriesFollowACurvedRidge(t *testing.T) {
	const precision = 1e4
	target := curvedTarget{smoothTarget{linearTarget{precision: precision}}}
	traces := run(t, target, Schedule{Warmup: 100, Kept: 20000, MaxLeapfrogSteps: 8}, 1)
	// With x_0 integrated out, sin 2x_1 is observed to be 0 with the variance 1 + 1/precision.
	var total, squares, sines float64
	for x := -8.0; x < 8; x += 0.001 {
		sin := math.Sin(2 * x)
		weight := math.Exp(-(x*x + sin*sin/(1+1/precision)) / 2)
		total, squares, sines = total+weight, squares+weight*x*x, sines+weight*sin*sin
	}
	checkMoments(t, "along the ridge", traces[1], 0, squares/total)
	checkMoments(t, "the sheared coordinate", traces[0], 0, sines/total)
}
