package linalg

import "fkl/internal/parallel"

// A blockDepth×blockCols piece of packed panels stays in the second-level cache while blockRows
// rows pass over it. A block of rows is also one thread's job.
const (
	blockRows  = 64
	blockCols  = 128
	blockDepth = 256

	// minThreadedWork is the number of multiplications below which waking a thread does not pay.
	minThreadedWork = 1 << 21
)

// panels holds up to blockCols columns of a right-hand factor, as panels of depth rows each.
type panels struct {
	data  []float64
	depth int
}

func (w *Workspace) panels(cols, depth int) panels {
	return panels{data: w.Floats(roundUp(min(cols, blockCols), tileCols) * depth), depth: depth}
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// from returns the panel that starts at column j, from its row k on.
func (p panels) from(k, j int) []float64 { return p.data[j*p.depth+k*tileCols:] }

// pack stores b with its first element at (k, j), and pads the last panel with zeros.
func (p panels) pack(k, j int, b Matrix) {
	for at := 0; at < b.Cols; at += tileCols {
		panel, cols := p.from(k, j+at)[:b.Rows*tileCols], min(tileCols, b.Cols-at)
		if cols < tileCols {
			clear(panel)
		}
		for i := range b.Rows {
			copy(panel[i*tileCols:], b.Data[i*b.Stride+at:][:cols])
		}
	}
}

// packTransposed is pack for bᵀ.
func (p panels) packTransposed(k, j int, b Matrix) {
	for at := 0; at < b.Rows; at += tileCols {
		panel, cols := p.from(k, j+at)[:b.Cols*tileCols], min(tileCols, b.Rows-at)
		if cols < tileCols {
			clear(panel)
		}
		Transpose(Matrix{Rows: b.Cols, Cols: cols, Stride: tileCols, Data: panel}, b.View(at, 0, cols, b.Cols))
	}
}

// product is the job c = alpha·a·b + beta·c, for a block of columns.
type product struct {
	alpha, beta float64
	a, c        Matrix
	b           panels
	lowerC      bool // only the lower triangle of c is wanted
	upperA      bool // a is upper triangular, with real zeros inside its diagonal tiles
}

func (p product) run(lo, hi int) {
	for block := 0; block < p.a.Cols; block += blockDepth {
		end := min(block+blockDepth, p.a.Cols)
		for i := lo; i < hi; i += tileRows {
			first := 0
			if p.upperA {
				first = i
			}
			switch {
			case first < block:
				p.rowOfTiles(i, min(tileRows, hi-i), block, end, 1)
			case first < end:
				p.rowOfTiles(i, min(tileRows, hi-i), first, end, p.beta)
			}
		}
	}
}

func (p *product) rowOfTiles(i, rows, from, to int, beta float64) {
	a, width := p.a.Data[i*p.a.Stride+from:], p.c.Cols
	firstRowWidth := width
	if p.lowerC {
		firstRowWidth = min(width, i+1)
	}
	for j := 0; j < firstRowWidth; j += tileCols {
		panel, c := p.b.from(from, j), p.c.Data[i*p.c.Stride+j:]
		if j+tileCols <= firstRowWidth {
			multiplyTile(rows, to-from, p.alpha, a, p.a.Stride, panel, beta, c, p.c.Stride)
		} else {
			multiplyPartialTile(rows, min(tileCols, width-j), firstRowWidth-j, to-from, p.alpha, a, p.a.Stride, panel, beta, c, p.c.Stride)
		}
	}
}

// rowJob is work whose rows are independent.
type rowJob interface{ run(lo, hi int) }

// spreadRows runs a job of about work multiplications in blocks of rows.
func spreadRows[Job rowJob](w *Workspace, job Job, rows, block, work int) {
	if w.Threads <= 1 || work < minThreadedWork {
		for lo := 0; lo < rows; lo += block {
			job.run(lo, min(lo+block, rows))
		}
		return
	}
	shared := job // only this copy escapes to the heap
	parallel.For(w.Threads, (rows+block-1)/block, func(_, i int) { shared.run(i*block, min((i+1)*block, rows)) })
}

func (p product) spread(w *Workspace) {
	spreadRows(w, p, p.c.Rows, blockRows, p.c.Rows*p.c.Cols*p.a.Cols)
}
