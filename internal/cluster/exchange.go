//go:build mpi

package cluster

// #include "calls.h"
import "C"

import (
	"slices"
	"unsafe"
)

// Sum replaces values by their sums over all processes.
func (w *World) Sum(values []float64) error {
	if err := w.rollCall(summing, len(values), 0, 0); err != nil {
		return err
	}
	return w.sum(values)
}

func (w *World) sum(values []float64) error {
	return inPieces(values, w.piece, func(piece unsafe.Pointer, count C.int) C.int {
		return C.cluster_sum((*C.double)(piece), count)
	})
}

// Gather returns every process's message, by rank, to all of them.
func (w *World) Gather(message []byte) ([][]byte, error) {
	messages, err := w.announce(gathering, message, true)
	for from := 0; from < w.size && err == nil; from++ {
		err = inPieces(messages[from], w.piece, func(piece unsafe.Pointer, count C.int) C.int {
			return C.cluster_broadcast(piece, count, C.int(from))
		})
	}
	return messages, err
}

// Collect returns every process's message, by rank, to the first, and nil to the others.
func (w *World) Collect(message []byte) ([][]byte, error) {
	messages, err := w.announce(collecting, message, w.rank == 0)
	if err == nil && w.rank > 0 {
		return nil, inPieces(message, w.piece, func(piece unsafe.Pointer, count C.int) C.int {
			return C.cluster_send(piece, count, 0)
		})
	}
	for from := 1; from < w.size && err == nil; from++ {
		err = inPieces(messages[from], w.piece, func(piece unsafe.Pointer, count C.int) C.int {
			return C.cluster_receive(piece, count, C.int(from))
		})
	}
	return messages, err
}

// announce tells all processes how long message is. One that receives gets room for every
// process's message, with its own in place.
func (w *World) announce(next operation, message []byte, receives bool) ([][]byte, error) {
	if err := w.rollCall(next, 0, 0, 0); err != nil {
		return nil, err
	}
	lengths := make([]float64, w.size)
	lengths[w.rank] = float64(len(message))
	if err := w.sum(lengths); err != nil || !receives {
		return nil, err
	}
	messages := make([][]byte, w.size)
	for from, length := range lengths {
		messages[from] = message
		if from != w.rank {
			messages[from] = make([]byte, int(length))
		}
	}
	return messages, nil
}

func inPieces[T byte | float64](values []T, size int, call func(piece unsafe.Pointer, count C.int) C.int) error {
	for piece := range slices.Chunk(values, size) {
		if err := check(call(unsafe.Pointer(&piece[0]), C.int(len(piece)))); err != nil {
			return err
		}
	}
	return nil
}
