package table

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// Each spelling is read as its instant, and written back as it was.
func TestDateSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"2024-01-31": "2024-01-31T00:00:00Z", "2024/1/31": "2024-01-31T00:00:00Z", "31.01.2024": "2024-01-31T00:00:00Z",
		"31 Jan 2024": "2024-01-31T00:00:00Z", "January 31, 2024": "2024-01-31T00:00:00Z", "31-Jan-24": "2024-01-31T00:00:00Z",
		"2024年1月31日": "2024-01-31T00:00:00Z", "1066-10-14": "1066-10-14T00:00:00Z",
		"2024-02": "2024-02-01T00:00:00Z", "02/2024": "2024-02-01T00:00:00Z", "Feb 2024": "2024-02-01T00:00:00Z",
		"2024 Feb": "2024-02-01T00:00:00Z", "Feb-24": "2024-02-01T00:00:00Z", "2024M02": "2024-02-01T00:00:00Z",
		"2024Q2": "2024-04-01T00:00:00Z", "2024-Q4": "2024-10-01T00:00:00Z", "Q3 2024": "2024-07-01T00:00:00Z",
		"2020-W53": "2020-12-28T00:00:00Z", "2025-W01": "2024-12-30T00:00:00Z",
		"2024-01-31 13:45": "2024-01-31T13:45:00Z", "31/01/2024 1:45:10 PM": "2024-01-31T13:45:10Z",
		"2024-01-31T13:45:10.250": "2024-01-31T13:45:10.25Z", "2024-01-31 13:45:10 UTC": "2024-01-31T13:45:10Z",
		"2024-01-31T13:45:10+05:30": "2024-01-31T08:15:10Z", "2024-01-31 13:45:10-08": "2024-01-31T21:45:10Z",
		"Wed, 31 Jan 2024 13:45:10 +0100": "2024-01-31T12:45:10Z", "2024-01-31T13:45Z": "2024-01-31T13:45:00Z",
	} {
		p := dateParser{style: DateStyle{Order: "dmy"}}
		stamp, ok := p.parse([]byte(text))
		instant := time.UnixMicro(stamp.Micros)
		if got := instant.UTC().Format(time.RFC3339Nano); !ok || got != want || kindOf([]byte(text)) != Date {
			t.Errorf("%s is read as %s (%v), want %s", text, got, ok, want)
		}
		_, layout, _ := parseDate(text, "dmy")
		if got := (DateStyle{Layout: layout, Order: "dmy"}).Format(instant.In(time.FixedZone("", stamp.Offset))); got != text {
			t.Errorf("%s is written as %s", text, got)
		}
	}
	for _, text := range []string{"2023-02-29", "2024-13-01", "2021-W53", "2024.5", "Jan 12", "1.2.3", "12:30", "2024-01-31 10:00 EST", "2024-01-31T25:00:00"} {
		if isDate(text) || kindOf([]byte(text)) == Date {
			t.Errorf("%s is taken for a date", text)
		}
	}
}

