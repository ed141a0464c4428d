package dataset

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"fkl/internal/table"
)

// labels numbers the distinct texts of a column, in the order in which they appear.
type labels struct {
	names []string
	// canonical, if not nil, gives each text its one spelling, or "" for none.
	canonical func(text string) string

	byName, byCell map[string]int
	lastCell       []byte
	last           int
}

// read returns the number of the column's current text, or -1 if it has none.
func (l *labels) read(column *table.Column) int {
	cell := column.Raw()
	if len(cell) > 0 && bytes.Equal(cell, l.lastCell) {
		return l.last
	}
	index, known := l.byCell[string(cell)]
	if !known {
		if l.byCell == nil {
			l.byName, l.byCell = map[string]int{}, map[string]int{}
		}
		index = l.number(column.Text())
		if len(l.byCell) < 2*maxTasks {
			l.byCell[string(cell)] = index
		}
	}
	l.lastCell, l.last = append(l.lastCell[:0], cell...), index
	return index
}

func (l *labels) number(text string) int {
	if l.canonical != nil {
		text = l.canonical(text)
	}
	if text == "" {
		return -1
	}
	index, known := l.byName[text]
	if !known {
		index = len(l.names)
		l.byName[text], l.names = index, append(l.names, text)
	}
	return index
}

// sorted returns the names in order, numbers by value, and the function from a name's number to its place.
func (l *labels) sorted() ([]string, func(float64) float64) {
	names := slices.SortedFunc(slices.Values(l.names), func(a, b string) int {
		return cmp.Or(cmp.Compare(numberOrInf(a), numberOrInf(b)), cmp.Compare(a, b))
	})
	places := make([]float64, len(names))
	for place, name := range names {
		places[l.byName[name]] = float64(place)
	}
	return names, func(number float64) float64 { return places[int(number)] }
}

// lookalikes returns two names that differ only in letter case or spacing, if there are any.
func (l *labels) lookalikes() []string {
	seen := map[string]string{}
	for _, name := range l.names {
		key := strings.ToLower(strings.Join(strings.Fields(name), " "))
		if other, ok := seen[key]; ok {
			return []string{other, name}
		}
		seen[key] = name
	}
	return nil
}

func numberOrInf(text string) float64 {
	if value, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(value) {
		return value
	}
	return math.Inf(1)
}

// canonicalCategory spells true and false in one way, as formats and programs each have their own.
func canonicalCategory(text string) string {
	if lower := strings.ToLower(text); lower == "true" || lower == "false" {
		return lower
	}
	return text
}

// canonicalClass also makes 1 and 1.0 one class, and NA none.
func canonicalClass(text string) string {
	if table.IsMissingLabel(text) {
		return ""
	}
	if value := numberOrInf(text); !math.IsInf(value, 0) {
		return formatNumber(value)
	}
	return canonicalCategory(text)
}
