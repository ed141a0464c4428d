package vecchia

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// A window owns one leaf of the tree, and has a margin of windowMargin rows.
const windowMargin = 96

// windowBatch is how many windows are inverted, on all threads, before they are visited.
const windowBatch = 32

func (t *tree) windows(x [][]float64) []Block {
	leafOf := make([]int32, len(t.rows))
	for i, row := range t.rows {
		leafOf[row] = int32(i / leafRows)
	}
	var windows []Block
	near := t.newSearch()
	for rows := range slices.Chunk(t.rows, leafRows) {
		margin := near.surround(x, rows, windowMargin, func(row int32) bool { return leafOf[row] != leafOf[rows[0]] })
		windows = append(windows, Block{append(margin, rows...), len(margin)})
	}
	return windows
}

func (v *vecchia) EachWindow(w *linalg.Workspace, p *solver.Params, visit func(solver.Window)) error {
	defer w.Release(w.Mark())
	c, err := newCovariance(w, v.kernel, p)
	if err != nil {
		return err
	}
	const size = leafRows + windowMargin
	memory := w.Matrix(windowBatch, size*size)
	for batch := range slices.Chunk(v.windows(), windowBatch) {
		precision := func(i int) linalg.Matrix {
			return linalg.Reshape(memory.Row(i), len(batch[i].Rows), len(batch[i].Rows))
		}
		err := each(w, len(batch), func(w *linalg.Workspace, i int) error {
			factor, _, err := c.factorise(w, c.prior(w, v.Problem, batch[i].Rows), v.Problem, batch[i].Rows)
			if err != nil {
				return err
			}
			inverse, dst := factor.Invert(w), precision(i)
			linalg.Transpose(dst, inverse)
			for j := range dst.Rows {
				copy(dst.Row(j)[:j], inverse.Row(j))
			}
			return nil
		})
		if err != nil {
			return err
		}
		for i, b := range batch {
			visit(solver.Window{Rows: b.Rows, Margin: b.Given, Precision: precision(i)})
		}
	}
	return nil
}
