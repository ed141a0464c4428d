package posterior

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/sampler"
)

func TestRedrawingSpreadsKeepsThePriorAndTheLikelihood(t *testing.T) {
	m, rng := withSpreads.auto(randomTargets(1), 1), sampler.Stream(2)
	var spreads, owns, moves []float64
	for range 3000 {
		x := normals(rng, m.Layout().Size(), 1)
		noise, before := m.scalarValues(0, 1, x)[scalarNoise], x[m.layout.spreadsAt()]
		for range 3 {
			if err := m.redrawSpreads(x, rng); err != nil {
				t.Fatal(err)
			}
		}
		near(t, "the noise", []float64{m.scalarValues(0, 1, x)[scalarNoise] / noise}, []float64{1}, 1e-10)
		after := x[m.layout.spreadsAt()]
		spreads, owns, moves = append(spreads, after), append(owns, x[m.layout.taskAt(1)]), append(moves, after-before)
	}
	for name, values := range map[string][]float64{"spread": spreads, "own part": owns} {
		if mean, sd := stat.MeanStdDev(values, nil); math.Abs(mean) > 0.06 || math.Abs(sd-1) > 0.05 {
			t.Errorf("the %s has mean %.3f and sd %.3f, and is no longer standard normal", name, mean, sd)
		}
	}
	if sd := stat.StdDev(moves, nil); sd < 0.5 {
		t.Errorf("the spread moves by only %.2f", sd)
	}
}

func TestASpreadFollowsHowFarTheTasksDiffer(t *testing.T) {
	for _, ratio := range []float64{0.3, 2} {
		m, rng := shape{"panel", 200, shapes[1].roles, true, 0.5}.auto(randomTargets(3), 1), sampler.Stream(4)
		x := make([]float64, m.Layout().Size())
		for task := range m.Streams {
			x[m.layout.taskAt(task)+scalarNoise] = ratio * rng.NormFloat64()
		}
		for range 30 {
			if err := m.redrawSpreads(x, rng); err != nil {
				t.Fatal(err)
			}
		}
		if got := math.Exp(m.SpreadSD * x[m.layout.spreadsAt()+scalarNoise]); math.Abs(got/ratio-1) > 0.2 {
			t.Errorf("the tasks differ %v times as much as the prior says, and the spread is %.2f", ratio, got)
		}
	}
}

func TestTheOptimiserLeavesScalesAlone(t *testing.T) {
	m := withSpreads.auto(randomTargets(5), 1)
	m.HoldsLatentSD = true
	x := m.Start(1, nil)
	before := m.TaskPosition(2, x).Hypers[0]
	if err := m.Optimise(new(graph.AMSGrad), x, 0); err != nil {
		t.Fatal(err)
	}
	for j, after := range m.TaskPosition(2, x).Hypers[0] {
		if held := after == before[j]; held != (j == kernels.HyperLatentSD) {
			t.Errorf("hyperparameter %d went from %v to %v", j, before[j], after)
		}
	}
	near(t, "the spreads", m.SharedPosition(x).Spreads, make([]float64, m.layout.spreadsAt()), 0)
}
