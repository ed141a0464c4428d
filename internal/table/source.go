package table

import (
	"errors"
	"fmt"
	"io"

	"fkl/internal/fault"
)

// record is one row of cells, without the spaces round them, and the line that it starts on.
type record struct {
	line  int
	cells [][]byte
}

// cell returns cell i, which is empty past the end of the record.
func (r record) cell(i int) []byte {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return nil
}

// filled counts the cells that are not empty.
func (r record) filled() int {
	n := 0
	for _, cell := range r.cells {
		if len(cell) > 0 {
			n++
		}
	}
	return n
}

// clone returns a copy that shares no memory with r, and roughly the bytes that it takes.
func (r record) clone() (record, int) {
	size := 0
	for _, cell := range r.cells {
		size += len(cell)
	}
	text, cells := make([]byte, 0, size), make([][]byte, len(r.cells))
	for i, cell := range r.cells {
		text = append(text, cell...)
		cells[i] = text[len(text)-len(cell):]
	}
	return record{r.line, cells}, size + 24*len(cells) + 32
}

// source yields records until io.EOF. A record is valid until the next call.
type source interface {
	next() (record, error)
}

const (
	// sampleRows is how many records decide a table's layout and its columns' kinds.
	sampleRows = 1000
	// maxLookaheadBytes bounds the records held while a question is open.
	maxLookaheadBytes = 32 << 20
)

// lookahead is a source whose coming records can be seen before they are taken.
type lookahead struct {
	from    source
	current record
	queue   []record
	held    int   // bytes queued since the queue was last empty
	err     error // what follows the queue
}

func (l *lookahead) next() (record, error) {
	switch {
	case len(l.queue) > 0:
		l.current, l.queue[0] = l.queue[0], record{}
		l.queue = l.queue[1:]
		return l.current, nil
	case l.err == nil:
		l.current, l.err = l.from.next()
	}
	return l.current, l.err
}

// peek returns the record i places after the current one, if there is one within reach.
func (l *lookahead) peek(i int) (record, bool) {
	if len(l.queue) == 0 {
		l.current, l.held = l.current.clone()
	}
	for i >= len(l.queue) && l.err == nil && l.held < maxLookaheadBytes {
		var r record
		r, l.err = l.from.next()
		if l.err == nil {
			kept, size := r.clone()
			l.queue, l.held = append(l.queue, kept), l.held+size
		}
	}
	if i >= len(l.queue) {
		return record{}, false
	}
	return l.queue[i], true
}

// sample returns up to n coming records.
func (l *lookahead) sample(n int) []record {
	l.peek(n - 1)
	return l.queue[:min(n, len(l.queue))]
}

// origin is a file being read, for the messages about it.
type origin struct {
	name    string
	counted string // what its records are numbered as: "line" or "row"
	options Options
}

func (o *origin) errorf(format string, args ...any) error {
	return fault.Inputf("%s: %w", o.name, fmt.Errorf(format, args...))
}

func (o *origin) errorAt(line int, format string, args ...any) error {
	return fault.Inputf("%s, %s %d: %w", o.name, o.counted, line, fmt.Errorf(format, args...))
}

// noticef tells the user something about this file.
func (o *origin) noticef(format string, args ...any) {
	o.say(o.name + ": " + fmt.Sprintf(format, args...))
}

func (o *origin) say(sentence string) {
	if o.options.Notice != nil {
		o.options.Notice(sentence)
	}
}

// textBuffer holds the part of a stream that is being cut into records.
type textBuffer struct {
	*origin
	from           io.Reader
	buffer, unread []byte
	atEnd          bool
}

func newTextBuffer(o *origin, from io.Reader) textBuffer {
	return textBuffer{origin: o, from: from, buffer: make([]byte, 64<<10)}
}

// fill reads on, behind what is still unread.
func (b *textBuffer) fill() error {
	if len(b.unread) == len(b.buffer) {
		b.buffer = make([]byte, 2*len(b.buffer))
	}
	n := copy(b.buffer, b.unread)
	for n < len(b.buffer) && !b.atEnd {
		read, err := b.from.Read(b.buffer[n:])
		n, b.atEnd = n+read, errors.Is(err, io.EOF)
		if err != nil && !b.atEnd {
			return b.unreadable(err)
		}
	}
	b.unread = b.buffer[:n]
	return nil
}
