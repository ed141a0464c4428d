package table

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// Kind is what a cell, or most of a column, holds.
type Kind int

// The kinds.
const (
	Empty Kind = iota
	Number
	Date
	Text
)

// longestValue is the most bytes in a date, or in a number that is not plain.
const longestValue = 64

// classify returns the kind of one cell, and for a number the unit written with it.
func classify(cell []byte) (kind Kind, unit string) {
	if _, ok := parsePlain(cell, '.'); ok {
		return Number, ""
	}
	if _, ok := parseISO(cell); ok {
		return Date, ""
	}
	if len(cell) > longestValue {
		return Text, ""
	}
	text := valueText(cell)
	if isMissing(text) {
		return Empty, ""
	}
	if !strings.ContainsAny(text, "0123456789") {
		return Text, ""
	}
	if n, ok := splitNumber(text); ok && n.marks() != 0 {
		return Number, n.unit
	}
	if isDate(text) {
		return Date, ""
	}
	return Text, ""
}

func kindOf(cell []byte) Kind {
	kind, _ := classify(cell)
	return kind
}

func isValue(cell []byte) bool {
	kind := kindOf(cell)
	return kind == Number || kind == Date
}

// cleanText returns a cell as composed Unicode, without the spaces and invisible marks round it.
// Bytes that are not UTF-8 are read as Windows-1252.
func cleanText(cell []byte) string {
	var text strings.Builder
	for len(cell) > 0 {
		r, size := utf8.DecodeRune(cell)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(cell[0])
		}
		text.WriteRune(r)
		cell = cell[size:]
	}
	return strings.TrimFunc(norm.NFC.String(text.String()), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf)
	})
}

// valueText is cleanText with the typographic forms of digits, minus signs and spaces made plain.
func valueText(cell []byte) string {
	if isASCII(cell) {
		return strings.TrimFunc(string(cell), func(r rune) bool { return r <= ' ' })
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '−' || r == '–' || r == '‐' || r == '‑':
			return '-'
		case r == '’':
			return '\''
		case unicode.IsSpace(r):
			return ' '
		}
		return r
	}, width.Fold.String(cleanText(cell)))
}

func isASCII(cell []byte) bool {
	for _, c := range cell {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// IsMissingLabel reports whether text says that there is no value, and could hardly name a class.
func IsMissingLabel(text string) bool {
	switch strings.ToLower(text) {
	case "", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "nat", "null", `\n`, "?",
		"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!":
		return true
	}
	return false
}

// isMissing reports whether text stands for a missing number or date.
func isMissing(text string) bool {
	return IsMissingLabel(text) || strings.Trim(text, "-—.") == "" ||
		strings.EqualFold(text, "none") || strings.EqualFold(text, "nil") || strings.EqualFold(text, "missing")
}

// Fold returns what is left of a name without its letter case, its spacing and its word separators.
// Names that fold alike stand for the same column.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
}

// Quote returns the user's text as a message shows it: quoted, on one line, and short.
func Quote(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	return strconv.Quote(text)
}

// List returns the first few names, quoted, for a message.
func List(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		return strings.Join(quoted, ", ") + " and " + strconv.Itoa(len(names)-most) + " more"
	}
	return strings.Join(quoted, ", ")
}
