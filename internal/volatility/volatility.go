// Package volatility scales a forecast's band by how large the errors have been lately, and at that
// time of a season. A stationary kernel has one variance for all times.
//
// The kernel's forecasts are replayed from every origin in the data, at a few leads. The logarithm of
// their standardised errors' size is then regressed on the lead, the size of the latest innovations
// and the seasons' harmonics. The priors leave a series with few rows nearly as it is.
package volatility

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// Model gives the logarithm of the factor on a forecast's sd. It is stored in model files.
type Model struct {
	// It goes from Near, one step ahead, to Far at Reach steps, along the logarithm of the lead.
	Near, Far, Reach float64
	Waves            []Wave `cbor:",omitempty"`
}

// Wave is a harmonic of a season, with its period in steps and its phase counted from the last row.
type Wave struct{ Period, Cos, Sin float64 }

// largestLog bounds the factor's logarithm.
const largestLog = 1.5

// Factor returns that on the sd of a forecast so many steps ahead. It is 1 within the data, and for a nil model.
func (m *Model) Factor(ahead float64) float64 {
	if m == nil || !(ahead > 0) {
		return 1
	}
	log := m.Near + (m.Far-m.Near)*along(ahead, m.Reach)
	for _, wave := range m.Waves {
		sin, cos := math.Sincos(2 * math.Pi * ahead / wave.Period)
		log += wave.Cos*cos + wave.Sin*sin
	}
	// Nothing was measured beyond Reach, and the factor must join the past's without a jump.
	log *= min(1, ahead, 2*m.Reach/ahead)
	return math.Exp(min(max(log, -largestLog), largestLog))
}

// along places a lead between 0, at one step, and 1, at reach.
func along(lead, reach float64) float64 {
	return min(1, math.Log(max(lead, 1))/math.Log(max(reach, 2)))
}

// Valid reports whether a model that was read from a file can be used.
func (m *Model) Valid() bool {
	return m == nil || m.Reach >= 1 && linalg.IsFinite(m.Near+m.Far+m.Reach) &&
		!slices.ContainsFunc(m.Waves, func(w Wave) bool { return !(w.Period > 0) || !linalg.IsFinite(w.Cos+w.Sin) })
}
