package table

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"fkl/internal/fault"
)

// render reads a table to its end. It returns the names and the typed cells, rows apart by "|", with
// dates as instants in UTC; and the notices.
func render(content string, o Options) (text, notices string, err error) {
	o.Stdin, o.Notice = strings.NewReader(content), func(sentence string) { notices += sentence + "\n" }
	r, err := Open("-", o)
	if err != nil {
		return "", notices, err
	}
	defer r.Close()
	var columns []*Column
	for i := range r.Names {
		c := r.Column(i)
		style, numeric := c.NumericDates(i == 0)
		if numeric || c.Kind == Date {
			if _, err := c.SettleDates(style); err != nil {
				return "", notices, err
			}
			c.Kind = Date
		}
		columns = append(columns, c)
	}
	rows := []string{strings.Join(r.Names, " ")}
	for err = r.Next(); err == nil; err = r.Next() {
		cells := make([]string, len(columns))
		for i, c := range columns {
			cells[i], err = renderCell(c)
			if err != nil {
				return "", notices, err
			}
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.Join(rows, "|"), notices, err
}

func renderCell(c *Column) (string, error) {
	switch c.Kind {
	case Text:
		return c.Text(), nil
	case Date:
		stamp, ok, err := c.Stamp()
		if !ok {
			return "NaT", err
		}
		return strings.TrimSuffix(time.UnixMicro(stamp.Micros).UTC().Format("2006-01-02T15:04:05.999999"), "T00:00:00"), nil
	}
	value, err := c.Number()
	return fmt.Sprint(value), err
}

// reading is a file and what must come of it: the rendered table, perhaps with a notice that mentions
// says; or with no table, an error that mentions it.
type reading struct {
	name, content string
	options       Options
	want, says    string
}

func checkReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, c := range readings {
		t.Run(c.name, func(t *testing.T) {
			got, message, err := render(c.content, c.options)
			switch {
			case c.want == "" && (!fault.IsInput(err) || strings.ContainsAny(err.Error(), "\r\n")):
				t.Fatalf("got %.200q and error %v, want an input error of one line", got, err)
			case c.want == "":
				message = err.Error()
			case err != nil || got != c.want:
				t.Fatalf("got  %.300q and error %v\nwant %.300q", got, err, c.want)
			}
			if !strings.Contains(message, c.says) || c.says == "" && message != "" {
				t.Errorf("the message is %q, want %q", message, c.says)
			}
		})
	}
}
