package report

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed" // for the page's template, style and script
	"encoding/base64"
	"fmt"
	"html/template"
	"image/png"
	"io"
	"slices"
	"strconv"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/anomaly"
	"fkl/internal/model/backtest"
	"fkl/internal/model/inspect"
	"fkl/internal/model/predict"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	pageStyle string
	//go:embed script/ticks.js
	ticksScript string
	//go:embed script/chart.js
	chartScript string
	//go:embed script/page.js
	pageScript string
)

// What one page shows at most, so that its size is bounded.
const (
	overviewTasks = 4
	detailedTasks = 120
	listedTasks   = 1000
	shownInputs   = 6
	curveDraws    = 64
	bandLevel     = 0.95
	// The script's charts share these points: the overview's, the components', and the listed tasks' past and future.
	overviewPoints, componentPoints    = 40_000, 4000
	taskHistoryPoints, taskAheadPoints = 120_000, 40_000
)

// page is what the template shows. Its only trusted markup is its own script, and the figures, which escape their text.
type page struct {
	Title, Summary string
	Style          template.CSS
	Warnings       []string
	// Script is the only one that the page's policy lets run, by its ScriptHash. It draws the Charts.
	Script     template.JS
	ScriptHash string
	Charts     map[string][]*chart

	Scores       []fact
	Forecast     *drawing
	ForecastNote string
	Pictures     []embeddedPicture

	Backtest       *backtestSection
	Components     []decomposed
	ComponentsNote string
	Anomalies      *anomalyTable

	Effects      []effectRow
	EffectCurves template.HTML
	EffectsNote  string

	Search     template.HTML
	SearchNote string

	Spectra, Kernels template.HTML
	CurvesNote       string
	Periods          []periodRow
	Relevance        []relevanceRow

	Tasks                 taskTable
	Diagnostics, Settings []fact
	Verdict               string
}

// drawing is a static figure, which the script replaces by the page's Charts of that Key, if it has one.
type drawing struct {
	Static     template.HTML
	Label, Key string
}

func (p *page) drawing(static figure, label string, charts []*chart) drawing {
	d := drawing{Label: label}
	if static.panels != nil {
		d.Static = static.html()
	}
	if charts != nil {
		d.Key = strconv.Itoa(len(p.Charts))
		p.Charts[d.Key] = charts
	}
	return d
}

// Options say what a page has beyond the model.
type Options struct {
	// Title heads the page. An empty one names the target.
	Title string
	// Backtest, if not nil, is of the model's training rows.
	Backtest *backtest.Result
}

type embeddedPicture struct {
	Title  string
	Source template.URL
}

// author holds what the page is written from.
type author struct {
	model      *model.Model
	data       *dataset.Dataset
	inspection *inspect.Inspection
	forecast   Forecast
	evaluation *predict.Evaluation // nil if nothing was held out
	predictor  *predict.Predictor
	options    Options
	// anomalies has each task's, and is nil if they were not sought.
	anomalies map[int][]anomaly.Anomaly
}

// WriteHTML writes one self-contained page about the model.
func WriteHTML(w io.Writer, m *model.Model, p *predict.Predictor, o Options) error {
	a := author{model: m, data: m.Data, inspection: inspect.Describe(m, p.Threads()), predictor: p, options: o}
	if err := a.predict(); err != nil {
		return err
	}
	script := "\"use strict\";\n" + ticksScript + chartScript + pageScript
	hash := sha256.Sum256([]byte(script))
	content := page{
		Title: cmp.Or(o.Title, a.title()), Summary: a.summary(), Style: template.CSS(pageStyle), Warnings: a.warnings(),
		Script: template.JS(script), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]), Charts: map[string][]*chart{},
		Scores: a.scores(), Periods: a.periods(), Relevance: a.relevance(), Settings: a.settings(),
	}
	content.Diagnostics, content.Verdict = a.diagnostics()
	found, sought, err := a.findAnomalies()
	if err != nil {
		return err
	}
	if sought {
		a.anomalies, content.Anomalies = map[int][]anomaly.Anomaly{}, a.anomalyTable(found)
		for _, own := range found {
			a.anomalies[own.Task] = append(a.anomalies[own.Task], own)
		}
	}
	for _, add := range []func(*page) error{a.addForecast, a.addBacktest, a.addComponents, a.addEffects, a.addPeriods, a.addCurves, a.addTasks} {
		if err := add(&content); err != nil {
			return err
		}
	}
	layout, err := template.New("page").Parse(pageSource)
	if err != nil {
		return err
	}
	return layout.Execute(w, content)
}

// predict makes the forecasts that the page draws, and scores the held-out rows.
func (a *author) predict() error {
	tasks := detailedTasks
	if a.hasCharts() {
		tasks = listedTasks
	}
	points, err := pagePoints(a.model, min(len(a.data.Tasks), tasks))
	if err != nil {
		return err
	}
	// A task that only the script draws needs no more points than its chart has, and its gaps none.
	var kept []int
	for task, places := range model.PlacesByTask(points, len(a.data.Tasks)) {
		if x := a.data.Tasks[task].Train.X[0]; task >= detailedTasks {
			places = slices.DeleteFunc(places, func(n int) bool { return points.X[0][n] <= x[len(x)-1] })
			places = places[:min(len(places), taskAheadPoints/min(len(a.data.Tasks), listedTasks))]
		}
		kept = append(kept, places...)
	}
	a.forecast = Forecast{Points: model.PickPoints(points, kept), Level: bandLevel, events: eventsOf(a.model)}
	a.forecast.Prediction, err = a.predictor.Predict(a.forecast.Points, bandLevel)
	if err == nil && hasHeldOut(a.data) {
		a.evaluation, err = a.predictor.Evaluate(a.data.HeldOutPoints())
	}
	return err
}

