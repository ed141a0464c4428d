package kronecker

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/gridbasis"
	"fkl/internal/solver/internal/matrixfree"
)

// For the cost estimate: conjugate gradients take about typicalFillSteps on scattered holes, each of
// which goes to the eigenbasis and back for the product, and again for the preconditioner.
const typicalFillSteps, transformsPerStep = 40, 4

// manyHoles holds what a grid needs when its holes are too many for a factorisation. Conjugate
// gradients fill them, and the likelihood is approximated in one of two ways.
type manyHoles struct {
	// The holes lie within the smaller grid of these levels, at these places.
	levels [][]int
	places []int
	// parts serves compact holes: the grids of the whole rows, of the whole columns, and of both.
	parts []*kronecker
	// regions serves scattered holes.
	regions []region
}

// region is the tiles of a grid that have about the same density of holes.
type region struct{ cells, holes float64 }

func planManyHoles(layout gridLayout) solver.Plan {
	info := gridInfo(layout, matrixfree.ProbeCount)
	holed, parts := layout.holedLevels(), []gridLayout(nil)
	if len(holed) == 2 {
		rows, columns, both := layout.without(holed[0], nil), layout.without(nil, holed[1]), layout.without(holed...)
		// The composite likelihood must see at least two thirds of the data.
		if covered := rows.cells + columns.cells - both.cells; 3*covered >= 2*len(layout.problem.Y) {
			parts = slices.DeleteFunc([]gridLayout{rows, columns, both}, func(part gridLayout) bool { return part.cells == 0 })
		}
	}
	info.Approximation = "the likelihood's determinant treats the holes as scattered at random"
	info.Cost = layout.cost(0) + transformsPerStep*typicalFillSteps*layout.transformCost()
	if parts != nil {
		info.Approximation = "the kernel is learned from the rows and columns that have no hole"
		info.Cost = 0
		for _, part := range parts {
			info.Cost += part.cost(0)
		}
	}
	info.Approximation += ", and variances in the holes are estimated by simulation"
	return solver.Plan{Info: info, Build: func() (solver.Solver, error) {
		s := newKronecker(info, layout)
		s.manyHoles = &manyHoles{levels: holed, regions: regionsOf(layout)}
		for _, cell := range s.holes {
			place := 0
			for d, levels := range holed {
				level, _ := slices.BinarySearch(levels, layout.level(cell, d))
				place = place*len(levels) + level
			}
			s.manyHoles.places = append(s.manyHoles.places, place)
		}
		for _, part := range parts {
			s.manyHoles.parts = append(s.manyHoles.parts, newKronecker(solver.Info{}, part))
		}
		return s, nil
	}}
}

// compositeLikelihood returns p(rows)·p(columns)/p(both): the exact density of the whole rows, times
// that of the rest of the whole columns given the cells that they share with those rows.
func (h *manyHoles) compositeLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	total := 0.0
	for i, part := range slices.Backward(h.parts) {
		value, err := part.addLikelihood(w, p, grad)
		if err != nil {
			return 0, err
		}
		if i == 2 {
			value = -value
			grad.Negate()
		}
		total += value
	}
	return total, nil
}

// regionsOf cuts the grid into tiles of a few hundred cells, and groups them by their share of holes.
func regionsOf(layout gridLayout) []region {
	const tileCells, classes = 256, 8
	side := int(math.Round(math.Pow(tileCells, 1/float64(len(layout.levels)))))
	tiles := make([]region, layout.cells)
	for cell, row := range layout.rowOf {
		tile := 0
		for d, levels := range layout.levels {
			count := max(1, len(levels)/side)
			tile = tile*count + layout.level(cell, d)*count/len(levels)
		}
		tiles[tile].cells++
		if row < 0 {
			tiles[tile].holes++
		}
	}
	regions := make([]region, classes+2) // whole tiles and empty ones have classes of their own
	for _, tile := range tiles {
		class := 0
		if tile.holes > 0 {
			class = 1 + int(classes*tile.holes/tile.cells)
		}
		regions[class].cells += tile.cells
		regions[class].holes += tile.holes
	}
	return slices.DeleteFunc(regions, func(r region) bool { return r.holes == r.cells })
}

