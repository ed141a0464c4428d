package kernels

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
)

func normals(rng *rand.Rand, n int, sd float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = sd * rng.NormFloat64()
	}
	return values
}

func TestLatentIsStationaryAndCloseToMatern(t *testing.T) {
	const bins, sd, length = 40, 1.7, 8.0
	latent := NewLatent(sd, length)
	columns := make([][]float64, bins)
	for j := range columns {
		z := make([]float64, bins)
		z[j], columns[j] = 1, make([]float64, bins)
		latent.Colour(columns[j], z)
	}
	for a := range bins {
		for b := range a + 1 {
			covariance := 0.0
			for _, column := range columns {
				covariance += column[a] * column[b]
			}
			r := math.Sqrt(3) * float64(a-b) / length
			tolerance := 0.01 * sd * sd
			if a == b {
				tolerance = 1e-12
			}
			if want := sd * sd * (1 + r) * math.Exp(-r); math.Abs(covariance-want) > tolerance {
				t.Fatalf("covariance of bins %d and %d is %g, want %g", a, b, covariance, want)
			}
		}
	}
}

func TestWhiteningUndoesColour(t *testing.T) {
	latent, z := NewLatent(0.6, 3), normals(rand.New(rand.NewPCG(1, 1)), 12, 1)
	e := make([]float64, 2+len(z))
	latent.Colour(e[2:], z)
	for i, want := range z {
		older, last, own := latent.Whitening(i)
		if got := older*e[i] + last*e[i+1] + own*e[i+2]; math.Abs(got-want) > 1e-12 {
			t.Errorf("z[%d] = %g, want %g", i, got, want)
		}
	}
}

func TestSpectrumGradientMatchesFiniteDifferences(t *testing.T) {
	grid := Grid{Step: 0.25, Count: 33}
	for name, design := range map[string]Design{
		"irregular series": {Grid: grid, Role: Series},
		"two seasons":      {Grid: grid, Role: Series, Spacing: 1.0 / 16, Seasons: []float64{0.25, 1}},
		"multiscale":       {Grid: grid, Role: Series, Spacing: 1.0 / 16, Seasons: []float64{0.25, 1}, Form: Multiscale},
		"ordered":          {Grid: grid, Role: Ordered, Spacing: 1.0 / 16, Seasons: []float64{0.5}},
		"covariate":        {Grid: grid, Role: Covariate},
		"category":         {Grid: Grid{Step: 1, Count: 3}, Role: Category, Spacing: 0.2},
	} {
		t.Run(name, func(t *testing.T) {
			s, rng := NewSpectrum(design), rand.New(rand.NewPCG(2, 2))
			m, n := len(s.Priors), s.Grid.Count
			x, weights := normals(rng, m+2*n, 0.5), normals(rng, n, 1)
			var tape Tape
			value := func(x []float64) float64 {
				mass := make([]float64, n)
				s.Forward(new(linalg.Workspace), &tape, mass, x[:m], x[m:m+n], x[m+n:])
				return floats.Dot(mass, weights)
			}
			want := fd.Gradient(nil, value, x, &fd.Settings{Formula: fd.Central})
			value(x)
			got := append(make([]float64, m+n), weights...)
			s.Backward(new(linalg.Workspace), &tape, got[m+n:], got[:m], got[m:m+n], x[m:m+n])
			if !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("gradient\n%v, want\n%v", got, want)
			}

			x[hyperLevel] = 4 // where the cap is felt
			jacobian, differences := linalg.NewMatrix(m, n), mat.NewDense(n, m, nil)
			fd.Jacobian(differences, func(logs, white []float64) {
				value(slices.Concat(white, x[m:]))
				linalg.Log(logs, tape.Raw)
			}, x[:m], &fd.JacobianSettings{Formula: fd.Central})
			value(x)
			s.Jacobian(new(linalg.Workspace), &tape, jacobian, x[m:m+n])
			if !mat.EqualApprox(mat.NewDense(m, n, jacobian.Data), differences.T(), 1e-7) {
				t.Errorf("Jacobian\n%v, want\n%v", jacobian.Data, mat.Formatted(differences.T()))
			}
		})
	}
}

func TestCategoriesAreEquallyFarApart(t *testing.T) {
	for count := 3; count <= 6; count++ {
		s := NewSpectrum(Design{Grid: Grid{Step: 1, Count: count/2 + 1}, Role: Category, Spacing: 1 / float64(count)})
		rng, mass := rand.New(rand.NewPCG(3, 3)), make([]float64, s.Grid.Count)
		s.Forward(new(linalg.Workspace), new(Tape), mass, normals(rng, len(s.Priors), 1), normals(rng, len(mass), 1), normals(rng, len(mass), 1))
		first := s.Grid.Covariance(mass, s.Spacing)
		for apart := 2; apart < count; apart++ {
			if got := s.Grid.Covariance(mass, float64(apart)*s.Spacing); math.Abs(got-first) > 1e-12 || got <= 0 || got >= 1 {
				t.Errorf("of %d categories, neighbours correlate %g and those %d apart %g", count, first, apart, got)
			}
		}
	}
}

func TestSeasonPeaksAtItsHarmonics(t *testing.T) {
	const binsPerHarmonic = 10
	grid := Grid{Step: 0.25, Count: 41}
	peaks := make([]float64, grid.Count)
	newSeason(grid, 1/(binsPerHarmonic*grid.Step)).forward(peaks, []float64{math.Log(2), math.Log(0.01), 0})
	onHarmonics := 0.0
	for i := binsPerHarmonic; i < grid.Count; i += binsPerHarmonic {
		onHarmonics += peaks[i]
	}
	if total := floats.Sum(peaks); math.Abs(total-2) > 1e-12 || onHarmonics < 0.98*total || peaks[0] != 0 {
		t.Errorf("variance %g with %g on the harmonics and %g at 0; want 2, nearly all, and 0", total, onHarmonics, peaks[0])
	}
}

// A pilot's window of 300 steps starts the chains of a series eight times as long.
func TestRescaleKeepsTheDensityInSteps(t *testing.T) {
	const short, stretch, period, gain = 300.0, 8, 9600, 0.5
	for _, form := range []Form{Basic, Multiscale} {
		masses := func(span float64, white []float64) []float64 {
			s := NewSpectrum(Design{Grid: Grid{Step: span / period, Count: period/2 + 1}, Spacing: 1 / span, Seasons: []float64{24 / span}, Form: form})
			white = slices.Clone(white[:len(s.Priors)])
			if span != short {
				s.Rescale(white, stretch, gain)
			}
			mass := make([]float64, s.Grid.Count)
			s.Forward(new(linalg.Workspace), new(Tape), mass, white, make([]float64, len(mass)), nil)
			return mass
		}
		white := normals(rand.New(rand.NewPCG(4, 4)), 16, 0.5)
		white[hyperLevel] = -1.5 // clear of the cap
		want, got := masses(short, white), masses(stretch*short, white)
		for i := 3 * period / int(short); i < len(want); i++ { // the walks level off by the span
			if ratio := got[i] / (gain * want[i]); math.Abs(ratio-1) > 0.12 {
				t.Fatalf("form %d: bin %d has %.3f times its mass", form, i, ratio)
			}
		}
	}
}
