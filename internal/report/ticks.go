package report

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"

	"fkl/internal/dataset"
)

// mostTicks is how many labels fit along the narrowest panel.
const mostTicks = 6

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least the given step.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= least {
			return multiple * power
		}
	}
	return 10 * power
}

// multiples makes a tick at each multiple of step from low to high.
func multiples(low, high, step float64, name func(value float64) string) []plot.Tick {
	var ticks []plot.Tick
	first := math.Ceil(low / step)
	for i := range 2 * mostTicks {
		if value := (first+float64(i))*step + 0; value <= high {
			ticks = append(ticks, plot.Tick{Value: value, Label: name(value)})
		}
	}
	return ticks
}

// numberTicks marks round numbers, with the digits that tell them apart.
type numberTicks struct{}

func (numberTicks) Ticks(low, high float64) []plot.Tick {
	size, most := max(math.Abs(low), math.Abs(high)), float64(mostTicks)
	if size > 1e6*(high-low) { // the labels will be long
		most = 2.5
	}
	step := roundStep((high - low) / most)
	last := int(math.Floor(math.Log10(step) + 1e-9)) // the place of the last digit
	return multiples(low, high, step, func(value float64) string {
		if value == 0 {
			return "0"
		}
		if last < -5 || last > 5 {
			return strconv.FormatFloat(value, 'g', int(math.Floor(math.Log10(size)))-last+1, 64)
		}
		return strconv.FormatFloat(value, 'f', max(0, -last), 64)
	})
}

// wholeTicks marks an axis of counts.
type wholeTicks struct{}

func (wholeTicks) Ticks(low, high float64) []plot.Tick {
	return multiples(low, high, max(1, roundStep((high-low)/mostTicks)), func(value float64) string { return strconv.Itoa(int(value)) })
}

// decadeTicks marks an axis that holds base-10 logarithms.
type decadeTicks struct{}

func (decadeTicks) Ticks(low, high float64) []plot.Tick {
	name := func(value float64) string { return strconv.FormatFloat(math.Pow(10, value), 'g', 4, 64) }
	if high-low >= 2 {
		return multiples(low, high, math.Ceil((high-low)/mostTicks), name)
	}
	var ticks []plot.Tick
	for decade := math.Floor(low); decade <= high; decade++ {
		for _, multiple := range []float64{1, 2, 5} {
			if value := decade + math.Log10(multiple); low <= value && value <= high {
				ticks = append(ticks, plot.Tick{Value: value, Label: name(value)})
			}
		}
	}
	return ticks
}

// inputTicks marks an input as the user knows it: by date, by category or by number.
type inputTicks struct{ dataset.Input }

func (in inputTicks) Ticks(low, high float64) []plot.Tick {
	if n := len(in.Categories); n > 0 {
		step := math.Ceil(float64(n) / mostTicks)
		return multiples(max(low, 0), min(high, float64(n-1)), step, func(x float64) string { return label(in.Format(x)) })
	}
	from, fromOK := in.Time(low)
	to, toOK := in.Time(high)
	if !fromOK || !toOK {
		return numberTicks{}.Ticks(low, high)
	}
	var ticks []plot.Tick
	dates, layout := roundDates(from, to)
	for _, date := range dates {
		// Calendars are uneven but rising, so bisection finds a date's place.
		before, after := low, high
		for range 50 {
			middle := (before + after) / 2
			if at, _ := in.Time(middle); at.Before(date) {
				before = middle
			} else {
				after = middle
			}
		}
		ticks = append(ticks, plot.Tick{Value: after, Label: date.Format(layout)})
	}
	return ticks
}

// roundDates returns a few evenly spaced round dates between two, and the layout that suits them.
func roundDates(from, to time.Time) (dates []time.Time, layout string) {
	const day = 24 * 60 * 60
	seconds := float64(to.Unix() - from.Unix())
	year, month, date := from.Date()
	collect := func(nth func(n int) time.Time) []time.Time {
		for n := 0; !nth(n).After(to); n++ {
			if !nth(n).Before(from) {
				dates = append(dates, nth(n))
			}
		}
		return dates
	}
	for _, step := range []int{1, 5, 15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600, day, 2 * day, 7 * day, 14 * day} {
		if seconds > 4.5*float64(step) {
			continue
		}
		switch {
		case step < 60:
			layout = "15:04:05"
		case step < day:
			layout = "2 Jan 15:04"
		default:
			layout = "2 Jan 2006"
		}
		return collect(func(n int) time.Time { return time.Date(year, month, date, 0, 0, n*step, 0, from.Location()) }), layout
	}
	for _, step := range []int{1, 2, 3, 6} {
		if seconds <= 5*30.5*day*float64(step) {
			return collect(func(n int) time.Time { return time.Date(year, time.Month(1+n*step), 1, 0, 0, 0, 0, from.Location()) }), "Jan 2006"
		}
	}
	step := int(max(1, roundStep(seconds/(365.25*day)/(mostTicks+1))))
	return collect(func(n int) time.Time { return time.Date((year/step+n)*step, 1, 1, 0, 0, 0, 0, from.Location()) }), "2006"
}
