package dataset

import "time"

// Wall returns what the data's clock shows at a value, as a time in UTC, if the input is one of dates.
func (in Input) Wall(x float64) (time.Time, bool) {
	if in.Calendar == nil {
		return time.Time{}, false
	}
	wall, ok := in.Calendar.wall(x)
	return utc(wall), ok
}

// DaysPerUnit returns the mean length of the calendar's unit, or 0 if the input is not one of dates.
// A working day counts as one.
func (in Input) DaysPerUnit() float64 {
	switch in.Unit() {
	case "":
		return 0
	case workingDay:
		return 1
	}
	return units[in.Unit()].meanMicros() / day
}

// MonthsPerUnit returns how many whole months the calendar's unit has, if each of its steps is one unit.
func (in Input) MonthsPerUnit() int {
	if in.Calendar == nil || len(in.Calendar.Days) > 0 {
		return 0
	}
	return units[in.Unit()].months
}
