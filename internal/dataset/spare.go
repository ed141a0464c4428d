package dataset

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"fkl/internal/table"
)

// Tables hold columns that are neither inputs nor targets: notes, errors of measurement, an index.
// Unless a flag names one, it is passed over, and a notice says which flag would use it.

const (
	noteWords  = `notes?|remarks?|comments?|footnotes?|annotations?|bemerkung(?:en)?|kommentare?|anmerkung(?:en)?|remarques?|commentaires?|notas?|observaciones|opmerking(?:en)?`
	errorWords = `err|error|errors|unc|uncert|uncertainty|sd|std|stdev|stddev|stderr|se|sem|sig|sigma|fehler`
)

var (
	noteName = regexp.MustCompile(`(?i)(?:^|\P{L})(?:` + noteWords + `)$`)
	// Last in a table, these too describe the value before them.
	trailerName = regexp.MustCompile(`(?i)(?:^|\P{L})(?:description|source|status|flags?|quality|units?|currency|details?|info)$`)
	errorName   = regexp.MustCompile(`^(?:` + errorWords + `|standarderror|standarddeviation|±|\+/)$`)
)

// passesOver reports whether free column n, which would be the target, only comments on another.
func (c *casting) passesOver(n int) bool {
	column, before := c.r.Column(c.free[n]), c.free[:n]
	holdsNumbers := func(i int) bool { return c.r.Column(i).HoldsNumbers() && !c.isDatePart(i) }
	// An input and a target must be left.
	if len(before)+len(c.inputs) < 2 || column.CheckSaved() != nil {
		return false
	}
	isWords := !column.HoldsNumbers()
	switch {
	case c.Classes && !noteName.MatchString(column.Name), !c.Classes && !slices.ContainsFunc(before, holdsNumbers):
		return false
	case column.Kind == table.Empty && (noteName.MatchString(column.Name) || trailerName.MatchString(column.Name) && !strings.EqualFold(column.Name, "units")):
		c.noticef("Column %s is empty, so it is passed over; --y chooses the target.", table.Quote(column.Name))
	case isWords && (c.Aggregate != "" || isNotes(column) || trailerName.MatchString(column.Name) || isProseOrConstant(column.Sample()) || c.annotatesSeries(column, before[0])):
		c.noticef("Column %s holds text, so it is passed over; --y chooses the target, and --x the inputs.", table.Quote(column.Name))
	case c.Error == "" && c.isErrorOfEarlier(column, before):
		c.noticeError(column)
	default:
		return false
	}
	return true
}

func (c *casting) noticeError(column *table.Column) {
	c.noticef("Column %s looks like an error of measurement, so it is passed over; --error %s uses it as each row's noise sd, and --y chooses the target.",
		table.Quote(column.Name), flagValue(column.Name))
}

// isSpare reports whether a free column is no input, and tells the user.
func (c *casting) isSpare(i int, hasDate bool) bool {
	column := c.r.Column(i)
	isOther := func(j int) bool { return j != i && c.r.Named(j) && !c.r.FromPath(j) }
	switch {
	case column.Kind == table.Empty && len(c.free) > 1:
		c.noticef("Column %s is empty, so it is not an input.", table.Quote(column.Name))
	case !c.r.Named(i) && slices.ContainsFunc(c.free, isOther) && (column.CountsRows() || c.leads(i) && labelsRows(column, hasDate)):
		c.noticef("Column %d has no name and only counts the rows, so it is not an input; --x %s makes it one.", i+1, flagValue(column.Name))
	case hasDate && (column.Name == "index" || column.Name == "level_0") && column.IsIndex() && areDistinct(column.Sample()):
		c.noticef("Column %s looks like what pandas' reset_index leaves, so it is not an input; --x chooses the inputs.", table.Quote(column.Name))
	case c.dateParts.Imply(column.Name):
		c.noticef("Column %s follows from the date, so it is not an input; --x chooses the inputs.", table.Quote(column.Name))
	case c.r.FromPath(i) && hasDate && (column.Kind == table.Date || table.NamesDatePart(column.Name)):
		// Files are often dealt into folders by their own dates.
	case column.Kind == table.Text && len(c.free) > 1 && isNotes(column):
		c.noticef("Column %s holds notes, so it is not an input; --x chooses the inputs.", table.Quote(column.Name))
	case c.Error == "" && len(c.free) > 1 && slices.ContainsFunc(c.targets, func(target string) bool { return namesErrorOf(column.Name, target) }):
		c.noticeError(column)
	default:
		return false
	}
	return true
}

