package linalg

import "slices"

// Matrix is a row-major view: element (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewMatrix allocates a rows×cols matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
}

// At returns element (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set stores element (i, j).
func (m Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Row returns row i, sharing its memory.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// View returns the rows×cols block whose first element is (i, j), sharing its memory.
func (m Matrix) View(i, j, rows, cols int) Matrix {
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	return Matrix{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[i*m.Stride+j:]}
}

// MulVec sets dst_i to the product of row i with x.
func (m Matrix) MulVec(dst, x []float64) {
	x, i := x[:m.Cols], 0
	for ; i+4 <= m.Rows; i += 4 {
		dst[i], dst[i+1], dst[i+2], dst[i+3] = dot4(x, m.Row(i), m.Row(i+1), m.Row(i+2), m.Row(i+3))
	}
	for ; i < m.Rows; i++ {
		dst[i] = dot(x, m.Row(i))
	}
}

// AddRows adds each row, times its weight, to dst.
func (m Matrix) AddRows(dst, weights []float64) {
	dst, i := dst[:m.Cols], 0
	for ; i+4 <= m.Rows; i += 4 {
		axpy4((*[4]float64)(weights[i:]), dst, m.Row(i), m.Row(i+1), m.Row(i+2), m.Row(i+3))
	}
	for ; i < m.Rows; i++ {
		axpy(weights[i], m.Row(i), dst)
	}
}

// Reshape views the first rows·cols values as a matrix.
func Reshape(values []float64, rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: values[:rows*cols]}
}

// CloneMatrix returns a copy of m with memory of its own.
func CloneMatrix(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

// MirrorLower copies a square matrix's lower triangle to its upper one.
func MirrorLower(m Matrix) {
	for i := range m.Rows {
		for j, v := range m.Row(i)[:i] {
			m.Set(j, i, v)
		}
	}
}
