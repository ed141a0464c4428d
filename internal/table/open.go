package table

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"fkl/internal/fault"
	"fkl/internal/memory"
)

// sniffBytes is how much of a file's start decides its format, encoding and delimiter.
const sniffBytes = 256 << 10

// foreignFormats are told by their first bytes, and refused with a remedy.
var foreignFormats = []struct{ magic, remedy string }{
	{"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook; save it as .xlsx or CSV, without a password"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; decompress it, or use gzip"},
	{"\xfd7zXZ", "compressed with xz; decompress it, or use gzip"},
	{"BZh91AY", "compressed with bzip2; decompress it, or use gzip"},
	{"\x1f\x8b", "compressed twice; decompress it once"},
	{"\x89HDF", "HDF5 or netCDF; export the series as CSV or Parquet"},
	{"ARROW1\x00", "Feather or Arrow; write it as Parquet or CSV"},
	{"CDF\x01", "netCDF; export the series as CSV or Parquet"},
	{"\x89PNG", "an image, where a table is needed; give an image alone, by its path"},
	{"\xff\xd8\xff", "an image, where a table is needed; give an image alone, by its path"},
	{"%PDF", "a PDF document; export the table as CSV"},
	{"<!DOCTYPE", "a web page, as a failed download leaves; fetch the table itself"},
	{"<html", "a web page, as a failed download leaves; fetch the table itself"},
	{"version https://git-lfs", "a Git LFS pointer; run git lfs pull"},
}

func (r *Reader) open(path string) error {
	var file *os.File // nil unless it can be read at any offset
	from := r.options.Stdin
	if path == "-" {
		r.name = "standard input"
		if from == nil {
			return r.errorf("it cannot be read here; name a file")
		}
	} else {
		opened, err := os.Open(path)
		if err != nil {
			return r.unreadable(err)
		}
		from, r.closers = opened, append(r.closers, opened)
		if info, err := opened.Stat(); err == nil && info.Mode().IsRegular() {
			file = opened
		}
	}
	stream, start, err := r.buffered(from)
	if err == nil && bytes.HasPrefix(start, []byte("\x1f\x8b")) {
		var inflated io.Reader
		stored := &counter{from: stream}
		inflated, err = gzip.NewReader(stored)
		if err != nil {
			return r.unreadable(err)
		}
		file = nil
		stream, start, err = r.buffered(&bounded{origin: r.origin, counter: counter{from: inflated}, stored: stored})
	}
	if err != nil {
		return err
	}
	switch format := r.options.Format; {
	case format == "xlsx" || format == "" && bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return r.openWhole(file, stream, r.openWorkbook)
	case format == "parquet" || format == "" && bytes.HasPrefix(start, []byte("PAR1")) && bytes.IndexByte(start, 0) >= 0:
		return r.openWhole(file, stream, r.openParquet)
	}
	for _, foreign := range foreignFormats {
		if bytes.HasPrefix(start, []byte(foreign.magic)) {
			return r.errorf("the file is %s", foreign.remedy)
		}
	}
	return r.openText(&bounded{origin: r.origin, counter: counter{from: stream}}, start)
}

// openText opens the formats that are text. start is the beginning of the stream.
func (r *Reader) openText(stream io.Reader, start []byte) error {
	code, err := chooseEncoding(r.options.Encoding, start)
	if err != nil {
		return err
	}
	if code != nil {
		stream = code.NewDecoder().Reader(stream)
	}
	text, start, err := r.buffered(stream)
	if err != nil {
		return err
	}
	if mark := []byte("\ufeff"); bytes.HasPrefix(start, mark) {
		start = start[len(mark):]
		_, _ = text.Discard(len(mark)) // they are in the buffer
	}
	if bytes.Count(start, []byte{0}) > 1+len(start)/1000 {
		return r.errorf("the file is not text; give CSV, xlsx, Parquet, JSON Lines or .dly, or set --encoding")
	}
	switch format := r.options.Format; {
	case format == "jsonl" || format == "" && jsonStart.Match(start):
		return r.openJSON(text, start)
	case format == "dly" || format == "" && dailyStart.Match(start):
		return r.openDaily(text)
	}
	r.delimiter = chooseDelimiter(r.origin, start)
	return r.openFramed(newDelimited(r.origin, text, r.delimiter))
}

// openFramed opens the table that lies somewhere among the lines of a file or the rows of a sheet.
func (r *Reader) openFramed(lines source) error {
	header, rows, err := frame(r.origin, lines, r.delimiter)
	if err != nil {
		return err
	}
	if err := r.begin(header, rows.width, rows); err != nil {
		return err
	}
	if r.options.Format == "" {
		r.recogniseClimateData()
	}
	return nil
}

// openWhole opens a format that is read at any offset, from the file or else from a copy of the stream.
func (r *Reader) openWhole(file *os.File, stream io.Reader, open func(io.ReaderAt, int64) error) error {
	r.counted = "row"
	if file != nil {
		info, err := file.Stat()
		if err != nil {
			return r.unreadable(err)
		}
		return r.guarded(func() error { return open(file, info.Size()) })
	}
	whole, err := r.readWhole(stream, "a piped or gzipped file of this format", "give the plain file's path")
	if err != nil {
		return err
	}
	return r.guarded(func() error { return open(bytes.NewReader(whole), int64(len(whole))) })
}

// readWhole reads what cannot be streamed. what and remedy are for the error, if it is too large.
func (r *Reader) readWhole(stream io.Reader, what, remedy string) ([]byte, error) {
	var whole []byte
	for {
		more := max(sniffBytes, min(len(whole), maxHeldBytes+1-len(whole)))
		if err := memory.Check(int64(len(whole) + more)); err != nil {
			return nil, r.errorf("%s is held whole, and this one %w; %s", what, err, remedy)
		}
		whole = slices.Grow(whole, more)
		n, err := io.ReadFull(stream, whole[len(whole):len(whole)+more])
		whole = whole[:len(whole)+n]
		switch {
		case len(whole) > maxHeldBytes:
			return nil, r.errorf("%s is limited to %d MiB; %s", what, maxHeldBytes>>20, remedy)
		case err != nil:
			// ReadFull's error does not tell the end from a gzip stream that is cut short. Another read does.
			if _, err := stream.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
				return nil, r.unreadable(cmp.Or(err, io.ErrUnexpectedEOF))
			}
			return whole, nil
		}
	}
}

