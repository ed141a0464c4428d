//go:build !amd64 || purego

package linalg

func mix(x, y []float64, c, upper, lower float64) { mixPlain(x, y, c, upper, lower) }
