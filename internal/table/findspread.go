package table

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"time"
)

// partKind says how a column that holds one part of a date is named, and what its numbers may be.
type partKind struct {
	role        string
	names       string
	least, most int
}

var partKinds = []partKind{
	{roleYear, "year yr yyyy fy jahr année annee an año ano anno jaar år rok", 1000, 2999},
	{roleQuarter, "quarter qtr q quartal trimestre kwartaal kvartal", 1, 4},
	{roleMonth, "month mon mo mth mnth mm monat mois mes mês mese maand månad måned miesiąc", 1, 12},
	{roleWeek, "week wk ww weekofyear isoweek kw woche kalenderwoche semaine semana settimana vecka uke uge", 1, 53},
	{roleDay, "day dy dd dayofmonth tag jour día dia giorno dag dzień", 1, 31},
	{roleDayOfYear, "doy yday dayofyear day", 1, 366},
	{roleHour, "hour hr hh he hourending hourofday stunde heure hora ora uur timme godzina", 0, 24},
	{roleMinute, "minute mm min minuto minuut minut", 0, 59},
	{roleSecond, "second sec ss sekunde seconde segundo", 0, 59},
}

// nextRoles lists the parts that can follow each, the finest first.
var nextRoles = map[string][]string{
	roleYear: {roleMonth, roleDayOfYear, roleWeek, roleQuarter}, roleMonth: {roleDay},
	roleDay: {roleTime, roleHour}, roleDayOfYear: {roleTime, roleHour}, roleDate: {roleTime, roleHour},
	roleHour: {roleMinute}, roleMinute: {roleSecond},
}

