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
	s.reserve(len(row), 1)
	chunk := &s.chunks[len(s.chunks)-1]
	*chunk = append(*chunk, row...)
	s.rows++
}

// addPair is add for a row of one input and the target, for which there is room.
func (s *rowStore) addPair(x, y float64) {
	chunk := &s.chunks[len(s.chunks)-1]
	*chunk = append(*chunk, x, y)
	s.rows++
}

// reserve makes room in the last chunk for so many more rows.
func (s *rowStore) reserve(width, rows int) {
	if last := len(s.chunks) - 1; last < 0 || cap(s.chunks[last])-len(s.chunks[last]) < width*rows {
		s.width = width
		s.chunks = append(s.chunks, make([]float64, 0, width*max(rows, min(max(8, s.rows/4), 1<<15))))
	}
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

// conversion is a function of one field. The tasks of a panel mostly have the same dates in the same
// order, so it remembers the first rows that it was last given.
type conversion struct {
	of       func(float64) float64
	from, to []float64
}

const rememberedRows = 1 << 14

// convert replaces one field of every row.
func (s *rowStore) convert(field int, c *conversion) {
	n := 0
	for _, chunk := range s.chunks {
		for i := field; i < len(chunk); i, n = i+s.width, n+1 {
			switch x := chunk[i]; {
			case n >= rememberedRows:
				chunk[i] = c.of(x)
				continue
			case n == len(c.from):
				c.from, c.to = append(c.from, x), append(c.to, c.of(x))
			case x != c.from[n]:
				c.from[n], c.to[n] = x, c.of(x)
			}
			chunk[i] = c.to[n]
		}
	}
}

// columns returns the given fields of the rows from..to-1.
func (s *rowStore) columns(fields []int, from, to int) columns {
	result := makeColumns(len(fields), to-from)
	first := 0 // the row that the chunk starts with
	for _, chunk := range s.chunks {
		end := first + len(chunk)/s.width
		for i, field := range fields {
			column := result[i]
			for n := max(first, from); n < min(end, to); n++ {
				column[n-from] = chunk[(n-first)*s.width+field]
			}
		}
		first = end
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
