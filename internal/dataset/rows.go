package dataset

import (
	"math"
	"sort"
)

// rowStore gathers rows of width numbers: the inputs, the target, and perhaps its error. It grows by
// chunks, so that nothing is copied until the number of rows is known.
type rowStore struct {
	width, rows int
	chunks      [][]float64
}

func (s *rowStore) add(row []float64) {
	last := len(s.chunks) - 1
	if last < 0 || len(s.chunks[last]) == cap(s.chunks[last]) {
		s.width = len(row)
		s.chunks = append(s.chunks, make([]float64, 0, s.width*min(max(8, s.rows/4), 1<<15)))
		last++
	}
	s.chunks[last] = append(s.chunks[last], row...)
	s.rows++
}

// all yields each row, in the order added, with its place.
func (s *rowStore) all(yield func(int, []float64) bool) {
	n := 0
	for _, chunk := range s.chunks {
		for ; len(chunk) > 0; chunk, n = chunk[s.width:], n+1 {
			if !yield(n, chunk[:s.width]) {
				return
			}
		}
	}
}

// sorted returns the given fields of the rows from..to-1, as columns sorted by each field in turn.
// It deals the rows into buckets by the first field, which leaves only short runs to sort.
func (s *rowStore) sorted(fields []int, from, to int) columns {
	low, high, key := math.Inf(1), math.Inf(-1), fields[0]
	for _, row := range s.all {
		low, high = min(low, row[key]), max(high, row[key])
	}
	buckets := (to-from)/4 + 1
	scale := float64(buckets) / (high - low)
	bucket := func(x float64) int {
		if place := (x - low) * scale; place < float64(buckets) {
			return int(place)
		}
		return buckets - 1 // also where all values are equal, and the place is NaN
	}
	ends := make([]int32, buckets+1)
	for n, row := range s.all {
		if n >= from && n < to {
			ends[bucket(row[key])+1]++
		}
	}
	for b := range buckets {
		ends[b+1] += ends[b]
	}
	result := make(columns, len(fields))
	for i := range result {
		result[i] = make([]float64, to-from)
	}
	for n, row := range s.all {
		if n >= from && n < to {
			place := &ends[bucket(row[key])]
			for i, field := range fields {
				result[i][*place] = row[field]
			}
			*place++
		}
	}
	run := &rowRange{columns: result}
	for _, end := range ends[:buckets] {
		run.from, run.to = run.to, int(end)
		sort.Sort(run)
	}
	return result
}

// columns holds rows by field: columns[field][row].
type columns [][]float64

// rows returns the rows from..to-1, whose first fields are the inputs.
func (c columns) rows(inputs, from, to int) Rows {
	r := Rows{X: make([][]float64, inputs), Y: c[inputs][from:to:to]}
	for d := range r.X {
		r.X[d] = c[d][from:to:to]
	}
	if len(c) > inputs+1 {
		r.Error = c[inputs+1][from:to:to]
	}
	return r
}

// rowRange sorts a run of rows.
type rowRange struct {
	columns  columns
	from, to int
}

func (r *rowRange) Len() int { return r.to - r.from }

func (r *rowRange) Less(i, j int) bool {
	for _, column := range r.columns {
		if a, b := column[r.from+i], column[r.from+j]; a != b {
			return a < b
		}
	}
	return false
}

func (r *rowRange) Swap(i, j int) {
	for _, column := range r.columns {
		column[r.from+i], column[r.from+j] = column[r.from+j], column[r.from+i]
	}
}
