package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func seeded(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(1, stream)) }

func square(x float64) float64 { return x * x }

// withGap holds out the points with |x| < halfWidth.
func withGap(x, y []float64, halfWidth float64) (train, test table) {
	train.header, test.header = "x,y", "x,y"
	for i := range x {
		part := &train
		if math.Abs(x[i]) < halfWidth {
			part = &test
		}
		part.rows = append(part.rows, []float64{x[i], y[i]})
	}
	return train, test
}

func sinc() (train, test table) {
	x := floats.Span(make([]float64, 200), -15, 15)
	y := make([]float64, len(x))
	for i := range x {
		for _, centre := range []float64{-10, 0, 10} {
			angle := math.Pi * (x[i] - centre) // never 0 on this grid
			y[i] += math.Sin(angle) / angle
		}
	}
	return withGap(x, y, 4.5)
}

// drawProcess observes one draw of a Gaussian process, with noise of sd 0.05, at 150 uniform points of [−7, 7].
func drawProcess(random *rand.Rand, kernel func(lag float64) float64) (x, y []float64) {
	const n, noise = 150, 0.05
	x = make([]float64, n)
	white := mat.NewVecDense(n, nil)
	for i := range x {
		x[i] = 14*random.Float64() - 7
		white.SetVec(i, random.NormFloat64())
	}
	slices.Sort(x)
	covariance := mat.NewSymDense(n, nil)
	for i := range x {
		for j := range i {
			covariance.SetSym(i, j, kernel(x[i]-x[j]))
		}
		covariance.SetSym(i, i, kernel(0)+noise*noise)
	}
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		panic("the kernel is not positive definite")
	}
	var draw mat.VecDense
	draw.MulVec(factor.RawU().T(), white)
	return x, draw.RawVector().Data
}

func spectralMixture() (train, test table) {
	x, y := drawProcess(seeded(1), func(lag float64) float64 {
		const width = 0.05
		envelope := math.Exp(-2 * square(math.Pi*width*lag))
		return envelope * (math.Cos(2*math.Pi*0.2*lag) + 0.5*math.Cos(2*math.Pi*0.9*lag))
	})
	return withGap(x, y, 1)
}

func quasiPeriodicKernel(lag float64) float64 {
	const length, frequency = 5, 0.5
	return math.Exp(-lag*lag/(2*length*length) - 2*square(math.Sin(math.Pi*lag*frequency)))
}

func quasiPeriodic() (train, test table) {
	x, y := drawProcess(seeded(2), quasiPeriodicKernel)
	return withGap(x, y, 1.5)
}

const spectrumHeader = "frequency,density"

func flatStart() table {
	return table{spectrumHeader, [][]float64{{0, 1}, {4, 1}, {8, 1}}}
}

// noisyTrueStart is the quasi-periodic kernel's one-sided density, S(ω) = 4∫₀^∞ k(τ) cos 2πωτ dτ,
// plus the size of a normal error of sd 0.1, so that it stays positive.
func noisyTrueStart() table {
	const step, lags = 0.01, 4000
	random := seeded(3)
	start := table{header: spectrumHeader}
	for _, frequency := range floats.Span(make([]float64, 401), 0, 8) {
		integral := quasiPeriodicKernel(0) / 2 * step
		for i := 1; i < lags; i++ {
			lag := float64(i) * step
			integral += quasiPeriodicKernel(lag) * math.Cos(2*math.Pi*frequency*lag) * step
		}
		start.rows = append(start.rows, []float64{frequency, 4*integral + 0.1*math.Abs(random.NormFloat64())})
	}
	return start
}

// friedman is Friedman's first benchmark function, with unit noise and two inputs that do not matter.
func friedman() (train, test table) {
	random := seeded(4)
	rows := make([][]float64, 300)
	for i := range rows {
		x := make([]float64, 7)
		for d := range x {
			x[d] = random.Float64()
		}
		y := 10*math.Sin(math.Pi*x[0]*x[1]) + 20*square(x[2]-0.5) + 10*x[3] + 5*x[4]
		rows[i] = slices.Concat(x, []float64{y + random.NormFloat64()})
	}
	const header = "x1,x2,x3,x4,x5,x6,x7,y"
	return table{header, rows[:200]}, table{header, rows[200:]}
}

// gauges shares a signal of sudden storms among three tasks, each with its own drift and noise.
func gauges() (train, test table) {
	const days, header = 180, "gauge,day,level"
	random := seeded(6)
	runoff := make([]float64, days)
	for day := 1; day < days; day++ {
		if runoff[day] = 0.85 * runoff[day-1]; random.Float64() < 0.1 {
			runoff[day] += 0.3 + random.Float64()
		}
	}
	train.header, test.header = header, header
	for gauge, gain := range []float64{1, 0.6, 1.5} {
		drift := 0.0
		for day := range days {
			drift = 0.95*drift + 0.03*random.NormFloat64()
			part := &train
			if gauge == 0 && 70 <= day && day < 120 {
				part = &test
			}
			level := 2 + gain*runoff[day] + drift + 0.05*random.NormFloat64()
			part.rows = append(part.rows, []float64{float64(gauge + 1), float64(day), level})
		}
	}
	return train, test
}
