//go:build !purego

package linalg

//go:noescape
func mixAVX2(x, y []float64, c, upper, lower float64)

func mix(x, y []float64, c, upper, lower float64) {
	if hasAVX2 {
		mixAVX2(x, y[:len(x)], c, upper, lower)
		return
	}
	mixPlain(x, y, c, upper, lower)
}
