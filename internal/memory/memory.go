// Package memory tells how much more memory the process may take, so that work which would not fit is
// refused in a sentence before the system kills it.
package memory

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strings"
)

// Limit is the tightest of the bounds on the process's memory.
type Limit struct {
	// Room is how many more bytes the process may take, and Total the bound itself.
	Room, Total int64
	// Source names what sets it, such as "ulimit -v".
	Source string
	// stacks is what has been taken from Room for threads that are still to start.
	stacks int64
}

// Tightest returns the limit that leaves the least room. Where the system tells of none, that has no end.
func Tightest() Limit {
	tightest := Limit{Room: math.MaxInt64 / 2, Total: math.MaxInt64 / 2}
	for _, limit := range systemLimits() {
		if limit.Room < tightest.Room {
			tightest = limit
		}
	}
	return tightest
}

// Check returns an error, worded to follow the name of what needs them, if so many more bytes do not fit.
func Check(bytes int64) error {
	const alwaysFits = 4 << 20 // not worth reading the system's files for
	if bytes < alwaysFits {
		return nil
	}
	limit := Tightest()
	if bytes <= limit.Room {
		return nil
	}
	return fmt.Errorf("would need about %d MB more memory, but only %d MB are left of the %d MB that %s allows",
		bytes/1e6, max(0, limit.Room)/1e6, limit.Total/1e6, limit.Source)
}

// Admit is Check for the least that any command needs. If the threads' stacks would take more than they
// leave, it first has the process use fewer cores, which changes no result.
func Admit() error {
	const leastRoom = 48 << 20
	for limit := Tightest(); limit.stacks > max(0, limit.Room) && runtime.GOMAXPROCS(0) > 1; limit = Tightest() {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) / 2)
	}
	// The machine's and a container's room is only what is free just now, so it is no reason to refuse.
	if limit := Tightest(); limit.Room < leastRoom && strings.HasPrefix(limit.Source, "ulimit") {
		return fmt.Errorf("needs at least %d MB of memory, but %s allows %d MB", (limit.Total-limit.Room+leastRoom)/1e6+1, limit.Source, limit.Total/1e6)
	}
	return nil
}

// Restrain has the garbage collector work harder as the heap grows, and as the process nears its limit.
// A lower GOMEMLIMIT stays.
func Restrain() {
	keepPace()
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(samples)
	resident, released := idleHeap()
	inUse := int64(samples[0].Value.Uint64()) - resident - released
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), inUse+max(0, Tightest().Room)/10*8))
}

// idleHeap returns the bytes that the runtime holds for reuse: those still in memory, and those that
// it has given back but whose addresses it keeps.
func idleHeap() (resident, released int64) {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64())
}
