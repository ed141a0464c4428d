package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/x448/float16"
)

// parquetRows yields the rows of a Parquet file, one row group after another.
type parquetRows struct {
	*origin
	groups  []parquet.RowGroup
	writers []valueWriter
	places  []int       // of each column among the cells
	index   *rangeIndex // the first cell, if not nil

	rows            parquet.Rows // of the current group, or nil
	buffer, pending []parquet.Row
	row             int
	cells           [][]byte
}

// valueWriter appends a value as the text that a CSV file would hold.
type valueWriter func(text []byte, v parquet.Value) []byte

func (r *Reader) openParquet(from io.ReaderAt, size int64) error {
	file, err := parquet.OpenFile(from, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return r.unreadable(err)
	}
	expanded := int64(0)
	for _, group := range file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			// A run of equal values takes no room even before compression, so each counts as a byte.
			expanded += min(max(0, chunk.MetaData.TotalUncompressedSize, chunk.MetaData.NumValues), maxStreamBytes)
		}
	}
	if err := r.checkExpansion(expanded, size); err != nil {
		return err
	}
	p := &parquetRows{origin: r.origin, groups: file.RowGroups(), buffer: make([]parquet.Row, 64)}
	names := p.chooseColumns(file)
	p.cells = make([][]byte, len(names))
	r.closers = append(r.closers, p)
	return r.begin(names, len(names), p)
}

// chooseColumns gives each of the file's columns its writer and its place, and returns the header.
func (p *parquetRows) chooseColumns(file *parquet.File) (header [][]byte) {
	notes, periods := readPandasNotes(file), map[string]valueWriter{}
	zones := columnZones(file, notes)
	for _, column := range notes.Columns {
		periods[column.Name] = periodWriter(column.Type)
	}
	// The library's schema drops the type of half-precision numbers, which the file's own list has.
	leaves := slices.DeleteFunc(slices.Clone(file.Metadata().Schema), func(e format.SchemaElement) bool { return !e.Type.Valid })
	var names []string
	for i, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		write := writerFor(leaf.Node.Type(), zones[path[0]])
		switch {
		case isA[*format.TimeType](leaf.Node) && !slices.ContainsFunc(file.Schema().Fields(), holdsDays):
			write = appendPhysical // without a day, a time is of more use as a count
		case leaf.MaxRepetitionLevel > 0:
			write = func(text []byte, _ parquet.Value) []byte { return append(text, "[list]"...) }
		case i < len(leaves) && isHalf(leaves[i]):
			write = appendHalf
		case periods[path[0]] != nil:
			write = periods[path[0]]
		}
		names, p.writers = append(names, strings.Join(path, ".")), append(p.writers, write)
	}
	if index, ok := notes.namedRange(file.NumRows()); ok && !slices.Contains(names, index.Name) {
		p.index, header = &index, append(header, []byte(index.Name))
	}
	p.places = make([]int, len(names))
	for _, column := range notes.order(names) {
		p.places[column], header = len(header), append(header, []byte(names[column]))
	}
	return header
}

func isA[T format.LogicalTypeValue](node parquet.Node) bool {
	if !node.Leaf() || node.Type().LogicalType() == nil {
		return false
	}
	_, ok := node.Type().LogicalType().Value.(T)
	return ok
}

func isHalf(e format.SchemaElement) bool {
	_, ok := e.LogicalType.Value.(*format.Float16Type)
	return ok
}

func appendHalf(text []byte, v parquet.Value) []byte {
	if len(v.ByteArray()) != 2 {
		return appendPhysical(text, v)
	}
	half := float16.Frombits(binary.LittleEndian.Uint16(v.ByteArray()))
	return strconv.AppendFloat(text, float64(half.Float32()), 'f', -1, 64)
}

func holdsDays(field parquet.Field) bool {
	return isA[*format.DateType](field) || isA[*format.TimestampType](field)
}

func (p *parquetRows) next() (record, error) {
	for len(p.pending) == 0 {
		if p.rows == nil && len(p.groups) == 0 {
			return record{}, io.EOF
		}
		if err := p.guarded(p.fill); err != nil {
			return record{}, err
		}
	}
	for i := range p.cells {
		p.cells[i] = p.cells[i][:0]
	}
	for _, value := range p.pending[0] {
		if i := value.Column(); !value.IsNull() && i >= 0 && i < len(p.places) {
			cell := &p.cells[p.places[i]]
			*cell = p.writers[i]((*cell)[:0], value)
		}
	}
	if p.index != nil {
		p.cells[0] = strconv.AppendInt(p.cells[0], p.index.Start+int64(p.row)*p.index.Step, 10)
	}
	p.pending = p.pending[1:]
	p.row++
	return record{p.row, p.cells}, nil
}

func (p *parquetRows) fill() error {
	if p.rows == nil {
		p.rows, p.groups = p.groups[0].Rows(), p.groups[1:]
	}
	n, err := p.rows.ReadRows(p.buffer)
	p.pending = p.buffer[:n]
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return p.unreadable(err)
	case n == 0: // only now, as the values point into the group's pages
		return p.Close()
	}
	return nil
}

