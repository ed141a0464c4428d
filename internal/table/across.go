package table

import (
	"regexp"
	"slices"
	"strconv"
)

// A wide table has its periods across the columns, and a series in each row. It is read as the long
// table that holds the same: the columns before the periods, then one of periods and one of values.

// acrossKind is a kind of period that can name columns.
type acrossKind struct {
	column string // the name that the long table gives them
	fewest int
	isOne  func(name string) bool
	// agree, if not nil, must also hold of the names together.
	agree func(names []string) bool
	// period, if not nil, cuts the period out of a name. It comes before the others.
	period func(name string) string
}

var acrossKinds = []acrossKind{
	{column: "date", fewest: 3, isOne: func(name string) bool {
		kind := kindOf([]byte(name))
		return kind == Date || kind == Text && isYearPair([]byte(name))
	}},
	{column: roleMonth, fewest: 3, isOne: func(name string) bool { return monthNamed([]byte(name)) != 0 }},
	{column: roleQuarter, fewest: 4, isOne: prefixedPart[roleQuarter].MatchString, agree: func(names []string) bool { return len(names) == 4 }},
	{column: roleTime, fewest: 3, isOne: func(name string) bool {
		_, ok := timeOfDayLayout(name)
		return ok
	}},
	{column: roleYear, fewest: 3, isOne: isPlainNumber, agree: areYears},
	{column: roleYear, fewest: 3, isOne: isPlainNumber, agree: areYears, period: markedYear},
	{column: "date", fewest: 4, isOne: isPlainNumber, agree: areNumberedPeriods},
	{column: roleMonth, fewest: 12, isOne: isPlainNumber, agree: func(names []string) bool { return len(names) == 12 && countsFrom(names, 1, 1) }},
	{column: roleHour, fewest: 24, isOne: hourName.MatchString, agree: areHours},
}

var (
	// R puts an X before a name that is a number, the FAO a Y, and the World Bank repeats it in brackets.
	markedYearName = regexp.MustCompile(`(?i)^(?:(?:x|y|yr|year)[ _]?(\d{4})|(\d{4}) \[YR\d{4}\])$`)
	hourName       = regexp.MustCompile(`(?i)^(?:(?:h|he|hr|hour) ?)?\d\d?$`)
)

func markedYear(name string) string {
	if m := markedYearName.FindStringSubmatch(name); m != nil {
		return m[1] + m[2]
	}
	return ""
}

// areHours reports whether names count a day's hours, from 0 or from 1.
func areHours(names []string) bool {
	var numbers []string
	for _, name := range names {
		numbers = append(numbers, name[len(partPrefix([]byte(name))):])
	}
	return len(names) == 24 && (countsFrom(numbers, 0, 1) || countsFrom(numbers, 1, 1))
}

// periodIn returns the period that a column's name gives.
func (k acrossKind) periodIn(name string) string {
	if k.period != nil {
		return k.period(name)
	}
	return name
}

func isPlainNumber(name string) bool {
	_, ok := parsePlain([]byte(name), '.')
	return ok
}

func countsFrom(names []string, first, step int) bool {
	for i, name := range names {
		if value, _ := parsePlain([]byte(name), '.'); value != float64(first+i*step) {
			return false
		}
	}
	return true
}

// areYears tells years from other numbers that name columns, such as wavelengths.
func areYears(names []string) bool {
	first, _ := strconv.Atoi(names[0])
	return isLikelyYear(names[0]) && isLikelyYear(names[len(names)-1]) &&
		slices.ContainsFunc([]int{1, -1, 5, 10}, func(step int) bool { return countsFrom(names, first, step) })
}

// areNumberedPeriods recognises the likes of 20240131, 202401 and 2024.1.
func areNumberedPeriods(names []string) bool {
	var cells [][]byte
	days := true
	for _, name := range names {
		_, isDay := new(dateParser).scan(compiled("20060102"), []byte(name))
		cells, days = append(cells, []byte(name)), days && isDay && isLikelyYear(name[:4])
	}
	pairs, ok := readPairs(slices.Values(cells))
	if ok && !days {
		_, ok = pairs.meaning("month")
	}
	return days || ok
}

// periodsAcross returns the columns whose names are periods of one kind, and that kind.
func periodsAcross(names []string) ([]int, acrossKind) {
	for _, kind := range acrossKinds {
		var columns []int
		var found []string
		for i, name := range names {
			name = kind.periodIn(name)
			if name != "" && kind.isOne(name) {
				columns, found = append(columns, i), append(found, name)
			}
		}
		if len(columns) >= kind.fewest && (kind.agree == nil || kind.agree(found)) {
			return columns, kind
		}
	}
	return nil, acrossKind{}
}

