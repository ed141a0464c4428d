// Package tune is temporary.
package tune

import (
	"os"
	"strconv"
)

// F reads a knob.
func F(name string, def float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return v
	}
	return def
}
