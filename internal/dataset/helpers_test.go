package dataset

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"fkl/internal/fault"
	"fkl/internal/table"
)

func writeFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// tryLoad loads content from standard input, and also returns the notices, one a line.
func tryLoad(content string, o Options) (*Dataset, string, error) {
	var notices strings.Builder
	o.Notice = func(sentence string) { notices.WriteString(sentence + "\n") }
	o.Table.Stdin = strings.NewReader(content)
	d, err := Load([]string{"-"}, o)
	return d, notices.String(), err
}

func load(t *testing.T, content string, o Options) (*Dataset, string) {
	t.Helper()
	d, notices, err := tryLoad(content, o)
	if err == nil {
		err = d.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return d, notices
}

// query reads all the points of content, two at a time.
func query(d *Dataset, content string, withTarget bool) (Points, error) {
	all := Points{X: make([][]float64, len(d.Inputs))}
	q, err := d.OpenQuery("-", table.Options{Stdin: strings.NewReader(content)}, withTarget)
	if err != nil {
		return all, err
	}
	defer q.Close()
	for {
		p, err := q.Next(2)
		switch {
		case errors.Is(err, io.EOF):
			return all, nil
		case err != nil:
			return all, err
		case p.Len() > 2:
			return all, errors.New("more points than the limit")
		}
		all.Censored = AppendCensored(all.Censored, all.Len(), p.Censored, p.Len())
		all.Task, all.Y, all.Error = append(all.Task, p.Task...), append(all.Y, p.Y...), append(all.Error, p.Error...)
		for i, x := range p.X {
			all.X[i] = append(all.X[i], x...)
		}
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q does not mention %q", text, part)
		}
	}
}

// refused checks for an input error of one line that mentions each part.
func refused(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !fault.IsInput(err) || strings.ContainsAny(err.Error(), "\r\n") {
		t.Fatalf("got %v, want an input error of one line", err)
	}
	mentions(t, err.Error(), parts...)
}

// next writes the first task's next steps as output does, with a space between two.
func next(d *Dataset, steps int) string {
	var rows []string
	x := d.Tasks[0].Train.X[0]
	for x := range d.StepsAfter(0, x[len(x)-1], d.Tasks[0].Step()) {
		rows = append(rows, strings.Join(slices.Concat(d.TaskCells(0), d.Inputs[0].Cells(x)), ","))
		if len(rows) == steps {
			break
		}
	}
	return strings.Join(rows, " ")
}

// rowsOf returns a header, and a row for each of the cells that ends in a value.
func rowsOf(header string, cells ...string) string {
	var text strings.Builder
	text.WriteString(header + "\n")
	for n, cell := range cells {
		fmt.Fprintf(&text, "%s,%d\n", cell, 3+n%5)
	}
	return text.String()
}
