package report

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fkl/internal/dataset"
)

func TestPageOfEachKindOfModel(t *testing.T) {
	for name, c := range map[string]struct {
		data   *dataset.Dataset
		kernel string
		want   []string
	}{
		"series":      {monthly(t, 1, 60, 12), "fkl", []string{"sales by month", "12 months", ">prior<", ">posterior<", "RMSE", "R-hat", "toeplitz"}},
		"untested":    {monthly(t, 2, 36, 0), "sm", []string{"No data were held out", "optimised, not sampled", ">2014<"}},
		"table":       {scattered(t, dataset.Options{}), "ard", []string{"Which inputs matter", "training rows, which flatter"}},
		"classes":     {scattered(t, dataset.Options{Classes: true, Holdout: 20}), "rbf", []string{"Log loss", "perfect calibration"}},
		"whole image": {stripes(t, 0), "rbf", []string{"An image of 16 × 10 pixels", `src="data:image/png;base64,`}},
	} {
		t.Run(name, func(t *testing.T) {
			m := fitted(t, c.data, c.kernel)
			page := pageOf(t, m, "")
			wantAll(t, page, c.want...)
			if wrong := regexp.MustCompile(`<script|ZgotmplZ|\bNaN\b|[+-]Inf\b`).FindString(page); wrong != "" {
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

// probe loads the page in a frame as narrow as a phone, opens a task, and writes down what it finds.
const probe = `<!DOCTYPE html><link rel="icon" href="data:,"><pre></pre>
<iframe src="/page" width="400" onload="
	const page = this.contentDocument, all = (query) => [...page.querySelectorAll(query)];
	page.querySelector('summary').click();
	document.querySelector('pre').textContent = JSON.stringify({
		Title: page.querySelector('h1').textContent,
		Task: page.querySelector('summary b').textContent,
		PanelTitles: all('#forecast text').filter((e) => e.textContent.includes('script')).map((e) => e.textContent),
		Scripts: all('script').length,
		Tasks: all('details').length,
		Drawn: all('svg').filter((e) => e.checkVisibility() && e.getBoundingClientRect().height > 100).length,
		DeadLinks: all('a').filter((e) => !page.querySelector(e.hash)).length,
		Overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
	});
"></iframe>`

func TestPageInChromium(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH")
	}
	page := pageOf(t, fitted(t, monthly(t, 110, 24, 4), "rbf"), hostile)
	var otherRequests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, ok := map[string]string{"/": probe, "/page": page}[r.URL.Path]
		if !ok {
			otherRequests.Add(1)
		}
		fmt.Fprint(w, body)
	}))
	defer server.Close()

	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // Chromium does not start as root without it
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	document, err := exec.CommandContext(ctx, browser, append(flags, server.URL)...).Output()
	check(t, err)
	_, found, _ := strings.Cut(string(document), "<pre>")
	found, _, _ = strings.Cut(found, "</pre>")

	var got struct {
		Title, Task                                string
		PanelTitles                                []string
		Scripts, Tasks, Drawn, DeadLinks, Overflow int
	}
	check(t, json.Unmarshal([]byte(html.UnescapeString(found)), &got))
	if got.Title != hostile || got.Task != hostile || !slices.Equal(got.PanelTitles, []string{hostile}) || got.Scripts > 0 {
		t.Errorf("the user's text did not stay text: %+v", got)
	}
	// The prediction, spectra and kernels, and the one open task.
	if got.Tasks != 110 || got.Drawn != 4 || got.DeadLinks > 0 || got.Overflow > 0 {
		t.Errorf("the page is not laid out as it should be: %+v", got)
	}
	if otherRequests.Load() > 0 {
		t.Error("the page asked for other files")
	}
}
