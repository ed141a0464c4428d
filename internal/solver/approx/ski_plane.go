package approx

import (
	"cmp"
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/gridbasis"
	"fkl/internal/solver/internal/regression"
)

// maxLeadingModes bounds the dense part of the preconditioner in two inputs.
const maxLeadingModes = 1500

// planePrior is the skiPrior of two inputs. Its preconditioner works in T's eigenbasis: G itself on
// the modes that the rows can inform, wherever those rows lie, and a diagonal on the rest.
type planePrior struct {
	basis gridbasis.Basis
	// The leading modes pair the first axis's i-th largest eigenvalue with the second's reach[i] largest.
	order   [2][]int
	reach   []int
	modes   []int // their cells
	leading linalg.Cholesky
	scale   []float64 // the diagonal's inverse square root; 1 on the leading modes
	logDets float64
}

func newPlanePrior(w *linalg.Workspace, axes []gridbasis.Axis, p *solver.Params, nugget float64, data *skiMoments) (skiPrior, error) {
	basis, err := gridbasis.New(w, axes, p, nugget)
	if err != nil {
		return nil, err
	}
	s := &planePrior{basis: basis, scale: w.Floats(len(basis.Inverse))}
	density := data.scale * data.total / float64(len(basis.Inverse))
	const minSignalToNoise = 0.1 // below this, a mode's precision is nearly its prior's
	s.chooseModes(minSignalToNoise / density)
	block := w.Matrix(len(s.modes), len(s.modes))
	s.project(w, block, data)
	for cell, inverse := range basis.Inverse {
		s.scale[cell] = 1 / math.Sqrt(inverse+density)
	}
	for i, cell := range s.modes {
		block.Row(i)[i] += basis.Inverse[cell]
		s.scale[cell] = 1
	}
	var ok bool
	s.leading, ok = linalg.Factor(w, block)
	if !ok {
		return nil, solver.ErrNotPositive
	}
	s.logDets = s.leading.LogDet() - 2*linalg.SumOfLogs(w, s.scale) - linalg.SumOfLogs(w, basis.Inverse)
	return s, nil
}

