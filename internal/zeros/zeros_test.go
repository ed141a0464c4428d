package zeros

import (
	"math"
	"math/rand/v2"
	"testing"
)

// daily returns 140 days near 100, but for those that isZero picks.
func daily(isZero func(day int) bool) Series {
	s := Series{Step: 1, Seasons: []float64{7}}
	for day := range 140 {
		y := 100 + 10*math.Sin(float64(day*day))
		if isZero(day) {
			y = 0
		}
		s.X, s.Y = append(s.X, float64(day)), append(s.Y, y)
	}
	return s
}

func TestEachPatternGivesItsProbability(t *testing.T) {
	type point struct{ x, low, high float64 }
	for name, c := range map[string]struct {
		isZero func(day int) bool
		want   []point
	}{
		"launch":        {func(d int) bool { return d < 30 }, []point{{10, 1, 1}, {30, 0, 0}, {150, 0, 0}}},
		"end":           {func(d int) bool { return d >= 110 }, []point{{100, 0, 0}, {120, 1, 1}, {141, 0.98, 0.999}, {1000, 0.85, 0.95}}},
		"short end":     {func(d int) bool { return d >= 138 }, []point{{140, 0.7, 0.9}, {170, 0.3, 0.5}}},
		"Sundays":       {func(d int) bool { return d%7 == 6 }, []point{{146, 1, 1}, {147, 0, 0}, {-1, 1, 1}}},
		"most weekends": {func(d int) bool { return d%7 >= 5 && d != 40 }, []point{{145, 0.9, 0.99}, {144, 0, 0}}},
		"all at once":   {func(d int) bool { return d < 20 || d%7 == 2 || d == 50 || d == 81 }, []point{{5, 1, 1}, {142, 1, 1}, {143, 0.005, 0.03}}},
	} {
		s := daily(c.isZero)
		p := Find(s)
		if p == nil || !p.Valid() {
			t.Fatalf("%s: the pattern is %+v", name, p)
		}
		for _, at := range c.want {
			if got := p.Probability(at.x); got < at.low || got > at.high {
				t.Errorf("%s: at %g the probability is %.3f, want %g to %g", name, at.x, got, at.low, at.high)
			}
		}
		for i, y := range s.Y {
			if p.Explains(s.X[i], y) != (y == 0) {
				t.Errorf("%s: row %d, of %g, is not rightly explained", name, i, y)
			}
		}
	}
}

func TestOneZeroIsLeftToTheEvents(t *testing.T) {
	for _, day := range []int{0, 70, 139} {
		if p := Find(daily(func(d int) bool { return d == day })); p != nil {
			t.Errorf("a zero on day %d gives %+v", day, p)
		}
	}
}

func TestRandomZerosNeitherCloseNorEnd(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		rate := 0.3 + 0.65*rng.Float64()
		s := daily(func(int) bool { return rng.Float64() < rate })
		s.Rounded = true
		if p := Find(s); p != nil && (p.Ended > 0 || p.Closures != nil) {
			t.Errorf("trial %d, with %.2f zeros: %+v", trial, rate, p)
		}
	}
}
