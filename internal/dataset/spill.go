package dataset

import (
	"cmp"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/memory"
	"fkl/internal/table"
)

const (
	// Data of more than spillRows rows keep their long series on disk. So many are also sorted at a time.
	spillRows = 1 << 20
	// chunkRows is how many spilled rows are in memory at a time. It is fixed, so that sums over the
	// chunks do not depend on the machine.
	chunkRows = 1 << 16
	// sampledRows is about how many stand for them in Task.Train.
	sampledRows = 4000
)

// Spill holds the training rows of a long series on disk. Task.Train then has only a sample of them,
// which includes the first, the last, the lowest and the highest.
type Spill struct {
	scratch *scratchFile
	rows    run
	err     error
}

// Err returns the first failure to read the rows, which ends a pass over them early. A nil Spill has none.
func (s *Spill) Err() error {
	if s == nil {
		return nil
	}
	return s.err
}

// Rows counts the task's training rows, spilled or not.
func (t Task) Rows() int {
	if t.Spill == nil {
		return t.Train.Len()
	}
	return t.Spill.rows.to - t.Spill.rows.from
}

// Chunks yields all the task's training rows in order. A chunk is valid until the next.
func (t Task) Chunks() iter.Seq[Rows] {
	return func(yield func(Rows) bool) {
		s := t.Spill
		if s == nil {
			yield(t.Train)
			return
		}
		chunk := makeColumns(2, min(chunkRows, t.Rows()))
		for from := s.rows.from; from < s.rows.to && s.err == nil; from += chunkRows {
			rows := chunk.rows(1, 0, min(chunkRows, s.rows.to-from))
			s.err = s.scratch.read(rows.X[0], rows.Y, from)
			if s.err == nil && !yield(rows) {
				return
			}
		}
	}
}

// Restore brings spilled rows back into Train, if there is room.
func (t *Task) Restore() error {
	if t.Spill == nil {
		return nil
	}
	err := memory.Check(bytesPerRow * int64(t.Rows()))
	if 2*t.Rows() > maxValues {
		err = fmt.Errorf("pass the limit of %d million numbers", maxValues/1_000_000)
	}
	if err != nil {
		return fault.Inputf("the data are too large: %d rows %w; lower --max-frequency, so that they can be summarised, or use fewer", t.Rows(), err)
	}
	all := makeColumns(2, t.Rows())
	if err := t.Spill.scratch.read(all[0], all[1], t.Spill.rows.from); err != nil {
		return err
	}
	t.Train, t.Spill = all.rows(1, 0, t.Rows()), nil
	return nil
}

// latest returns the first input of the task's last training rows: all that are in memory, or else at most n.
func (t Task) latest(n int) []float64 {
	if t.Spill == nil {
		return t.Train.X[0]
	}
	last := makeColumns(2, min(n, t.Rows()))
	t.Spill.err = cmp.Or(t.Spill.err, t.Spill.scratch.read(last[0], last[1], t.Spill.rows.to-len(last[0])))
	return last[0]
}

// spills reports whether a task's rows belong on disk. That depends on no other task's owner, so
// processes which divide the tasks get the results of one.
func (c *collector) spills(task *pendingTask) bool {
	isSeries := len(c.fields) == 1 && c.fields[0].kind != table.Text && c.roles.noise == "" && !c.Classes && c.Climatology == 0 && c.Timezone == ""
	return c.SpillAbove > 0 && c.rows > spillRows && isSeries && task.rows-c.Holdout > c.SpillAbove && task.store.censored == nil
}

// spillLongTasks moves the rows of long series from memory to sorted runs on disk, if they are many.
func (c *collector) spillLongTasks() error {
	held := 0
	for _, task := range c.tasks {
		if c.spills(task) {
			held += task.store.rows
		}
	}
	if held < spillRows {
		return nil
	}
	for _, task := range c.tasks {
		if !c.spills(task) {
			continue
		}
		if err := c.spill(task); err != nil {
			return err
		}
	}
	return nil
}

func (c *collector) spill(task *pendingTask) (err error) {
	if c.scratch == nil {
		c.scratch, err = newScratchFile()
	}
	n := task.store.rows
	if err != nil || n == 0 {
		return err
	}
	sorted := task.store.columns([]int{0, 1}, 0, n).sorted()
	task.runs, task.store = append(task.runs, run{c.scratch.rows, c.scratch.rows + n}), rowStore{}
	c.held -= 2 * n
	return c.scratch.append(sorted[0], sorted[1])
}

// unspill takes back the runs of a task that turned out not to belong on disk.
func (c *collector) unspill(task *pendingTask) error {
	if task.runs == nil {
		return nil
	}
	return c.scratch.merge(task.runs, func(x, y []float64) error {
		for i := range x {
			task.store.add([]float64{x[i], y[i]})
		}
		c.held += 2 * len(x)
		if c.held < c.sizeAtCheck+spillRows {
			return nil
		}
		c.sizeAtCheck = c.held
		return c.checkMemory()
	})
}

// finishSpilled merges a task's runs into one, converts its input, and holds out the last rows.
func (c *collector) finishSpilled(task *Task, pending *pendingTask, convert func(float64) float64) error {
	if err := c.spill(pending); err != nil {
		return err
	}
	left := pending.rows - c.Holdout
	task.Spill = &Spill{scratch: c.scratch, rows: run{c.scratch.rows, c.scratch.rows + left}}
	sample, heldOut := newRowSample(left), makeColumns(2, 0)
	err := c.scratch.merge(pending.runs, func(x, y []float64) error {
		for i := 0; i < len(x) && convert != nil; i++ {
			x[i] = convert(x[i])
		}
		n := min(left, len(x))
		left -= n
		sample.add(x[:n], y[:n])
		heldOut[0], heldOut[1] = append(heldOut[0], x[n:]...), append(heldOut[1], y[n:]...)
		return c.scratch.append(x[:n], y[:n])
	})
	if err == nil {
		task.Train, task.HeldOut = sample.rows(), heldOut.rows(1, 0, c.Holdout)
	}
	return err
}

// rowSample draws one row from each of many equal stretches of a sorted stream. Rows a fixed stride
// apart could all have one phase of a season.
type rowSample struct {
	random                *rand.Rand
	total, seen, wanted   int
	drawn                 []placedRow
	lowest, highest, last placedRow
}

type placedRow struct {
	place int
	x, y  float64
}

func newRowSample(total int) *rowSample {
	return &rowSample{random: rand.New(rand.NewPCG(1, 1)), total: total}
}

func (s *rowSample) add(x, y []float64) {
	for i := range x {
		s.last = placedRow{s.seen, x[i], y[i]}
		if s.seen == 0 || y[i] < s.lowest.y {
			s.lowest = s.last
		}
		if s.seen == 0 || y[i] > s.highest.y {
			s.highest = s.last
		}
		if s.seen >= s.wanted {
			s.drawn = append(s.drawn, s.last)
			s.wanted = int((float64(len(s.drawn)) + s.random.Float64()) * float64(s.total) / sampledRows)
		}
		s.seen++
	}
}

func (s *rowSample) rows() Rows {
	s.drawn = append(s.drawn, s.lowest, s.highest, s.last)
	slices.SortFunc(s.drawn, func(a, b placedRow) int { return a.place - b.place })
	s.drawn = slices.Compact(s.drawn)
	all := makeColumns(2, len(s.drawn))
	for i, row := range s.drawn {
		all[0][i], all[1][i] = row.x, row.y
	}
	return all.rows(1, 0, len(s.drawn))
}
