package solvertest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// lineSpectrum is a power law with lines, at fractions of the top frequency, and a rough surface.
func lineSpectrum(rng *rand.Rand, count int, knee, slope float64, lines ...float64) []float64 {
	mass := make([]float64, count)
	for i := range mass {
		f := float64(i) / float64(count) / knee
		mass[i] = math.Exp(rng.NormFloat64()/2) * math.Pow(1+f*f, -slope)
	}
	floats.Scale(0.5/floats.Sum(mass), mass)
	for _, line := range lines {
		mass[int(line*float64(count))] += 0.5 / float64(len(lines))
	}
	return mass
}

func constantAndLines(x [][]float64) [][]float64 {
	return append([][]float64{slices.Repeat([]float64{1}, len(x[0]))}, x...)
}

// simulate draws y from the model, at rows in one or two inputs that span about 1.
func simulate(rng *rand.Rand, x [][]float64, step, noise float64, mass ...[]float64) conformance.Case {
	p := &solver.Problem{X: x, Features: constantAndLines(x)}
	params := &solver.Params{Mass: mass, Noise: noise, Offset: 0.2, FeatureVariance: slices.Repeat([]float64{0.5}, len(p.Features))}
	var w linalg.Workspace
	for d := range x {
		p.Grids = append(p.Grids, kernels.Grid{Step: step, Count: len(mass[d])})
	}
	for row := range x[0] {
		p.Y = append(p.Y, 0.7*x[0][row]+math.Sqrt(noise)*rng.NormFloat64())
	}
	// f is a sum of random series in the first input, each times one wave in the second.
	fourier := linalg.NewFourier(len(mass[0]))
	points, samples, values := fourier.Points(x[0], step), make([]float64, fourier.Samples()), make([]float64, len(p.Y))
	addSeries := func(times func(row int) float64) {
		re, im := slices.Clone(mass[0]), slices.Clone(mass[0])
		for i, m := range mass[0] {
			re[i], im[i] = math.Sqrt(m)*rng.NormFloat64(), math.Sqrt(m)*rng.NormFloat64()
		}
		fourier.Synthesise(&w, samples, re, im)
		points.Evaluate(&w, values, samples)
		for row, value := range values {
			p.Y[row] += value * times(row)
		}
	}
	if len(x) == 1 {
		addSeries(func(int) float64 { return 1 })
	} else {
		for i, m := range mass[1] {
			for _, wave := range []func(float64) float64{math.Cos, math.Sin} {
				addSeries(func(row int) float64 { return math.Sqrt(m) * wave(2*math.Pi*step*float64(i)*x[1][row]) })
			}
		}
	}
	return conformance.Case{Problem: p, Params: params, Tolerance: 1e-8}
}

// QueryAt returns the query at x, with the features of the simulated cases.
func QueryAt(x ...[]float64) solver.Query { return solver.Query{X: x, Features: constantAndLines(x)} }

// Texture simulates a patterned image. The query is its holes, or every pixel if it has none.
func Texture(width, height int, hole func(column, row int) bool) conformance.Case {
	rng := rand.New(rand.NewPCG(7, 7))
	kept, holes := make([][]float64, 2), make([][]float64, 2)
	for column := range width {
		for row := range height {
			x := kept
			if hole != nil && hole(column, row) {
				x = holes
			}
			x[0], x[1] = append(x[0], float64(column)/float64(height)), append(x[1], float64(row)/float64(height))
		}
	}
	count := 3 * height / 2
	c := simulate(rng, kept, 1.0/3, 0.01, lineSpectrum(rng, count, 0.2, 1.5, 0.15, 0.3), lineSpectrum(rng, count, 0.2, 1.5, 0.2))
	c.Query = QueryAt(holes...)
	if hole == nil {
		c.Query = QueryAt(kept...)
	}
	return c
}

