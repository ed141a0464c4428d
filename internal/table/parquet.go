package table

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"math/big"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // zones for a machine that has none

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquetRows yields the rows of a Parquet file, one row group after another.
type parquetRows struct {
	*origin
	groups  []parquet.RowGroup
	writers []valueWriter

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
	var names [][]byte
	zones := pandasZones(file)
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		write := writerFor(leaf.Node.Type(), cmp.Or(zones[path[0]], time.UTC))
		if leaf.MaxRepetitionLevel > 0 {
			write = func(text []byte, _ parquet.Value) []byte { return append(text, "[list]"...) }
		}
		names, p.writers = append(names, []byte(strings.Join(path, "."))), append(p.writers, write)
	}
	p.cells = make([][]byte, len(names))
	r.closers = append(r.closers, p)
	return r.begin(names, len(names), p)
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
		if i := value.Column(); !value.IsNull() && i >= 0 && i < len(p.cells) {
			p.cells[i] = p.writers[i](p.cells[i][:0], value)
		}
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
	if p.rows = nil; rows == nil {
		return nil
	}
	return rows.Close()
}

// pandasZones returns the time zones that pandas noted for its columns, which Parquet holds in UTC.
// Local midnights are evenly spaced only in their own zone.
func pandasZones(file *parquet.File) map[string]*time.Location {
	var notes struct {
		Columns []struct {
			Name     string `json:"field_name"`
			Metadata struct{ Timezone string }
		}
	}
	text, _ := file.Lookup("pandas")
	if json.Unmarshal([]byte(text), &notes) != nil {
		return nil
	}
	zones := map[string]*time.Location{}
	for _, column := range notes.Columns {
		name := column.Metadata.Timezone
		if zone, err := time.LoadLocation(name); err == nil && name != "Local" {
			zones[column.Name] = zone
		} else if t, err := time.Parse("-07:00", name); err == nil {
			_, offset := t.Zone()
			zones[column.Name] = time.FixedZone("", offset)
		}
	}
	return zones
}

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
				return t.In(zone).AppendFormat(text, time.RFC3339Nano)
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
	case *format.UUIDType, *format.Float16Type:
		return func(text []byte, v parquet.Value) []byte {
			return hex.AppendEncode(append(text, "0x"...), v.ByteArray())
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
	case parquet.Int96: // the old timestamp: nanoseconds into a Julian day
		const julianDayOf1970 = 2440588
		words := v.Int96()
		return appendTime(text, time.Unix(86400*(int64(words[2])-julianDayOf1970), int64(words[1])<<32|int64(words[0])))
	case parquet.Float:
		return strconv.AppendFloat(text, float64(v.Float()), 'f', -1, 32)
	case parquet.Double:
		return strconv.AppendFloat(text, v.Double(), 'f', -1, 64)
	}
	return append(text, bytes.TrimSpace(v.ByteArray())...)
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

// appendTime writes a time that has no zone, and at midnight only its date.
func appendTime(text []byte, t time.Time) []byte {
	if t.UnixMicro()%microsPerDay == 0 {
		return t.UTC().AppendFormat(text, isoDate)
	}
	return t.UTC().AppendFormat(text, "2006-01-02 15:04:05.999999")
}
