package vecchia

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

const (
	// A product with the whole covariance is quadratic in the rows, so all of a solve may take no more
	// than an estimated systemSeconds, and is not begun unless that allows fewestSteps.
	systemSeconds, fewestSteps, mostSteps = 100, 25, 300
	// If a product takes under cheapProduct seconds the solve is made even where the nearest rows would do.
	cheapProduct = 0.02
	// systemTolerance leaves residuals of about this share of a predictive sd, most of which kriging removes.
	systemTolerance = 3e-3
	// valueShare is the time of a covariance, over that with its derivative.
	valueShare = 0.4
	// A product goes by panels of so many rows, shared among lanes, and keeps up to keptValues of them.
	panelRows, productLanes, keptValues = 16, 16, 1 << 25
)

// preconditionerShape conditions nearly each row on its own neighbours, which is closer than the
// likelihood's blocks and need be paid for only once.
var preconditionerShape = Shape{Own: 8, Given: 120}

// system solves C·α = r for a posterior, by conjugate gradients in the order of its tree.
type system struct {
	*posterior
	steps  int
	blocks []Block
	// place is each row's in the tree.
	place []int32
	// kept has the first panels of K's lower triangle, once they are computed.
	kept []linalg.Matrix
}

// newSystem returns nil if the solve would cost too much, or gain too little over the needed nearest rows.
func (v *vecchia) newSystem(f *posterior, m *metric, needed int) *system {
	steps := min(systemSeconds/v.productSeconds, mostSteps)
	if steps < fewestSteps || needed <= 2*fewestNear && v.productSeconds > cheapProduct {
		return nil
	}
	s := &system{posterior: f, steps: int(steps), blocks: preconditionerShape.divide(m, v.X), place: make([]int32, len(v.Y))}
	for i, row := range f.tree.rows {
		s.place[row] = int32(i)
	}
	for end := panelRows; end <= len(v.Y) && end*end/2 <= keptValues; end += panelRows {
		s.kept = append(s.kept, linalg.Matrix{})
	}
	return s
}

// solve explains what the posterior has left unexplained.
func (s *system) solve(w *linalg.Workspace) error {
	defer w.Release(w.Mark())
	precondition, err := s.preconditioner(w)
	if err != nil {
		return err
	}
	alpha, r := make([]float64, len(s.place)), gather(w, [][]float64{s.unexplained}, s.tree.rows).Row(0)
	multiply := func(dst, x []float64) { s.multiply(w, dst, x) }
	left := linalg.ConjugateGradients(w, multiply, precondition, alpha, r, linalg.Stop{Tolerance: systemTolerance, Steps: s.steps})
	if !(left < 1) { // rounding has spoilt a system that is all but singular
		clear(alpha)
	}
	multiply(r, alpha)
	for i, row := range s.tree.rows {
		s.unexplained[row] -= r[i]
	}
	s.alpha = alpha
	return nil
}

// multiply sets dst = C·x.
func (s *system) multiply(w *linalg.Workspace, dst, x []float64) {
	defer w.Release(w.Mark())
	sums := w.PaddedMatrix(productLanes, len(x))
	_ = each(w, productLanes, func(w *linalg.Workspace, lane int) error { // no lane fails
		sum := sums.Row(lane)
		clear(sum)
		for first := lane * panelRows; first < len(x); first += productLanes * panelRows {
			mark := w.Mark()
			k := s.panel(w, first)
			for j := range k.Rows {
				i, row := first+j, k.Row(j)
				sum[i] += linalg.Dot(row[:i+1], x)
				linalg.Axpy(x[i], row[:i], sum)
			}
			w.Release(mark)
		}
		return nil
	})
	for i, row := range s.tree.rows {
		dst[i] = (s.noise(s.gaussian, row) + s.jitter*s.k0) * x[i]
	}
	for lane := range productLanes {
		linalg.Axpy(1, sums.Row(lane), dst)
	}
}

// panel returns the rows of K from first on, as far as the diagonal.
func (s *system) panel(w *linalg.Workspace, first int) linalg.Matrix {
	index, x := first/panelRows, s.tree.x
	if index < len(s.kept) && s.kept[index].Rows > 0 {
		return s.kept[index]
	}
	end := min(first+panelRows, x.Cols)
	k := s.matrix(w, pairs{a: x.View(0, first, x.Rows, end-first), b: x.View(0, 0, x.Rows, end)})
	if index < len(s.kept) {
		s.kept[index] = linalg.CloneMatrix(k)
	}
	return k
}

// preconditioner returns Vecchia's approximation of C⁻¹: the sum over blocks of U_own·U_ownᵀ.
func (s *system) preconditioner(w *linalg.Workspace) (linalg.Operator, error) {
	roots := make([]linalg.Matrix, len(s.blocks))
	err := each(w, len(roots), func(w *linalg.Workspace, i int) (err error) {
		roots[i], err = s.ownRoot(w, s.gaussian, s.blocks[i])
		return err
	})
	var values, image []float64
	return func(dst, x []float64) {
		clear(dst)
		for i, b := range s.blocks {
			values, image = slices.Grow(values[:0], len(b.Rows)), append(image[:0], make([]float64, len(b.Rows))...)
			for _, row := range b.Rows {
				values = append(values, x[s.place[row]])
			}
			for j := range roots[i].Rows {
				linalg.Axpy(linalg.Dot(roots[i].Row(j), values), roots[i].Row(j), image)
			}
			for j, row := range b.Rows {
				dst[s.place[row]] += image[j]
			}
		}
	}, err
}

// ownRoot returns the rows of L⁻¹ that belong to a block's own rows.
func (c covariance) ownRoot(w *linalg.Workspace, p *solver.Problem, b Block) (linalg.Matrix, error) {
	factor, _, err := c.factorise(w, c.matrix(w, among(gather(w, p.X, b.Rows))), p, b.Rows)
	root := linalg.NewMatrix(len(b.Rows)-b.Given, len(b.Rows))
	for j := 0; j < root.Rows && err == nil; j++ {
		root.Set(j, b.Given+j, 1)
		factor.BackwardVec(root.Row(j))
	}
	return root, err
}
