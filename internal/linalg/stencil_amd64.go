//go:build !purego

package linalg

func (s Stencil) gather(dst, times Matrix, strip []float64, step int) {
	if !hasAVX2 {
		s.gatherGo(dst, times, strip, step)
		return
	}
	gatherStripAVX2(len(s.starts), s.taps, &s.starts[0], &s.weights[0], &strip[s.origin(step)], step,
		&dst.Data[0], dst.Stride, &times.Data[0], times.Stride)
}

func (s Stencil) scatter(strip []float64, step int, x, y Matrix) {
	if !hasAVX2 {
		s.scatterGo(strip, step, x, y)
		return
	}
	scatterStripAVX2(len(s.starts), s.taps, &s.starts[0], &s.weights[0], &strip[s.origin(step)], step,
		&x.Data[0], x.Stride, &y.Data[0], y.Stride)
}

//go:noescape
func gatherStripAVX2(rows, taps int, starts *int32, weights, strip *float64, step int, x *float64, xStride int, y *float64, yStride int)

//go:noescape
func scatterStripAVX2(rows, taps int, starts *int32, weights, strip *float64, step int, x *float64, xStride int, y *float64, yStride int)
