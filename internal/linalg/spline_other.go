//go:build !amd64 || purego

package linalg

func (s *Spline) multiply(dst, table, x []float64, centre float64) {
	s.multiplyGo(dst, table, x, centre)
}

func (s *Spline) spread(dTable, table, weights, x []float64, centre float64) {
	s.spreadGo(dTable, table, weights, x, centre)
}
