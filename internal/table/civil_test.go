package table

import (
	"testing"
	"time"
)

func TestCivilDatesAreThoseOfPackageTime(t *testing.T) {
	for _, year := range []int{0, 1, 4, 100, 400, 1582, 1900, 1969, 1970, 2000, 2023, 2024, 2100, 9999} {
		for month := range 14 {
			for day := range 33 {
				want := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
				exists := want.Day() == day && int(want.Month()) == month
				if got, ok := civilDate(year, month, day); ok != exists || ok && got != want.UnixMicro() {
					t.Fatalf("%d-%d-%d is %v, %t", year, month, day, time.UnixMicro(got).UTC(), ok)
				}
			}
		}
	}
}

func TestWeeksStartOnTheirFirstDay(t *testing.T) {
	for weeks, firstDay := range map[string]time.Weekday{"": time.Monday, usWeeks: time.Sunday} {
		for year := 1890; year < 2110; year++ {
			for week := range 55 {
				micros, ok := weekStart(year, week, weeks)
				start := time.UnixMicro(micros).UTC()
				if y, w := weekOf(start, weeks); start.Weekday() != firstDay || ok != (y == year && w == week) {
					t.Fatalf("week %d of %d in %q starts on %v, %t", week, year, weeks, start, ok)
				}
			}
		}
	}
}
