package dataset

import "container/heap"

// cursor reads a run block by block.
type cursor struct {
	unread run
	// x and y hold a block, of which the row at is the next.
	x, y []float64
	at   int
}

func (c *cursor) before(other *cursor) bool {
	x, otherX := c.x[c.at], other.x[other.at]
	return x < otherX || x == otherX && c.y[c.at] < other.y[other.at]
}

// refill reads the next block, which is empty at the end of the run.
func (c *cursor) refill(s *scratchFile) error {
	n := min(cap(c.x), c.unread.to-c.unread.from)
	c.x, c.y, c.at = c.x[:n], c.y[:n], 0
	c.unread.from += n
	return s.read(c.x, c.y, c.unread.from-n)
}

// cursors is a heap, with the earliest row on top.
type cursors []*cursor

func (h cursors) Len() int           { return len(h) }
func (h cursors) Less(i, j int) bool { return h[i].before(h[j]) }
func (h cursors) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *cursors) Push(c any)        { *h = append(*h, c.(*cursor)) }

func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// merge passes the rows of some runs, none empty, to use: in order, a block at a time.
func (s *scratchFile) merge(runs []run, use func(x, y []float64) error) error {
	var open cursors
	for _, r := range runs {
		c := &cursor{unread: r, x: make([]float64, blockRows), y: make([]float64, blockRows)}
		if err := c.refill(s); err != nil {
			return err
		}
		heap.Push(&open, c)
	}
	x, y := make([]float64, 0, blockRows), make([]float64, 0, blockRows)
	for len(open) > 0 {
		c := open[0]
		x, y = append(x, c.x[c.at]), append(y, c.y[c.at])
		c.at++
		if c.at == len(c.x) {
			if err := c.refill(s); err != nil {
				return err
			}
		}
		if len(c.x) == 0 {
			heap.Pop(&open)
		} else {
			heap.Fix(&open, 0)
		}
		if len(x) == blockRows || len(open) == 0 {
			if err := use(x, y); err != nil {
				return err
			}
			x, y = x[:0], y[:0]
		}
	}
	return nil
}
