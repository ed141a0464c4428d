package dataset

import (
	"math"
	"slices"
	"strconv"
	"time"
)

// Format writes a value of the input as the user's file does.
func (in Input) Format(x float64) string {
	if t, ok := in.Time(x); ok {
		return in.Calendar.Style.Format(t)
	}
	if x >= 0 && x < float64(len(in.Categories)) && x == math.Floor(x) {
		return in.Categories[int(x)]
	}
	return formatNumber(tidy(x))
}

// Columns returns the names of the input's columns: one, or those over which a date is spread.
func (in Input) Columns() []string {
	if len(in.Parts) > 0 {
		return in.Parts.Names()
	}
	return []string{in.Name}
}

// Cells is Format with a cell for each of Columns.
func (in Input) Cells(x float64) []string {
	if t, ok := in.Time(x); ok && len(in.Parts) > 0 {
		return in.Parts.Format(t)
	}
	cells := make([]string, max(1, len(in.Parts)))
	cells[0] = in.Format(x)
	return cells
}

// LastValue reads a number, or a date in any spelling, and returns the last value of the input that
// it covers: 2024-03 reaches to the end of March.
func (in Input) LastValue(text string) (float64, bool) {
	if in.Calendar == nil {
		x, err := strconv.ParseFloat(text, 64)
		return x, err == nil && math.Abs(x) <= maxMagnitude
	}
	stamp, ok := in.Calendar.Style.LastMoment(text)
	if !ok {
		return 0, false
	}
	if stamp.Micros%second != 0 && (stamp.Micros+1)%day == 0 {
		stamp.Micros -= 999 // a microsecond short of a long step would round up to it
	}
	return in.Calendar.number(stamp), true
}

// tidy removes the rounding that arithmetic leaves in a short decimal, as in 0.1 + 0.2.
func tidy(x float64) float64 {
	if x == math.Floor(x) {
		return x
	}
	if short := significant(x, 12); math.Abs(short-x) <= 0x1p-51*math.Abs(x) {
		return short
	}
	return x
}

func significant(x float64, digits int) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	if err != nil {
		return x
	}
	return rounded
}

func formatNumber(x float64) string {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// Time returns the date of a value, if the input is one of dates.
func (in Input) Time(x float64) (time.Time, bool) {
	if in.Calendar == nil {
		return time.Time{}, false
	}
	return in.Calendar.time(x)
}

// Unit returns the calendar's unit, such as "month", or "" if the input is not one of dates.
func (in Input) Unit() string {
	if in.Calendar == nil {
		return ""
	}
	return in.Calendar.Unit
}

// Seasons returns the periods that the calendar suggests, in the input's units, rising.
func (in Input) Seasons() []float64 {
	seasons := slices.Clone(units[in.Unit()].seasons)
	if in.Calendar != nil && len(in.Calendar.Days) > 0 {
		return append([]float64{1}, seasons...)
	}
	return seasons
}

// Describe writes a length along the input for people: to three figures, in a unit that suits it.
func (in Input) Describe(length float64) string { return in.DescribeTo(length, 3) }

// DescribeTo is Describe to any number of figures.
func (in Input) DescribeTo(length float64, figures int) string {
	name := in.Unit()
	if own := units[name].micros; own != 0 && (name != "week" || length < 1) {
		micros := length * float64(own)
		for _, name = range []string{"day", "hour", "minute", "second", "millisecond", "microsecond"} {
			// Leave the input's own unit for a longer one only from two of those: 24 hours, but 7 days.
			size := units[name].micros
			length = micros / float64(size)
			if length >= 1.995 || length >= 0.95 && size <= own {
				break
			}
		}
	}
	if math.Abs(length) < math.Pow10(figures) {
		length = significant(length, figures)
	} else {
		length = math.Round(length)
	}
	switch text := formatNumber(length); {
	case name == "":
		return text
	case length == 1:
		return text + " " + name
	default:
		return text + " " + name + "s"
	}
}