func (f figure) html() template.HTML { return template.HTML(f.svg()) }

func (a author) addForecast(content *page) error {
	d := a.data
	if d.Image != nil {
		for _, picture := range pictures(d, a.forecast) {
			var file bytes.Buffer
			if err := png.Encode(&file, picture.NRGBA); err != nil {
				return err
			}
			source := "data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes())
			content.Pictures = append(content.Pictures, embeddedPicture{picture.title, template.URL(source)})
		}
		return nil
	}
	var fig figure
	var charts []*chart
	for t, points := range a.forecast.byTask(len(d.Tasks))[:min(len(d.Tasks), overviewTasks)] {
		if len(points) > 0 {
			fig.panels = append(fig.panels, taskPanel(d, t, a.forecast, points))
		}
		if shown := min(len(d.Tasks), overviewTasks); a.hasCharts() {
			c := a.seriesChart(t, points, overviewPoints/shown, len(points), max(tallChart/shown, shortChart))
			c.Title, charts = d.Tasks[t].Name, append(charts, c)
		}
	}
	content.Forecast = new(content.drawing(fig, "The data and the prediction", charts))
	if d.Classes == nil {
		content.ForecastNote = "The band should hold 95% of new observations. "
	}
	if len(d.Inputs) > 1 && a.evaluation == nil {
		content.ForecastNote += "These are the training rows, which flatter the model. "
	}
	if len(d.Tasks) > overviewTasks {
		content.ForecastNote += fmt.Sprintf("These are the first %d of %s; see Tasks for the others.", overviewTasks, count(len(d.Tasks), "task"))
	}
	return nil
}

// kernelPanel fetches the curves of one task and input.
func (a author) kernelPanel(r inspect.KernelRequest) (KernelPanel, error) {
	r.Draws, r.Seed = curveDraws, a.model.Settings.Seed
	curves, err := inspect.Kernels(a.model, r)
	k := KernelPanel{Input: a.data.Inputs[r.Input], Curves: curves, Periods: a.periodsOf(r.Task, r.Input), correlation: true}
	if len(a.data.Tasks) > 1 {
		k.Task = a.data.Tasks[r.Task].Name
	}
	return k, err
}

func (a author) periodsOf(task, input int) []inspect.Period {
	var periods []inspect.Period
	for _, p := range a.inspection.Periods {
		if p.Task == a.data.Tasks[task].Name && p.Input == a.data.Inputs[input].Name {
			periods = append(periods, p)
		}
	}
	return periods
}

// leadingInputs lists the most relevant inputs.
func (a author) leadingInputs() []int {
	var inputs []int
	for _, r := range a.inspection.Relevance {
		inputs = append(inputs, slices.IndexFunc(a.data.Inputs, func(in dataset.Input) bool { return in.Name == r.Input }))
	}
	if inputs == nil {
		inputs = evenly(len(a.data.Inputs), len(a.data.Inputs))
	}
	return inputs[:min(len(inputs), shownInputs)]
}

// addCurves draws the spectra and kernels of the first tasks, or of the first task's leading inputs.
func (a author) addCurves(content *page) error {
	var requests []inspect.KernelRequest
	if len(a.data.Inputs) == 1 {
		for t := range min(len(a.data.Tasks), overviewTasks) {
			requests = append(requests, inspect.KernelRequest{Task: t})
		}
	} else {
		for _, input := range a.leadingInputs() {
			requests = append(requests, inspect.KernelRequest{Input: input})
		}
		if len(a.data.Inputs) > shownInputs {
			content.CurvesNote = fmt.Sprintf("Shown for the %d most relevant of %d inputs.", shownInputs, len(a.data.Inputs))
		}
	}
	if a.inspection.LogTasks > 0 {
		content.CurvesNote += " For a task fitted to logarithms, it describes those."
	}
	spectra, kernels := figure{}, figure{columns: 2, panelHeight: 180}
	if len(requests) == 1 {
		spectra.columns, spectra.panelHeight, kernels.panelHeight = 1, 250, 220
	}
	for _, r := range requests {
		if a.inspection.Diagnostics != nil { // a baseline kernel has no prior
			prior, err := a.curvePanel(inspect.KernelRequest{Task: r.Task, Input: r.Input, Prior: true}, "prior", shownDraws)
			if err != nil {
				return err
			}
			kernels.panels = append(kernels.panels, prior)
		}
		posterior, err := a.curvePanel(r, "posterior", shownDraws)
		if err != nil {
			return err
		}
		r.Spectrum = true
		spectrum, err := a.curvePanel(r, "", shownDraws)
		if err != nil {
			return err
		}
		kernels.panels, spectra.panels = append(kernels.panels, posterior), append(spectra.panels, spectrum)
	}
	kernels.columns = min(kernels.columns, len(kernels.panels))
	content.Spectra, content.Kernels = spectra.html(), kernels.html()
	return nil
}

// curvePanel draws one request. The stage, prior or posterior, joins the title of a sampled kernel.
func (a author) curvePanel(r inspect.KernelRequest, stage string, draws int) (*panel, error) {
	k, err := a.kernelPanel(r)
	if err != nil {
		return nil, err
	}
	p := k.draw(r.Spectrum, draws)
	if stage != "" && a.inspection.Diagnostics != nil {
		if p.Title.Text != "" {
			p.Title.Text += ": "
		}
		p.Title.Text += stage
	}
	return p, nil
}
