package screen

import (
	"slices"

	"fkl/internal/model"
)

const (
	// A window has latticeRows where the Toeplitz solver serves, which needs at most sitesPerRow sites
	// for each row, and otherwise denseRows. Either way a gradient takes about a millisecond at most.
	latticeRows, denseRows, sitesPerRow = 1200, 360, 1.2
	// One in marginDivisor of a window's rows, at each end, is shared with its neighbour.
	marginDivisor = 8
	// The pilot is fitted to at most fittedWindows.
	fittedWindows = 3
)

// windows divides a task's active rows. Those of a series are runs of rows that overlap, the latest
// first; those of a table take every count-th row.
type windows struct {
	active            []int // nil for all rows
	rows, size, count int
	ordered           bool
}

// window is some rows, of which those from first to end are its own to search.
type window struct {
	places     []int
	first, end int
}

func (s *screening) newWindows() windows {
	ws := windows{active: s.active, rows: s.activeRows(), size: denseRows}
	ws.ordered = s.isSeries()
	if !ws.ordered {
		ws.count = (ws.rows + ws.size - 1) / ws.size
		return ws
	}
	if s.onLattice() && s.Train.Error == nil {
		x := s.Train.X[0]
		if sites := (x[ws.place(ws.rows-1)]-x[ws.place(0)])/s.Frame.Step + 1; sites <= sitesPerRow*float64(ws.rows) {
			ws.size = latticeRows
		}
	}
	ws.count = 1 + (max(0, ws.rows-ws.size)+ws.stride()-1)/ws.stride()
	return ws
}

// onLattice reports whether the task is a series whose rows are whole steps apart, with no replicates.
func (s *screening) onLattice() bool {
	x := s.Train.X[0]
	for i := 1; i < len(x); i++ {
		if x[i] == x[i-1] {
			return false
		}
	}
	return len(s.Data.Inputs) == 1 && s.Lattice
}

func (ws windows) place(i int) int {
	if ws.active == nil {
		return i
	}
	return ws.active[i]
}

func (ws windows) stride() int { return ws.size - 2*(ws.size/marginDivisor) }

func (ws windows) at(k int) window {
	var w window
	if ws.ordered {
		end, margin := ws.rows-k*ws.stride(), ws.size/marginDivisor
		first := max(0, end-ws.size)
		w.places = model.Places(first, min(ws.rows, first+ws.size))
		w.end = end - first
		if k > 0 {
			w.end -= margin
		}
		if k < ws.count-1 {
			w.first = margin
		}
	} else {
		for i := k; i < ws.rows; i += ws.count {
			w.places = append(w.places, i)
		}
		w.end = len(w.places)
	}
	for i, row := range w.places {
		w.places[i] = ws.place(row)
	}
	return w
}

// latest returns at most so many windows.
func (ws windows) latest(most int) []window {
	chosen := make([]window, min(ws.count, most))
	for k := range chosen {
		chosen[k] = ws.at(k)
	}
	return chosen
}

// fitted returns the windows that the pilot is fitted to. A series' are spread over it, so that they
// show how the noise follows the level.
func (ws windows) fitted() []window {
	count := 1
	if ws.ordered {
		count = min(ws.count, fittedWindows)
	}
	chosen := make([]window, count)
	for i := range chosen {
		chosen[i] = ws.at(i * (ws.count - 1) / max(1, count-1))
	}
	return chosen
}

// before counts the active rows before a place.
func (ws windows) before(place int) int {
	if ws.active == nil {
		return place
	}
	count, _ := slices.BinarySearch(ws.active, place)
	return count
}
