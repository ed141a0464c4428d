package linalg

// Every cubic routine works on tiles of tileRows×tileCols. A panel is the right-hand factor of a
// column of tiles, packed as consecutive rows of tileCols values.
const (
	tileRows = 8
	tileCols = 16
)

// A pivotBlock is a diagonal block of L, packed for solveTile: row t holds L_st/L_tt for s > t and
// zeros before. The last row, which would be all zeros, holds 1/L_tt.
type pivotBlock = [tileCols * tileCols]float64

const reciprocalRow = (tileCols - 1) * tileCols

// multiplyTileGo sets c = alpha·a·panel + beta·c on rows ≤ tileRows full rows, and does not read c if beta is 0.
func multiplyTileGo(rows, depth int, alpha float64, a []float64, aStride int, panel []float64, beta float64, c []float64, cStride int) {
	for i := range rows {
		row := a[i*aStride:][:depth]
		for j := 0; j < tileCols; j += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k, v := range row {
				b := (*[8]float64)(panel[k*tileCols+j:])
				s0, s1, s2, s3 = s0+v*b[0], s1+v*b[1], s2+v*b[2], s3+v*b[3]
				s4, s5, s6, s7 = s4+v*b[4], s5+v*b[5], s6+v*b[6], s7+v*b[7]
			}
			out := (*[8]float64)(c[i*cStride+j:])
			if beta == 0 {
				*out = [8]float64{}
			}
			for t, s := range [8]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
				out[t] = alpha*s + beta*out[t]
			}
		}
	}
}

// solveTileGo overwrites each row r of a full tile with L⁻¹r, by substitution.
func solveTileGo(c []float64, stride int, pivots *pivotBlock) {
	for i := range tileRows {
		row := (*[tileCols]float64)(c[i*stride:])
		for t := range tileCols {
			x := row[t]
			for s := t + 1; s < tileCols; s++ {
				row[s] -= x * pivots[t*tileCols+s]
			}
			row[t] = x * pivots[reciprocalRow+t]
		}
	}
}

// The two functions below take a tile that an edge or the diagonal cuts through a copy, so that
// each element gets the same arithmetic wherever it lies.

// multiplyPartialTile is multiplyTile on the first min(cols, firstRowCols + i) elements of row i.
func multiplyPartialTile(rows, cols, firstRowCols, depth int, alpha float64, a []float64, aStride int, panel []float64, beta float64, c []float64, cStride int) {
	var full [tileRows * tileCols]float64
	if beta != 0 {
		for i := range rows {
			copy(full[i*tileCols:], c[i*cStride:][:min(cols, firstRowCols+i)])
		}
	}
	multiplyTile(rows, depth, alpha, a, aStride, panel, beta, full[:], tileCols)
	for i := range rows {
		copy(c[i*cStride:][:min(cols, firstRowCols+i)], full[i*tileCols:])
	}
}

// solvePartialTile is solveTile on a tile of any size.
func solvePartialTile(rows, cols int, c []float64, stride int, pivots *pivotBlock) {
	if rows == tileRows && cols == tileCols {
		solveTile(c, stride, pivots)
		return
	}
	var full [tileRows * tileCols]float64
	for i := range rows {
		copy(full[i*tileCols:], c[i*stride:][:cols])
	}
	solveTile(full[:], tileCols, pivots)
	for i := range rows {
		copy(c[i*stride:][:cols], full[i*tileCols:])
	}
}

// Transpose sets dst = srcᵀ.
func Transpose(dst, src Matrix) {
	rows, cols := src.Rows&^3, src.Cols&^3
	if rows > 0 && cols > 0 {
		transposeQuads(rows, cols, dst.Data, dst.Stride, src.Data, src.Stride)
	}
	if cols < src.Cols && rows > 0 {
		transposeGo(rows, src.Cols-cols, dst.Data[cols*dst.Stride:], dst.Stride, src.Data[cols:], src.Stride)
	}
	if rows < src.Rows && src.Cols > 0 {
		transposeGo(src.Rows-rows, src.Cols, dst.Data[rows:], dst.Stride, src.Data[rows*src.Stride:], src.Stride)
	}
}

func transposeGo(rows, cols int, dst []float64, dstStride int, src []float64, srcStride int) {
	for i := range rows {
		for j, v := range src[i*srcStride:][:cols] {
			dst[j*dstStride+i] = v
		}
	}
}
