package band

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// eventfulSeries has a feature of every kind that an expansion knows, and a dense one. With gaps it has runs of them, and single ones.
func eventfulSeries(n int, gaps bool) (*solver.Problem, *solver.Params) {
	rng := rand.New(rand.NewPCG(uint64(n), 1))
	p := &solver.Problem{X: make([][]float64, 1), Features: make([][]float64, 7), Grids: []kernels.Grid{{Step: 1 / 2.4, Count: n + 2}}}
	for site := range n {
		if gaps && site > 1 && site < n-1 && (site%29 == 7 || site/6 == n/12 || site/3 == n/15) {
			continue
		}
		x := float64(site) / float64(n)
		p.X[0], p.Y = append(p.X[0], x), append(p.Y, x+math.Sin(float64(site))+rng.NormFloat64()/4)
		wild, episode := float64(max(0, 1-site)), float64(max(0, site-n+4))
		for j, h := range []float64{1, 2*x - 1, 6*x*(x-1) + 1, math.Floor(x+0.3) - 0.3, wild, episode, rng.NormFloat64()} {
			p.Features[j] = append(p.Features[j], h)
		}
	}
	mass := make([]float64, n+2)
	for i := range mass {
		mass[i] = rng.ExpFloat64() / float64(4+i*i)
	}
	return p, &solver.Params{Mass: [][]float64{mass}, Noise: 0.01, Offset: 0.3, FeatureVariance: []float64{2, 0.5, 0.1, 1, 0, 3, 0.2}}
}

// bothWays returns the solver of p that uses the Gram matrix, and the one that uses solves.
func bothWays(tb testing.TB, p *solver.Problem) [2]*toeplitzSolver {
	tb.Helper()
	plan, _ := PlanToeplitz(p)
	built, err := plan.Build()
	if err != nil {
		tb.Fatal(err)
	}
	byGram, bySolves := *built.(*toeplitzSolver), *built.(*toeplitzSolver)
	byGram.expansion, bySolves.expansion = newExpansion(byGram.lattice, byGram.gaps, byGram.features), nil
	return [2]*toeplitzSolver{&byGram, &bySolves}
}

func gradientFor(p *solver.Params) *solver.Gradient {
	shape := p.Clone()
	return &solver.Gradient{Mass: shape.Mass, FeatureVariance: shape.FeatureVariance}
}

// fewResults returns the posterior of the coefficients, and predictions one and nine sites ahead.
func fewResults(t *testing.T, s *toeplitzSolver, p *solver.Params) []float64 {
	t.Helper()
	w, last := new(linalg.Workspace), s.lattice.Size-1
	q := solver.Query{X: [][]float64{{s.lattice.At(last + 1), s.lattice.At(last + 9)}}, Features: slices.Repeat([][]float64{{1, -0.5}}, len(s.features))}
	mean, variance := make([]float64, 2), make([]float64, 2)
	beta, covariance, err := solver.Coefficients(w, s, p)
	if err != nil || !s.PredictFew(w, p, q, mean, variance) || s.predictByGram(w, p, q, mean, variance) != (s.expansion != nil) {
		t.Fatal("no prediction", err)
	}
	return slices.Concat(beta, covariance.Data, mean, variance)
}

func TestTheGramMatrixGivesWhatSolvesDo(t *testing.T) {
	w := new(linalg.Workspace)
	for _, n := range []int{1, 2, 3, 5, 17, 63, 129, 700, 2000} {
		for _, gaps := range []bool{false, true} {
			problem, p := eventfulSeries(n, gaps)
			ways := bothWays(t, problem)
			if dense := len(ways[0].expansion.dense); n > 16 && dense != 1 {
				t.Errorf("%d sites: %d features are taken as dense, want 1", n, dense)
			}
			var results [2][]float64
			for i, s := range ways {
				grad := gradientFor(p)
				value, err := s.LogLikelihood(w, p, grad)
				if err != nil {
					t.Fatal(err)
				}
				linalg.Mul(grad.Mass[0], grad.Mass[0], p.Mass[0])
				results[i] = slices.Concat([]float64{value, grad.Noise, grad.Offset}, grad.FeatureVariance, grad.Mass[0], fewResults(t, s, p))
			}
			for i, want := range results[1] {
				if got := results[0][i]; !(math.Abs(got-want) < 1e-7*max(1, math.Abs(want))) {
					t.Errorf("%d sites, gaps %v: result %d is %v, want %v", n, gaps, i, got, want)
					break
				}
			}
		}
	}
}

func TestTheGramMatrixHasTheGradientOfItsValue(t *testing.T) {
	problem, p := eventfulSeries(90, true)
	s, w, grad := bothWays(t, problem)[0], new(linalg.Workspace), gradientFor(p)
	value := func(grad *solver.Gradient) float64 {
		v, err := s.LogLikelihood(w, p, grad)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	value(grad)
	for at, want := range map[*float64]float64{
		&p.Noise: grad.Noise, &p.Offset: grad.Offset, &p.Mass[0][1]: grad.Mass[0][1], &p.Mass[0][40]: grad.Mass[0][40],
		&p.FeatureVariance[2]: grad.FeatureVariance[2], &p.FeatureVariance[5]: grad.FeatureVariance[5], &p.FeatureVariance[6]: grad.FeatureVariance[6],
	} {
		centre, nudge := *at, 1e-4**at
		*at = centre + nudge
		above := value(nil)
		*at = centre - nudge
		got := (above - value(nil)) / (2 * nudge)
		*at = centre
		if !(math.Abs(got-want) < 1e-5*max(1, math.Abs(want))) {
			t.Errorf("at %g the difference is %v, and the gradient %v", centre, got, want)
		}
	}
}

func BenchmarkGramAgainstSolves(b *testing.B) {
	for _, n := range []int{24, 120, 960, 8192} {
		for _, gaps := range []bool{false, true} {
			problem, p := eventfulSeries(n, gaps && n < 8192)
			if !gaps {
				problem.Features, p.FeatureVariance = problem.Features[:3], p.FeatureVariance[:3]
			}
			ways, w, grad := bothWays(b, problem), new(linalg.Workspace), gradientFor(p)
			pays := ways[0].expansion.pays(n, len(ways[0].gaps), ways[0].features)
			for i, name := range []string{"gram", "solves"} {
				b.Run(fmt.Sprintf("sites=%d,gaps=%d,features=%d,pays=%v/%s", n, len(ways[i].gaps), len(problem.Features), pays, name), func(b *testing.B) {
					quickest := time.Hour // which a busy machine does not disturb
					for b.Loop() {
						start := time.Now()
						if _, err := ways[i].LogLikelihood(w, p, grad); err != nil {
							b.Fatal(err)
						}
						quickest = min(quickest, time.Since(start))
					}
					b.ReportMetric(float64(quickest), "ns/op")
				})
			}
		}
	}
}
