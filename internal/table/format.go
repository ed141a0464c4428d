package table

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// DateStyle is how a column writes its dates. It is stored in models.
type DateStyle struct {
	Layout string
	// Order is dmy, mdy or ymd, for dates whose spelling leaves that open.
	Order string
	// FirstYear starts the hundred years in which two-digit years lie.
	FirstYear int
	// Epoch is excel, unix, unix-ms, unix-us or unix-ns, for dates that are written as a count.
	Epoch string
	// Months has the twelve names, if they are not those that Layout gives.
	Months []string `cbor:",omitempty"`
	// Weeks is "us" for numbered weeks that start on Sunday, and "" for ISO's.
	Weeks string `cbor:",omitempty"`
	// Hour24 says that midnight is written as 24:00 of the day before.
	Hour24 bool `cbor:",omitempty"`
}

// Valid reports whether a style that was read from a file can be used.
func (s DateStyle) Valid() bool {
	const longestLayout = 100
	return len(s.Layout) <= longestLayout && s.FirstYear >= 0 && s.FirstYear < 10000 && (len(s.Months) == 0 || len(s.Months) == 12)
}

// fullYear places a two-digit year.
func (s *DateStyle) fullYear(year int) int {
	first := cmp.Or(s.FirstYear, 1969) // as package time has it
	return first + ((year-first)%100+100)%100
}

// Format writes t in the style, or in ISO 8601 if the style would lose part of it.
func (s DateStyle) Format(t time.Time) string {
	text := s.write(t)
	_, offset := t.Zone()
	reader := dateParser{style: s}
	if back, ok := reader.parse([]byte(text)); ok && back.Micros == t.UnixMicro() && back.Offset == offset {
		return text
	}
	switch {
	case isZoned(s.Layout):
		return t.Format(time.RFC3339Nano)
	case t.UnixMicro()%microsPerDay != 0:
		return t.Format("2006-01-02T15:04:05.999999")
	}
	return t.Format(isoDate)
}

// write writes as much of t as the style holds.
func (s DateStyle) write(t time.Time) string {
	if isLabelLayout(s.Layout) {
		return compiled(s.Layout).formatLabel(t, s.Weeks)
	}
	// Control characters keep the places of what package time cannot write.
	const monthMark, hourMark = "\x01", "\x02"
	layout := s.Layout
	if hour, minute, second := t.Clock(); s.Hour24 && hour+minute+second+t.Nanosecond() == 0 && strings.Contains(layout, "15") {
		t, layout = t.AddDate(0, 0, -1), strings.Replace(layout, "15", hourMark, 1)
	}
	if s.Months == nil {
		return strings.Replace(t.Format(layout), hourMark, "24", 1)
	}
	layout = strings.Replace(strings.Replace(layout, "January", "Jan", 1), "Jan", monthMark, 1)
	return strings.Replace(strings.Replace(t.Format(layout), hourMark, "24", 1), monthMark, s.Months[t.Month()-1], 1)
}

// withMonths returns the style with a column's names of months, unless its layout already gives them.
func (s DateStyle) withMonths(names []string) DateStyle {
	english := make([]string, 12)
	for i := range english {
		english[i] = time.Month(i + 1).String()
		if !strings.Contains(s.Layout, "January") {
			english[i] = english[i][:3]
		}
	}
	if strings.Contains(s.Layout, "Jan") && !slices.Equal(names, english) {
		s.Months = names
	}
	return s
}

// WithoutClock returns the style of the days alone.
func (s DateStyle) WithoutClock() DateStyle {
	day := ""
	for _, e := range compiled(s.Layout).elements {
		if e.field == hourNumber {
			s.Layout, s.Hour24 = strings.TrimRight(day, "T, "), false
			break
		}
		day += e.text
	}
	return s
}

// LastMoment reads a date, in this style or any other, and returns the last moment that it covers:
// 2024-03 reaches to the end of March.
func (s DateStyle) LastMoment(text string) (Stamp, bool) {
	text = strings.TrimSpace(text)
	if _, err := strconv.Atoi(text); err == nil && len(text) == 4 {
		s = DateStyle{Layout: "2006"}
	}
	reader := dateParser{style: s}
	if stamp, ok := reader.parseCount([]byte(text)); ok {
		return stamp, true
	}
	stamp, spelling, ok := reader.parseWritten([]byte(text))
	if !ok {
		return Stamp{}, false
	}
	start := time.UnixMicro(stamp.Micros).UTC()
	stamp.Micros = max(stamp.Micros, spelling.after(start).UnixMicro()-1)
	return stamp, true
}
