package report

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// probe loads the page in two frames as narrow as a phone, one of them without scripts, uses it as a
// reader would, and writes down what it finds.
const probe = `<!DOCTYPE html><link rel="icon" href="data:,"><pre></pre>
<iframe src="/page" width="400" sandbox="allow-same-origin"></iframe><iframe src="/page" width="400"></iframe>
<script>onload = async () => {
	const [plain, live] = [...document.querySelectorAll('iframe')].map((frame) => frame.contentDocument);
	const all = (page, query) => [...page.querySelectorAll(query)], texts = (page, query) => all(page, query).map((e) => e.textContent);
	const open = (summary) => new Promise((done) => { summary.parentElement.ontoggle = done; summary.click(); });
	const layout = async (page) => {
		await open(page.querySelector('#tasks summary'));
		return {
			Title: page.querySelector('h1').textContent,
			Task: page.querySelector('#tasks summary b').textContent,
			PanelTitles: texts(page, '#forecast :is(text, b)').filter((text) => text.includes('script')),
			Scripts: all(page, 'script').length,
			Tasks: all(page, '#tasks details').length,
			Drawn: all(page, 'figure > svg, .chart > svg').filter((e) => e.checkVisibility() && e.getBoundingClientRect().height > 100).length,
			DeadLinks: all(page, 'a').filter((e) => !page.querySelector(e.hash)).length,
			Overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
		};
	};
	const found = { Plain: await layout(plain), Live: await layout(live) };

	const chart = live.querySelector('#forecast .chart'), svg = chart.querySelector('svg'), box = svg.getBoundingClientRect();
	const point = (type, share) => svg.dispatchEvent(new PointerEvent(type, { clientX: box.left + share * box.width }));
	const firstDate = () => { point('pointermove', 0); return chart.querySelector('.readout b').textContent; };
	found.Dates = [firstDate()];
	found.Value = chart.querySelector('.readout .observed').textContent;
	point('pointerdown', 0.6); point('pointerup', 0.9);
	found.Dates.push(firstDate().slice(0, 4));
	all(chart, 'button').at(-1).click();
	found.Dates.push(firstDate());

	const search = live.querySelector('input');
	search.value = 'SHOP 12';
	search.dispatchEvent(new Event('input'));
	all(live, '.heading button')[0].click();
	all(live, '.heading button')[0].click();
	found.Matches = texts(live, '#tasks details:not([hidden]) summary b');
	await open(live.querySelector('#tasks details:not([hidden]) summary'));
	found.LateCharts = all(live, '#tasks details:not([hidden]) .chart .band').length;
	all(live, '.heading button').find((e) => e.textContent === 'RMSE').click();
	const errors = texts(live, '#tasks summary span:nth-of-type(3)').map(Number);
	found.Sorted = errors[0] > errors.at(-1) && errors.every((e, i) => i === 0 || e <= errors[i - 1]);
	document.querySelector('pre').textContent = JSON.stringify(found);
};</script>`

// probed returns what the probe wrote about a page, which must ask for no other file.
func probed(t *testing.T, browser, page string) []byte {
	t.Helper()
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
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--virtual-time-budget=5000", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // Chromium does not start as root without it
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	document, err := exec.CommandContext(ctx, browser, append(flags, server.URL)...).Output()
	check(t, err)
	if otherRequests.Load() > 0 {
		t.Error("the page asked for other files")
	}
	_, found, _ := strings.Cut(string(document), "<pre>")
	found, _, _ = strings.Cut(found, "</pre>")
	return []byte(html.UnescapeString(found))
}

func TestPageInChromium(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH")
	}
	type layout struct {
		Title, Task                                string
		PanelTitles                                []string
		Scripts, Tasks, Drawn, DeadLinks, Overflow int
	}
	type findings struct {
		Plain, Live    layout
		Dates, Matches []string
		Value          string
		LateCharts     int
		Sorted         bool
	}
	var got findings
	m := fitted(t, monthly(t, detailedTasks+3, 24, 4), "rbf")
	check(t, json.Unmarshal(probed(t, browser, pageOf(t, m, hostile)), &got))

	// The user's text stays text, and the only scripts are the page's own and its data. The figures are
	// the prediction, the spectra, the kernels, and the open task's two.
	plain := layout{Title: hostile, Task: hostile, PanelTitles: []string{hostile}, Scripts: 2, Tasks: detailedTasks + 3, Drawn: 5}
	live := plain
	live.Drawn += overviewTasks - 1 // the prediction becomes a chart for each task
	want := findings{
		Plain: plain, Live: live, Dates: []string{"2010-01", "2011", "2010-01"}, Value: fmt.Sprintf("data %.3g", math.Round(1000*m.Data.Tasks[0].Train.Y[0])/1000),
		Matches: []string{"shop 122", "shop 121", "shop 120", "shop 112", "shop 12"}, LateCharts: 1, Sorted: true,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the probe found\n%+v, want\n%+v", got, want)
	}
}
