package augment

import (
	"slices"

	"fkl/internal/linalg"
)

// Typical returns the first of some states, with each row's mean imputed value and median class of noise.
func Typical(states []State) State {
	typical := states[0].Clone()
	clear(typical.Imputed)
	for _, s := range states {
		linalg.Axpy(1/float64(len(states)), s.Imputed, typical.Imputed)
	}
	classes := make([]uint8, len(states))
	for row := range typical.Tails {
		for i, s := range states {
			classes[i] = s.Tails[row]
		}
		slices.Sort(classes)
		typical.Tails[row] = classes[len(classes)/2]
	}
	return typical
}
