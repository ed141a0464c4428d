package table

import (
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A label such as 2019-04, 2019.4 or 201904 does not say what its second number counts: a month, a
// week, a quarter, a half, or the year in which a fiscal year ends. The whole column does.

// yearPair is a year and the number that is written with it.
type yearPair struct {
	year, part int
	separator  string
	digits     int // of the part
	yearLast   bool
}

var (
	yearFirstPair = regexp.MustCompile(`^(\d{4})([-/_:., ]?)(\d\d?)$`)
	yearLastPair  = regexp.MustCompile(`^(\d\d?)([-/.])(\d{4})$`)
)

func splitYearPair(cell []byte) (yearPair, bool) {
	if len(cell) > longestValue || len(cell) < len("20191") {
		return yearPair{}, false
	}
	text, yearLast := withoutZeroFraction(valueText(cell)), false
	m := yearFirstPair.FindStringSubmatch(text)
	if m == nil {
		m, yearLast = yearLastPair.FindStringSubmatch(text), true
		if m == nil {
			return yearPair{}, false
		}
		m[1], m[3] = m[3], m[1]
	}
	year, _ := strconv.Atoi(m[1])
	part, _ := strconv.Atoi(m[3])
	return yearPair{year, part, m[2], len(m[3]), yearLast}, isLikelyYear(m[1])
}

// isYearPair reports whether a cell may be the label of a week or a fiscal year.
func isYearPair(cell []byte) bool {
	p, ok := splitYearPair(cell)
	return ok && (p.part >= 1 && p.part <= 53 || p.endsFiscalYear())
}

func (p yearPair) endsFiscalYear() bool {
	return !p.yearLast && p.digits == 2 && p.part == (p.year+1)%100
}

// yearPart is one meaning of a pair's second number.
type yearPart struct {
	name, plural string // as --year-part and the notice call it
	field        string
	perYear      int
	columnName   *regexp.Regexp
}

var (
	fiscalYears = yearPart{name: "fiscal", plural: "fiscal years", field: nextYearField}
	yearParts   = []yearPart{
		{"half", "half-years", halfField, 2, regexp.MustCompile(`(?i)half|halbjahr|semest`)},
		{"quarter", "quarters", quarterField, 4, regexp.MustCompile(`(?i)quart|qtr|trimest|kwart|kvart|^y*q$`)},
		{"month", "months", monthField, 12, regexp.MustCompile(`(?i)month|monat|mois|^mes$|maand|^y+m+$`)},
		{"week", "weeks", weekField, 52, regexp.MustCompile(`(?i)week|woche|semaine|semana|wk|^kw$|^y+w+$`)},
		fiscalYears,
	}
)

// pairColumn is the distinct pairs among a column's first cells, in order of time.
type pairColumn struct {
	pairs  []yearPair
	padded bool
}

// pairRows is how many cells decide what their pairs mean. A table may repeat each for many tasks.
const pairRows = 20_000

// readPairs returns the pairs of the cells, unless more than a stray one is something else.
func readPairs(cells iter.Seq[[]byte]) (c pairColumn, ok bool) {
	seen, others := map[string]bool{}, 0
	for cell := range cells {
		if others > 2 || len(seen) > sampleRows {
			break
		}
		if seen[string(cell)] {
			continue
		}
		seen[string(cell)] = true
		p, isPair := splitYearPair(cell)
		if !isPair && kindOf(cell) == Number {
			return c, false // 2020 beside 2019.5 is a number
		}
		if !isPair || len(c.pairs) > 0 && p.separator != c.pairs[0].separator {
			others++
			continue
		}
		c.pairs, c.padded = append(c.pairs, p), c.padded || p.digits == 2 && p.part < 10
	}
	if len(c.pairs) <= 2*others || others > 2 {
		return c, false
	}
	for i, p := range c.pairs {
		if c.padded && p.digits == 1 && !p.yearLast && strings.ContainsAny(p.separator, ".,") {
			c.pairs[i].part *= 10 // 2019.1 after 2019.09
		}
	}
	c.padded = c.padded || !slices.ContainsFunc(c.pairs, func(p yearPair) bool { return p.digits == 1 })
	slices.SortFunc(c.pairs, func(a, b yearPair) int { return 100*(a.year-b.year) + a.part - b.part })
	return c, true
}

// meaning returns what the pairs count, if they or the column's name show it.
func (c pairColumn) meaning(name string) (yearPart, bool) {
	first := c.pairs[0]
	isNumber := first.separator == "" || strings.ContainsAny(first.separator, ".,")
	if len(c.pairs) > 1 && !slices.ContainsFunc(c.pairs, func(p yearPair) bool { return !p.endsFiscalYear() }) {
		return fiscalYears, !strings.ContainsAny(first.separator, ".,")
	}
	parts := map[int]bool{}
	for _, p := range c.pairs {
		parts[p.part] = true
	}
	largest := slices.MaxFunc(c.pairs, func(a, b yearPair) int { return a.part - b.part }).part
	oneYear := first.year == c.pairs[len(c.pairs)-1].year
	for _, part := range yearParts[:len(yearParts)-1] {
		isWeek, isNamed := part.field == weekField, part.columnName.MatchString(name)
		if parts[0] || largest > part.perYear && (!isWeek || largest > 53) {
			continue
		}
		successive, turns := c.steps(part.perYear)
		switch {
		case 3*successive < 2*(len(c.pairs)-1):
		case isWeek && largest <= 13 && !oneYear: // months, or periods of four weeks
		case isNamed && (turns > 0 || oneYear):
			return part, true
		case part.perYear <= 4 && c.padded: // 2019-01 to 2019-04 of each year are still months
		case turns > 0 && (part.perYear > 2 || isNumber || turns > 1):
			return part, true
		case isWeek && len(parts) > 1 && largest > 13 && (!isNumber || dateLikeName.MatchString(name) || parts[1] && largest >= 52):
			return part, true
		}
	}
	return yearPart{}, false
}

// steps counts the pairs that directly follow the one before, and those among them that start a year.
func (c pairColumn) steps(perYear int) (successive, turns int) {
	for i, p := range c.pairs[1:] {
		switch before := c.pairs[i]; {
		case p.year == before.year && p.part == before.part+1:
			successive++
		case p.year == before.year+1 && p.part == 1 && before.part >= perYear:
			successive, turns = successive+1, turns+1
		}
	}
	return successive, turns
}

// pairLabels is how a column of pairs is read. The zero value says that it is not one.
type pairLabels struct {
	layout  string
	meaning yearPart
}

// findPairLabels returns how the column's pairs are read, unless they are plain numbers, or months in
// a spelling that is a date by itself.
func (c *Column) findPairLabels() pairLabels {
	pairs, ok := readPairs(c.first(pairRows))
	if !ok {
		return pairLabels{}
	}
	meaning, ok := pairs.meaning(c.Name)
	if asked := c.reader.options.YearPart; asked != "" {
		meaning = yearParts[slices.IndexFunc(yearParts, func(p yearPart) bool { return p.name == asked })]
		// The flag is for the dates, and not for a target that happens to look like 2019.4.
		ok = ok || c.Kind != Number || c.index < len(c.reader.Names)-1
	}
	first := pairs.pairs[0]
	isDateAlone := strings.ContainsAny(first.separator, "-/") || first.separator == "" && c.reader.options.YearPart == "" && dateLikeName.MatchString(c.Name)
	if !ok || meaning.field == monthField && isDateAlone {
		return pairLabels{}
	}
	field := withPadding(meaning.field, pairs.padded)
	if first.yearLast {
		return pairLabels{field + first.separator + "2006", meaning}
	}
	return pairLabels{"2006" + first.separator + field, meaning}
}

func (c *Column) noticePairs() {
	if c.reader.options.YearPart != "" {
		return
	}
	remedy := "--year-part overrules that"
	if c.Kind == Number {
		remedy += ", and --numeric-dates none keeps them as numbers"
	}
	c.reader.noticef("the labels in column %s are read as %s; %s.", Quote(c.Name), c.pairs.meaning.plural, remedy)
}

// settleWeeks finds how the weeks of a layout are numbered: as ISO's, unless a week 53 says otherwise.
func (c *Column) settleWeeks(style DateStyle) string {
	switch asked := c.reader.options.Weeks; {
	case !compiled(style.Layout).has[weekNumber], asked == "iso":
		return ""
	case asked != "":
		return asked
	}
	iso, us := dateParser{style: style}, dateParser{style: style}
	iso.style.Weeks, us.style.Weeks = "", usWeeks
	for cell := range c.first(pairRows) {
		if _, isISO := iso.parse(cell); !isISO {
			if _, isUS := us.parse(cell); isUS {
				c.noticeUSWeeks(cleanText(cell))
				return usWeeks
			}
		}
	}
	return style.Weeks
}

func (c *Column) noticeUSWeeks(evidence string) {
	c.reader.noticef("%s is no ISO week, so the weeks in column %s are read as starting on Sunday, as the CDC's do; --weeks overrules that.", Quote(evidence), Quote(c.Name))
}
