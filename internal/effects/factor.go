package effects

import (
	"math"
	"slices"
	"sync"
	"time"

	"fkl/internal/dataset"
	"fkl/internal/holidays"
	"fkl/internal/linalg"
)

// The kinds of Factor, with what they make of its Index and Parameter.
const (
	level     = iota // regressor Index
	lagged           // the same, Parameter earlier
	averaged         // its earlier values' exponential average, with the time constant Parameter
	category         // 1 where it is Parameter
	cosine           // of the period Parameter
	sine             // likewise
	past             // 1 up to Knot, falling to 0 over the Parameter that follows
	days             // the weights of pattern Index, summed over a row's days
	weekend          // 1 on a Saturday or Sunday
	length           // how many days a row has
	weekdays         // how many more of weekday Index than its share
	departure        // regressor Index, less its average with the time constant Parameter
	kinds
)

// Factor is a function of time. It is stored in model files.
type Factor struct {
	Kind      int     `cbor:",omitempty"`
	Index     int     `cbor:",omitempty"`
	Parameter float64 `cbor:",omitempty"`
	// With a Width, a value v is bent into √((v − Knot)² + Width²): a rounded kink, straight on both sides.
	Knot  float64 `cbor:",omitempty"`
	Width float64 `cbor:",omitempty"`
	// With a Scale, it is then standardised.
	Centre float64 `cbor:",omitempty"`
	Scale  float64 `cbor:",omitempty"`
}

func (f Factor) ofRegressor() bool { return f.Kind <= category || f.Kind == departure }

func (f Factor) valid(regressors, patterns int) bool {
	limit := 7
	switch {
	case f.ofRegressor():
		limit = regressors
	case f.Kind == days:
		limit = patterns
	}
	divides := slices.Contains([]int{averaged, cosine, sine, past, departure}, f.Kind)
	return f.Kind >= 0 && f.Kind < kinds && f.Index >= 0 && f.Index < limit && (!divides || f.Parameter > 0) &&
		linalg.IsFinite(f.Parameter+f.Knot+f.Width+f.Centre+f.Scale)
}

// shape bends and standardises a value.
func (f Factor) shape(v float64) float64 {
	if f.Width > 0 {
		v = math.Sqrt((v-f.Knot)*(v-f.Knot) + f.Width*f.Width)
	}
	if f.Scale > 0 {
		v = (v - f.Centre) / f.Scale
	}
	return v
}

// Source is what a task's factors are read from. It is safe for concurrent use.
type Source struct {
	time       dataset.Input
	step       float64
	regressors []dataset.Input
	known      *dataset.Timeline

	averages sync.Map // from a Factor to its *dataset.Timeline
}

// NewSource returns that of a series with the given time, typical step and regressors.
func NewSource(time dataset.Input, step float64, regressors []dataset.Input, known *dataset.Timeline) *Source {
	return &Source{time: time, step: step, regressors: regressors, known: known}
}

// average returns an averaged factor along the timeline. A row's own value does not count in it.
func (s *Source) average(f Factor) *dataset.Timeline {
	if cached, ok := s.averages.Load(f); ok {
		return cached.(*dataset.Timeline)
	}
	x, values := s.known.X, s.known.Values[f.Index]
	means := make([]float64, len(values))
	means[0] = values[0]
	weight := 0.0
	for i := 1; i < len(means); i++ {
		weight = 1 + weight*math.Exp((x[i-1]-x[i])/f.Parameter)
		means[i] = means[i-1] + (values[i-1]-means[i-1])/weight
	}
	line := &dataset.Timeline{X: x, Values: [][]float64{means}}
	s.averages.Store(f, line)
	return line
}

// daysPerRow returns how many days a typical row covers, or 0 without dates.
func (s *Source) daysPerRow() float64 { return s.step * s.time.DaysPerUnit() }

// monthsPerRow returns 1 for months, 3 for quarters, and otherwise 0.
func (s *Source) monthsPerRow() int {
	if months := s.time.MonthsPerUnit(); s.step == 1 && months <= 3 {
		return months
	}
	return 0
}

// span is the days from first up to end.
type span struct{ first, end int }

// span returns the days of the row at x: its calendar month or quarter, or as many as a step has, from its date on.
func (s *Source) span(x float64) span {
	t, dated := s.time.Wall(x)
	if !dated {
		return span{}
	}
	if months := s.monthsPerRow(); months > 0 {
		start := time.Date(t.Year(), t.Month()-(t.Month()-1)%time.Month(months), 1, 0, 0, 0, 0, time.UTC)
		return span{holidays.DayOf(start), holidays.DayOf(start.AddDate(0, months, 0))}
	}
	first := holidays.DayOf(t)
	return span{first, first + int(min(max(math.Round(s.daysPerRow()), 1), longestRow))}
}