var (
	wordPattern  = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+`)
	clockName    = regexp.MustCompile(`(?i)time|hour|zeit|heure|hora|^ora$|tijd|^tid$`)
	fillerWords  = []string{"number", "num", "no", "nr", "name", "iso", "mmwr", "epi", "calendar", "fiscal", "utc", "local"}
	dottedClock  = regexp.MustCompile(`^\d\d\.\d\d\.\d\d$`)
	prefixedPart = map[string]*regexp.Regexp{
		roleQuarter: regexp.MustCompile(`^(?i:q|qtr ?|quarter )[1-4]$`),
		roleMonth:   regexp.MustCompile(`^M\d\d$`),
		roleWeek:    regexp.MustCompile(`^(?i:w|wk ?|kw ?|week ?)\d\d?$`),
	}
)

// namedAs reports whether a column's name says that it holds the part, and returns the rest of the
// name: order_year goes with order_month, and not with birth_month.
func (k partKind) namedAs(name string) (subject string, ok bool) {
	words := wordPattern.FindAllString(name, 8)
	for i := range words {
		words[i] = strings.ToLower(words[i])
	}
	words = slices.DeleteFunc(words, func(word string) bool { return slices.Contains(fillerWords, word) })
	names := strings.Fields(k.names)
	if slices.Contains(names, strings.Join(words, "")) {
		return "", true
	}
	for i, word := range words {
		if len(word) > 2 && slices.Contains(names, word) {
			return strings.Join(slices.Delete(words, i, i+1), " "), true
		}
	}
	return "", false
}

// FindDateParts returns the columns, among those given, over which one date is spread, or nil.
func (r *Reader) FindDateParts(columns []int) DateParts {
	if r.options.JoinDates == "none" || len(columns) < 2 {
		return nil
	}
	s := partSearch{reader: r, unused: slices.Clone(columns)}
	if !s.findStart() {
		return nil
	}
	for more := true; more; {
		more = slices.ContainsFunc(nextRoles[s.parts[len(s.parts)-1].Role], s.find)
	}
	if len(s.parts) < 2 {
		return nil
	}
	return s.parts
}

// partSearch follows a date from its longest part to its shortest.
type partSearch struct {
	reader  *Reader
	unused  []int
	parts   DateParts
	subject string  // what the name of the year says besides
	last    *Column // of the last part
}

func (s *partSearch) take(c *Column, part DatePart) {
	part.Name = c.Name
	s.parts, s.last = append(s.parts, part), c
	s.unused = slices.DeleteFunc(s.unused, func(i int) bool { return i == c.index })
}

// findStart takes a column of days, or else, if no column has dates by itself, one of years.
func (s *partSearch) findStart() bool {
	var year *Column
	for _, i := range s.unused {
		c := s.reader.Column(i)
		subject, isNamed := partKinds[0].namedAs(c.Name)
		switch {
		case c.holdsDays():
			s.take(c, DatePart{Role: roleDate})
			return true
		case c.Kind == Date && !c.holdsFiscalYears():
			return false
		case year == nil && (c.Kind == Date || isNamed && c.holdsPart(partKinds[0])):
			year, s.subject = c, subject
		}
	}
	if year != nil {
		s.take(year, DatePart{Role: roleYear})
	}
	return year != nil
}

// find takes the first column that can have the role.
func (s *partSearch) find(role string) bool {
	if role == roleTime {
		return s.findClock()
	}
	kind := partKinds[slices.IndexFunc(partKinds, func(k partKind) bool { return k.role == role })]
	for _, i := range s.unused {
		c := &Column{Name: s.reader.Names[i], reader: s.reader, index: i}
		subject, isNamed := kind.namedAs(c.Name)
		if (role == roleMinute || role == roleSecond) && i != s.last.index+1 {
			continue // elsewhere, min is a minimum
		}
		if (isNamed && subject == s.subject || c.spellsOut(role)) && c.holdsPart(kind) {
			s.take(c, c.describePart(role, s.last, s.parts[len(s.parts)-1].Digits))
			return true
		}
	}
	return false
}

func (s *partSearch) findClock() bool {
	for _, i := range s.unused {
		c := &Column{Name: s.reader.Names[i], reader: s.reader, index: i}
		// Another time of day, such as that of sunrise, is neither called time nor stands by the date.
		if i != s.last.index+1 && !clockName.MatchString(c.Name) {
			continue
		}
		layout := c.clockLayout()
		if layout == "" && c.holdsCompactClock() && s.last.repeats() {
			layout = compactClock
		}
		if layout != "" {
			s.take(c, DatePart{Role: roleTime, Style: DateStyle{Layout: layout}})
			return true
		}
	}
	return false
}

// partRows is how many cells show that a column holds a part of a date.
const partRows = 200

func (c *Column) all(test func(cell []byte) bool) bool {
	seen := false
	for cell := range c.first(partRows) {
		if !test(cell) {
			return false
		}
		seen = true
	}
	return seen
}

func (c *Column) holdsPart(kind partKind) bool {
	return c.all(func(cell []byte) bool {
		n, ok := partNumber(cell)
		return ok && n >= kind.least && n <= kind.most && (kind.role == roleMonth || monthNamed(cell) == 0)
	})
}

// spellsOut reports whether the cells say by themselves which part they are, as March and Q1 do.
func (c *Column) spellsOut(role string) bool {
	pattern := prefixedPart[role]
	return pattern != nil && c.all(func(cell []byte) bool { return pattern.Match(cell) || role == roleMonth && monthNamed(cell) != 0 })
}

// holdsDays reports whether the cells are days, with no time but midnight.
func (c *Column) holdsDays() bool {
	if c.Kind == Number {
		epoch := c.reader.options.NumericDates
		return epoch == "excel" && dateLikeName.MatchString(c.Name) || epoch == "" && len(c.compactLayout()) == len("20060102")
	}
	return c.Kind == Date && c.pairs.layout == "" && c.all(func(cell []byte) bool {
		return slices.ContainsFunc(dateOrders, func(order string) bool {
			t, layout, ok := parseDate(valueText(cell), order)
			return ok && compiled(layout).has[dayNumber] && !isZoned(layout) && t.UnixMicro()%microsPerDay == 0
		})
	})
}

func (c *Column) holdsFiscalYears() bool {
	return c.pairs.meaning.field == nextYearField || c.all(func(cell []byte) bool {
		text := valueText(cell)
		return yearAlone.MatchString(text) && labelLayout(text) != ""
	})
}

// clockLayout returns the layout of clockDay with the column's times of day, or "" if it has others.
func (c *Column) clockLayout() string {
	layout := ""
	isClock := func(cell []byte) bool {
		own, ok := timeOfDayLayout(valueText(cell))
		if share, isNumber := parsePlain(cell, '.'); isNumber && c.reader.isSheet {
			own, ok = time.DateTime, share >= 0 && share <= 1 && clockName.MatchString(c.Name)
		} else if dottedClock.Match(cell) {
			own, ok = isoDate+" 15.04.05", clockName.MatchString(c.Name)
		}
		layout = slices.MaxFunc([]string{own, layout}, compareLayouts)
		return ok
	}
	if !c.all(isClock) {
		return ""
	}
	return layout
}

// compactClock is the layout of clockDay with a time such as 0930, which may have lost its leading zeros.
const compactClock = isoDate + " 1504"

// holdsCompactClock reports whether the column is called a time, and has such at whole five minutes.
func (c *Column) holdsCompactClock() bool {
	latest := 0
	return clockName.MatchString(c.Name) && c.all(func(cell []byte) bool {
		n, ok := partNumber(cell)
		latest = max(latest, n)
		return ok && len(cell) <= len("0930") && isDigit(cell[0]) && n <= 2400 && n%100 < 60 && n%5 == 0
	}) && latest >= 100
}

// repeats reports whether two of the column's first cells in a row are the same.
func (c *Column) repeats() bool {
	cells := c.Sample()
	return len(slices.Compact(cells)) < len(cells)
}

// timeOfDayLayout returns the layout of clockDay with a time of day. 08:00-09:00 is none, though it
// could be read as one with an offset.
func timeOfDayLayout(text string) (string, bool) {
	_, layout, ok := parseDate(clockDay+text, "")
	return layout, ok && strings.Contains(text, ":") && !strings.Contains(text, "-")
}

// describePart notes how a column writes its part. before is the column of the part before it,
// whose digits it has unless its own cells show others.
func (c *Column) describePart(role string, before *Column, digits int) DatePart {
	part := DatePart{Role: role, Digits: digits}
	var months monthSpellings
	for cell := range c.first(sampleRows) {
		if monthNamed(cell) != 0 {
			months.add(valueText(cell))
			continue
		}
		part.Prefix = string(partPrefix(cell))
		if number, _, _ := bytes.Cut(cell[len(part.Prefix):], []byte(".")); len(number) == 1 || len(number) > 1 && len(number) <= 3 && number[0] == '0' {
			part.Digits = len(number)
		}
	}
	part.Style.Months = months.complete()
	switch role {
	case roleMonth:
		part.FirstMonth = c.firstMonth(before)
	case roleWeek:
		part.Style.Weeks = c.weeksBeside(before)
	}
	return part
}

// firstMonth finds a year that runs from April to March, say: January follows December within one,
// and the next starts with another month.
func (c *Column) firstMonth(year *Column) int {
	rows, first, wraps := c.reader.rows.sample(sampleRows), 0, false
	for i := 1; i < len(rows); i++ {
		before, _ := partNumber(rows[i-1].cell(c.index))
		month, _ := partNumber(rows[i].cell(c.index))
		switch sameYear := slices.Equal(rows[i].cell(year.index), rows[i-1].cell(year.index)); {
		case before == 12 && month == 1 && !sameYear:
			return 0
		case before == 12 && month == 1:
			wraps = true
		case month == before+1 && month <= 12 && !sameYear:
			first = month
		}
	}
	if !wraps || first == 0 {
		return 0
	}
	c.reader.noticef("each year in column %s is taken to start in %s, as the rows are in that order; --join-dates none keeps the columns apart.", Quote(year.Name), time.Month(first))
	return first
}

// weeksBeside is settleWeeks for weeks whose year has a column of its own.
func (c *Column) weeksBeside(year *Column) string {
	if asked := c.reader.options.Weeks; asked != "" {
		return strings.TrimPrefix(asked, "iso")
	}
	for _, row := range c.reader.rows.sample(pairRows) {
		number, _ := partNumber(row.cell(year.index))
		week, _ := partNumber(row.cell(c.index))
		_, isISO := weekStart(number, week, "")
		if _, isUS := weekStart(number, week, usWeeks); isUS && !isISO {
			c.noticeUSWeeks(cleanText(row.cell(year.index)) + "-W53")
			return usWeeks
		}
	}
	return ""
}

// NamesDatePart reports whether a name is that of a year, a month or another part of a date.
func NamesDatePart(name string) bool {
	return slices.ContainsFunc(partKinds, func(k partKind) bool {
		subject, ok := k.namedAs(name)
		return ok && subject == ""
	})
}

// Imply reports whether a column is named as a period that follows from the parts, as a quarter
// does from a month.
func (parts DateParts) Imply(name string) bool {
	has := func(role string) bool {
		return slices.ContainsFunc(parts, func(p DatePart) bool { return p.Role == role })
	}
	return slices.ContainsFunc(partKinds, func(k partKind) bool {
		subject, ok := k.namedAs(name)
		return ok && subject == "" && (k.role == roleQuarter && has(roleMonth) || k.role == roleWeek && has(roleDay))
	})
}
