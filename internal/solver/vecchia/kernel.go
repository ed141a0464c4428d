package vecchia

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/jitter"
)

// kernel evaluates the covariance of f among a few points.
type kernel interface {
	// tableLen is the length of what tabulate fills, and tabulate returns k(0).
	tableLen() int
	tabulate(w *linalg.Workspace, tables []float64, p *solver.Params) (k0 float64)
	// fill writes the covariances of some pairs, and may write up to the padded end of each row.
	fill(w *linalg.Workspace, dst linalg.Matrix, of pairs, p *solver.Params, tables []float64)
	// contract adds the derivatives of Σ weights_ab·k_ab to sums, which is as long as the tables or the
	// kernel's parameters. k holds what fill wrote. It overwrites the weights, which are 0 past each row's end.
	contract(w *linalg.Workspace, sums []float64, weights, k linalg.Matrix, of pairs, p *solver.Params, tables []float64)
	// finish turns sums into the derivatives by all the masses, input by input, or by the parameters.
	finish(w *linalg.Workspace, dst, sums []float64)
}

// kernelPlan is a kernel that has been costed but not built.
type kernelPlan struct {
	// pairSeconds is for one covariance and its derivative, and tableSeconds for one tabulate and finish.
	pairSeconds, tableSeconds float64
	tableBytes, massBytes     int64
	// exact says that the covariances are right to rounding.
	exact bool
	build func() kernel
}

// planKernel costs the problem's kernel. precise asks for an exact one if that is practical.
func planKernel(p *solver.Problem, precise bool) kernelPlan {
	if p.Grids == nil {
		return planParametric(len(p.X))
	}
	return planProduct(p.Grids, precise)
}

// pairs are those of a point of a with a point of b. Points are columns, with rows that are padded.
type pairs struct {
	a, b linalg.Matrix
	// lower says that a is b, and that only the lower triangle is wanted.
	lower bool
}

func among(x linalg.Matrix) pairs { return pairs{x, x, true} }

// width returns how many points of b are paired with point i of a.
func (p pairs) width(i int) int {
	if p.lower {
		return i + 1
	}
	return p.b.Cols
}

// padded rounds a length up to whole vectors of a spline.
func padded(n int) int {
	return (n + linalg.SplineLanes - 1) / linalg.SplineLanes * linalg.SplineLanes
}

// head returns the first n values of a row, with their padding.
func head(m linalg.Matrix, row, n int) []float64 { return m.Data[row*m.Stride:][:padded(n)] }

// gather returns some rows of a table as points, in w's memory.
func gather(w *linalg.Workspace, columns [][]float64, rows []int32) linalg.Matrix {
	points := w.PaddedMatrix(len(columns), len(rows))
	gatherInto(points, columns, rows)
	return points
}

func gatherInto(points linalg.Matrix, columns [][]float64, rows []int32) {
	for d, column := range columns {
		dst := head(points, d, len(rows))
		for j, row := range rows {
			dst[j] = column[row]
		}
		clear(dst[len(rows):])
	}
}

// covariance is a kernel at one setting of its parameters.
type covariance struct {
	kernel kernel
	params *solver.Params
	tables []float64
	k0     float64
}

// newCovariance keeps its tables in w.
func newCovariance(w *linalg.Workspace, k kernel, p *solver.Params) (covariance, error) {
	c := covariance{kernel: k, params: p, tables: w.Floats(k.tableLen())}
	c.k0 = k.tabulate(w, c.tables, p)
	if !linalg.IsFinite(c.k0) {
		return c, solver.ErrNotPositive
	}
	return c, nil
}

// matrix returns the covariances of some pairs, in w's memory.
func (c covariance) matrix(w *linalg.Workspace, of pairs) linalg.Matrix {
	k := w.PaddedMatrix(of.a.Cols, of.b.Cols)
	c.kernel.fill(w, k, of, c.params, c.tables)
	return k
}

// noise returns the variance that observing adds to a row.
func (c covariance) noise(p *solver.Problem, row int32) float64 {
	if p.KnownNoise == nil {
		return c.params.Noise
	}
	return c.params.Noise + p.KnownNoise[row]
}

// factorise factorises the covariance of some rows' observations, given that of their latent values.
func (c covariance) factorise(w *linalg.Workspace, latent linalg.Matrix, p *solver.Problem, rows []int32) (linalg.Cholesky, float64, error) {
	a := w.PaddedMatrix(len(rows), len(rows))
	return jitter.Cholesky(w, a, c.k0, func() {
		for i, row := range rows {
			copy(a.Row(i)[:i+1], latent.Row(i))
			a.Data[i*a.Stride+i] += c.noise(p, row)
		}
	})
}

// withFeatures returns the lower triangle of K + HVHᵀ, where h has a row for each feature.
func (c covariance) withFeatures(w *linalg.Workspace, k, h linalg.Matrix) linalg.Matrix {
	if h.Rows == 0 {
		return k
	}
	prior := w.PaddedMatrix(k.Rows, k.Rows)
	for i := range k.Rows {
		copy(prior.Row(i)[:i+1], k.Row(i))
	}
	defer w.Release(w.Mark())
	scaled := w.PaddedMatrix(h.Rows, h.Cols)
	for j, variance := range c.params.FeatureVariance {
		copy(scaled.Row(j), h.Row(j))
		linalg.Scale(variance, scaled.Row(j))
	}
	linalg.GemmLower(w, true, false, 1, h, scaled, 1, prior)
	return prior
}

// prior returns the lower triangle of K + HVHᵀ at some rows.
func (c covariance) prior(w *linalg.Workspace, p *solver.Problem, rows []int32) linalg.Matrix {
	return c.withFeatures(w, c.matrix(w, among(gather(w, p.X, rows))), gather(w, p.Features, rows))
}
