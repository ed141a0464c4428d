package dense

import (
	"math"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// A wave at any x is a weighted sum of its values at the nearest nodes of a fine even mesh:
//
//	exp(2πiωx) = Σ_j ψ(x − t_j)·exp(2πiωt_j)/ψ̂(ω),
//
// to about 1e-13, for the window ψ below. So k(x − x′) = Σ_jl ψ(x − t_j)·c(t_j − t_l)·ψ(x′ − t_l),
// where c has the masses mass_i/ψ̂(ω_i)². This is positive semi-definite whatever the error.
const (
	meshTaps        = 14
	meshOversample  = 4 // nodes to the shortest period, at least
	meshWindowShape = math.Pi * meshTaps * (1 - 1.0/meshOversample)
)

// mesh divides one period of a grid into cells.
type mesh struct {
	grid   kernels.Grid
	origin float64
	cells  int
}

func newMesh(grid kernels.Grid, origin float64) mesh {
	return mesh{grid: grid, origin: origin, cells: linalg.FFTSize(max(stripWidth, meshOversample*grid.Count))}
}

// locate returns the cell of x, which numbers the first of its nodes too, and how far into it x lies.
func (m mesh) locate(x float64) (cell int32, fraction float64) {
	periods := (x - m.origin) * m.grid.Step
	position := (periods - math.Floor(periods)) * float64(m.cells)
	if math.IsNaN(position) {
		return 0, position
	}
	return int32(position), position - math.Floor(position)
}

// place fills the first node and the meshTaps weights of each x.
func (m mesh) place(starts []int32, weights, x []float64) {
	for i, value := range x {
		var fraction float64
		starts[i], fraction = m.locate(value)
		for t := range meshTaps {
			weights[i*meshTaps+t] = meshWindow((fraction + float64(meshTaps/2-1-t)) / (meshTaps / 2))
		}
	}
}

// meshWindow is the Kaiser-Bessel pair's 2·exp(−β)·sinh(βr)/r, where r = √(1 − s²).
func meshWindow(s float64) float64 {
	r := math.Sqrt((1 - s) * (1 + s))
	if r == 0 {
		return 2 * meshWindowShape * math.Exp(-meshWindowShape)
	}
	value := math.Exp(-meshWindowShape*s*s/(1+r)) / r
	if r < 0.6 { // beyond, the other half of sinh is below rounding
		value *= -math.Expm1(-2 * meshWindowShape * r)
	}
	return value
}

// gains returns 1/ψ̂(ω_i)², where ψ̂ = π·taps·exp(−β)·I₀(√(β² − (π·taps·i/cells)²)).
func (m mesh) gains() []float64 {
	gains := make([]float64, m.grid.Count)
	for i := range gains {
		angle := math.Pi * meshTaps * float64(i) / float64(m.cells)
		root := math.Sqrt(meshWindowShape*meshWindowShape - angle*angle)
		// The asymptotic series of I₀ is exact to rounding for arguments above 25.
		series := 1.0
		for k, term := 1.0, 1.0; term > 1e-17; k++ {
			term *= (2*k - 1) * (2*k - 1) / (8 * k * root)
			series += term
		}
		transform := math.Pi * meshTaps * series * math.Exp(-angle*angle/(root+meshWindowShape)) / math.Sqrt(2*math.Pi*root)
		gains[i] = 1 / (transform * transform)
	}
	return gains
}
