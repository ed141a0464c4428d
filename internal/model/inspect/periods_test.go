package inspect

import (
	"slices"
	"testing"

	"fkl/internal/kernels"
	"fkl/internal/model"
)

func TestHarmonicsFindTheirFundamentals(t *testing.T) {
	for name, c := range map[string]struct{ seasons, periods, shares, want []float64 }{
		"a day within a week":    {[]float64{24, 168}, []float64{168, 84, 24, 12, 8}, []float64{1, 1, 5, 2, 1}, []float64{0, 168, 0, 24, 24}},
		"an unrelated cycle":     {nil, []float64{12, 7.3, 6.02, 4}, []float64{5, 2, 1, 1}, []float64{0, 0, 12, 12}},
		"a far stronger peak":    {nil, []float64{36, 12, 6}, []float64{1, 9, 2}, []float64{0, 0, 12}},
		"a season's strong half": {[]float64{12}, []float64{12, 6}, []float64{1, 9}, []float64{0, 12}},
	} {
		var periods []Period
		for i, period := range c.periods {
			periods = append(periods, Period{Period: period, Lower: 0.99 * period, Upper: 1.01 * period, Share: c.shares[i]})
		}
		markHarmonics(periods, model.Axis{Scale: 1, Design: kernels.Design{Seasons: c.seasons}})
		if !slices.EqualFunc(periods, c.want, func(p Period, want float64) bool { return p.HarmonicOf == want }) {
			t.Errorf("%s: got %+v, want harmonics of %v", name, periods, c.want)
		}
	}
}
