package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// As in linalg: a piece is a polynomial of pieceTerms terms, made from pieceTaps samples.
const (
	pieceTerms = 12
	pieceTaps  = 16
)

func pieceKernels() {
	function("expandAVX2", "func(pieces, samples []float64, cells []int32, basis []float64)", expand)
	function("collectAVX2", "func(samples, pieces []float64, cells []int32, basis []float64)", collect)
	function("evaluateAVX2", "func(dst, pieces []float64, starts []int32, offsets []float64)", evaluate)
	function("accumulateAVX2", "func(pieces, weights []float64, starts []int32, offsets []float64)", accumulate)
}

// indexed returns the element of values whose number is the int32 at index.
func indexed(values, index operand.Mem) operand.Mem {
	at := asm.GP64()
	asm.MOVLQSX(index, at)
	return values.Idx(at, 8)
}

// vectorTimesMatrix returns the vectors of x·matrix, for a row-major matrix.
func vectorTimesMatrix(x, matrix operand.Mem, rows, cols int) []vec {
	vectors := cols / int(avx2)
	totals := make([]vec, 2*vectors) // even and odd rows apart, to shorten the chain of additions
	for i := range rows {
		factor := avx2.broadcast(x.Offset(8 * i))
		for j := range vectors {
			entry, total := matrix.Offset(8*cols*i+j*avx2.bytes()), &totals[i%2*vectors+j]
			if i < 2 {
				*total = avx2.mul(factor, entry)
			} else {
				addProduct(*total, factor, entry)
			}
		}
	}
	for j := range vectors {
		totals[j] = avx2.add(totals[j], totals[vectors+j])
	}
	return totals[:vectors]
}

func expand() {
	pieces, samples, cells, basis := slice("pieces"), slice("samples"), slice("cells"), slice("basis")
	consume(length("cells"), 1, func() {
		for j, terms := range vectorTimesMatrix(indexed(samples, cells), basis, pieceTaps, pieceTerms) {
			avx2.store(terms, pieces.Offset(j*avx2.bytes()))
		}
		advance(4, cells)
		advance(8*pieceTerms, pieces)
	})
}

func collect() {
	pieces, samples, cells, basis := slice("pieces"), slice("samples"), slice("cells"), slice("basis")
	consume(length("cells"), 1, func() {
		window := indexed(samples, cells)
		for j, taps := range vectorTimesMatrix(pieces, basis, pieceTerms, pieceTaps) {
			at := window.Offset(j * avx2.bytes())
			avx2.store(avx2.add(taps, at), at)
		}
		advance(4, cells)
		advance(8*pieceTerms, pieces)
	})
}

// evaluate runs Horner's rule in t⁴ along each of four points' pieces, then in t across the points.
func evaluate() {
	const l = avx2
	dst, pieces, starts, offsets := slice("dst"), slice("pieces"), slice("starts"), slice("offsets")
	consume(length("dst"), int(l), func() {
		t := l.load(offsets)
		square := l.mul(t, t)
		fourth := l.mul(square, square)
		var rows [4]vec
		for j := range rows {
			piece := indexed(pieces, starts.Offset(4*j))
			rows[j] = l.horner(permute(fourth, [4]int{j, j, j, j}), []op{piece, piece.Offset(l.bytes()), piece.Offset(2 * l.bytes())})
		}
		terms := transpose(rows)
		l.store(l.horner(t, []op{terms[0], terms[1], terms[2], terms[3]}), dst)
		advance(l.bytes(), dst, offsets)
		advance(4*int(l), starts)
	})
}

func accumulate() {
	const l = avx2
	weights, pieces, starts, offsets := slice("weights"), slice("pieces"), slice("starts"), slice("offsets")
	consume(length("weights"), int(l), func() {
		t, weight := l.load(offsets), l.load(weights)
		square, linear := l.mul(t, t), l.mul(weight, t)
		fourth := l.mul(square, square)
		for j, powers := range transpose([4]vec{weight, linear, l.mul(weight, square), l.mul(linear, square)}) {
			piece, step := indexed(pieces, starts.Offset(4*j)), permute(fourth, [4]int{j, j, j, j})
			for part := range pieceTerms / int(l) {
				if part > 0 {
					powers = l.mul(powers, step)
				}
				l.store(l.add(powers, piece.Offset(part*l.bytes())), piece.Offset(part*l.bytes()))
			}
		}
		advance(l.bytes(), weights, offsets)
		advance(4*int(l), starts)
	})
}
