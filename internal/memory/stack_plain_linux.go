//go:build !cgo

package memory

// threadStack returns the bytes that a new thread maps. Go's own threads have their small stacks in the heap.
func threadStack() int64 { return 0 }
