package dataset

import (
	"encoding/binary"
	"slices"

	"fkl/internal/table"
)

// taskKeys numbers the combinations of the task columns' texts, in the order in which they appear.
// Without columns, every row has the one combination of none.
type taskKeys struct {
	columns []*table.Column // of the current file
	labels  []labels
	// keys has the texts of each combination, and numbers finds it by their numbers among the labels.
	keys    [][]string
	numbers map[string]int

	code, lastCode []byte
	last           int
}

func (t *taskKeys) bind(columns []*table.Column) {
	t.columns = columns
	if t.numbers == nil {
		t.labels, t.numbers = make([]labels, len(columns)), map[string]int{}
	}
}

// read returns the number of the current row's combination, or −1 if all its cells are empty.
func (t *taskKeys) read() int {
	if len(t.columns) == 0 && len(t.keys) > 0 {
		return 0
	}
	t.code = t.code[:0]
	named := len(t.columns) == 0
	for i, column := range t.columns {
		label := t.labels[i].read(column)
		if len(t.columns) == 1 && label < len(t.keys) {
			return label
		}
		t.code, named = binary.LittleEndian.AppendUint32(t.code, uint32(label+1)), named || label >= 0
	}
	if !named {
		return -1
	}
	if len(t.keys) > 0 && slices.Equal(t.code, t.lastCode) {
		return t.last
	}
	number, known := t.numbers[string(t.code)]
	if !known {
		number = len(t.keys)
		t.numbers[string(t.code)], t.keys = number, append(t.keys, t.texts())
	}
	t.code, t.lastCode, t.last = t.lastCode, t.code, number
	return number
}

func (t *taskKeys) texts() []string {
	texts := make([]string, len(t.columns))
	for i := range texts {
		if label := t.labels[i].last; label >= 0 {
			texts[i] = t.labels[i].names[label]
		}
	}
	return texts
}

// TaskHeader returns the names of the columns that say which task a row of output is for.
func (d *Dataset) TaskHeader() []string {
	if d.TaskColumns != nil {
		return d.TaskColumns
	}
	return nonEmpty(d.TaskColumn)
}

// TaskCells returns a task's cells under TaskHeader.
func (d *Dataset) TaskCells(task int) []string {
	switch {
	case d.TaskColumns != nil:
		return d.Tasks[task].Keys
	case d.TaskColumn != "":
		return []string{d.Tasks[task].Name}
	}
	return nil
}
