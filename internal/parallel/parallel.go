// Package parallel spreads independent jobs over threads.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For runs job(worker, i) for every i in [0, n) on at most threads goroutines. Jobs that run at
// the same time have different worker numbers, all below max(threads, 1), so a worker number can
// index scratch memory. Which worker gets which job varies from run to run.
func For(threads, n int, job func(worker, i int)) {
	if threads <= 1 || n <= 1 {
		for i := range n {
			job(0, i)
		}
		return
	}
	var next atomic.Int64
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			job(worker, i)
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < min(threads, n); worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
}

// Try is For with jobs that can fail. It returns the error of the lowest job that failed, and
// starts no higher job after a failure.
func Try(threads, n int, job func(worker, i int) error) error {
	var (
		guard  sync.Mutex
		first  error
		failed atomic.Int64
	)
	failed.Store(int64(n))
	For(threads, n, func(worker, i int) {
		if int64(i) > failed.Load() {
			return
		}
		if err := job(worker, i); err != nil {
			guard.Lock()
			defer guard.Unlock()
			if int64(i) < failed.Load() {
				failed.Store(int64(i))
				first = err
			}
		}
	})
	return first
}

// Share divides threads among n jobs that can each use threads themselves: outer jobs run at a
// time, with inner threads each.
func Share(threads, n int) (outer, inner int) {
	outer = max(1, min(threads, n))
	return outer, max(1, threads/outer)
}
