package holidays

import (
	"errors"
	"io"
	"slices"
	"time"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// maxTitles bounds the holidays of a table, each of which is a feature.
const maxTitles = 200

// untitled names the days of a table that has no names.
const untitled = "holiday"

// Read reads a table of dates and names. Rows with one name are one holiday.
func Read(path string, o table.Options) (rules []Rule, err error) {
	r, err := table.Open(path, o)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	dates, names, err := findColumns(r)
	if err != nil {
		return nil, err
	}
	byTitle := map[string][]int{}
	for {
		if err := r.Next(); errors.Is(err, io.EOF) {
			return Lists(byTitle), nil
		} else if err != nil {
			return nil, err
		}
		stamp, ok, err := dates.Stamp()
		if err != nil {
			return nil, err
		}
		if !ok {
			return nil, r.Errorf("the holiday has no date; fill it in, or remove the row")
		}
		title := untitled
		if names != nil && names.Text() != "" {
			title = names.Text()
		}
		byTitle[title] = append(byTitle[title], DayOf(time.UnixMicro(stamp.Wall()).UTC()))
		if len(byTitle) > maxTitles {
			return nil, r.Errorf("there are more than %d names; give the days that act alike one name, in every year", maxTitles)
		}
	}
}

// findColumns returns the column of dates, and that of names or nil.
func findColumns(r *table.Reader) (dates, names *table.Column, err error) {
	const form = "write a row for each day, as in 2024-12-25,Christmas, under the header date,name"
	hasRows, err := r.HasRows()
	if err != nil {
		return nil, nil, err
	}
	if !hasRows {
		return nil, nil, fault.Inputf("%s lists no holidays; %s", r.Name(), form)
	}
	for i, name := range r.Names {
		column := r.Column(i)
		switch folded := table.Fold(name); {
		case folded == "date", dates == nil && column.HoldsDates():
			dates = column
		case slices.Contains([]string{"name", "holiday"}, folded), names == nil && column.Kind == table.Text:
			names = column
		}
	}
	if dates == nil {
		return nil, nil, fault.Inputf("%s has no column of dates; %s", r.Name(), form)
	}
	style, _ := dates.NumericDates(true)
	_, err = dates.SettleDates(style)
	return dates, names, err
}
