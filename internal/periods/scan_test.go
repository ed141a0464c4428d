package periods

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
)

// weightedRows returns random times in spans, weights, and residuals about the weighted mean times those.
func weightedRows(rows int) (t, y, weights, alpha []float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range rows {
		t, y, weights = append(t, rng.Float64()-0.5), append(y, rng.NormFloat64()), append(weights, 0.5+rng.Float64())
	}
	slices.Sort(t)
	mean := linalg.Dot(y, weights) / linalg.Sum(weights)
	for i := range y {
		y[i] -= mean
		alpha = append(alpha, weights[i]*y[i])
	}
	return t, y, weights, alpha
}

func TestTheScanIsWeightedLeastSquaresAcrossItsBlocks(t *testing.T) {
	times, y, weights, alpha := weightedRows(37)
	power := scan(new(linalg.Workspace), times, alpha, weights, 5000).power
	for _, k := range []int{1, 7, 510, 511, 512, 1022, 1023, 1024, 2045, 2046, 4999} {
		gram, right := mat.NewSymDense(3, nil), mat.NewVecDense(3, nil)
		for i, at := range times {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / oversampling * at)
			row := mat.NewVecDense(3, []float64{1, cos, sin})
			gram.SymRankOne(gram, weights[i], row)
			right.AddScaledVec(right, weights[i]*y[i], row)
		}
		for j := 1; j < 3; j++ {
			gram.SetSym(j, j, gram.At(j, j)+shrinkage*linalg.Sum(weights))
		}
		var coefficients mat.VecDense
		if err := coefficients.SolveVec(gram, right); err != nil {
			t.Fatal(err)
		}
		if want := mat.Dot(&coefficients, right); math.Abs(power[k]-want) > 1e-9 {
			t.Errorf("frequency %d has the power %v, want %v", k, power[k], want)
		}
	}
}

func TestHarmonicSumsTakeEachHarmonicOnce(t *testing.T) {
	power := make([]float64, 400)
	for k := range power {
		power[k] = float64(k * k)
	}
	sums := slices.Clone(power)
	for _, order := range orders {
		addHarmonics(sums, power, order.harmonics)
		const top = 16 * 21
		want := 0.0
		for h := 1; h <= order.harmonics; h++ {
			want += power[top*h/order.harmonics]
		}
		if sums[top] != want {
			t.Errorf("%d harmonics sum to %v, want %v", order.harmonics, sums[top], want)
		}
	}
}

// BenchmarkScan is a star's. It reports the quickest run, which other load disturbs the least.
func BenchmarkScan(b *testing.B) {
	const rows, count = 55, oversampling * mostCycles
	times, _, weights, alpha := weightedRows(rows)
	w, least := new(linalg.Workspace), time.Hour
	for b.Loop() {
		began := time.Now()
		scan(w, times, alpha, weights, count)
		least = min(least, time.Since(began))
	}
	b.ReportMetric(1000*least.Seconds(), "least-ms")
	b.ReportMetric(rows, "rows")
	b.ReportMetric(count, "frequencies")
	b.ReportMetric(oversampling, "per-cycle")
}