// ScatteredHoles drops a share of the pixels at random.
func ScatteredHoles(share float64) func(int, int) bool {
	rng := rand.New(rand.NewPCG(8, 8))
	return func(int, int) bool { return rng.Float64() < share }
}

// BlockHole drops a rectangle of pixels.
func BlockHole(left, top, width, height int) func(int, int) bool {
	return func(column, row int) bool {
		return column >= left && column < left+width && row >= top && row < top+height
	}
}

// SeasonalSeries simulates a red spectrum with sharp lines, 10⁸ times its floor. The query holds
// some of the gaps, a run of forecasts, and a few cells farther out on both sides.
func SeasonalSeries(cells int, gap func(cell int) bool) conformance.Case {
	rng := rand.New(rand.NewPCG(9, 9))
	var x, asked []float64
	for cell := range cells {
		if at := float64(cell) / float64(cells); gap == nil || !gap(cell) {
			x = append(x, at)
		} else {
			asked = append(asked, at)
		}
	}
	rng.Shuffle(len(asked), func(i, j int) { asked[i], asked[j] = asked[j], asked[i] })
	asked = asked[:min(len(asked), 60)]
	for cell := range 24 {
		asked = append(asked, float64(cells+cell)/float64(cells), float64((cell-8)*(cells/10))/float64(cells))
	}
	c := simulate(rng, [][]float64{x}, 3.0/8, 1e-5, lineSpectrum(rng, 4*cells/3+1, 0.01, 1.5, 1.0/24, 2.0/24, 1.0/168))
	c.Query = QueryAt(asked)
	return c
}

// ScatteredRows simulates random rows, none of them where empty says. The query runs along the
// diagonal, and beyond both ends.
func ScatteredRows(rows, frequencies, inputs int, noise float64, empty func(x []float64) bool) conformance.Case {
	rng := rand.New(rand.NewPCG(11, 11))
	var points [][]float64
	for len(points) < rows {
		if point := []float64{rng.Float64(), rng.Float64()}[:inputs]; empty == nil || !empty(point) {
			points = append(points, point)
		}
	}
	slices.SortFunc(points, slices.Compare)
	x, asked, mass := make([][]float64, inputs), make([][]float64, inputs), make([][]float64, inputs)
	for d := range x {
		for _, point := range points {
			x[d] = append(x[d], point[d])
		}
		for i := range 80 {
			asked[d] = append(asked[d], -0.2+1.5*float64(i)/80+0.01*rng.Float64())
		}
		mass[d] = lineSpectrum(rng, frequencies, 0.05, 2)
	}
	step := 0.25
	if inputs == 1 {
		step, mass[0] = 3.0/8, lineSpectrum(rng, frequencies, 0.02, 1.5, 0.1, 0.23)
	}
	c := simulate(rng, x, step, noise, mass...)
	c.Query = QueryAt(asked...)
	return c
}

// MixedInputs returns continuous inputs, then ones with a few uneven levels.
func MixedInputs(continuous, discrete int) []conformance.Input {
	inputs := slices.Repeat([]conformance.Input{{Spacing: conformance.Scattered}}, continuous)
	for d := range discrete {
		inputs = append(inputs, conformance.Input{Spacing: conformance.Scattered, Levels: 4 + 6*d})
	}
	return inputs
}

// LongScatteredSeries moves evenly spaced rows by multiples of the golden ratio.
func LongScatteredSeries(rows, frequencies int) *solver.Problem {
	p := conformance.Design{Rows: 1, Inputs: []conformance.Input{{Spacing: conformance.Scattered}}, Frequencies: frequencies}.Case().Problem
	x, y := make([]float64, rows), make([]float64, rows)
	for n := range x {
		x[n] = (float64(n) + math.Mod(float64(n)*math.Phi, 1)) / float64(rows)
		y[n] = 1 - 5*x[n]*x[n] + float64(n%7)
	}
	p.X, p.Y, p.Features = [][]float64{x}, y, [][]float64{slices.Repeat([]float64{1}, rows), x}
	return p
}
