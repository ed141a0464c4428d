//go:build cgo

package memory

import (
	"math"
	"syscall"
)

// threadStack returns the bytes that a new thread maps. The C library makes them, with a stack of ulimit -s.
func threadStack() int64 {
	const ifUnlimited = 2 << 20
	var bound syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_STACK, &bound) != nil || bound.Cur > math.MaxInt64>>16 {
		return ifUnlimited
	}
	return int64(bound.Cur)
}