// chooseModes takes the modes with eigenvalues of at least the threshold: the largest one at least,
// and about maxLeadingModes at most.
func (s *planePrior) chooseModes(threshold float64) {
	first, second := s.basis.Values[0], s.basis.Values[1]
	for d := range s.order {
		values := s.basis.Values[d]
		s.order[d] = make([]int, len(values))
		for i := range values {
			s.order[d][i] = i
		}
		slices.SortStableFunc(s.order[d], func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	}
	for threshold = max(threshold, math.SmallestNonzeroFloat64); s.modes == nil || len(s.modes) > maxLeadingModes; threshold *= 2 {
		s.reach, s.modes = nil, nil
		for _, i := range s.order[0] {
			before := len(s.modes)
			for _, j := range s.order[1] {
				if len(s.modes) == 0 || first[i]*second[j] >= threshold {
					s.modes = append(s.modes, i*len(second)+j)
				}
			}
			if len(s.modes) > before {
				s.reach = append(s.reach, len(s.modes)-before)
			}
		}
	}
}

// project fills the lower triangle of block with WᵀDW between the leading modes. Contracting the
// first axis for a pair of its eigenvectors leaves a band matrix on the second.
func (s *planePrior) project(w *linalg.Workspace, block linalg.Matrix, data *skiMoments) {
	defer w.Release(w.Mark())
	const half, width = planeTaps - 1, 2*planeTaps - 1
	n1, n2 := len(s.order[0]), len(s.order[1])
	first, second := w.Matrix(len(s.reach), n1), linalg.Reshape(w.Zeros(s.reach[0]*(n2+2*half)), s.reach[0], n2+2*half)
	for i := range first.Rows {
		copy(first.Row(i), s.basis.Vectors.Factors[0].Row(s.order[0][i]))
	}
	for j := range second.Rows {
		copy(second.Row(j)[half:], s.basis.Vectors.Factors[1].Row(s.order[1][j]))
	}
	once, bands, applied := w.Matrix(n1, width*n2), w.Matrix(len(s.reach), width*n2), w.Matrix(s.reach[0], n2)
	top := 0
	for i, rows := range s.reach {
		contractFirstAxis(once, data, first.Row(i))
		linalg.Gemm(w, false, false, 1, first.View(0, 0, i+1, n1), once, 0, bands.View(0, 0, i+1, bands.Cols))
		left := 0
		for other, cols := range s.reach[:i+1] {
			clear(applied.Data[:rows*n2])
			for j := range rows {
				for e := range width {
					linalg.MulAdd(applied.Row(j), bands.Row(other)[e*n2:], second.Row(j)[e:])
				}
			}
			linalg.Gemm(w, false, true, data.scale, applied.View(0, 0, rows, n2), second.View(0, half, cols, n2), 0, block.View(top, left, rows, cols))
			left += cols
		}
		top += rows
	}
}

// contractFirstAxis sets element (a, (e, b)) of dst to Σ_d vector[a + d]·WᵀDW[(a, b), (a + d, b + e)].
func contractFirstAxis(dst linalg.Matrix, data *skiMoments, vector []float64) {
	const half, width = planeTaps - 1, 2*planeTaps - 1
	n2 := dst.Cols / width
	clear(dst.Data)
	for a := range vector {
		for d := max(-half, -a); d <= half && a+d < len(vector); d++ {
			for e := -half; e <= half; e++ {
				from, to := max(0, -e), n2-max(0, e)
				key, cell := d*width+e, a*n2
				if key < 0 { // the pair is stored at its other cell
					key, cell = -key, cell+d*n2+e
				}
				linalg.Axpy(vector[a+d], data.diagonals.Row(key)[cell+from:cell+to], dst.Row(a)[(e+half)*n2+from:])
			}
		}
	}
}

func (s *planePrior) solve(w *linalg.Workspace, dst, x []float64) {
	s.basis.Vectors.ToBasis(w, dst, x)
	linalg.Mul(dst, dst, s.basis.Inverse)
	s.basis.Vectors.ToCells(w, dst, dst)
}

func (s *planePrior) whiten(w *linalg.Workspace, x []float64) {
	s.basis.Vectors.ToBasis(w, x, x)
	s.divide(w, x, s.leading.ForwardVec)
}

func (s *planePrior) whitenTranspose(w *linalg.Workspace, x []float64) {
	s.divide(w, x, s.leading.BackwardVec)
	s.basis.Vectors.ToCells(w, x, x)
}

// divide applies a triangular solve to the leading modes, and the diagonal to the rest.
func (s *planePrior) divide(w *linalg.Workspace, x []float64, triangular func([]float64)) {
	defer w.Release(w.Mark())
	linalg.Mul(x, x, s.scale)
	leading := w.Floats(len(s.modes))
	for i, cell := range s.modes {
		leading[i] = x[cell]
	}
	triangular(leading)
	for i, cell := range s.modes {
		x[cell] = leading[i]
	}
}

func (s *planePrior) logDet() float64 { return s.logDets }

func (s *planePrior) rowsToBasis(w *linalg.Workspace, m linalg.Matrix) linalg.Matrix {
	for i := range m.Rows {
		s.basis.Vectors.ToBasis(w, m.Row(i), m.Row(i))
	}
	return m
}

func (s *planePrior) addGradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, plus, minus linalg.Matrix) {
	s.basis.AddGradient(w, p, grad, s.rowsToBasis(w, plus), s.rowsToBasis(w, minus), nil)
}

func (s *planePrior) posterior(w *linalg.Workspace, p *solver.Params, e regression.Effects) solver.Posterior {
	s.rowsToBasis(w, e.Weights)
	return gridbasis.NewPosterior(w, p, &s.basis, e)
}
