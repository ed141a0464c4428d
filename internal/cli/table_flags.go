package cli

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/table"
)

// addTableSection adds the flags that settle what a table leaves open.
func (a *app) addTableSection(cmd *cobra.Command, o *table.Options) {
	o.Stdin, o.Notice = os.Stdin, a.notice
	section(cmd, "Reading tables (told from the file unless given)", func(flags *pflag.FlagSet) {
		flags.Var(automatic(&o.Format, "csv", "tsv", "xlsx", "parquet", "jsonl", "dly"), "input-format", "csv, tsv, xlsx, parquet, jsonl or dly")
		flags.Var(word(&o.Delimiter, "CHAR"), "delimiter", "one character, tab or space")
		flags.Var(word(&o.Decimal, "point|comma"), "decimal", "the decimal mark")
		flags.Var(word(&o.Encoding, "NAME"), "encoding", "such as utf-16 or windows-1251")
		flags.Var(word(&o.Header, "yes|no"), "header", "whether the first row names the columns")
		flags.Var(count(&o.Skip, 0, unbounded), "skip", "lines to pass over at the top")
		flags.Var(word(&o.Sheet, "NAME"), "sheet", "a workbook's sheet, by name or number")
		flags.Var(words(&o.Missing, "A,B"), "missing", "further spellings of a missing value, such as -999")
		flags.Var(automatic(&o.DateOrder, "dmy", "mdy", "ymd"), "date-order", "dmy, mdy or ymd: how to read 01/02/03")
		flags.Var(automatic(&o.NumericDates, "none", "excel", "unix", "unix-ms"), "numeric-dates", "none, excel, unix or unix-ms: dates written as a count")
		flags.Var(automatic(&o.YearPart, "month", "week", "quarter", "half", "fiscal"), "year-part", "month, week, quarter, half or fiscal: what 04 is in 2003-04")
		flags.Var(automatic(&o.Weeks, "iso", "us"), "weeks", "numbered weeks start on Monday (iso) or on Sunday (us)")
		flags.Var(automatic(&o.JoinDates, "none"), "join-dates", "none: columns such as year and month stay separate inputs")
		flags.Var(automatic(&o.Across, "none"), "across", "none: columns named by dates or months are not one series")
		flags.Var(word(&o.Element, "NAME"), "element", "what to read from NOAA's files (default PRCP)")
		flags.Var(automatic(&o.Units, "metric", "standard", "tenths"), "units", "metric, standard or tenths: those of a Climate Data Online file")
	})
}

// automatic is a choice whose default is auto. That stays the empty value, so that help does not
// repeat it as every flag's default.
func automatic(target *string, options ...string) value[string] {
	return unsetChoice(target, append([]string{"auto"}, options...)...)
}

// unsetChoice is a choice that has no default.
func unsetChoice(target *string, options ...string) value[string] {
	flag := choice(target, options...)
	*target = ""
	return flag
}