// guarded runs a library's decoder, which a damaged file can make panic.
func (o *origin) guarded(decode func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = o.errorf("the file is damaged (%v); export or download it again", cause)
		}
	}()
	return decode()
}

// buffered returns the stream behind a buffer, and its start.
func (o *origin) buffered(from io.Reader) (*bufio.Reader, []byte, error) {
	stream := bufio.NewReaderSize(from, sniffBytes)
	start, err := stream.Peek(sniffBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, o.unreadable(err)
	}
	return stream, start, nil
}

// unreadable words an error from the system or a decoder.
func (o *origin) unreadable(err error) error {
	var pathErr *fs.PathError
	switch {
	case fault.IsInput(err):
		return err
	case errors.As(err, &pathErr):
		return o.errorf("%w; check the path", pathErr.Err)
	}
	return o.errorf("the file is damaged or cut short (%s); export or download it again", Quote(err.Error()))
}

// chooseEncoding returns the encoding that the text's start marks or the flag names, or nil for UTF-8.
func chooseEncoding(name string, start []byte) (encoding.Encoding, error) {
	// Without a mark, UTF-16 shows in the zero that stands beside each digit.
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch {
	case has("\xef\xbb\xbf"):
		return nil, nil
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case has("\xff\xfe"), has("\xfe\xff"), name == "" && zeros[1] > len(start)/4 && zeros[0] < zeros[1]/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case name == "" && zeros[0] > len(start)/4 && zeros[1] < zeros[0]/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case name == "":
		return nil, nil
	}
	if code, err := htmlindex.Get(name); err == nil {
		return code, nil
	}
	if code, err := ianaindex.IANA.Encoding(name); err == nil && code != nil {
		return code, nil
	}
	return nil, fault.Inputf("--encoding is %q; use a name such as utf-8, utf-16le, windows-1251 or shift_jis", name)
}

type counter struct {
	from  io.Reader
	bytes int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.from.Read(p)
	c.bytes += int64(n)
	return n, err
}

// bounded stops a stream that is too long, or that has grown too much from its stored form, if any.
type bounded struct {
	*origin
	counter
	stored *counter
}

func (b *bounded) Read(p []byte) (int, error) {
	if b.bytes > maxStreamBytes {
		return 0, b.errorf("the text is longer than the limit of %d GiB; split the file", maxStreamBytes>>30)
	}
	if b.stored != nil {
		if err := b.checkExpansion(b.bytes, b.stored.bytes); err != nil {
			return 0, err
		}
	}
	return b.counter.Read(p)
}

func (o *origin) checkExpansion(expanded, stored int64) error {
	if expanded > freeExpansionBytes && expanded/maxExpansion > stored {
		return o.errorf("the file decompresses to more than the limit of %d times its size; if it is real data, save it without compression", maxExpansion)
	}
	return nil
}