// labelsRows reports whether a column without a name only tells the rows apart. Years do more, unless
// there are dates.
func labelsRows(column *table.Column, hasDate bool) bool {
	if column.Kind == table.Text {
		return areDistinct(column.Sample())
	}
	return column.IsIndex() && (hasDate || !column.MayHoldYears())
}

func areDistinct(cells []string) bool { return len(distinctTexts(cells)) == len(cells) }

func distinctTexts(cells []string) []string {
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(cells))), isBlank)
}

// leads reports whether no column before this one has a name, as is so of an index.
func (c *casting) leads(i int) bool {
	for before := range i {
		if c.r.Named(before) {
			return false
		}
	}
	return true
}

// isNotes reports whether a column of text is called so, or is mostly blank.
func isNotes(column *table.Column) bool {
	cells := column.Sample()
	rows := len(cells)
	return noteName.MatchString(column.Name) || 2*len(slices.DeleteFunc(cells, isBlank)) < rows
}

func isBlank(cell string) bool { return cell == "" }

// isProseOrConstant reports whether texts could not be two classes or a few categories.
func isProseOrConstant(cells []string) bool {
	distinct := distinctTexts(cells)
	phrases := len(slices.DeleteFunc(slices.Clone(distinct), func(cell string) bool { return !strings.Contains(cell, " ") }))
	return len(distinct) == 1 || len(distinct) > 10 && 2*phrases > len(distinct)
}

// annotatesSeries reports whether a column of text is neither two classes nor the names of several
// series, as the first column has each date once.
func (c *casting) annotatesSeries(column *table.Column, first int) bool {
	cells := c.r.Column(first).Sample()
	return len(distinctTexts(column.Sample())) > 2 && (c.isDate(first) && areDistinct(cells) || isRising(cells))
}

// isErrorOfEarlier reports whether a column holds the errors of one of those before it.
func (c *casting) isErrorOfEarlier(column *table.Column, before []int) bool {
	if slices.ContainsFunc(before[max(0, len(before)-maxInputs):], func(i int) bool { return namesErrorOf(column.Name, c.r.Names[i]) }) {
		return !slices.ContainsFunc(column.Sample(), func(cell string) bool { return len(cell) > 1 && strings.HasPrefix(cell, "-0") })
	}
	// Called just "error", it may be what an experiment measured, unless the table is a series.
	isSeries := len(c.inputs) > 0 || c.dateParts != nil || c.isDate(before[0]) || isRising(c.r.Column(before[0]).Sample())
	return errorName.MatchString(withoutUnit(column.Name)) && isSeries
}

var unitInName = regexp.MustCompile(`\s*[(\[].*[)\]]$`)

func withoutUnit(name string) string {
	return strings.ReplaceAll(table.Fold(unitInName.ReplaceAllString(name, "")), ".", "")
}

// namesErrorOf reports whether a name is the likes of mag_err, err_mag or e_mag, for mag.
func namesErrorOf(name, measured string) bool {
	name, measured = withoutUnit(name), withoutUnit(measured)
	after, leads := strings.CutPrefix(name, measured)
	before, ends := strings.CutSuffix(name, measured)
	return measured != "" && (leads && errorName.MatchString(after) || ends && (errorName.MatchString(before) || before == "e" && len(measured) > 2) || name == "dy" && measured == "y")
}

func isRising(cells []string) bool {
	last := 0.0
	for i, cell := range cells {
		value, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		if err != nil || i > 0 && value <= last {
			return false
		}
		last = value
	}
	return true
}

var plainWord = regexp.MustCompile(`^[\pL\pN_.+/%-]+$`)

// flagValue writes a column's name so that it can be pasted into a shell.
func flagValue(name string) string {
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
