package table

import (
	"strings"
	"testing"

	"fkl/internal/fault"
)

// FuzzRead holds every reader to a table or an input error of one line.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		plainFile, "Title\n\n# note\nt;y\n[d];kg\n01.02.20 10:00;1.234,5\n\"a\"\"\n\";(3)\nTotal;4\n", "x y\n2024Q1 5%\n",
		`[{"x":1,"y":NaN},{"x":"2024-01-31","z":[1]}]`, dailyLine("202302", "PRCP", "  109  7"),
		`{"x":{"0":1,"1":2},"y":{"0":"a\"","1":null}}`, `{"columns":["x"],"index":[0],"data":[[1]]}`, `{"1":{"x":1},"2":{"y":[2]}}`, "{\"x\":1}\n{\"x\":2} // c\n",
		"STATION,DATE,PRCP,PRCP_ATTRIBUTES\nUSC00000001,20180101,0.10,\",X,\"\n", "\xff\xfex\x00\n\x001\x00", compress(f, plainFile),
	} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, content string, flags uint8) {
		o := Options{Header: []string{"", "", "yes", "no"}[flags&3], Skip: int(flags >> 2 & 3), Format: []string{"", "csv", "jsonl", "dly"}[flags>>4&3]}
		if _, _, err := render(content, o); err != nil && (!fault.IsInput(err) || strings.ContainsAny(err.Error(), "\r\n")) {
			t.Errorf("got %q, want an input error of one line", err)
		}
	})
}

// FuzzDate checks that a date which is read is written so that it reads the same again.
func FuzzDate(f *testing.F) {
	for _, seed := range []string{"2024-01-31T13:45:10.25+05:30", "Wed, 31 Jan 24 1:45 pm", "Q1 2024", "2020-W53", "1.2.2024", "FY19/20 Q1", "3. März 2024 24:00", "KW 5/2024"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		instant, layout, ok := parseDate(text, "dmy")
		if !ok {
			return
		}
		style := DateStyle{Layout: layout, Order: "dmy"}
		written := style.Format(instant)
		if back, ok := (&dateParser{style: style}).parse([]byte(written)); !ok || back.Micros != instant.UnixMicro() {
			t.Errorf("%q is written as %q, which reads as %+v", text, written, back)
		}
	})
}
