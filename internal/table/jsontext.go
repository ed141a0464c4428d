package table

import (
	"bytes"
	"encoding/json"
	"iter"
)

// Package json checks the text. These functions only cut it up, which they can do without copying
// and with the keys in their order.

// skipFiller returns text without the spaces, comments and fences of Markdown that it starts with.
func skipFiller(text []byte) []byte {
	for len(text) > 0 {
		switch text[0] {
		case ' ', '\t', '\r', '\n':
			text = text[1:]
		case '#', '/', '`':
			end := bytes.IndexAny(text, "\r\n")
			if end < 0 {
				return nil
			}
			text = text[end:]
		default:
			return text
		}
	}
	return text
}

// stringLength counts the bytes of the string that text starts with, or is −1 if it does not end.
func stringLength(text []byte) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '"':
			return i + 1
		case '\\':
			i++
		}
	}
	return -1
}

// valueLength is stringLength for any value.
func valueLength(text []byte) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			n := stringLength(text[i:])
			if n < 0 || depth == 0 {
				return n
			}
			i += n - 1
		case '{', '[':
			depth++
		case '}', ']':
			depth--
			if depth <= 0 {
				return i + 1 + depth
			}
		case ',', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return i
			}
		case '#', '/':
			i = len(text) - len(skipFiller(text[i:])) - 1
		}
	}
	return -1
}

func afterSpace(text []byte) []byte {
	if len(text) > 0 && text[0] == ' ' {
		return text[1:]
	}
	return text
}

// plainValue cuts a number, or a string without escapes, from the start of text. If there is
// neither, nothing is left.
func plainValue(text []byte) (cell, rest []byte) {
	n := 0
	if len(text) > 0 && text[0] == '"' {
		for n = 1; n < len(text) && text[n] >= ' ' && text[n] != '\\'; n++ {
			if text[n] == '"' {
				return text[1:n], text[n+1:]
			}
		}
		return nil, nil
	}
	for n < len(text) && (isDigit(text[n]) || text[n] == '.' || text[n] == '-' || n > 0 && (text[n] == 'e' || text[n] == '+')) {
		n++
	}
	if n == 0 || !isDigit(text[n-1]) {
		return nil, nil
	}
	return text[:n], text[n:]
}

// validJSON returns a value as JSON proper. It quotes the bare NaN and Infinity of Python, and drops comments.
func validJSON(text []byte) ([]byte, error) {
	if json.Valid(text) {
		return text, nil
	}
	var mended []byte
	for len(text) > 0 {
		n := 1
		switch c := text[0]; {
		case c == '#' || c == '/' || c == '`':
			text, mended = skipFiller(text), append(mended, ' ')
			continue
		case c == '"':
			n = max(1, stringLength(text))
		case c == 'N' || c == 'I' || bytes.HasPrefix(text, []byte("-I")):
			n += wordLength(text[1:])
			text, mended = text[n:], append(append(append(mended, '"'), text[:n]...), '"')
			continue
		}
		text, mended = text[n:], append(mended, text[:n]...)
	}
	return mended, json.Unmarshal(mended, new(json.RawMessage))
}

// jsonItems walks through a valid object or array.
type jsonItems struct {
	rest     []byte
	isObject bool
}

func itemsOf(value []byte) jsonItems { return jsonItems{value[1:], value[0] == '{'} }

func isContainer(value []byte) bool { return len(value) > 0 && (value[0] == '{' || value[0] == '[') }

// next returns an item's value, and in an object the text of its key.
func (j *jsonItems) next() (key, value []byte, ok bool) {
	text := skipFiller(j.rest)
	if text[0] == ',' {
		text = skipFiller(text[1:])
	}
	if text[0] == '}' || text[0] == ']' {
		return nil, nil, false
	}
	if j.isObject {
		n := stringLength(text)
		key, text = jsonCell(text[:n]), skipFiller(skipFiller(text[n:])[1:])
	}
	n := valueLength(text)
	j.rest = text[n:]
	return key, text[:n], true
}

// allItems yields the keys and values of a valid object or array, and nothing of any other value.
func allItems(container []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		if !isContainer(container) {
			return
		}
		items := itemsOf(container)
		for {
			key, value, ok := items.next()
			if !ok || !yield(key, value) {
				return
			}
		}
	}
}

// jsonCell returns a valid value as the text that a CSV file would hold. It is never nil.
func jsonCell(value []byte) []byte {
	switch {
	case string(value) == "null":
		return value[:0]
	case value[0] != '"':
		return value
	case bytes.IndexByte(value, '\\') < 0:
		return value[1 : len(value)-1]
	}
	var text string
	_ = json.Unmarshal(value, &text) // it is a valid string
	return append([]byte{}, text...)
}
