package vecchia

import (
	"math"
	"slices"
)

// A search for k rows stops once it has compared fewestCompared + comparedPerFound·k, so that with many
// inputs its time does not grow with the table. The leaves that it skips are the least promising.
const fewestCompared, comparedPerFound = 2048, 24

// search finds the rows that are most correlated with a point. It serves one goroutine.
type search struct {
	*tree
	// open has the nodes yet to be visited, under their negated bounds, and found the best rows so far.
	open, found minHeap
	at          []float64
	values      [leafRows]float64
}

func (t *tree) newSearch() *search { return &search{tree: t, at: make([]float64, t.x.Rows)} }

// nearest returns the k rows nearest to point i of x, the nearest first, among those that admit
// accepts. A nil admit accepts all.
func (s *search) nearest(x [][]float64, i, k int, admit func(row int32) bool) []int32 {
	for d := range s.at {
		s.at[d] = x[d][i]
	}
	s.open, s.found = append(s.open[:0], entry{key: -1, id: 1, end: int32(s.leaves())}), s.found[:0]
	for compared := 0; len(s.open) > 0; {
		node := s.open.pop()
		if len(s.found) == k && (-node.key <= s.found[0].key || compared >= fewestCompared+comparedPerFound*k) {
			break
		}
		if node.end-node.first == 1 {
			s.compare(int(node.first), k, admit)
			compared += leafRows
			continue
		}
		middle := (node.first + node.end) / 2
		s.open.push(entry{-s.bound(2 * node.id), 2 * node.id, node.first, middle})
		s.open.push(entry{-s.bound(2*node.id + 1), 2*node.id + 1, middle, node.end})
	}
	rows := make([]int32, len(s.found))
	for j := range slices.Backward(rows) {
		rows[j] = s.found.pop().id
	}
	return rows
}

func (s *search) bound(node int32) float64 {
	box, bound := s.boxes.Row(int(node)), 1.0
	for d, at := range s.at {
		bound *= s.metric[d].bound(at, box[2*d], box[2*d+1])
	}
	return bound
}

func (s *search) compare(leaf, k int, admit func(row int32) bool) {
	rows := s.rows[leaf*leafRows : min((leaf+1)*leafRows, len(s.rows))]
	values := s.values[:padded(len(rows))]
	setToOnes(values)
	for d, at := range s.at {
		f := &s.metric[d]
		f.spline.Multiply(values, f.table, s.x.Data[d*s.x.Stride+leaf*leafRows:], at)
	}
	for j, row := range rows {
		value, full := math.Abs(values[j]), len(s.found) == k
		switch {
		case full && !(value > s.found[0].key), admit != nil && !admit(row):
		case full:
			s.found.replaceLeast(entry{key: value, id: row})
		default:
			s.found.push(entry{key: value, id: row})
		}
	}
}

// surround returns up to count admitted rows around some others: the nearest to each, then the second
// nearest, and so on.
func (s *search) surround(x [][]float64, rows []int32, count int, admit func(row int32) bool) []int32 {
	const overlap = 6 // neighbouring rows have many neighbours in common
	depth := min(count, (overlap*count+len(rows)-1)/len(rows))
	lists := make([][]int32, len(rows))
	for i, row := range rows {
		lists[i] = s.nearest(x, int(row), depth, admit)
	}
	around := make([]int32, 0, count+len(rows))
	for rank := range depth {
		for _, list := range lists {
			if rank < len(list) && len(around) < count && !slices.Contains(around, list[rank]) {
				around = append(around, list[rank])
			}
		}
	}
	return around
}

// entry is a row, or a node with the leaves [first, end).
type entry struct {
	key            float64
	id, first, end int32
}

// minHeap is container/heap without its allocation for each element, which would take most of a search.
type minHeap []entry

func (h *minHeap) push(e entry) {
	*h = append(*h, e)
	items, i := *h, len(*h)-1
	for ; i > 0 && e.key < items[(i-1)/2].key; i = (i - 1) / 2 {
		items[i] = items[(i-1)/2]
	}
	items[i] = e
}

func (h *minHeap) pop() entry {
	least, last := (*h)[0], (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	if len(*h) > 0 {
		h.replaceLeast(last)
	}
	return least
}

func (h *minHeap) replaceLeast(e entry) {
	items, i := *h, 0
	for child := 1; child < len(items); child = 2*i + 1 {
		if child+1 < len(items) && items[child+1].key < items[child].key {
			child++
		}
		if !(items[child].key < e.key) {
			break
		}
		items[i], i = items[child], child
	}
	items[i] = e
}