func TestFormatLosesNothing(t *testing.T) {
	noon := time.Date(2024, 2, 15, 12, 0, 0, 0, time.UTC)
	for want, got := range map[string]string{
		"2024-02-15":          DateStyle{Layout: "Jan 2006"}.Format(noon.Add(-12 * time.Hour)),
		"2024-02-15T12:00:00": DateStyle{Layout: "02.01.2006", Order: "dmy"}.Format(noon),
		"2024-02-16":          DateStyle{Layout: "02/01/06", Order: "dmy", FirstYear: 1900}.Format(noon.Add(12 * time.Hour)),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestParseISOAgreesWithParseDate(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	layouts := []string{time.DateOnly, time.DateTime, time.RFC3339, "2006-01-02T15:04:05.000Z07:00", time.RFC3339Nano}
	for range 3000 {
		instant := time.Unix(random.Int64N(2e10)-1e10, random.Int64N(1e9)).In(time.FixedZone("", 900*(random.IntN(97)-48)))
		text := instant.Format(layouts[random.IntN(len(layouts))])
		want, layout, _ := parseDate(text, "")
		_, offset := want.Zone()
		if got, ok := parseISO([]byte(text)); !ok || got != (Stamp{want.UnixMicro(), offset, isZoned(layout)}) {
			t.Fatalf("%s is read as %+v, want %v", text, got, want)
		}
	}
}

func TestDateOrder(t *testing.T) {
	var months, want strings.Builder
	for n := range 24 {
		fmt.Fprintf(&months, "01/%02d/%d\n", 1+n%12, 2020+n/12)
		fmt.Fprintf(&want, "|%d-%02d-01", 2020+n/12, 1+n%12)
	}
	checkReadings(t, []reading{
		{name: "day shown", content: "t\n01/02/2020\n13/02/2020\n", want: "t|2020-02-01|2020-02-13"},
		{name: "month shown", content: "t\n1/2/2020\n2/13/2020\n", want: "t|2020-01-02|2020-02-13"},
		{name: "shown late", content: "t\n" + strings.Repeat("01/02/2020\n", 3*sampleRows) + "02/13/2020\n", want: "t" + strings.Repeat("|2020-01-02", 3*sampleRows) + "|2020-02-13"},
		{name: "spacing", content: "t\n" + months.String(), want: "t" + want.String(), says: "spaces them evenly"},
		{name: "both even", content: "t\n01/02/2020\n01/03/2020\n01/04/2020\n", says: "--date-order dmy or mdy"},
		{name: "neither even", content: "t\n01/02/2020\n05/03/2020\n11/09/2020\n", says: "line 2"},
		{name: "flag", content: "t\n01/02/2020\n", options: Options{DateOrder: "mdy"}, want: "t|2020-01-02"},
		{name: "both orders", content: "t\n13/02/2020\n02/14/2020\n", says: `line 3: "02/14/2020" in column "t" is not a date in the column's order`},
		{name: "year first", content: "t\n24-01-30\n24-01-31\n24-02-01\n", want: "t|2024-01-30|2024-01-31|2024-02-01", says: "2024 to 2024"},
		{name: "short years", content: "t\nJan-49\nJan-55\nJan-60\n", want: "t|1949-01-01|1955-01-01|1960-01-01", says: "1949 to 1960"},
		{name: "across 2000", content: "t\nJan-58\nJan-90\nJan-20\n", want: "t|1958-01-01|1990-01-01|2020-01-01", says: "1958 to 2020"},
		{name: "month names", content: "t\n05-Jan-21\n19-Mar-21\n20-Mar-21\n", want: "t|2021-01-05|2021-03-19|2021-03-20", says: "two-digit"},
		{name: "ordinals", content: "t\n1st Sept 2020\n22nd OCTOBER 2020\n", want: "t|2020-09-01|2020-10-22"},
		{name: "impossible", content: "t\n2021-02-27\n2021-02-28\n2021-02-29\n", says: "line 4"},
	})
}

func TestNumericDates(t *testing.T) {
	checkReadings(t, []reading{
		{name: "compact", content: "t\n20240131\n20240201\n", want: "t|2024-01-31|2024-02-01", says: "YYYYMMDD"},
		{name: "compact months", content: "month\n202312\n202401\n", want: "month|2023-12-01|2024-01-01", says: "YYYYMM"},
		{name: "counts", content: "t\n200001\n200002\n", want: "t|200001|200002"},
		{name: "refused", content: "t\n20240131\n", options: Options{NumericDates: "none"}, want: "t|2.0240131e+07"},
		{name: "perhaps serial", content: "date\n45322\n45323\n", want: "date|45322|45323", says: "--numeric-dates excel"},
		{name: "serial", content: "t\n45322\n45322.5\n", options: Options{NumericDates: "excel"}, want: "t|2024-01-31|2024-01-31T12:00:00"},
		{name: "unix", content: "t\n1700000000123\n", options: Options{NumericDates: "unix-ms"}, want: "t|2023-11-14T22:13:20.123"},
	})
}
