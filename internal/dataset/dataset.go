// Package dataset turns tables and images into tasks: sorted rows of numbers, with what is needed to
// read a query and to write an input as the user's files do.
//
// These types are stored in model files, field by field and by name.
package dataset

import (
	"fkl/internal/holidays"
	"fkl/internal/table"
)

// Dataset is what a model is fitted to.
type Dataset struct {
	Inputs []Input
	// Regressors act beside the one input, and their values are in each task's Known. Holidays are the user's table.
	Regressors []Input         `cbor:",omitempty"`
	Holidays   []holidays.Rule `cbor:",omitempty"`
	// TaskColumn heads the tasks' names in output. It is empty when there is one unnamed task.
	TaskColumn string
	// TaskColumns names the columns, if several name the tasks. TaskColumn is then these, joined.
	TaskColumns []string `cbor:",omitempty"`
	// Targets names the y columns: one in long form, and one for each task in wide form.
	Targets     []string
	ErrorColumn string
	Tasks       []Task
	// Classes holds the two labels in sort order, when y is a class; y is then 0 or 1.
	Classes []string
	Image   *Image
	// Aggregate and Every are the Options by which rows were combined, as true values must be too.
	Aggregate string `cbor:",omitempty"`
	Every     string `cbor:",omitempty"`
}

// Input is one input column. Its values are held as numbers: a plain number as it is, a date as
// calendar steps from the calendar's origin, and a category as its index.
type Input struct {
	Name       string
	Calendar   *Calendar
	Categories []string
	// Parts are the columns, if a date is spread over several. Name is then theirs, joined.
	Parts table.DateParts `cbor:",omitempty"`
}

// Task is one series, or one target of a table. Both sets of rows are sorted by input, then by y.
type Task struct {
	Name string
	// Index is the task's place among all the tasks of the data, of which a process may hold a share.
	Index          int
	Train, HeldOut Rows
	// Percent says that the target's cells carry a % sign, or that its name says %, percent or pct.
	// Y is the number as written: 12% is 12, not 0.12.
	Percent bool `cbor:",omitempty"`
	// Keys has the task's text in each of Dataset.TaskColumns. Name is then these, joined.
	Keys     []string  `cbor:",omitempty"`
	Schedule *Schedule `cbor:",omitempty"`
	Known    *Timeline `cbor:",omitempty"`
	// Spill, if not nil, holds the training rows, of which Train is only a sample.
	Spill *Spill `cbor:"-"`
}

// Rows holds observations by column: X[d][n] is input d of row n.
type Rows struct {
	X     [][]float64
	Y     []float64
	Error []float64 // each row's known noise sd, or nil
	// Censored is −1 where the truth is at most Y, +1 where it is at least Y, and 0 where Y is exact.
	// It is nil if all these rows are exact.
	Censored []int8 `cbor:",omitempty"`
}

// Len returns the number of rows.
func (r Rows) Len() int { return len(r.Y) }

// Image records that the tasks are a picture's channels, with values from 0 to 255, and that the
// inputs are its column and row.
type Image struct {
	Width, Height int
}
