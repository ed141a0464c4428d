package table

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

const isoDate = "2006-01-02"

var dateOrders = []string{"dmy", "mdy", "ymd"}

var (
	clockPattern   = regexp.MustCompile(`^(.+?)(T|,? +)(\d\d?):\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?( ?)(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$`)
	fieldPattern   = regexp.MustCompile(`\d+|[A-Za-z]+|[^\dA-Za-z]+`)
	ordinalPattern = regexp.MustCompile(`(?i)(\d)(?:st|nd|rd|th|er)\b`)
)

func isDate(text string) bool {
	for _, order := range dateOrders {
		if _, _, ok := parseDate(text, order); ok {
			return true
		}
	}
	return false
}

// parseDate reads a date in any known spelling, and returns it with its layout. The order applies
// only where the spelling leaves it open.
func parseDate(text, order string) (t time.Time, layout string, ok bool) {
	if len(text) > longestValue {
		return t, "", false
	}
	if layout := labelLayout(text); layout != "" {
		stamp, ok := new(dateParser).scan(compiled(layout), []byte(text))
		return time.UnixMicro(stamp.Micros).UTC(), layout, ok
	}
	text = withEnglishMonth(ordinalPattern.ReplaceAllString(text, "$1"))
	date, clock, endsDay := text, "", false
	if part := clockPattern.FindStringSubmatch(text); part != nil {
		date, clock, endsDay = part[1], clockLayout(part), part[3] == "24"
		if endsDay {
			text = date + part[2] + "00" + text[len(date+part[2]+part[3]):]
		}
	}
	layout = dateLayout(date, order)
	if layout == "" {
		return t, "", false
	}
	t, err := time.ParseInLocation(layout+clock, text, time.UTC)
	if endsDay {
		return t.AddDate(0, 0, 1), layout + clock, err == nil && t.Hour()+t.Minute()+t.Second()+t.Nanosecond() == 0
	}
	return t, layout + clock, err == nil
}

// clockLayout returns the layout of the time of day that clockPattern matched.
func clockLayout(part []string) string {
	separator, hour, seconds, fraction, half, space, zone := part[2], part[3], part[4], part[5], part[6], part[7], part[8]
	layout := "15:04"
	if half != "" {
		layout = "03:04"[2-len(hour):]
	}
	if seconds != "" {
		layout += ":05"
	}
	if fraction != "" {
		layout += fraction[:1] + strings.Repeat("0", len(fraction)-1)
	}
	if name := strings.TrimSpace(half); name != "" {
		reference := "PM"
		if name == strings.ToLower(name) {
			reference = "pm"
		}
		layout += strings.Replace(half, name, reference, 1)
	}
	switch {
	case zone == "Z":
		zone = "Z07:00"
	case strings.ContainsAny(zone, "+-"):
		zone = map[int]string{3: "-07", 5: "-0700", 6: "-07:00"}[len(zone)]
	}
	return separator + layout + space + zone
}

// dateLayout returns the layout of a date without its time of day, or "".
func dateLayout(date, order string) string {
	parts := fieldPattern.FindAllString(date, 12)
	var fields []int // the parts that are a year, a month or a day
	shape := ""      // for each of them: Y for four digits, n for one or two, M for a month's name
	for i, part := range parts {
		switch {
		case isDigit(part[0]) && len(part) == 4:
			fields, shape = append(fields, i), shape+"Y"
		case isDigit(part[0]) && len(part) <= 2:
			fields, shape = append(fields, i), shape+"n"
		case monthLayout(part) != "":
			fields, shape = append(fields, i), shape+"M"
		case i == 0 && weekdayLayout(part) != "":
			parts[i] = weekdayLayout(part)
		case i == 1 && shape == "Y" && strings.EqualFold(part, "m"): // 2020M01
		case i > 0 && (part == "de" || part == "del"): // 5 de enero de 2024
		case strings.Trim(part, "-/., 年月日") != "":
			return ""
		}
	}
	roles := map[string]string{
		"Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "MnY": "mdy", "Mnn": "mdy",
		"Yn": "ym", "YM": "ym", "nY": "my", "MY": "my", "Mn": "my", "nnn": order, "nMn": "dmy",
	}[shape]
	switch {
	case shape == "nnY" && order != "ymd", shape == "nMn" && order == "ymd":
		roles = order
	case shape == "nMn" && order == "mdy":
		return ""
	case len(shape) == 2 && !strings.Contains(shape, "M") && strings.ContainsAny(date, "., "):
		return "" // 2020.5 is a number
	case !strings.Contains(shape, "M") && strings.Contains(date, " ") && !strings.ContainsAny(date, ".,年"):
		return "" // 2020 1 5 is three numbers
	case shape == "Mn" && strings.Contains(date, " "):
		return "" // Jan 12 is a day without its year
	}
	// Beside a number of one digit, 12 is not padded either.
	unpadded := slices.ContainsFunc(fields, func(i int) bool { return len(parts[i]) == 1 })
	for i, role := range roles {
		part := &parts[fields[i]]
		switch {
		case shape[i] == 'M':
			*part = monthLayout(*part)
		case role == 'y' && len(*part) == 1:
			return ""
		case role == 'y':
			*part = "2006"[4-len(*part):]
		case unpadded && (*part)[0] != '0':
			*part = map[rune]string{'m': "1", 'd': "2"}[role]
		default:
			*part = map[rune]string{'m': "01", 'd': "02"}[role]
		}
	}
	if roles == "" {
		return ""
	}
	return strings.Join(parts, "")
}

func monthLayout(word string) string {
	for month := time.January; month <= time.December; month++ {
		if layout := nameLayout(word, month.String(), "January"); layout != "" {
			return layout
		}
	}
	return ""
}

func weekdayLayout(word string) string {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if layout := nameLayout(word, day.String(), "Monday"); layout != "" {
			return layout
		}
	}
	return ""
}

// nameLayout returns the reference name, short or in full, if word is that form of name.
func nameLayout(word, name, reference string) string {
	switch {
	case strings.EqualFold(word, name[:3]):
		return reference[:3]
	case strings.EqualFold(word, name):
		return reference
	}
	return ""
}

func isZoned(layout string) bool {
	return strings.Contains(layout, "07") || strings.HasSuffix(layout, "UTC") || strings.HasSuffix(layout, "GMT")
}

func hasShortYear(layout string) bool {
	return strings.Contains(layout, "06") && !strings.Contains(layout, "2006")
}
