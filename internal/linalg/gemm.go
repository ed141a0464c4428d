package linalg

// Gemm sets c = alpha·a·b + beta·c, with a or b transposed as asked. If beta is 0, c is not read.
// A row of c depends in no bit on the other rows or on its position.
func Gemm(w *Workspace, transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix) {
	multiplyBlocks(w, transA, transB, alpha, a, b, beta, c, false)
}

// Syrk sets the lower triangle of c to alpha·a·aᵀ + beta·c, or with aᵀ·a if trans.
func Syrk(w *Workspace, trans bool, alpha float64, a Matrix, beta float64, c Matrix) {
	multiplyBlocks(w, trans, !trans, alpha, a, a, beta, c, true)
}

// GemmLower is Gemm for the lower triangle of a square c.
func GemmLower(w *Workspace, transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix) {
	multiplyBlocks(w, transA, transB, alpha, a, b, beta, c, true)
}

// slabDepth bounds the scratch memory of a product of long rows.
const slabDepth = 4 * blockDepth

func multiplyBlocks(w *Workspace, transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix, lower bool) {
	if c.Rows == 0 || c.Cols == 0 {
		return
	}
	defer w.Release(w.Mark())
	depth := a.Cols
	if transA {
		depth = a.Rows
	}
	if depth == 0 { // an empty sum is a product with zeros
		multiplyBlocks(w, false, true, alpha, zeroColumn(w, c.Rows), zeroColumn(w, c.Cols), beta, c, lower)
		return
	}
	packed := w.panels(c.Cols, min(depth, slabDepth))
	for k := 0; k < depth; k += slabDepth {
		mark, slab := w.Mark(), min(slabDepth, depth-k)
		var left Matrix
		if transA {
			left = w.PaddedMatrix(c.Rows, slab)
			Transpose(left, a.View(k, 0, slab, c.Rows))
		} else {
			left = a.View(0, k, c.Rows, slab)
		}
		for j := 0; j < c.Cols; j += blockCols {
			cols, top := min(blockCols, c.Cols-j), 0
			if lower {
				top = j
			}
			if transB {
				packed.packTransposed(0, 0, b.View(j, k, cols, slab))
			} else {
				packed.pack(0, 0, b.View(k, j, slab, cols))
			}
			product{
				alpha: alpha, beta: beta, lowerC: lower,
				a: left.View(top, 0, c.Rows-top, slab), b: packed, c: c.View(top, j, c.Rows-top, cols),
			}.spread(w)
		}
		w.Release(mark)
		beta = 1
	}
}

func zeroColumn(w *Workspace, rows int) Matrix {
	return Matrix{Rows: rows, Cols: 1, Stride: 1, Data: w.Zeros(rows)}
}

// PaddedMatrix takes a rows×cols matrix whose rows are an odd number of cache lines apart, so that
// a column does not crowd into a few sets of the cache. Its contents are arbitrary.
func (w *Workspace) PaddedMatrix(rows, cols int) Matrix {
	stride := roundUp(cols, cacheLine) | cacheLine
	return Matrix{Rows: rows, Cols: cols, Stride: stride, Data: w.Floats(rows * stride)}
}

// MulSymmetric sets dst = a·x, for a symmetric a.
func MulSymmetric(dst []float64, a Matrix, x []float64) {
	for i := range a.Rows {
		row := a.Row(i)[:i+1]
		dst[i] = Dot(row, x)
		Axpy(x[i], row[:i], dst)
	}
}
