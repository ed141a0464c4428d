package table

import (
	"bytes"
	"errors"
	"html"
	"io"
	"regexp"
	"strconv"
	"unicode/utf16"
)

// A sheet's XML is cut into cells here. The library's stream of rows is ten times slower, and does not
// give a cell's style, which alone tells a date from a number.

var errBrokenXML = errors.New("a sheet's XML is not well formed")

// xmlTags steps through the tags of a text.
type xmlTags struct {
	rest []byte
	// These are of the current tag: the text before it, its name without a prefix, and what follows that.
	before, name, attributes []byte
	// <a> opens, </a> closes, and <a/> does both.
	opens, closes bool
}

// next moves to the next tag, and reports whether there is a whole one.
func (t *xmlTags) next() bool {
	text, start := t.rest, 0
	for {
		for start < len(text) && text[start] != '<' {
			start++
		}
		if start+1 >= len(text) {
			return false
		}
		if text[start+1] != '!' {
			break
		}
		ending := "-->"
		if bytes.HasPrefix(text[start:], []byte("<![CDATA[")) {
			ending = "]]>"
		}
		length := bytes.Index(text[start:], []byte(ending))
		if length < 0 {
			return false
		}
		start += length
	}
	t.before, t.opens = text[:start], text[start+1] != '/'
	name := start + 1
	if !t.opens {
		name++
	}
	i := name
	for ; i < len(text) && text[i] > ' ' && text[i] != '>' && text[i] != '/'; i++ {
		if text[i] == ':' {
			name = i + 1
		}
	}
	length := bytes.IndexByte(text[i:], '>')
	if length < 0 {
		return false
	}
	t.name, t.attributes, t.rest = text[name:i], text[i:i+length], text[i+length+1:]
	t.closes = !t.opens || text[i+length-1] == '/'
	return true
}

func (t *xmlTags) is(name string) bool { return string(t.name) == name }

// attribute returns the value of one of the current tag's, or nil.
func (t *xmlTags) attribute(name byte) []byte {
	text := t.attributes
	for i := 1; i+2 < len(text); i++ {
		if text[i] != name || text[i-1] > ' ' || text[i+1] > ' ' && text[i+1] != '=' {
			continue
		}
		for i < len(text) && text[i] != '"' && text[i] != '\'' {
			i++
		}
		for end := i + 1; end < len(text); end++ {
			if text[end] == text[i] {
				return text[i+1 : end]
			}
		}
	}
	return nil
}

// richText appends the runs of text in the element that has just opened, without their phonetic guides.
func (t *xmlTags) richText(text []byte) []byte {
	element, phonetic := t.name, false
	for ended := t.closes; !ended && t.next(); ended = bytes.Equal(t.name, element) {
		if t.is("rPh") {
			phonetic = !t.closes
		} else if t.is("t") && !t.opens && !phonetic {
			text = append(text, unescapeXML(t.before)...)
		}
	}
	return text
}

// escapePattern matches literal text, a comment, an entity, and a spreadsheet's UTF-16 code units, such as _x000D_.
var escapePattern = regexp.MustCompile(`(?s)<!\[CDATA\[.*?]]>|<!--.*?-->|&#?\w+;|(?:_x[0-9A-Fa-f]{4}_)+`)

func unescapeXML(text []byte) []byte {
	if !bytes.ContainsAny(text, "&<") && !bytes.Contains(text, []byte("_x")) {
		return text
	}
	return escapePattern.ReplaceAllFunc(text, func(escape []byte) []byte {
		if literal, found := bytes.CutPrefix(escape, []byte("<![CDATA[")); found {
			return literal[:len(literal)-len("]]>")]
		}
		if escape[0] == '&' {
			return []byte(html.UnescapeString(string(escape)))
		}
		var units []uint16
		for ; len(escape) > 0 && escape[0] == '_'; escape = escape[len("_x0000_"):] {
			unit, _ := strconv.ParseUint(string(escape[2:6]), 16, 16) // the pattern has checked it
			units = append(units, uint16(unit))
		}
		return []byte(string(utf16.Decode(units)))
	})
}

// sharedStrings returns the texts that a workbook's cells refer to by number.
func sharedStrings(part []byte) [][]byte {
	var texts [][]byte
	for tags := (xmlTags{rest: part}); tags.next(); {
		if tags.is("si") && tags.opens {
			texts = append(texts, tags.richText(nil))
		}
	}
	return texts
}

// sheetCell is one that has a value. Its column counts from 0.
type sheetCell struct {
	column, style int
	value         []byte
	isNumber      bool
}

// sheetCells yields the cells of a sheet, row by row.
type sheetCells struct {
	tags   xmlTags
	shared [][]byte
	row    int
	cells  []sheetCell
}

// nextRow fills row and cells, or returns io.EOF.
func (s *sheetCells) nextRow() error {
	t, column := &s.tags, -1
	s.cells = s.cells[:0]
	for t.next() {
		switch {
		case t.is("c") && t.opens:
			column = columnOf(t.attribute('r'), column+1)
			if err := s.readCell(column); err != nil {
				return err
			}
		case t.is("row"):
			if t.opens {
				s.row = max(s.row+1, wholeNumber(t.attribute('r')))
			}
			if t.closes {
				return nil
			}
		case t.closes && (t.is("sheetData") || t.is("worksheet") || t.is("chartsheet")):
			return io.EOF
		}
	}
	return errBrokenXML
}

func (s *sheetCells) readCell(column int) error {
	t := &s.tags
	kind, cell := t.attribute('t'), sheetCell{column: column, style: wholeNumber(t.attribute('s'))}
	for ended := t.closes; !ended && t.next(); ended = t.is("c") {
		if t.is("v") && !t.opens {
			cell.value = t.before
		} else if t.is("is") && t.opens {
			cell.value, kind = t.richText(nil), []byte("inlineStr")
		}
	}
	if len(cell.value) == 0 {
		return nil
	}
	switch string(kind) {
	case "", "n":
		cell.isNumber = true
	case "s":
		index := wholeNumber(cell.value)
		if index >= len(s.shared) {
			return errBrokenXML
		}
		cell.value = s.shared[index]
	case "inlineStr":
	default:
		cell.value = unescapeXML(cell.value)
	}
	if column >= maxColumns {
		return errBrokenXML
	}
	s.cells = append(s.cells, cell)
	return nil
}

// columnOf returns that of an address such as B7, or next if there is none.
func columnOf(address []byte, next int) int {
	column := 0
	for _, c := range address {
		if c|0x20 >= 'a' && c|0x20 <= 'z' {
			column = min(26*column+int(c|0x20-'a')+1, maxColumns+1)
		}
	}
	if column == 0 {
		return next
	}
	return column - 1
}

// wholeNumber returns that which the digits of a text spell, up to a billion.
func wholeNumber(text []byte) int {
	n := int64(0)
	for _, c := range text {
		if isDigit(c) {
			n = min(10*n+int64(c-'0'), 1e9)
		}
	}
	return int(n)
}