// logDet estimates the log-determinant of the covariance of the cells that are no holes, and fills
// slopes with its derivative by each eigenvalue λ of the complete one. If a share q of the cells is
// dropped at random, free probability gives, per cell,
//
//	min over s of  mean log(λ + s) − q·log s + q·log q + (1 − q)·log(1 − q).
func (h *manyHoles) logDet(w *linalg.Workspace, slopes, inverse []float64) float64 {
	defer w.Release(w.Mark())
	clear(slopes)
	shifted, cells, total := w.Floats(len(inverse)), float64(len(inverse)), 0.0
	for _, r := range h.regions {
		q, s := r.holes/r.cells, 0.0
		// The minimum has s·mean 1/(λ + s) = q. That is concave in s, so Newton's steps rise to it.
		for range 200 {
			for i, v := range inverse {
				shifted[i] = v / (1 + s*v)
			}
			mean := linalg.Sum(shifted) / cells
			if q-s*mean <= 1e-12*q {
				break
			}
			s += (q - s*mean) / (mean - s*linalg.Dot(shifted, shifted)/cells)
		}
		total -= r.cells * linalg.SumOfLogs(w, shifted) / cells
		if q > 0 {
			total += r.cells * (q*math.Log(q/s) + (1-q)*math.Log1p(-q))
		}
		linalg.Axpy(r.cells/cells, shifted, slopes)
	}
	return total
}

// fill changes x, which is in the eigenbasis, in the holes alone, to what the other cells predict.
// It returns the relative residual.
func (h *manyHoles) fill(w *linalg.Workspace, f *gridFit, x []float64, stop linalg.Stop) float64 {
	defer w.Release(w.Mark())
	box, boxCells := gridbasis.Map{Axes: len(h.levels)}, 1
	for d, levels := range h.levels {
		vectors := f.Vectors.Factors[d]
		box.Factors[d], boxCells = w.Matrix(vectors.Rows, len(levels)), boxCells*len(levels)
		for i := range vectors.Rows {
			for j, level := range levels {
				box.Factors[d].Set(i, j, vectors.At(i, level))
			}
		}
	}
	boxed, values, solved := w.Floats(boxCells), w.Floats(len(x)), w.Floats(len(x))
	embed := func(inHoles []float64) {
		clear(boxed)
		for i, place := range h.places {
			boxed[place] = inHoles[i]
		}
		box.ToBasis(w, values, boxed)
	}
	restrict := func(inHoles []float64) {
		box.ToCells(w, boxed, solved)
		for i, place := range h.places {
			inHoles[i] = boxed[place]
		}
	}
	// The preconditioner is the kernel's covariance with its largest eigenvalues capped, since the other
	// cells determine those components. They determine fewer if the holes fill most of their box.
	const scatteredFloor, blockDiscount = 0.05, 20
	capped, floor := w.Floats(len(x)), scatteredFloor*linalg.Sum(f.Inverse)/float64(len(x))
	if 3*len(h.places) > 2*boxCells {
		floor /= blockDiscount
	}
	for i, v := range f.Inverse {
		capped[i] = 1 / (v + floor)
	}
	precision := func(dst, z []float64) {
		embed(z)
		f.solve(solved, values)
		restrict(dst)
	}
	precondition := func(dst, z []float64) {
		embed(z)
		linalg.Mul(solved, values, capped)
		restrict(dst)
	}
	correction, rhs := w.Floats(len(h.places)), w.Floats(len(h.places))
	f.solve(solved, x)
	restrict(rhs)
	residual := linalg.ConjugateGradients(w, precision, precondition, correction, rhs, stop)
	embed(correction)
	linalg.Axpy(-1, values, x)
	return residual
}

// sample fills the holes, and sets their effects from simulated errors of that imputation: a draw
// from the prior, minus its own imputation.
func (h *manyHoles) sample(w *linalg.Workspace, p *solver.Params, f *gridFit) error {
	defer w.Release(w.Mark())
	if math.IsNaN(h.fill(w, f, f.residual, matrixfree.FillStop)) {
		return solver.ErrNotPositive
	}
	source := matrixfree.FreshProbes(p)
	draw, filled, beta := w.Floats(len(f.Inverse)), w.Floats(len(f.Inverse)), w.Floats(f.spread.Rows)
	for probe := range matrixfree.ProbeCount {
		matrixfree.FillSigns(draw, source)
		matrixfree.FillSigns(beta, source)
		for i, v := range f.Inverse {
			draw[i] /= math.Sqrt(v)
		}
		for j, sign := range beta {
			linalg.Axpy(sign*math.Sqrt(p.FeatureVariance[j]), f.spread.Row(j), draw)
		}
		copy(filled, draw)
		h.fill(w, f, filled, matrixfree.ProbeStop)
		linalg.Axpy(-1, filled, draw)
		linalg.Scale(1/math.Sqrt(matrixfree.ProbeCount), draw)
		f.setEffect(w, 1+len(beta)+probe, draw)
	}
	return nil
}
