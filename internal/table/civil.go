package table

// Dates are counted in whole numbers here, since package time takes as long as the rest of reading a row.

// civilDate returns the start of a day in microseconds since 1970, and whether there is such a day.
func civilDate(year, month, day int) (int64, bool) {
	if month < 1 || month > 12 || day < 1 || day > 28 && day > daysInMonth(year, month) {
		return 0, false
	}
	return int64(daysSince1970(year, month, day)) * microsPerDay, true
}

func daysInMonth(year, month int) int {
	if month == 2 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return int([...]uint8{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1])
}

// daysSince1970 counts years from March, which puts the leap day last, and from the year −400, which
// keeps the quotients unsigned. From March on, every five months have 153 days.
func daysSince1970(year, month, day int) int {
	const daysBefore1970 = 146_097 + 719_468
	y, m := uint32(year+400), uint32(month-3)
	if month < 3 {
		y, m = y-1, m+12
	}
	return int(365*y+y/4-y/100+y/400+(153*m+2)/5) + day - 1 - daysBefore1970
}

// usWeeks start on Sunday, as the CDC's do, and ISO's on Monday. In both, week 1 holds 4 January.
const usWeeks = "us"

// weekStart returns the start of a numbered week in microseconds since 1970, and whether the year has that week.
func weekStart(year, week int, weeks string) (int64, bool) {
	fourth := daysSince1970(year, 1, 4)
	intoWeek := fourth + 3 // 1970 began on a Thursday
	if weeks == usWeeks {
		intoWeek++
	}
	start := fourth - (intoWeek%7+7)%7 + 7*(week-1)
	// A week belongs to the year of its middle day.
	return int64(start) * microsPerDay, week >= 1 && (week <= 52 || week == 53 && start+3 <= daysSince1970(year, 12, 31))
}
