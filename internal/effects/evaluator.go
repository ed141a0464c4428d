package effects

import (
	"math"
	"slices"

	"fkl/internal/holidays"
	"fkl/internal/linalg"
)

// evaluator gives factors at some points, and computes each once.
type evaluator struct {
	*Source
	patterns []Pattern
	x        []float64
	// given has the regressors at x, or is nil for the source's.
	given [][]float64
	spans []span
	// cache has the factors so far, and orders some of them sorted.
	cache, orders map[Factor][]float64
}

func (s *Source) evaluator(patterns []Pattern, x []float64) *evaluator {
	return &evaluator{Source: s, patterns: patterns, x: x, cache: map[Factor][]float64{}, orders: map[Factor][]float64{}}
}

func (e *evaluator) term(dst []float64, t Term) {
	if len(t) == 0 {
		copy(dst, slices.Repeat([]float64{1}, len(dst)))
		return
	}
	copy(dst, e.factor(t[0]))
	for _, f := range t[1:] {
		linalg.Mul(dst, dst, e.factor(f))
	}
}

func (e *evaluator) factor(f Factor) []float64 {
	if values := e.cache[f]; values != nil {
		return values
	}
	values := make([]float64, len(e.x))
	switch {
	case f.Width > 0 || f.Scale > 0:
		for i, value := range e.factor(Factor{Kind: f.Kind, Index: f.Index, Parameter: f.Parameter}) {
			values[i] = f.shape(value)
		}
	case f.Kind == departure:
		copy(values, e.factor(Factor{Index: f.Index}))
		linalg.Axpy(-1, e.factor(Factor{Kind: averaged, Index: f.Index, Parameter: f.Parameter}), values)
	case f.Kind >= days:
		e.fillCalendar(values, f)
	case f.Kind == averaged:
		e.average(f).Fill(values, 0, e.x, 0, false)
	case f.Kind == lagged:
		e.known.Fill(values, f.Index, e.x, f.Parameter, false)
	case f.ofRegressor():
		e.fillRegressor(values, f)
	default:
		for i, x := range e.x {
			values[i] = f.ofTime(x)
		}
	}
	e.cache[f] = values
	return values
}

// ofTime returns a wave or a ramp.
func (f Factor) ofTime(x float64) float64 {
	switch f.Kind {
	case cosine:
		return math.Cos(2 * math.Pi * x / f.Parameter)
	case sine:
		return math.Sin(2 * math.Pi * x / f.Parameter)
	}
	return 1 - min(max((x-f.Knot)/f.Parameter, 0), 1)
}

// fillRegressor fills a number's own values, or a category's indicator.
func (e *evaluator) fillRegressor(dst []float64, f Factor) {
	if e.given != nil {
		copy(dst, e.given[f.Index])
	} else {
		e.known.Fill(dst, f.Index, e.x, 0, f.Kind == category)
	}
	for i := 0; i < len(dst) && f.Kind == category; i++ {
		dst[i] = indicator(dst[i] == f.Parameter)
	}
}

// sorted returns a factor's values in rising order.
func (e *evaluator) sorted(f Factor) []float64 {
	if e.orders[f] == nil {
		e.orders[f] = slices.Clone(e.factor(f))
		slices.Sort(e.orders[f])
	}
	return e.orders[f]
}

func (e *evaluator) fillCalendar(dst []float64, f Factor) {
	for _, x := range e.x[len(e.spans):] {
		e.spans = append(e.spans, e.span(x))
	}
	if f.Kind == days {
		e.fillPattern(dst, e.patterns[f.Index])
		return
	}
	for i, row := range e.spans {
		switch f.Kind {
		case weekend:
			dst[i] = indicator(holidays.IsWeekend(row.first))
		case length:
			dst[i] = float64(row.end - row.first)
		default:
			for day := row.first; day < row.end; day++ {
				dst[i] += indicator(int(holidays.WeekdayOf(day)) == f.Index) - 1.0/7
			}
		}
	}
}

func (e *evaluator) fillPattern(dst []float64, pattern Pattern) {
	all := e.spans[0]
	for _, row := range e.spans {
		all = span{min(all.first, row.first), max(all.end, row.end)}
	}
	for _, part := range pattern {
		marked := part.Rule.Days(all.first, all.end-1)
		for i := 0; i < len(dst) && marked != nil; i++ {
			from, _ := slices.BinarySearch(marked, e.spans[i].first)
			for ; from < len(marked) && marked[from] < e.spans[i].end; from++ {
				dst[i] += part.Weight
			}
		}
	}
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}
