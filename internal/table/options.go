// Package table reads tables, as people and programs save them, into typed columns.
//
// Every format is first a source of records, whose cells are text. A Reader streams those records, and
// its columns parse the cells. What one cell leaves open, such as the decimal mark or the order of day
// and month, is settled by looking ahead in the stream, or else refused with the flag that settles it.
package table

import (
	"io"
	"slices"
	"strings"

	"fkl/internal/fault"
)

// Options settle what a file leaves open. The zero value of a flag,
// like "auto", leaves the choice to the reader.
type Options struct {
	Format       string   // --input-format: csv, tsv, xlsx, parquet, jsonl or dly
	Delimiter    string   // --delimiter: one character, tab or space
	Decimal      string   // --decimal: point or comma, or the mark itself
	Encoding     string   // --encoding: a name such as windows-1251
	DateOrder    string   // --date-order: dmy, mdy or ymd
	NumericDates string   // --numeric-dates: none, excel, unix or unix-ms
	YearPart     string   // --year-part: month, week, quarter, half or fiscal, for a label such as 2019-04
	Weeks        string   // --weeks: iso or us
	Header       string   // --header: yes or no
	Skip         int      // --skip: lines to pass over at the top
	Sheet        string   // --sheet: a workbook's sheet, by name or number
	Missing      []string // --missing: further spellings of a missing value
	Element      string   // --element: what to read from NOAA's files; PRCP by default
	Units        string   // --units: metric, standard or tenths, those of a Climate Data Online file
	Across       string   // --across: none keeps columns that are named by periods as they are
	JoinDates    string   // --join-dates: none keeps columns such as year and month apart

	// Wanted names columns that the caller will ask for. A wide table that has one is read as it is.
	Wanted []string
	// Partitions are added to the file's columns.
	Partitions []Partition
	// Stdin is read for the path "-".
	Stdin io.Reader
	// Notice, if not nil, hears each choice that the user may want to overrule, as a sentence.
	Notice func(sentence string)
}

// Limits on what is read.
const (
	maxColumns   = 50_000
	maxLineBytes = 4 << 20
	// maxStreamBytes bounds the text of one file, after decompression.
	maxStreamBytes = 16 << 30
	// Past freeExpansionBytes, a compressed file may grow to at most maxExpansion times its size.
	maxExpansion       = 250
	freeExpansionBytes = 8 << 20
	// maxHeldBytes bounds what must be in memory whole: a workbook, or Parquet from a pipe.
	maxHeldBytes = 512 << 20
)

// normalised checks the options, and returns them with one spelling for each choice and "" for auto.
func (o Options) normalised() (Options, error) {
	aliases := map[string]string{
		"auto": "", ".": "point", "dot": "point", ",": "comma", "true": "yes", "false": "no",
		"json": "jsonl", "ndjson": "jsonl",
	}
	for _, choice := range []struct {
		flag    string
		value   *string
		allowed []string
	}{
		{"input-format", &o.Format, []string{"csv", "tsv", "xlsx", "parquet", "jsonl", "dly"}},
		{"decimal", &o.Decimal, []string{"point", "comma"}},
		{"date-order", &o.DateOrder, dateOrders},
		{"numeric-dates", &o.NumericDates, []string{"none", "excel", "unix", "unix-ms"}},
		{"year-part", &o.YearPart, []string{"month", "week", "quarter", "half", "fiscal"}},
		{"weeks", &o.Weeks, []string{"iso", usWeeks}},
		{"across", &o.Across, []string{"none"}},
		{"join-dates", &o.JoinDates, []string{"none"}},
		{"header", &o.Header, []string{"yes", "no"}},
		{"units", &o.Units, []string{"metric", "standard", "tenths"}},
	} {
		value := strings.ToLower(*choice.value)
		if alias, ok := aliases[value]; ok {
			value = alias
		}
		if value != "" && !slices.Contains(choice.allowed, value) {
			return o, fault.Inputf("--%s is %q; use auto, %s", choice.flag, *choice.value, strings.Join(choice.allowed, ", "))
		}
		*choice.value = value
	}
	named := map[string]string{"auto": "", "tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
	if delimiter, ok := named[strings.ToLower(o.Delimiter)]; ok {
		o.Delimiter = delimiter
	}
	if o.Delimiter == "" && o.Format == "tsv" {
		o.Delimiter = "\t"
	}
	if len(o.Delimiter) > 1 || strings.ContainsAny(o.Delimiter, "\"\r\n") {
		return o, fault.Inputf("--delimiter is %q; use one ASCII character, tab or space", o.Delimiter)
	}
	if o.Skip < 0 {
		return o, fault.Inputf("--skip is %d; use 0 or more lines", o.Skip)
	}
	if strings.EqualFold(o.Encoding, "auto") {
		o.Encoding = ""
	}
	o.Element = strings.ToUpper(strings.TrimSpace(o.Element))
	return o, nil
}