// Close releases the current row group.
func (p *parquetRows) Close() error {
	rows := p.rows
	p.rows = nil
	if rows == nil {
		return nil
	}
	return rows.Close()
}

// writerFor returns the writer of a type. zone is nil unless the file notes one for the column.
func writerFor(t parquet.Type, zone *time.Location) valueWriter {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.DateType:
		return func(text []byte, v parquet.Value) []byte {
			return appendTime(text, time.Unix(86400*int64(v.Int32()), 0))
		}
	case *format.TimestampType:
		perSecond := int64(time.Second / logical.Unit.Value.Duration())
		return func(text []byte, v parquet.Value) []byte {
			t := time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond))
			if logical.IsAdjustedToUTC {
				return t.In(cmp.Or(zone, time.UTC)).AppendFormat(text, time.RFC3339Nano)
			}
			return appendTime(text, t)
		}
	case *format.DecimalType:
		return func(text []byte, v parquet.Value) []byte {
			return strconv.AppendInt(append(unscaled(v).Append(text, 10), 'e'), -int64(logical.Scale), 10)
		}
	case *format.IntType:
		if !logical.IsSigned {
			return func(text []byte, v parquet.Value) []byte {
				if v.Kind() == parquet.Int32 {
					return strconv.AppendUint(text, uint64(v.Uint32()), 10)
				}
				return strconv.AppendUint(text, v.Uint64(), 10)
			}
		}
	case *format.TimeType:
		return func(text []byte, v parquet.Value) []byte {
			return time.Unix(0, v.Int64()*int64(logical.Unit.Value.Duration())).UTC().AppendFormat(text, "15:04:05.999999")
		}
	case *format.UUIDType:
		return func(text []byte, v parquet.Value) []byte {
			return hex.AppendEncode(append(text, "0x"...), v.ByteArray())
		}
	}
	if t.Kind() == parquet.Int96 && zone != nil {
		return func(text []byte, v parquet.Value) []byte {
			return int96Time(v).In(zone).AppendFormat(text, time.RFC3339Nano)
		}
	}
	return appendPhysical
}

func appendPhysical(text []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(text, v.Boolean())
	case parquet.Int32:
		return strconv.AppendInt(text, int64(v.Int32()), 10)
	case parquet.Int64:
		return strconv.AppendInt(text, v.Int64(), 10)
	case parquet.Int96:
		return appendTime(text, int96Time(v))
	case parquet.Float:
		return strconv.AppendFloat(text, float64(v.Float()), 'f', -1, 32)
	case parquet.Double:
		return appendDouble(text, v.Double())
	}
	return append(text, bytes.TrimSpace(v.ByteArray())...)
}

// appendDouble writes the shortest decimal that is read back as v. Most data have few decimals, and
// whole numbers are quicker to write: up to 15 digits, no other decimal rounds to the same double.
func appendDouble(text []byte, v float64) []byte {
	const decimals, scale = 4, 1e4
	scaled := math.Round(v * scale)
	if size := math.Abs(scaled); size < scale || size >= 1e15 || scaled/scale != v {
		return strconv.AppendFloat(text, v, 'f', -1, 64)
	}
	text = append(strconv.AppendInt(text, int64(scaled), 10), 0)
	point := len(text) - 1 - decimals
	copy(text[point+1:], text[point:])
	text[point] = '.'
	end := len(text)
	for text[end-1] == '0' {
		end--
	}
	if end == point+1 {
		end = point
	}
	return text[:end]
}

// int96Time reads the old timestamp: nanoseconds into a Julian day.
func int96Time(v parquet.Value) time.Time {
	const julianDayOf1970 = 2440588
	words := v.Int96()
	return time.Unix(86400*(int64(words[2])-julianDayOf1970), int64(words[1])<<32|int64(words[0]))
}

// unscaled returns a decimal's digits, which are an integer or big-endian two's complement bytes.
func unscaled(v parquet.Value) *big.Int {
	switch v.Kind() {
	case parquet.Int32:
		return big.NewInt(int64(v.Int32()))
	case parquet.Int64:
		return big.NewInt(v.Int64())
	}
	digits := v.ByteArray()
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return n
}

// appendTime writes a time that has no zone, and at midnight only its date. It is cut from RFC 3339,
// for which package time has a fast path.
func appendTime(text []byte, t time.Time) []byte {
	if t.UnixMicro()%microsPerDay == 0 {
		text = t.UTC().AppendFormat(text, time.RFC3339)
		return text[:len(text)-len("T00:00:00Z")]
	}
	date := len(text)
	text = t.UTC().Truncate(time.Microsecond).AppendFormat(text, time.RFC3339Nano)
	text[date+bytes.IndexByte(text[date:], 'T')] = ' '
	return text[:len(text)-1]
}