// headsPeriods reports whether a row that looks like data is a header of dates or years: the next row
// has other numbers under them.
func headsPeriods(row, next record) bool {
	texts := func(r record) []string {
		names := make([]string, len(r.cells))
		for i, cell := range r.cells {
			names[i] = valueText(cell)
		}
		return names
	}
	columns, kind := periodsAcross(texts(row))
	if columns == nil || kind.column != "date" && kind.column != roleYear {
		return false
	}
	below, _ := periodsAcross(texts(next))
	return below == nil && slices.ContainsFunc(columns, func(i int) bool { return kindOf(next.cell(i)) <= Number })
}

// meltedRows yields a row for each period of each row of a wide table.
type meltedRows struct {
	from     source
	keys     []int    // the columns that name a row
	numbered bool     // whether the row's number is its only key
	columns  []int    // of the periods
	periods  [][]byte // their names

	row          record
	rows, period int
	cells        [][]byte
}

func (m *meltedRows) next() (record, error) {
	if m.period == 0 {
		row, err := m.from.next()
		if err != nil {
			return row, err
		}
		m.row, m.rows, m.cells = row, m.rows+1, m.cells[:0]
		for _, i := range m.keys {
			m.cells = append(m.cells, row.cell(i))
		}
		if m.numbered {
			m.cells = append(m.cells, []byte(strconv.Itoa(m.rows)))
		}
		m.cells = append(m.cells, nil, nil)
	}
	m.cells[len(m.cells)-2], m.cells[len(m.cells)-1] = m.periods[m.period], m.row.cell(m.columns[m.period])
	m.period = (m.period + 1) % len(m.periods)
	return record{m.row.line, m.cells}, nil
}

// melt makes a wide table long, unless the caller has asked for its columns as they are.
func (r *Reader) melt() error {
	columns, kind := periodsAcross(r.Names)
	if columns == nil || r.options.Across == "none" || slices.ContainsFunc(r.options.Wanted, r.Has) {
		return nil
	}
	first, last := r.Names[columns[0]], r.Names[columns[len(columns)-1]]
	keys, others := r.keysBeside(columns)
	if !r.completes(kind, keys) {
		if monthNamed([]byte(first)) != 0 {
			return r.errorf("the columns %s to %s are months, but no other gives the year; add one, or read them as they are with --across none", Quote(first), Quote(last))
		}
		return nil // Q1 to Q4 may be a survey's questions
	}
	r.noticef("the columns %s to %s are read as periods, with a series in each row; --across none reads them as they are.", Quote(first), Quote(last))
	_, several := r.rows.peek(1)
	rows := r.rows
	m := &meltedRows{from: &rows, keys: keys, columns: columns, numbered: len(keys) == 0 && several}
	for _, i := range columns {
		m.periods = append(m.periods, []byte(kind.periodIn(r.Names[i])))
	}
	if others != nil {
		r.noticef("left out, for standing among or after the periods: %s.", List(others))
	}
	names, named := r.Names, r.named
	r.Names, r.named, r.rows = nil, nil, lookahead{from: m}
	for _, i := range keys {
		r.Names, r.named = append(r.Names, names[i]), append(r.named, named[i])
	}
	r.castMelted(m, kind)
	return nil
}

// keysBeside returns the columns that name the rows of a wide table, and the names of the others that
// are no periods. The keys stand before the periods, or else they are the text after them.
func (r *Reader) keysBeside(periods []int) (keys []int, others []string) {
	for i, name := range r.Names {
		_, isPeriod := slices.BinarySearch(periods, i)
		switch {
		case isPeriod:
		case i < periods[0], periods[0] == 0 && (r.Column(i).Kind >= Date || NamesDatePart(name)):
			keys = append(keys, i)
		case r.named[i]:
			others = append(others, name)
		}
	}
	return keys, others
}

// castMelted adds the long table's own columns to the keys, and gives all their roles.
func (r *Reader) castMelted(m *meltedRows, kind acrossKind) {
	if m.numbered {
		r.addColumn("row")
	}
	r.Roles.Inputs = []string{r.addColumn(kind.column)}
	keys := firstColumns(len(r.Names))
	r.Roles.Target = r.addColumn("value")
	if parts := r.FindDateParts(keys).Names(); slices.Contains(parts, r.Roles.Inputs[0]) {
		r.Roles.Inputs = parts
	}
	for _, i := range keys {
		if !slices.Contains(r.Roles.Inputs, r.Names[i]) && (r.named[i] || len(keys) == 2 || !r.Column(i).IsIndex()) {
			r.Roles.Tasks = append(r.Roles.Tasks, r.Names[i])
		}
	}
}

// completes reports whether the periods are dates by themselves, or else the keys
// say in which year or on which day they lie.
func (r *Reader) completes(kind acrossKind, keys []int) bool {
	if kind.column == "date" || kind.column == roleYear {
		return true
	}
	s := partSearch{reader: r, unused: slices.Clone(keys)}
	return s.findStart() && (kind.column == roleTime || kind.column == roleHour) == (s.parts[0].Role == roleDate)
}

func firstColumns(n int) []int {
	columns := make([]int, n)
	for i := range columns {
		columns[i] = i
	}
	return columns
}
