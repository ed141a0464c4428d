package dense

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// crossKernel is the covariance of f between a fixed set of rows and new points.
type crossKernel interface {
	tabulate(w *linalg.Workspace, p *solver.Params) (tables []float64, k0 float64)
	// cross fills row i of dst with the covariances of point first + i of x.
	cross(w *linalg.Workspace, dst linalg.Matrix, x [][]float64, first int, p *solver.Params, tables []float64)
	// among returns the same kernel with the points x as its rows.
	among(x [][]float64) crossKernel
}

type densePosterior struct {
	fit      denseFit
	kernel   crossKernel
	params   solver.Params
	features [][]float64

	coefficients          []float64
	coefficientCovariance linalg.Matrix
}

// predictionBlock is how many points share one pass over the factor.
const predictionBlock = 8 * stripWidth

// findCoefficients conditions β, whose covariance with the rows is V·Hᵀ.
func (d *densePosterior) findCoefficients(w *linalg.Workspace) {
	defer w.Release(w.Mark())
	count := len(d.features)
	d.coefficients, d.coefficientCovariance = make([]float64, count), linalg.NewMatrix(count, count)
	cross := w.PaddedMatrix(count, len(d.fit.alpha))
	for j, variance := range d.params.FeatureVariance {
		copy(cross.Row(j), d.features[j])
		linalg.Scale(variance, cross.Row(j))
		d.coefficients[j] = linalg.Dot(cross.Row(j), d.fit.alpha)
		d.coefficientCovariance.Set(j, j, variance)
	}
	d.fit.whiten(w, cross)
	linalg.Gemm(w, false, true, -1, cross, cross, 1, d.coefficientCovariance)
}

func (d *densePosterior) Coefficients() ([]float64, linalg.Matrix) {
	covariance := d.coefficientCovariance
	covariance.Data = slices.Clone(covariance.Data)
	return slices.Clone(d.coefficients), covariance
}

func (d *densePosterior) Jitter() float64 { return d.fit.jitter }

// predictMeans fills the means of the points of q from first on. It takes from w, and returns, their
// whitened covariances with the rows, and V^½·Hᵀ at the points.
func (d *densePosterior) predictMeans(w *linalg.Workspace, q solver.Query, first int, mean, tables []float64) (cross, h linalg.Matrix) {
	n := len(d.fit.alpha)
	cross = w.PaddedMatrix(len(mean), n)
	d.kernel.cross(w, cross, q.X, first, &d.params, tables)
	h = scaledFeatures(w, q.Features[:len(d.features)], d.params.FeatureVariance, first, first+len(mean))
	if h.Rows > 0 {
		linalg.Gemm(w, true, false, 1, h, scaledFeatures(w, d.features, d.params.FeatureVariance, 0, n), 1, cross)
	}
	for i := range mean {
		mean[i] = d.params.Offset + linalg.Dot(cross.Row(i), d.fit.alpha)
	}
	d.fit.whiten(w, cross)
	return cross, h
}

func (d *densePosterior) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	defer w.Release(w.Mark())
	tables, k0 := d.kernel.tabulate(w, &d.params)
	for first := 0; first < len(mean); first += predictionBlock {
		mark := w.Mark()
		cross, h := d.predictMeans(w, q, first, mean[first:min(first+predictionBlock, len(mean))], tables)
		for i := range cross.Rows {
			prior := k0
			for j := range h.Rows {
				prior += h.At(j, i) * h.At(j, i)
			}
			variance[first+i] = max(0, prior-linalg.Dot(cross.Row(i), cross.Row(i)))
		}
		w.Release(mark)
	}
	return nil
}

func (d *densePosterior) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	if len(mean) == 0 {
		return nil
	}
	defer w.Release(w.Mark())
	among := d.kernel.among(q.X)
	tables, _ := among.tabulate(w, &d.params)
	among.cross(w, covariance, q.X, 0, &d.params, tables)

	tables, _ = d.kernel.tabulate(w, &d.params)
	cross, h := d.predictMeans(w, q, 0, mean, tables)
	linalg.Syrk(w, true, 1, h, 1, covariance)
	linalg.Syrk(w, false, -1, cross, 1, covariance)
	linalg.MirrorLower(covariance)
	return nil
}
