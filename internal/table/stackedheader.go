package table

import (
	"bytes"
	"slices"
)

// stackedHeader is a header of several rows: groups above their members, and as pandas writes it,
// perhaps a last row that names only the index.
type stackedHeader struct {
	cells       [][]byte
	first, last int // among the table's first rows
}

// stackHeader returns the header whose lowest full row is rows[header]. Rows above it are used only
// for what it leaves blank or says twice.
func stackHeader(rows []record, header int, s shape) stackedHeader {
	h := stackedHeader{cells: slices.Clone(rows[header].cells), first: header, last: header}
	top := header
	for top > 0 && !isComment(rows[header]) && rows[top-1].line == rows[top].line-1 && rows[top-1].filled() >= 2 && !isComment(rows[top-1]) && !slices.ContainsFunc(rows[top-1].cells, isValue) {
		top--
	}
	if top == header {
		return h
	}
	indexes := 0
	if header+1 < len(rows) && namesIndex(rows[header+1], s) {
		indexes, h.first, h.last = min(usedWidth(rows[header+1]), len(h.cells)), top, header+1
		copy(h.cells, rows[header+1].cells[:indexes])
	}
	if hasRepeats(h.cells[indexes:]) {
		copy(h.cells[indexes:], joinLevels(rows[top:header+1], indexes, len(h.cells)))
		h.first = top
	}
	for i, cell := range h.cells {
		if above := rows[header-1].cell(i); len(cell) == 0 && len(above) > 0 && len(rows[header-1].cells) == len(h.cells) {
			h.cells[i], h.first = above, top
		}
	}
	return h
}

// namesIndex reports whether a row has words in its first cells, and nothing in the others.
func namesIndex(r record, s shape) bool {
	used := usedWidth(r)
	values, _, _ := s.count(r)
	return used == r.filled() && used < s.width && values == 0 && kindOf(r.cell(0)) == Text && !isComment(r)
}

func hasRepeats(cells [][]byte) bool {
	seen := map[string]bool{}
	for _, cell := range cells {
		if seen[string(cell)] && len(cell) > 0 {
			return true
		}
		seen[string(cell)] = true
	}
	return false
}

// joinLevels names the columns from..to-1 by the levels that tell them apart. In a level above the
// last, a blank belongs to the group on its left.
func joinLevels(levels []record, from, to int) [][]byte {
	names := make([][][]byte, to-from)
	for l, level := range levels {
		cells := make([][]byte, to-from)
		for i := range cells {
			cells[i] = level.cell(from + i)
			if len(cells[i]) == 0 && i > 0 && l < len(levels)-1 {
				cells[i] = cells[i-1]
			}
		}
		if !slices.ContainsFunc(cells, func(cell []byte) bool { return !bytes.Equal(cell, cells[0]) }) {
			continue
		}
		for i, cell := range cells {
			if len(cell) > 0 {
				names[i] = append(names[i], cell)
			}
		}
	}
	joined := make([][]byte, len(names))
	for i, words := range names {
		joined[i] = bytes.Join(slices.CompactFunc(words, bytes.Equal), []byte(" "))
	}
	return joined
}
