package conformance

import (
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

func TestReferenceGradientMatchesFiniteDifferences(t *testing.T) {
	for _, c := range Cases() {
		if err := CheckGradient(Reference(c.Problem), c); err != nil {
			t.Error(err)
		}
	}
}

// skewed spoils a solver's gradient.
type skewed struct {
	solver.Solver
	spoil func(*solver.Gradient)
}

func (s skewed) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	value, err := s.Solver.LogLikelihood(w, p, grad)
	if grad != nil {
		s.spoil(grad)
	}
	return value, err
}

func TestChecksCatchSmallErrors(t *testing.T) {
	c := Design{Rows: 20, Inputs: []Input{{Spacing: Scattered}}, Frequencies: 10, Features: 2}.Case()
	right := Reference(c.Problem)
	if err := Check(func(*solver.Problem) (solver.Solver, error) { return right, nil }, c); err != nil {
		t.Fatal(err)
	}
	for name, spoil := range map[string]func(*solver.Gradient){
		"mass":     func(g *solver.Gradient) { g.Mass[0][0] += 1e-3 },
		"noise":    func(g *solver.Gradient) { g.Noise += 1e-2 },
		"offset":   func(g *solver.Gradient) { g.Offset += 1e-3 },
		"variance": func(g *solver.Gradient) { g.FeatureVariance[1] += 1e-3 },
	} {
		if wrong := (skewed{right, spoil}); CheckLikelihood(wrong, c) == nil || CheckGradient(wrong, c) == nil {
			t.Errorf("a wrong derivative by the %s passed", name)
		}
	}
	other := *c.Problem
	other.Y = append([]float64{other.Y[0] + 1e-6}, other.Y[1:]...)
	if wrong := Reference(&other); CheckLikelihood(wrong, c) == nil || CheckPosterior(wrong, c) == nil {
		t.Error("a solver of other data passed")
	}
}
