package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fkl/internal/dataset"
)

func TestPageOfEachKindOfModel(t *testing.T) {
	for name, c := range map[string]struct {
		data   *dataset.Dataset
		kernel string
		want   []string
	}{
		"series":      {monthly(t, 1, 60, 12), "fkl", []string{"sales by month", "12 months", ">prior<", ">posterior<", "RMSE", "R-hat", "toeplitz", ">season of 12 months<", "<h2>Anomalies"}},
		"untested":    {monthly(t, 2, 36, 0), "sm", []string{"No data were held out", "optimised, not sampled", ">2014<"}},
		"table":       {scattered(t, dataset.Options{}), "ard", []string{"Which inputs matter", "training rows, which flatter"}},
		"classes":     {scattered(t, dataset.Options{Classes: true, Holdout: 20}), "rbf", []string{"Log loss", "perfect calibration"}},
		"whole image": {stripes(t, 0), "rbf", []string{"An image of 16 × 10 pixels", `src="data:image/png;base64,`}},
	} {
		t.Run(name, func(t *testing.T) {
			m := fitted(t, c.data, c.kernel)
			page := pageOf(t, m, "")
			wantAll(t, page, c.want...)
			markup, _, _ := strings.Cut(page, "<script>\"use strict\";") // the page's own, which comes last
			markup = strings.Replace(markup, `<script type="application/json" id="charts">`, "", 1)
			if wrong := regexp.MustCompile(`<script|ZgotmplZ|\bNaN\b|[+-]Inf\b`).FindString(markup); wrong != "" {
				t.Errorf("the page holds %q", wrong)
			}
			if page != pageOf(t, m, "") {
				t.Error("the page changed between two runs")
			}
		})
	}
}

func TestPageIsBoundedWithThousandsOfTasks(t *testing.T) {
	m := fitted(t, monthly(t, 1, 24, 4), "rbf")
	m.Data.Tasks, m.Fits = slices.Repeat(m.Data.Tasks, 12000), slices.Repeat(m.Fits, 12000)
	for n := range m.Data.Tasks {
		m.Data.Tasks[n].Name, m.Data.Tasks[n].Index = fmt.Sprint("shop ", n), n
	}
	page := pageOf(t, m, "")
	wantAll(t, page, "Of 12,000 tasks, the first 1000 are listed and the first 120 drawn")
	if len(page) > 3<<20 {
		t.Errorf("the page has %d bytes", len(page))
	}
}

func TestPageOfAThousandLongTasksIsSmall(t *testing.T) {
	m := fitted(t, monthly(t, 1, 130, 0), "rbf")
	m.Data.Tasks, m.Fits = slices.Repeat(m.Data.Tasks, 1000), slices.Repeat(m.Fits, 1000)
	page := pageOf(t, m, "")
	if charts := strings.Count(page, "data-charts="); len(page) > 10e6 || charts < 1000 {
		t.Errorf("the page has %d bytes, and %d charts", len(page), charts)
	}
}

func TestHarmonicsAreListedUnderTheirFundamental(t *testing.T) {
	data := monthly(t, 1, 96, 0)
	for month := range data.Tasks[0].Train.Y {
		data.Tasks[0].Train.Y[month] += 2 * math.Cos(math.Pi*float64(month)/3)
	}
	page := pageOf(t, fitted(t, data, "fkl"), "")
	wantAll(t, page, "<td>12 months<small>with harmonics of 6 months</small>")
	if strings.Contains(page, "<td>6 months") {
		t.Error("the harmonic is listed as a period")
	}
}
