package table

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
)

// pandasNotes is what pandas keeps in a Parquet file to restore its frame.
type pandasNotes struct {
	// Index holds the name of each of the index's columns, or a rangeIndex, which has none.
	Index   []json.RawMessage `json:"index_columns"`
	Columns []struct {
		Name     string `json:"field_name"`
		Type     string `json:"numpy_type"`
		Metadata struct{ Timezone string }
	}
}

type rangeIndex struct {
	Name              string
	Start, Stop, Step int64
}

// readPandasNotes returns the file's notes, which are empty if another program wrote it.
func readPandasNotes(file *parquet.File) pandasNotes {
	var notes pandasNotes
	text, _ := file.Lookup("pandas")
	if json.Unmarshal([]byte(text), &notes) != nil {
		return pandasNotes{}
	}
	return notes
}

// order returns the columns with those of the index first, where a frame shows them. Parquet has them last.
func (n pandasNotes) order(names []string) []int {
	var index, others []int
	for _, entry := range n.Index {
		var name string
		if json.Unmarshal(entry, &name) != nil {
			continue
		}
		if i := slices.Index(names, name); i >= 0 && !slices.Contains(index, i) {
			index = append(index, i)
		}
	}
	for i := range names {
		if !slices.Contains(index, i) {
			others = append(others, i)
		}
	}
	return append(index, others...)
}

// namedRange returns an index of evenly spaced whole numbers, such as years, if it has a name. The
// parts of a partitioned frame each carry the range of the whole, which says nothing of their rows.
func (n pandasNotes) namedRange(rows int64) (rangeIndex, bool) {
	var index rangeIndex
	if len(n.Index) != 1 || json.Unmarshal(n.Index[0], &index) != nil || index.Name == "" || index.Step == 0 {
		return index, false
	}
	span := float64(index.Stop-index.Start) / float64(index.Step)
	return index, span > float64(rows-1) && span <= float64(rows)
}

var periodType = regexp.MustCompile(`^period\[\d*([A-Za-z]+)(?:-([A-Z]{3}))?\]$`)

// periodWriter returns a writer that spells a column of periods as pandas prints them, or nil. A period
// is stored as its distance from the one that holds the start of 1970.
func periodWriter(numpyType string) valueWriter {
	m := periodType.FindStringSubmatch(numpyType)
	if m == nil {
		return nil
	}
	fixed := func(seconds int64, layout string) valueWriter {
		return func(text []byte, v parquet.Value) []byte {
			return time.Unix(v.Int64()*seconds, 0).UTC().AppendFormat(text, layout)
		}
	}
	const minutes = "2006-01-02 15:04"
	switch m[1] {
	case "Y", "A":
		return func(text []byte, v parquet.Value) []byte { return strconv.AppendInt(text, 1970+v.Int64(), 10) }
	case "Q":
		return func(text []byte, v parquet.Value) []byte {
			return fmt.Appendf(text, "%dQ%d", 1970+v.Int64()>>2, v.Int64()&3+1)
		}
	case "M":
		return func(text []byte, v parquet.Value) []byte {
			return time.Date(1970, time.Month(1+v.Int64()), 1, 0, 0, 0, 0, time.UTC).AppendFormat(text, "2006-01")
		}
	case "W":
		return weekWriter(m[2])
	case "B":
		return func(text []byte, v parquet.Value) []byte {
			sinceMonday := v.Int64() + 3 // 1970 began on a Thursday
			weekday := (sinceMonday%5 + 5) % 5
			return appendTime(text, time.Unix(86400*((sinceMonday-weekday)/5*7+weekday-3), 0))
		}
	case "D":
		return fixed(86400, isoDate)
	case "h", "H":
		return fixed(3600, minutes)
	case "min", "T":
		return fixed(60, minutes)
	case "s", "S":
		return fixed(1, time.DateTime)
	}
	return nil
}

// weekWriter writes weeks that end on the named day. Week 1 is the one that ends from 4 to 10 January 1970.
func weekWriter(lastDay string) valueWriter {
	shift := int64(max(0, strings.Index("SUNMONTUEWEDTHUFRISAT", lastDay)) / 3)
	return func(text []byte, v parquet.Value) []byte {
		end := time.Unix(86400*(7*v.Int64()-4+shift), 0).UTC()
		return end.AppendFormat(append(end.AddDate(0, 0, -6).AppendFormat(text, isoDate), '/'), isoDate)
	}
}
