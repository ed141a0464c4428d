//go:build !amd64 || purego

package linalg

const (
	hasAVX2   = false
	hasAVX512 = false
)
