package dataset

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
)

// Spilled rows are those that would have been held: shuffled, with ties, dated, beside a short task
// and one that is censored only after it has gone to disk.
func TestSpilledRowsAreThoseInMemory(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	random := rand.New(rand.NewPCG(1, 2))
	text := []byte("s,t,y\nshort,0,1\nshort,60,2\nshort,120,3\nshort,180,4\n")
	for n := range spillRows + spillRows/4 {
		text = strconv.AppendInt(append(text, "aaabc"[n%5], ','), 60*random.Int64N(300_000), 10)
		text = append(strconv.AppendInt(append(text, ','), random.Int64N(1e6), 10), '\n')
	}
	path := writeFile(t, "long.csv", string(text)+"c,60,<1\n")
	o := Options{Task: []string{"s"}, Holdout: 3}
	o.Table.NumericDates = "unix"
	want, err := Load([]string{path}, o)
	equal(t, err, nil)
	o.SpillAbove = 20_000
	got, err := Load([]string{path}, o)
	equal(t, err, nil)
	equal(t, got.Validate(), nil)
	left, _ := os.ReadDir(os.TempDir())
	equal(t, len(left), 0)

	for i := range got.Tasks {
		task, whole := &got.Tasks[i], want.Tasks[i].Train
		equal(t, task.Spill != nil, task.Name == "a" || task.Name == "b")
		equal(t, task.Rows(), whole.Len())
		equal(t, task.Step(), want.Tasks[i].Step())
		var y []float64
		for chunk := range task.Chunks() {
			y = append(y, chunk.Y...)
		}
		equal(t, slices.Equal(y, whole.Y), true)
		extremes := func(r Rows) string { return fmt.Sprint(r.X[0][0], r.X[0][r.Len()-1], slices.Min(r.Y), slices.Max(r.Y)) }
		equal(t, extremes(task.Train), extremes(whole))
		if n := task.Train.Len(); task.Spill != nil && (n < sampledRows-3 || n > sampledRows+3) {
			t.Errorf("the sample has %d rows", n)
		}
		equal(t, task.Restore(), nil)
		equal(t, slices.Equal(task.Train.X[0], whole.X[0]) && slices.Equal(task.Train.Y, whole.Y) && slices.Equal(task.Train.Censored, whole.Censored), true)
		equal(t, task.HeldOut, want.Tasks[i].HeldOut)
	}
}

func TestMergeAtTheEdgesOfBlocks(t *testing.T) {
	scratch, err := newScratchFile()
	equal(t, err, nil)
	random := rand.New(rand.NewPCG(3, 4))
	var runs []run
	var want, got []float64
	for _, n := range []int{1, blockRows - 1, blockRows, blockRows + 1, 2 * blockRows} {
		x := make([]float64, n)
		for i := range x {
			x[i] = random.Float64()
		}
		slices.Sort(x)
		runs, want = append(runs, run{scratch.rows, scratch.rows + n}), append(want, x...)
		equal(t, scratch.append(x, x), nil)
	}
	equal(t, scratch.merge(runs, func(_, y []float64) error {
		got = append(got, y...)
		return nil
	}), nil)
	slices.Sort(want)
	equal(t, slices.Equal(got, want), true)

	task := Task{Spill: &Spill{scratch: scratch, rows: run{0, scratch.rows + 1}}}
	for range task.Chunks() {
		t.Error("rows past the end of the file are given")
	}
	mentions(t, task.Spill.Err().Error(), "TMPDIR")
}
