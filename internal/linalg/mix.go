package linalg

// mixPlain replaces each pair (x_i, y_i) by (c·x_i + upper·y_i, lower·x_i + c·y_i): a plane rotation
// when lower = −upper.
func mixPlain(x, y []float64, c, upper, lower float64) {
	y = y[:len(x)]
	for i, xi := range x {
		x[i], y[i] = c*xi+upper*y[i], lower*xi+c*y[i]
	}
}
