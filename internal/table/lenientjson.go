package table

import "bufio"

// lenientJSON turns what programs commonly write into JSON proper, line for line. It quotes the bare
// NaN and Infinity of Python, and drops comments and the fences of Markdown.
type lenientJSON struct {
	from    *bufio.Reader
	pending []byte

	inString, escaped, inWord, inComment bool
}

func (l *lenientJSON) Read(p []byte) (int, error) {
	for len(l.pending) < len(p) {
		c, err := l.from.ReadByte()
		if err != nil && len(l.pending) == 0 {
			return 0, err
		}
		if err != nil {
			l.from.Reset(failingReader{err})
			break
		}
		l.take(c)
	}
	n := copy(p, l.pending)
	l.pending = l.pending[:copy(l.pending, l.pending[n:])]
	return n, nil
}

func (l *lenientJSON) take(c byte) {
	if isLetter := c|0x20 >= 'a' && c|0x20 <= 'z'; l.inWord && !isLetter {
		l.inWord, l.pending = false, append(l.pending, '"')
	}
	switch {
	case l.inWord:
	case l.inString:
		l.inString, l.escaped = l.escaped || c != '"', !l.escaped && c == '\\'
	case l.inComment || c == '#' || c == '/' || c == '`':
		if l.inComment = c != '\n' && c != '\r'; l.inComment {
			return
		}
	case c == '"':
		l.inString = true
	case c == 'N' || c == 'I' || c == '-' && l.nextIs('I'):
		l.inWord, l.pending = true, append(l.pending, '"')
	}
	l.pending = append(l.pending, c)
}

func (l *lenientJSON) nextIs(c byte) bool {
	next, err := l.from.Peek(1)
	if err != nil {
		l.from.Reset(failingReader{err})
	}
	return err == nil && next[0] == c
}

// failingReader repeats an error that a bufio.Reader reports only once.
type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }
