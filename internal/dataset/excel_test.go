package dataset

import (
	"path/filepath"
	"testing"

	"fkl/internal/table"
)

// testdata/excel/README.md gives the files' origins. The values are those that openpyxl reads.
func excelFile(name string) []string { return []string{filepath.Join("testdata", "excel", name)} }

func TestWorkbooksThatExcelSaved(t *testing.T) {
	for _, c := range []struct {
		file  string
		o     Options
		first string
		y     []float64
	}{
		{"deaths.xlsx", Options{X: []string{"Date of birth"}, Y: []string{"Age"}}, "1917-02-06", []float64{99, 89, 90, 82, 69, 69, 61, 60, 57, 53}},
		{"testhyperlinks.xlsx", Options{X: []string{"Date"}}, "2020-02-08", []float64{1607.25, 1215.75, 1067.25}},
		{"testchartsheet.xlsx", Options{}, "1", []float64{1, 2, 3, 4}},
	} {
		d, err := Load(excelFile(c.file), c.o)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, d.Inputs[0].Format(d.Tasks[0].Train.X[0][0]), c.first)
		equal(t, d.Tasks[0].Train.Y, c.y)
	}
}

func TestExcelsDatesFrom1904(t *testing.T) {
	r, err := table.Open(excelFile("type-me.xlsx")[0], table.Options{Sheet: "date_coercion", Header: "yes", Skip: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	equal(t, r.Column(0).Sample(), []string{"2016-05-23", "2016-04-28 11:30:00", "1", "cabbage", "4.3", "39448"})
}
