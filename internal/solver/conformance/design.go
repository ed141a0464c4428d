package conformance

import (
	"cmp"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/kernels"
	"fkl/internal/solver"
)

// Spacing is how an input's distinct values lie.
type Spacing int

// The spacings.
const (
	Even Spacing = iota
	Scattered
)

// Input describes one input, whose values span about 1.
type Input struct {
	Spacing Spacing
	Levels  int // how many distinct values; 0 means one for each row
}

// Design is the recipe of a Case. Its Name seeds the random numbers.
type Design struct {
	Name        string
	Rows        int
	Inputs      []Input
	Lattice     bool    // the rows are every combination of levels, and Rows is unused
	Missing     float64 // the share of rows that are then dropped
	Frequencies int     // for each input; 0 means a parametric kernel
	Period      float64 // of the grids; 0 means 3
	Features    int
	Noise       float64 // 0 means 0.05
	KnownNoise  bool
	Bernoulli   bool
	Zeros       bool // every third mass, and the last feature's variance, is zero
}

// origin keeps the inputs away from zero, where a solver that forgot to subtract would pass.
const origin = 0.25

// Case draws the data and the parameters.
func (d Design) Case() Case {
	seed := fnv.New64a()
	seed.Write([]byte(d.Name))
	rng := rand.New(rand.NewPCG(seed.Sum64(), 0))
	rows := d.rows(rng)
	problem := &solver.Problem{X: columns(rows), Bernoulli: d.Bernoulli}
	problem.Features = d.features(problem.X)
	for _, row := range rows {
		y := 0.3*rng.NormFloat64() + math.Sin(9*floats.Sum(row)) + row[0]/2
		if d.Bernoulli {
			y = math.Copysign(1, y)
		}
		problem.Y = append(problem.Y, y)
		if d.KnownNoise {
			problem.KnownNoise = append(problem.KnownNoise, 0.2*rng.Float64())
		}
	}
	if d.Frequencies > 0 {
		grid := kernels.Grid{Step: 1 / cmp.Or(d.Period, 3), Count: d.Frequencies}
		problem.Grids = slices.Repeat([]kernels.Grid{grid}, len(d.Inputs))
	}
	params := d.params(rng)
	query := solver.Query{X: columns(queryPoints(rng, rows))}
	query.Features = d.features(query.X)
	return Case{Name: d.Name, Problem: problem, Params: params, Query: query, Tolerance: tolerance(params.Noise)}
}

func (d Design) rows(rng *rand.Rand) [][]float64 {
	count := d.Rows
	if d.Lattice {
		count = 1
		for _, input := range d.Inputs {
			count *= input.Levels
		}
	}
	rows := make([][]float64, count)
	repeat := 1
	for _, input := range d.Inputs {
		levels := make([]float64, cmp.Or(input.Levels, count))
		for i := range levels {
			levels[i] = origin + float64(i)/float64(len(levels))
			if input.Spacing == Scattered {
				levels[i] = origin + rng.Float64()
			}
		}
		for i, shuffled := range rng.Perm(count) {
			level := shuffled
			if d.Lattice {
				level = i / repeat
			}
			rows[i] = append(rows[i], levels[level%len(levels)])
		}
		repeat *= len(levels)
	}
	rng.Shuffle(count, func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	rows = rows[int(d.Missing*float64(count)):]
	slices.SortFunc(rows, slices.Compare)
	return rows
}

// queryPoints mixes rows of the data, points among them and points beyond both ends.
func queryPoints(rng *rand.Rand, rows [][]float64) [][]float64 {
	points := [][]float64{rows[0], rows[len(rows)/2], rows[len(rows)-1]}
	for range 8 {
		point := make([]float64, len(rows[0]))
		for d := range point {
			point[d] = origin - 0.2 + 1.6*rng.Float64()
		}
		points = append(points, point)
	}
	return points
}

func columns(rows [][]float64) [][]float64 {
	x := make([][]float64, len(rows[0]))
	for _, row := range rows {
		for d, value := range row {
			x[d] = append(x[d], value)
		}
	}
	return x
}

// features returns a constant, a line in each input, then their powers.
func (d Design) features(x [][]float64) [][]float64 {
	var features [][]float64
	for j := range d.Features {
		power := (j + len(x) - 1) / len(x)
		column := slices.Clone(x[(j+len(x)-1)%len(x)])
		for i, value := range column {
			column[i] = math.Pow(value-origin-0.5, float64(power))
		}
		features = append(features, column)
	}
	return features
}

func (d Design) params(rng *rand.Rand) *solver.Params {
	params := &solver.Params{Noise: cmp.Or(d.Noise, 0.05), Offset: 0.3}
	for range d.Features {
		params.FeatureVariance = append(params.FeatureVariance, 0.2+rng.Float64())
	}
	if d.Zeros && d.Features > 0 {
		params.FeatureVariance[d.Features-1] = 0
	}
	if d.Frequencies == 0 {
		kernel := testKernel{1.3}
		for range d.Inputs {
			kernel = append(kernel, 10+30*rng.Float64())
		}
		params.Kernel = kernel
		return params
	}
	for range d.Inputs {
		mass := make([]float64, d.Frequencies)
		for i := range mass {
			if !d.Zeros || i%3 != 1 {
				mass[i] = math.Exp(rng.NormFloat64()) / (1 + float64(i*i)/16)
			}
		}
		floats.Scale((0.8+0.4*rng.Float64())/floats.Sum(mass), mass)
		params.Mass = append(params.Mass, mass)
	}
	return params
}

// testKernel is the kernel b[0]·exp(−Σ_d b[d+1]·lag_d²).
type testKernel []float64

func (b testKernel) Covariance(lag []float64) float64 {
	exponent := 0.0
	for d, tau := range lag {
		exponent -= b[d+1] * tau * tau
	}
	return b[0] * math.Exp(exponent)
}

func (b testKernel) AddGradient(dst, lag []float64, weight float64) {
	weighted := weight * b.Covariance(lag)
	dst[0] += weighted / b[0]
	for d, tau := range lag {
		dst[d+1] -= weighted * tau * tau
	}
}

func (testKernel) Separable() bool { return true }
