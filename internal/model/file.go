package model

import (
	"errors"
	"io"
	"io/fs"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model/archive"
)

// A model file holds a fileHeader, and then a Record for each task.
var modelFile = archive.Format{Kind: "model", Version: 2, Remedy: "use a good copy, or train the model again"}

type fileHeader struct {
	Settings Settings
	Data     dataset.Dataset // without its tasks
	Tasks    int
}

// Record is one task with its fit.
type Record struct {
	Task dataset.Task
	Fit  TaskFit
}

// New joins the records of all tasks, in order, into a model.
func New(s Settings, data dataset.Dataset, records []Record) *Model {
	m := &Model{Settings: s, Data: &data}
	data.Tasks, m.Fits = slices.Grow([]dataset.Task(nil), len(records)), slices.Grow(m.Fits, len(records))
	for _, record := range records {
		record.Fit.Bind(&data, record.Task)
		data.Tasks, m.Fits = append(data.Tasks, record.Task), append(m.Fits, record.Fit)
	}
	return m
}

// Write writes the model file.
func (m *Model) Write(w io.Writer) error {
	return modelFile.Write(w, func(put func(item any) error) error {
		header := fileHeader{Settings: m.Settings, Data: *m.Data, Tasks: len(m.Fits)}
		header.Data.Tasks = nil
		err := put(header)
		for i := 0; i < len(m.Fits) && err == nil; i++ {
			err = put(Record{m.Data.Tasks[i], m.Fits[i]})
		}
		return err
	})
}

// Open reads a model file.
func Open(path string) (*Model, error) {
	items, _, err := modelFile.Read(path)
	var pathError *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.Inputf("there is no model %s; run fkl train first, or name one with -m", path)
	case errors.As(err, &pathError):
		return nil, fault.Inputf("cannot read the model %s: %w; name a model file with -m", path, pathError.Err)
	case err != nil:
		return nil, err
	}
	m, err := parseModel(items)
	if err != nil {
		return nil, modelFile.Damaged(path, err)
	}
	return m, nil
}

func parseModel(items []byte) (*Model, error) {
	var header fileHeader
	items, err := archive.DecodeFirst(items, &header)
	var records []Record
	for err == nil && len(records) < header.Tasks {
		var record Record
		items, err = archive.DecodeFirst(items, &record)
		if err == nil && record.Fit.Rows < 1 {
			err = errors.New("a task has no rows")
		}
		records = append(records, record)
	}
	if err != nil {
		return nil, err
	}
	m := New(header.Settings, header.Data, records)
	return m, m.validate()
}
