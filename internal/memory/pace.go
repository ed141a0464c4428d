package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// Left alone, the garbage collector lets the heap grow to twice what is in use. A large heap here is mostly
// arrays of numbers, which it need not read, so it can run after leastGarbage bytes, or leastGrowth percent.
const leastGarbage, leastGrowth, usualGrowth = 24 << 20, 15, 100

// growth returns the percentage by which a heap of so many live bytes may grow between collections.
func growth(live uint64) int {
	return int(min(max(100*leastGarbage/max(live, 1), leastGrowth), usualGrowth))
}

// keepPace sets the growth after every collection from now on, unless GOGC does.
var keepPace = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
})

func pace(struct{}) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples)
	debug.SetGCPercent(growth(samples[0].Value.Uint64()))
	runtime.AddCleanup(new(*byte), pace, struct{}{}) // it is garbage at once
}
