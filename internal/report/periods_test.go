package report

import (
	"slices"
	"testing"
)

func TestACycleIsZoomedInOnOnlyIfThePointsCanShowIt(t *testing.T) {
	var c curve
	for i := range 500 {
		c.x = append(c.x, float64(i))
	}
	for _, period := range []float64{0.57, 2, 7} {
		c.period = period
		if _, _, cut := c.shownRange(slices.Max(c.x)); cut != (period >= 2) {
			t.Errorf("a period of %v steps is zoomed in on: %v", period, cut)
		}
	}
}
