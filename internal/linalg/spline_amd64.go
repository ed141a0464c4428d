//go:build !purego

package linalg

func (s *Spline) multiply(dst, table, x []float64, centre float64) {
	if !hasAVX2 {
		s.multiplyGo(dst, table, x, centre)
		return
	}
	multiplySplineAVX2(len(x), &x[0], &table[0], &dst[0], centre, s.step, float64(s.cells), splineFloor)
}

func (s *Spline) spread(dTable, table, weights, x []float64, centre float64) {
	if !hasAVX2 {
		s.spreadGo(dTable, table, weights, x, centre)
		return
	}
	spreadSplineAVX2(len(x), &x[0], &table[0], &weights[0], centre, s.step, float64(s.cells), splineFloor, &dTable[0])
}

//go:noescape
func multiplySplineAVX2(n int, x, table, values *float64, centre, step, cells, floor float64)

//go:noescape
func spreadSplineAVX2(n int, x, table, values *float64, centre, step, cells, floor float64, dTable *float64)
