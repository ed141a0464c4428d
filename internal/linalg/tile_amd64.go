//go:build !purego

package linalg

// Each wrapper indexes the last element that its kernel touches, so that a wrong size panics here.

func multiplyTile(rows, depth int, alpha float64, a []float64, aStride int, panel []float64, beta float64, c []float64, cStride int) {
	_, _, _ = a[(rows-1)*aStride+depth-1], panel[depth*tileCols-1], c[(rows-1)*cStride+tileCols-1]
	switch {
	case hasAVX512:
		multiplyTileAVX512(rows, depth, alpha, &a[0], aStride, &panel[0], beta, &c[0], cStride)
	case hasAVX2:
		for i := 0; i < rows; i += 4 {
			multiplyHalfTileAVX2(min(4, rows-i), depth, alpha, &a[i*aStride], aStride, &panel[0], beta, &c[i*cStride], cStride)
		}
	default:
		multiplyTileGo(rows, depth, alpha, a, aStride, panel, beta, c, cStride)
	}
}

func solveTile(c []float64, stride int, pivots *pivotBlock) {
	_ = c[(tileRows-1)*stride+tileCols-1]
	switch {
	case hasAVX512:
		solveTileAVX512(&c[0], stride, pivots)
	case hasAVX2:
		solveHalfTileAVX2(&c[0], stride, pivots)
		solveHalfTileAVX2(&c[4*stride], stride, pivots)
	default:
		solveTileGo(c, stride, pivots)
	}
}

// transposeQuads needs rows and cols to be positive multiples of 4.
func transposeQuads(rows, cols int, dst []float64, dstStride int, src []float64, srcStride int) {
	if !hasAVX2 {
		transposeGo(rows, cols, dst, dstStride, src, srcStride)
		return
	}
	_, _ = dst[(cols-1)*dstStride+rows-1], src[(rows-1)*srcStride+cols-1]
	transposeAVX2(rows, cols, &dst[0], dstStride, &src[0], srcStride)
}

//go:noescape
func multiplyTileAVX512(rows, depth int, alpha float64, a *float64, aStride int, panel *float64, beta float64, c *float64, cStride int)

//go:noescape
func multiplyHalfTileAVX2(rows, depth int, alpha float64, a *float64, aStride int, panel *float64, beta float64, c *float64, cStride int)

//go:noescape
func solveTileAVX512(c *float64, stride int, pivots *pivotBlock)

//go:noescape
func solveHalfTileAVX2(c *float64, stride int, pivots *pivotBlock)

//go:noescape
func transposeAVX2(rows, cols int, dst *float64, dstStride int, src *float64, srcStride int)
