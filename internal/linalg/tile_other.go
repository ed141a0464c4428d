//go:build !amd64 || purego

package linalg

func multiplyTile(rows, depth int, alpha float64, a []float64, aStride int, panel []float64, beta float64, c []float64, cStride int) {
	multiplyTileGo(rows, depth, alpha, a, aStride, panel, beta, c, cStride)
}

func solveTile(c []float64, stride int, pivots *pivotBlock) { solveTileGo(c, stride, pivots) }

func transposeQuads(rows, cols int, dst []float64, dstStride int, src []float64, srcStride int) {
	transposeGo(rows, cols, dst, dstStride, src, srcStride)
}

func (s Stencil) gather(dst, times Matrix, src []float64, step int) {
	s.gatherGo(dst, times, src, step)
}

func (s Stencil) scatter(dst []float64, step int, x, y Matrix) { s.scatterGo(dst, step, x, y) }
