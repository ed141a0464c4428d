package vecchia

import "fkl/internal/linalg"

// leafRows is how many rows of a tree are compared with a point at once.
const leafRows = 64

// tree is a k-d tree of some rows. Node 1 has all the leaves, and node i gives its first half to node 2i.
type tree struct {
	metric metric
	// rows and x are in the order of the leaves.
	rows []int32
	x    linalg.Matrix
	// boxes has a row for each node, with each input's lowest and highest value.
	boxes linalg.Matrix
}

func allRows(n int) []int32 {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

// newTree takes over rows.
func newTree(m *metric, x [][]float64, rows []int32) *tree {
	m.cluster(x, rows, leafRows)
	t := &tree{metric: *m, rows: rows, x: linalg.NewMatrix(len(x), padded(len(rows)))}
	t.x.Cols = len(rows)
	gatherInto(t.x, x, rows)
	t.boxes = linalg.NewMatrix(4*t.leaves(), 2*len(x))
	t.enclose(1, 0, t.leaves())
	return t
}

func (t *tree) leaves() int { return (len(t.rows) + leafRows - 1) / leafRows }

// enclose fills the boxes of a node, which has the leaves [first, end), and of those below it.
func (t *tree) enclose(node, first, end int) {
	box := t.boxes.Row(node)
	if end-first > 1 {
		middle := (first + end) / 2
		t.enclose(2*node, first, middle)
		t.enclose(2*node+1, middle, end)
		left, right := t.boxes.Row(2*node), t.boxes.Row(2*node+1)
		for i := 0; i < len(box); i += 2 {
			box[i], box[i+1] = min(left[i], right[i]), max(left[i+1], right[i+1])
		}
		return
	}
	for d := range t.x.Rows {
		values := t.x.Row(d)[first*leafRows : min(end*leafRows, len(t.rows))]
		low, high := values[0], values[0]
		for _, value := range values {
			low, high = min(low, value), max(high, value)
		}
		box[2*d], box[2*d+1] = low, high
	}
}

// cluster reorders rows so that each run of size is compact, by halving them again and again.
func (m metric) cluster(x [][]float64, rows []int32, size int) {
	m.halve(x, rows, make([]float64, len(rows)), size)
}

func (m metric) halve(x [][]float64, rows []int32, keys []float64, size int) {
	if len(rows) <= size {
		return
	}
	column := x[m.widest(x, rows)]
	for i, row := range rows {
		keys[i] = column[row]
	}
	middle := (len(rows) + size - 1) / size / 2 * size
	selectSmallest(keys, rows, middle)
	m.halve(x, rows[:middle], keys[:middle], size)
	m.halve(x, rows[middle:], keys[middle:], size)
}

// selectSmallest moves the k smallest keys to the front, with their rows, by Hoare's method.
func selectSmallest(keys []float64, rows []int32, k int) {
	for low, high := 0, len(keys)-1; low < high; {
		a, b, c := keys[low], keys[(low+high)/2], keys[high]
		pivot := max(min(a, b), min(max(a, b), c))
		i, j := low, high
		for i <= j {
			for keys[i] < pivot {
				i++
			}
			for keys[j] > pivot {
				j--
			}
			if i <= j {
				keys[i], keys[j], rows[i], rows[j] = keys[j], keys[i], rows[j], rows[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
}
