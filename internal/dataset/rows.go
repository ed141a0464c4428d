package dataset

// rowStore gathers rows of width numbers: the inputs, the target, and perhaps its error. It grows by
// chunks, so that nothing is copied until the number of rows is known.
type rowStore struct {
	width, rows int
	chunks      [][]float64
	// censored reaches to the last row that is.
	censored []int8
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

// censorLast notes how the row that was added last is censored.
func (s *rowStore) censorLast(side int8) {
	if side != 0 {
		s.censored = AppendCensored(s.censored, s.rows-1, []int8{side}, 1)
	}
}

// sortedRows sorts the rows from..to-1, and returns them in two parts, of which the second has the
// last few. The first of the fields are the inputs.
func (s *rowStore) sortedRows(fields []int, inputs, from, to, last int) (head, tail Rows) {
	all, n := s.columns(fields, from, to), to-from
	if s.censored == nil {
		all.sorted()
		return all.rows(inputs, 0, n-last), all.rows(inputs, n-last, n)
	}
	sides := make([]float64, n)
	for i := from; i < min(to, len(s.censored)); i++ {
		sides[i-from] = float64(s.censored[i])
	}
	append(all, sides).sorted()
	head, tail = all.rows(inputs, 0, n-last), all.rows(inputs, n-last, n)
	head.Censored, tail.Censored = censoredOf(sides[:n-last]), censoredOf(sides[n-last:])
	return head, tail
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

// columns returns the given fields of the rows from..to-1.
func (s *rowStore) columns(fields []int, from, to int) columns {
	result := makeColumns(len(fields), to-from)
	for n, row := range s.all {
		if n >= from && n < to {
			for i, field := range fields {
				result[i][n-from] = row[field]
			}
		}
	}
	return result
}

// columns holds rows by field: columns[field][row].
type columns [][]float64

func makeColumns(fields, rows int) columns {
	c := make(columns, fields)
	for i := range c {
		c[i] = make([]float64, rows)
	}
	return c
}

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
