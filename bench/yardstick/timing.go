//go:build openblas

package yardstick

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// job is something to time. prepare, which may be nil, runs off the clock before each run.
type job struct{ prepare, run func() }

// fastest runs the jobs in turn, and returns the least CPU time of each, which other load on the
// machine disturbs the least.
func fastest(rounds int, jobs ...job) []time.Duration {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	least := make([]time.Duration, len(jobs))
	for round := range rounds {
		for i, j := range jobs {
			if j.prepare != nil {
				j.prepare()
			}
			start := threadTime()
			j.run()
			if elapsed := threadTime() - start; round == 0 || elapsed < least[i] {
				least[i] = elapsed
			}
		}
	}
	return least
}

func threadTime() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		panic(err)
	}
	return time.Duration(now.Nano())
}
