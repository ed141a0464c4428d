package kernels

// walkKnee is where a walk's spectrum levels off, in cycles per span. It keeps the variance finite, and is
// too low for the data to notice.
const walkKnee = 0.3

// walk is white noise summed order times, whose density is ω^(−2·order): a wandering level for order 1, and
// a wandering slope for 2. Its one hyperparameter is the log density at one cycle per span.
type walk struct {
	at, order int
	masses    []float64 // for a density of 1 there
}

// newWalk takes each bin's weight and squared frequency.
func newWalk(at, order int, weight, squared []float64) walk {
	w := walk{at: at, order: order, masses: make([]float64, len(weight))}
	for i := range w.masses {
		fall, density := (1+walkKnee*walkKnee)/(squared[i]+walkKnee*walkKnee), 1.0
		for range order {
			density *= fall
		}
		w.masses[i] = weight[i] * density
	}
	return w
}
