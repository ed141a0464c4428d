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
func (in Input) Seasons() []float64 { return slices.Clone(units[in.Unit()].seasons) }

// Describe writes a length along the input for people: to three figures, in a unit that suits it.
func (in Input) Describe(length float64) string {
	name := in.Unit()
	if own := units[name].micros; own != 0 && (name != "week" || length < 1) {
		micros := length * float64(own)
		for _, name = range []string{"day", "hour", "minute", "second", "millisecond", "microsecond"} {
			// Leave the input's own unit for a longer one only from two of those: 24 hours, but 7 days.
			size := units[name].micros
			if length = micros / float64(size); length >= 1.995 || length >= 0.95 && size <= own {
				break
			}
		}
	}
	if math.Abs(length) < 1000 {
		length = significant(length, 3)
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
