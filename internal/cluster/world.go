//go:build mpi

package cluster

// #cgo pkg-config: ompi-c
// #cgo CFLAGS: -Wall -Wextra -Wno-unused-parameter
// #include "calls.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"
)

// World is this process's place among all those that were started together. It is a sampler.Cluster.
type World struct {
	rank, size int
	// piece is the most elements in one MPI call, whose counts are 32-bit.
	piece int
	// failure is the first that a roll call told of. No roll call follows it.
	failure *failure
	// finish and finished reach the thread that started MPI, which alone may end it.
	finish   chan struct{}
	finished chan error
}

// failure names the lowest rank that failed, and its exit status.
type failure struct{ rank, status int }

func (f *failure) Error() string { return fmt.Sprintf("process %d has failed", f.rank) }

var (
	errOutOfStep  = errors.New("the processes are out of step; give them all the same fkl-mpi, data, settings and kind of CPU")
	errUnanswered = errors.New("the other processes did not answer in time")
)

// Join starts MPI, once in a process's life. Any goroutine may use the World, but one at a time.
func Join() (*World, error) {
	w := &World{piece: 1 << 27, finish: make(chan struct{}), finished: make(chan error)}
	started := make(chan error)
	go func() {
		runtime.LockOSThread()
		var rank, size, threading C.int
		err := check(C.cluster_init(&rank, &size, &threading))
		if err == nil && threading < C.MPI_THREAD_SERIALIZED {
			err = errors.New("this MPI library lacks MPI_THREAD_SERIALIZED; link fkl-mpi with one that has it")
		}
		w.rank, w.size = int(rank), int(size)
		started <- err
		if err == nil {
			<-w.finish
			w.finished <- check(C.MPI_Finalize())
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return w, nil
}

// Rank returns this process's number, from 0.
func (w *World) Rank() int { return w.rank }

// Size returns the number of processes.
func (w *World) Size() int { return w.size }

// Leave ends this process's part with an exit status. Unless all the processes succeeded, report
// is called in just one that failed, and that one's status is returned in all.
//
// A process that has failed waits at most timeout for the others to reach an exchange. Then it reports,
// and has MPI kill them all.
func (w *World) Leave(status int, timeout time.Duration, report func()) (int, error) {
	if status == 0 {
		timeout = 0
	}
	err := w.rollCall(leaving, 0, status, timeout)
	if w.failure != nil {
		status = w.failure.status
		if w.failure.rank == w.rank {
			report()
		}
	} else if err != nil {
		if status != 0 {
			report()
		}
		status = max(status, 1)
		return status, errors.Join(err, check(C.cluster_abort(C.int(status))))
	}
	close(w.finish)
	return status, <-w.finished
}

// operation is what a process is about to do.
type operation int64

const (
	leaving operation = iota
	summing
	gathering
	collecting
	operations
)

// rollCall returns an error unless no process has failed, and all intend the same on as many values.
func (w *World) rollCall(next operation, count, status int, timeout time.Duration) error {
	if w.failure != nil {
		return w.failure
	}
	const statuses, noFailure = 256, math.MaxInt64
	call := C.int64_t(operation(count)*operations + next)
	words := [C.ROLL_WORDS]C.int64_t{noFailure, call, -call}
	if status != 0 {
		words[0] = C.int64_t(w.rank*statuses + status)
	}
	var answered C.int
	switch err := check(C.cluster_roll_call(&words[0], C.double(timeout.Seconds()), &answered)); {
	case err != nil:
		return err
	case answered == 0:
		return errUnanswered
	case words[0] != noFailure:
		w.failure = &failure{rank: int(words[0] / statuses), status: int(words[0] % statuses)}
		return w.failure
	case words[1] != -words[2]:
		return errOutOfStep
	}
	return nil
}

func check(code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	var text [C.MPI_MAX_ERROR_STRING]C.char
	var length C.int
	C.MPI_Error_string(code, &text[0], &length)
	return fmt.Errorf("MPI failed: %s", C.GoStringN(&text[0], length))
}
