package dataset

import (
	"time"

	"fkl/internal/table"
)

// A climatology's year has no 29 February, and wraps round.
const (
	daysInYear    = 365
	dayOfYearName = "day"
)

// window returns the days on each side over which a climatology pools.
func (o Options) window() int { return max(0, o.Climatology) }

// byDayOfYear returns the row that a climatology holds for a dated value, or nil if it has no use for it.
func (t *pendingTask) byDayOfYear(stamp table.Stamp, y float64) []float64 {
	if y <= 0 {
		return nil
	}
	_, month, dayOfMonth := utc(stamp.Wall()).Date()
	if month == time.February && dayOfMonth == 29 {
		return nil
	}
	const commonYear = 2001
	dayOfYear := time.Date(commonYear, month, dayOfMonth, 0, 0, 0, 0, time.UTC).YearDay()
	if t.wet == nil {
		t.wet = new([daysInYear]bool)
	}
	t.wet[dayOfYear-1] = true
	return []float64{float64(dayOfYear), y}
}

// climatologyDays counts the days of the year whose window holds a positive value.
func (t *pendingTask) climatologyDays(window int) int {
	days := 0
	for centre := 0; t.wet != nil && centre < daysInYear; centre++ {
		for d := centre - window; d <= centre+window; d++ {
			if t.wet[(d+daysInYear)%daysInYear] {
				days++
				break
			}
		}
	}
	return days
}

// pooledMeans turns sorted days of the year and their values into each day's mean over its window.
// A day whose window is empty has no row.
func pooledMeans(values columns, window int) columns {
	var sums, counts [daysInYear]float64
	for n, dayOfYear := range values[0] {
		sums[int(dayOfYear)-1] += values[1][n]
		counts[int(dayOfYear)-1]++
	}
	means := make(columns, 2)
	for centre := range daysInYear {
		sum, n := 0.0, 0.0
		for d := centre - window; d <= centre+window; d++ {
			sum, n = sum+sums[(d+daysInYear)%daysInYear], n+counts[(d+daysInYear)%daysInYear]
		}
		if n > 0 {
			means[0], means[1] = append(means[0], float64(centre+1)), append(means[1], sum/n)
		}
	}
	return means
}
