package screen

import "fkl/internal/likelihood"

// keptPowers returns the powers of an earlier fit's transforms, if they are of this family and as many
// as are wanted, and else nil.
func (s *screening) keptPowers(f family) []float64 {
	if len(s.KeptScalings) != max(1, s.Transforms) {
		return nil
	}
	var kept []float64
	for _, scaling := range s.KeptScalings {
		if !scaling.Linear() && (scaling.Warp == nil && f != warped(likelihood.BoxCox) || scaling.Warp != nil && f != warped(scaling.Warp.Family)) {
			return nil
		}
		kept = append(kept, scaling.Power())
	}
	return kept
}
