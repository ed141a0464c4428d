package dataset

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"fkl/internal/table"
)

// The files are those that testdata/write.py has real programs write.
func written(name string) []string { return []string{filepath.Join("testdata", "written", name)} }

func loadWritten(t *testing.T, name string, o Options) *Dataset {
	t.Helper()
	d, err := Load(written(name), o)
	if err == nil {
		err = d.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

var writtenValues = []float64{1.5, 2.5, 4, 3, 5.5, 6}

func TestOneSeriesAsProgramsWriteIt(t *testing.T) {
	for want, names := range map[string]string{
		"2024-03-13": `pandas_filtered.parquet pandas_filtered.csv pandas_filtered.xlsx pandas_date_index.parquet pandas_half.parquet
			pandas_columns.json pandas_index.json pandas_records.json pandas_split.json pandas_values.json pandas_lines.jsonl
			pandas_indexed_columns.json pandas_indexed_index.json pandas_indexed_split.json pandas_series.json
			polars.xlsx duckdb.parquet duckdb.json duckdb_by_day openpyxl_banners.xlsx xlsxwriter_saved.xlsx`,
		"2024-03-13T00:00:00.000":    "pandas_table.json",
		"2024-03-13T00:00:00.000000": "polars.csv",
		"2024-03-13 00:00:00":        "polars.json",
		"2024-03-13T00:00:00-04:00":  "pandas_int96.parquet polars_zoned.parquet",
		"2024-03-13 00:00:00-04:00":  "pandas_zoned.csv",
		"2024-03-13,09:30:00":        "polars_time.parquet polars_time.xlsx",
		"2020":                       "pandas_range.parquet",
	} {
		for _, name := range strings.Fields(names) {
			t.Run(name, func(t *testing.T) {
				d := loadWritten(t, name, Options{})
				equal(t, len(d.Inputs), 1)
				equal(t, d.Tasks[0].Train.Y, writtenValues)
				equal(t, evenlySpaced(d.Tasks[0].Train.X[0]), true)
				equal(t, next(d, 1), want)
			})
		}
	}
}

func TestTwoStoresAsProgramsWriteThem(t *testing.T) {
	byStore := Options{Task: []string{"store"}}
	for name, o := range map[string]Options{
		"pandas_two_indexes.parquet": byStore, "pandas_two_indexes.xlsx": byStore, "pandas_across.csv": {}, "pandas_across.xlsx": {},
		"pandas_parts": byStore, "pandas_parts/*/*.parquet": byStore, "pandas_parts/store=*": byStore, "polars_parts": byStore, "duckdb_parts": byStore,
		"pandas_two_levels.csv":  {X: []string{"date"}, Y: []string{"y A", "y B c/d"}},
		"pandas_two_levels.xlsx": {X: []string{"date"}, Y: []string{"y A", "y B c/d"}},
	} {
		t.Run(name, func(t *testing.T) {
			d := loadWritten(t, name, o)
			equal(t, strings.ReplaceAll(outline(d), "y ", ""), "date A[[0 1 2 3 4 5]] [1.5 2.5 4 3 5.5 6] B c/d[[0 1 2 3 4 5]] [1.5 2.5 4 3 5.5 6]")
		})
	}
	equal(t, loadWritten(t, "pandas_parts", Options{}).Inputs[1].Categories, []string{"A", "B c/d"})
	equal(t, len(loadWritten(t, "pandas_parts/store=A", Options{}).Inputs), 1)
}

// In CSV, pandas prints what its periods are.
func TestPeriodsInParquetAreThoseThatPandasPrints(t *testing.T) {
	equal(t, loadWritten(t, "pandas_periods.parquet", Options{}), loadWritten(t, "pandas_periods.csv", Options{}))
	for column, want := range map[string]string{"Y": "1975", "Q": "1971Q2", "M": "1970-06", "W": "1970-02-09/1970-02-15", "B": "1970-01-06", "h": "1969-12-29 06:00"} {
		equal(t, next(loadWritten(t, "pandas_periods.parquet", Options{X: []string{column}}), 1), want)
	}
}

func TestFormulasWithoutValues(t *testing.T) {
	for _, name := range []string{"openpyxl_formulas.xlsx", "xlsxwriter_formulas.xlsx"} {
		_, err := Load(written(name), Options{})
		refused(t, err, `formulas in column "twice" have no saved values`)
		equal(t, outline(loadWritten(t, name, Options{Y: []string{"y"}})), "date [[0 1 2 3 4 5]] [1.5 2.5 4 3 5.5 6]")
	}
}

func TestJPEGIsTurnedUpright(t *testing.T) {
	for _, orientation := range "12345678" {
		d := loadWritten(t, "pillow_"+string(orientation)+".jpg", Options{})
		equal(t, *d.Image, Image{Width: 24, Height: 16})
		rows := d.Tasks[0].Train
		for n, y := range rows.Y {
			if want := 50 * float64(int(rows.X[0][n])/8+int(rows.X[1][n])/8*3); math.Abs(y-want) > 2 {
				t.Fatalf("orientation %c: the pixel at %v, %v is %v, want %v", orientation, rows.X[0][n], rows.X[1][n], y, want)
			}
		}
	}
	for _, damaged := range []string{"", "II*\x00\xff\xff\xff\xff", "MM\x00*\x00\x00\x00\x08\xff\xff\x01\x12"} {
		equal(t, tiffOrientation([]byte(damaged)), 1)
	}
}

func TestJSONShapes(t *testing.T) {
	for content, want := range map[string]string{
		`{"x": [1, 2, 3], "y": [4, NaN, 6]}` + "\n":                                                                 "2 usable rows",
		`{"x": [1, 2, 3], "y": [4, 5, 6]}`:                                                                          "x [[1 2 3]] [4 5 6]",
		`{"page": 1, "data": [{"x": 1, "y": 4}, {"y": 5, "x": 2}, {"x": 3, "y": 6}]}`:                               "x [[1 2 3]] [4 5 6]",
		`[["x", "y"], [1, 4], [2, 5], [3, 6]]`:                                                                      "x [[1 2 3]] [4 5 6]",
		`{"x": [1, 2, 3], "y": [4, 5]}`:                                                                             "row 3: the columns differ",
		`{"x": {"0": 1, "1": 2}, "y": {"1": 4, "0": 5}}`:                                                            "row 1: the columns differ",
		`{"x": [1, 2, 3], "y": [4, 5,`:                                                                              "not valid JSON",
		`[{"id": 1700000000001, "y": 1}, {"id": 1700000000002, "y": 2}, {"id": 1700000000004, "y": 3}]`:             "id [[1.700000000001e+12 1.700000000002e+12 1.700000000004e+12]] [1 2 3]",
		`[{"y": 1, "timestamp": 1700000000}, {"y": 2, "timestamp": 1700000060}, {"y": 3, "timestamp": 1700000120}]`: "timestamp [[0 1 2]] [1 2 3]",
	} {
		if d, _, err := tryLoad(content, Options{}); err != nil {
			refused(t, err, want)
		} else {
			equal(t, outline(d), want)
		}
	}
	plain := loadWritten(t, "pandas_lines.jsonl", Options{Table: table.Options{NumericDates: "none"}})
	equal(t, plain.Tasks[0].Train.X[0][0], 1709769600000)
}
