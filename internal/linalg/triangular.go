package linalg

// substitution is the job that finishes x·L⁻ᵀ in the columns from first on, once those before are done.
type substitution struct {
	x     Matrix
	l     panels // those rows of L, transposed
	first int
	// identity says that x began as the identity, so that it stays upper triangular. What lies
	// left of its diagonal tiles is then neither read nor written.
	identity bool
}

func (s substitution) spread(w *Workspace) {
	spreadRows(w, s, s.x.Rows, blockRows, s.x.Rows*s.x.Cols*(s.x.Cols-s.first))
}

func (s substitution) run(lo, hi int) {
	x := s.x
	update := product{alpha: -1, beta: 1, a: x.View(0, 0, x.Rows, s.first), b: s.l, c: x.View(0, s.first, x.Rows, x.Cols-s.first)}
	if s.identity {
		update.beta, update.upperA = 0, true
		for i := max(lo, s.first); i < hi; i++ {
			clear(x.Row(i)[i/tileCols*tileCols:])
			x.Set(i, i, 1)
		}
	}
	update.run(lo, hi)
	for j := s.first; j < x.Cols; j += tileCols {
		cols, pivots := min(tileCols, x.Cols-j), (*pivotBlock)(s.l.from(j, j-s.first))
		for i := lo; i < hi; i += tileRows {
			rows, from := min(tileRows, hi-i), s.first
			if s.identity {
				from = max(from, i)
				if from >= j+tileCols {
					break
				}
			}
			a, c := x.Data[i*x.Stride+from:], x.Data[i*x.Stride+j:]
			switch {
			case from >= j:
			case cols == tileCols:
				multiplyTile(rows, j-from, -1, a, x.Stride, s.l.from(from, j-s.first), 1, c, x.Stride)
			default:
				multiplyPartialTile(rows, cols, cols, j-from, -1, a, x.Stride, s.l.from(from, j-s.first), 1, c, x.Stride)
			}
			solvePartialTile(rows, cols, c, x.Stride, pivots)
		}
	}
}

// packRows packs rows [first, end) of L for a substitution.
func (c Cholesky) packRows(packed panels, first, end int) {
	for j := first; j < end; j += tileCols {
		cols := min(tileCols, end-j)
		packed.packTransposed(0, j-first, c.L.View(j, 0, cols, j))
		pivots := (*pivotBlock)(packed.from(j, j-first))
		*pivots = pivotBlock{}
		for s := range cols {
			row := c.L.Data[(j+s)*c.L.Stride+j:][:s+1]
			pivots[reciprocalRow+s] = 1 / row[s]
			for t, v := range row[:s] {
				pivots[t*tileCols+s] = v * pivots[reciprocalRow+t]
			}
		}
	}
}

// ForwardRows overwrites each row r of b with L⁻¹r. A row's result depends in no bit on the other
// rows or on its position.
func (c Cholesky) ForwardRows(w *Workspace, b Matrix) {
	if b.Rows == 0 {
		return
	}
	defer w.Release(w.Mark())
	n := c.L.Rows
	packed := w.panels(n, roundUp(n, tileCols))
	for first := 0; first < n; first += blockCols {
		end := min(first+blockCols, n)
		c.packRows(packed, first, end)
		substitution{x: b.View(0, 0, b.Rows, end), l: packed, first: first}.spread(w)
	}
}

// Invert overwrites L with the lower triangle of A⁻¹, and returns it. The space above the diagonal
// is its scratch memory: it holds U = L⁻ᵀ, from which A⁻¹ = U·Uᵀ.
func (c Cholesky) Invert(w *Workspace) Matrix {
	defer w.Release(w.Mark())
	a, n := c.L, c.L.Rows
	packed := w.panels(n, roundUp(n, tileCols))
	c.invertUpwards(w, packed)
	for first := 0; first < n; first += blockCols {
		rest := n - first
		u, cols := a.View(first, first, rest, rest), min(blockCols, rest)
		for j := 0; j < cols; j += tileCols {
			packed.packTransposed(j, j, u.View(j, j, min(tileCols, cols-j), rest-j))
		}
		// A row of tiles overwrites its diagonal tile of U last, when it has no more use for it.
		product{alpha: 1, a: u, b: packed, c: u.View(0, 0, rest, cols), lowerC: true, upperA: true}.spread(w)
	}
	return a
}

// InverseRoot overwrites the whole of L's square with the upper triangular U = L⁻ᵀ, and returns it.
func (c Cholesky) InverseRoot(w *Workspace) Matrix {
	defer w.Release(w.Mark())
	n := c.L.Rows
	c.invertUpwards(w, w.panels(n, roundUp(n, tileCols)))
	for i := range n {
		clear(c.L.Row(i)[:i])
	}
	return c.L
}

// invertUpwards writes L⁻ᵀ on and above the diagonal tiles.
func (c Cholesky) invertUpwards(w *Workspace, packed panels) {
	for first := 0; first < c.L.Rows; first += blockCols {
		end := min(first+blockCols, c.L.Rows)
		c.packRows(packed, first, end)
		substitution{x: c.L.View(0, 0, end, end), l: packed, first: first, identity: true}.spread(w)
	}
}
