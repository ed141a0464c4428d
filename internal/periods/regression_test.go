package periods

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
)

// plainLogLikelihood is that of some rows, by a dense covariance matrix and the textbook's kernels.
func plainLogLikelihood(s *sample, h *hypothesis, rows []int) float64 {
	variances, gains := s.whiteVariances(&h.noise)
	shares := h.basis().shares()
	columns := func(row int) []float64 {
		dst := make([]float64, 2*len(shares))
		h.basis().fill(dst, s.t[row], gains[row])
		return dst
	}
	c, x := mat.NewSymDense(len(rows), nil), mat.NewDense(len(rows), len(s.known), nil)
	for a, i := range rows {
		for b, j := range rows[:a+1] {
			lag := math.Abs(s.t[i]-s.t[j]) / s.lengths[h.length]
			k := gains[i] * gains[j] * (1 - whiteShares[h.share]) * []float64{0, 1, 1 + lag}[h.process] * math.Exp(-lag)
			left, right := columns(i), columns(j)
			for column := range left {
				k += h.variance() * shares[column/2] * left[column] * right[column]
			}
			c.SetSym(a, b, k)
		}
		c.SetSym(a, a, c.At(a, a)+variances[i])
		for column, values := range s.known {
			x.Set(a, column, values[i])
		}
	}
	var inverse, gram mat.Dense
	var pulled, projected, fitted mat.VecDense
	y := mat.NewVecDense(len(rows), linalg.Pick(s.y, rows))
	if inverse.Inverse(c) != nil {
		return math.NaN()
	}
	gram.Product(x.T(), &inverse, x)
	pulled.MulVec(&inverse, y)
	projected.MulVec(x.T(), &pulled)
	if fitted.SolveVec(&gram, &projected) != nil {
		return math.NaN()
	}
	q, freedom := mat.Dot(y, &pulled)-mat.Dot(&fitted, &projected), float64(len(rows)-len(s.known))
	logDetC, _ := mat.LogDet(c)
	logDetGram, _ := mat.LogDet(&gram)
	logGamma, _ := math.Lgamma(freedom / 2)
	return logGamma - (freedom*math.Log(math.Pi*q)+logDetC+logDetGram)/2
}

func TestTheFilterGivesTheDenseLikelihoodAndLeavesRowsOut(t *testing.T) {
	var series []Series
	for task := range 2 {
		own := observe(uint64(task), nights(uint64(task), 14), 0.5, func(x float64) float64 { return math.Sin(x / 50) })
		own.Known = [][]float64{slices.Clone(own.X)}
		for i := range own.X {
			own.Error = append(own.Error, 1+float64(i%3))
		}
		series = append(series, own)
	}
	s := newSample(new(linalg.Workspace), series, Options{})
	s.rounding = 0
	for process := range processes {
		for _, h := range []hypothesis{{}, {frequency: 41.3, shape: rounded, strength: 1}, {frequency: 9.1, dips: 2, width: 4, centre: 0.3, strength: 2}} {
			h.noise = noise{process: process, length: 2, share: 2, floor: 2, gains: [mostMerged]int{3, -2}, levels: [mostMerged]int{-1, 1}, outliers: []int{0, 11}}
			var rows []int
			for row := range s.t {
				if !slices.Contains(h.outliers, row) {
					rows = append(rows, row)
				}
			}
			want := plainLogLikelihood(s, &h, rows)
			s.withRegression(&h, h.basis(), func(r *regression) {
				if got := r.logLikelihood(h.variance()); !(math.Abs(got-want) < 1e-6) {
					t.Errorf("%+v has the log-likelihood %v, want %v", h, got, want)
				}
			})
			var densities []float64
			s.withSolution(&h, func(solved solution) { densities = solved.leaveOneOut() })
			for _, place := range []int{0, 10, len(rows) - 1} {
				given := want - plainLogLikelihood(s, &h, slices.Delete(slices.Clone(rows), place, place+1))
				if got := densities[rows[place]]; !(math.Abs(got-given) < 1e-6) {
					t.Errorf("%+v gives row %d the log density %v, want %v", h, rows[place], got, given)
				}
			}
		}
	}
}

func TestAWaveIsTheFourierSeriesOfItsEclipsesAndHasTheirSlope(t *testing.T) {
	coefficients := []float64{0.1, -0.2, 0.05, 0.1, 2, 1, 0.3, -0.2, 0.1, 0.2}
	for _, width := range eclipseWidths {
		e := eclipses{frequency: 1, centre: 0.9, width: width, dips: 2}
		wave, columns := e.wave(coefficients), make([]float64, len(coefficients))
		mean := math.Sqrt(2*math.Pi) * width * (coefficients[4] + coefficients[5]) // which a wave leaves out
		for phase := 0.0; phase < 1; phase += 0.0037 {
			e.fill(columns, phase, 1)
			if got, want := mean+wave.At(phase), linalg.Dot(columns, coefficients); math.Abs(got-want) > 0.01 {
				t.Fatalf("with the width %v the wave is %v at %v, want %v", width, got, phase, want)
			}
			const step = 1e-6
			if got, want := wave.Derivative().At(phase), (wave.At(phase+step)-wave.At(phase-step))/(2*step); math.Abs(got-want) > 1e-4 {
				t.Fatalf("the slope at %v is %v, want %v", phase, got, want)
			}
		}
	}
}

func TestClimbingSumsANormalDensity(t *testing.T) {
	for _, sd := range []float64{0.3, 1, 3} {
		for name, by := range map[string]climber{"climb": climb, "climbSmooth": climbSmooth} {
			place := 9
			peak, width := by(&place, -30, 30, func() float64 { return logNormalMass(place, 1, -2.25, sd) })
			if place != -2 || math.Abs(peak+width) > 0.1 {
				t.Errorf("%s with the sd %v ends at %d with the log sum %v, want -2 and 0", name, sd, place, peak+width)
			}
		}
	}
}
