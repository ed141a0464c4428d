package linalg

import (
	"math"
	"slices"
	"unsafe"
)

// Within one cell of a Fourier plan's grid, a function is a piece: a polynomial of pieceTerms terms
// that depends on pieceTaps samples.
const (
	pieceTerms = 12
	pieceTaps  = 16
	pieceLanes = 4 // points are handled this many at a time
)

// pieceBasis holds each tap's polynomial in a row; pieceBasisTransposed holds it in a column.
var pieceBasis, pieceBasisTransposed = fitWindow()

// fitWindow interpolates each tap of the window at the Chebyshev nodes of a cell.
func fitWindow() (basis, transposed []float64) {
	basis, transposed = alignedFloats(pieceTaps*pieceTerms), alignedFloats(pieceTaps*pieceTerms)
	var nodes [pieceTerms]float64
	for j := range nodes {
		nodes[j] = math.Cos(math.Pi * (float64(j) + 0.5) / pieceTerms)
	}
	for tap := range pieceTaps {
		c := basis[tap*pieceTerms:][:pieceTerms]
		for j, t := range nodes {
			c[j] = window((t+1)/2 + float64(pieceTaps/2-1-tap))
		}
		for order := 1; order < pieceTerms; order++ { // Newton's divided differences
			for j := pieceTerms - 1; j >= order; j-- {
				c[j] = (c[j] - c[j-1]) / (nodes[j] - nodes[j-order])
			}
		}
		for order := pieceTerms - 2; order >= 0; order-- { // multiplied out into powers
			for j := order; j < pieceTerms-1; j++ {
				c[j] -= nodes[order] * c[j+1]
			}
		}
		for j, v := range c {
			transposed[j*pieceTaps+tap] = v
		}
	}
	return basis, transposed
}

// Points are positions on the grid of a Fourier plan. A point's value depends in no bit on the others.
type Points struct {
	samples int       // the plan's, to which the kernels' arguments are held
	cells   []int32   // the first sample of each piece in use
	starts  []int32   // by point, where its piece's terms begin
	offsets []float64 // by point, from −1 to 1 across its cell
}

// Points places the positions scale·x, in periods, for repeated use: all points in a cell share a piece.
func (f *Fourier) Points(x []float64, scale float64) Points {
	padded := wholeLanes(len(x))
	p := Points{samples: f.Samples(), starts: make([]int32, len(x), padded), offsets: make([]float64, len(x), padded)}
	pieceOf := make([]int32, f.fft.Len())
	for n, v := range x {
		p.starts[n], p.offsets[n] = f.place(v, scale)
		pieceOf[p.starts[n]] = 1
	}
	for cell, used := range pieceOf {
		if used == 1 {
			pieceOf[cell] = int32(pieceTerms * len(p.cells))
			p.cells = append(p.cells, int32(cell))
		}
	}
	for n, cell := range p.starts {
		p.starts[n] = pieceOf[cell]
	}
	p.cells = slices.Clip(p.cells)
	return p
}

// ScratchPoints is Points in the Workspace's memory, for brief use: only neighbours in x share a piece.
func (f *Fourier) ScratchPoints(w *Workspace, x []float64, scale float64) Points {
	padded := wholeLanes(len(x))
	p := Points{samples: f.Samples(), cells: w.indices(padded)[:0], starts: w.indices(padded)[:len(x)], offsets: w.Zeros(padded)[:len(x)]}
	for n, v := range x {
		var cell int32
		cell, p.offsets[n] = f.place(v, scale)
		if n == 0 || cell != p.cells[len(p.cells)-1] {
			p.cells = append(p.cells, cell)
		}
		p.starts[n] = int32(pieceTerms * (len(p.cells) - 1))
	}
	return p
}

func wholeLanes(n int) int { return (n + pieceLanes - 1) / pieceLanes * pieceLanes }

// indices takes an even number of int32 zeros.
func (w *Workspace) indices(n int) []int32 {
	return unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(w.Zeros(n/2+1)))), n)
}

// Evaluate sets dst to the values at the points of the function that Fourier.Synthesise sampled.
func (p Points) Evaluate(w *Workspace, dst, samples []float64) {
	defer w.Release(w.Mark())
	pieces := w.Floats(pieceTerms * len(p.cells))
	expand(pieces, samples[:p.samples], p.cells)
	n := len(p.offsets)
	whole := n - n%pieceLanes
	evaluate(dst[:whole], pieces, p.starts, p.offsets)
	if whole < n {
		var tail [pieceLanes]float64
		evaluate(tail[:], pieces, p.starts[whole:whole+pieceLanes], p.offsets[whole:whole+pieceLanes])
		copy(dst[whole:n], tail[:])
	}
}

// Spread is the transpose of Evaluate: it adds the points' weights to samples, for Fourier.Analyse.
func (p Points) Spread(w *Workspace, samples, weights []float64) {
	defer w.Release(w.Mark())
	pieces := w.Zeros(pieceTerms * len(p.cells))
	n := len(p.offsets)
	whole := n - n%pieceLanes
	accumulate(pieces, weights[:whole], p.starts, p.offsets)
	if whole < n {
		var tail [pieceLanes]float64
		copy(tail[:], weights[whole:n])
		accumulate(pieces, tail[:], p.starts[whole:whole+pieceLanes], p.offsets[whole:whole+pieceLanes])
	}
	collect(samples[:p.samples], pieces, p.cells)
}

func expandGo(pieces, samples []float64, cells []int32) {
	for i, cell := range cells {
		for j := range pieceTerms {
			pieces[i*pieceTerms+j] = dotGo(pieceBasisTransposed[j*pieceTaps:][:pieceTaps], samples[cell:])
		}
	}
}

func collectGo(samples, pieces []float64, cells []int32) {
	for i, cell := range cells {
		for tap := range pieceTaps {
			samples[int(cell)+tap] += dotGo(pieceBasis[tap*pieceTerms:][:pieceTerms], pieces[i*pieceTerms:])
		}
	}
}

func evaluateGo(dst, pieces []float64, starts []int32, offsets []float64) {
	for n := range dst {
		piece, t := (*[pieceTerms]float64)(pieces[starts[n]:]), offsets[n]
		even, odd := 0.0, 0.0
		for j := pieceTerms - 2; j >= 0; j -= 2 {
			even, odd = even*(t*t)+piece[j], odd*(t*t)+piece[j+1]
		}
		dst[n] = even + t*odd
	}
}

func accumulateGo(pieces, weights []float64, starts []int32, offsets []float64) {
	for n, power := range weights {
		piece := (*[pieceTerms]float64)(pieces[starts[n]:])
		for j := range piece {
			piece[j] += power
			power *= offsets[n]
		}
	}
}
