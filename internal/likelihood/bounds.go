package likelihood

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Bounds are the least and the most that y can be. A latent value beyond one is observed as that
// bound. They are stored in model files.
type Bounds struct{ Low, High float64 }

// Unbounded allows every number.
func Unbounded() Bounds { return Bounds{math.Inf(-1), math.Inf(1)} }

// ParseBounds reads "LO,HI", where either end may be empty.
func ParseBounds(text string) (Bounds, error) {
	b, wrong := Unbounded(), errors.New("it must be auto, none or LO,HI with LO below HI, such as 0,100; either end may be empty")
	ends := strings.Split(text, ",")
	if len(ends) != 2 {
		return b, wrong
	}
	for i, end := range []*float64{&b.Low, &b.High} {
		if text := strings.TrimSpace(ends[i]); text != "" {
			value, err := strconv.ParseFloat(text, 64)
			if err != nil {
				return b, wrong
			}
			*end = value
		}
	}
	if !(b.Low < b.High) {
		return b, wrong
	}
	return b, nil
}

// Clip returns the value within the bounds that is nearest to y.
func (b Bounds) Clip(y float64) float64 { return min(max(y, b.Low), b.High) }
