package features

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTrendColumnsAreOrthonormalOverTheData(t *testing.T) {
	const n, extent = 2001, 0.7
	set := Choose(Context{Inputs: 1, Trend: "auto"}).Set([]Axis{{Extent: extent}})
	columns := set.Values([][]float64{floats.Span(make([]float64, n), 0, extent)})
	line, found := set.Find(Trend)
	if len(columns) != 3 || set.Len() != 3 || !found || math.Abs(columns[line][n-1]-LineAtEnd) > 1e-12 {
		t.Fatalf("%d columns, with the line at %d (%v)", len(columns), line, found)
	}
	for a := range columns {
		for b := range a + 1 {
			want := 0.0
			if a == b {
				want = 1
			}
			if got := floats.Dot(columns[a], columns[b]) / n; math.Abs(got-want) > 0.005 {
				t.Errorf("columns %d and %d have the mean product %.4f", a, b, got)
			}
		}
	}
}
