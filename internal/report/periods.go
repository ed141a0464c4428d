package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/periods"
)

// PlotPeriods draws, as "png" or "svg", the evidence by period of the tasks that were searched for
// sharp lines, and their rows folded on each line that was found.
func PlotPeriods(w io.Writer, format string, m *model.Model) error {
	fig := periodFigure(m)
	if fig.panels == nil {
		return fault.Inputf("--plot draws the search for periods in unevenly spaced rows, and this model had none; fkl sample-kernels --domain frequency --plot FILE draws its spectrum")
	}
	return fig.write(w, format)
}

// periodFigure has each task's evidence and then its folds. Tasks that were searched as one have one evidence.
func periodFigure(m *model.Model) figure {
	fig := figure{columns: 2, panelHeight: 200}
	var evidence, folds int
	var last *periods.Finding
	tasks := model.Places(0, len(m.Fits))
	tasks = slices.DeleteFunc(tasks, func(task int) bool { return inspect.Finding(&m.Fits[task]) == nil })
	for drawn, task := range tasks {
		f, title := inspect.Finding(&m.Fits[task]), ""
		if len(fig.panels)+1+len(f.Lines) > maxPanels {
			fig.note = fmt.Sprintf("The first %d of %s.", drawn, count(len(tasks), "task"))
			break
		}
		if len(m.Fits) > 1 {
			title = label(m.Data.Tasks[task].Name)
		}
		if last == nil || !slices.Equal(f.Periodogram, last.Periodogram) {
			fig.panels, evidence = append(fig.panels, evidencePanel(m, task, title)), evidence+1
		} else if evidence == 1 {
			fig.panels[0].Title.Text = "the tasks together"
		}
		for line := range f.Lines {
			fig.panels, folds = append(fig.panels, foldPanel(m, task, line, title)), folds+1
		}
		last = f
	}
	if evidence == 1 && folds > 0 {
		fig.wide, fig.panels = fig.panels[0], fig.panels[1:]
	}
	fig.columns = min(fig.columns, len(fig.panels))
	return fig
}

// oddsAxis compresses base-10 log odds, so that one peak of 10¹⁰⁰ does not flatten those near 1.
func oddsAxis(decades float64) float64 { return math.Asinh(decades / 3) }

// oddsTicks marks such an axis.
type oddsTicks struct{}

func (oddsTicks) Ticks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for _, decades := range []float64{-30, -10, -3, 0, 3, 10, 30, 100, 300, 1000, 3000, 10_000} {
		if at := oddsAxis(decades); low <= at && at <= high {
			ticks = append(ticks, plot.Tick{Value: at, Label: strconv.Itoa(int(decades))})
		}
	}
	return ticks
}

func evidencePanel(m *model.Model, task int, title string) *panel {
	f, in := inspect.Finding(&m.Fits[task]), m.Data.Inputs[0]
	unit := label(in.Name)
	if in.Unit() != "" {
		unit = in.Unit() + "s"
	}
	p := newPanel(title, "period ("+unit+")", "log10 odds against no period")
	p.X.Tick.Marker, p.Y.Tick.Marker = decadeTicks{}, oddsTicks{}
	shortest, longest := -math.Log10(f.Highest), -math.Log10(f.Lowest)
	var scan, weighed xy
	for i, logOdds := range slices.Backward(f.Periodogram) {
		scan.x = append(scan.x, longest+(shortest-longest)*(float64(i)+0.5)/float64(len(f.Periodogram)))
		scan.y = append(scan.y, oddsAxis(logOdds/math.Ln10))
	}
	for _, peak := range f.Peaks {
		weighed.x, weighed.y = append(weighed.x, -math.Log10(peak.Frequency)), append(weighed.y, oddsAxis(peak.LogOdds/math.Ln10))
	}
	p.show("", line{xy{[]float64{shortest, longest}, []float64{0, 0}}, muted, 0.8, 0})
	p.show("a sinusoid", line{scan, faintBlue, 0.8, 0})
	p.show("with harmonics", dots{weighed, orange})
	var names flags
	for _, period := range inspect.Lines(m, task) {
		text, _, _ := period.Texts(in)
		names.x, names.names = append(names.x, math.Log10(period.Period)), append(names.names, text)
	}
	p.Add(names)
	p.Y.Max += (p.Y.Max - p.Y.Min) / 8 // room for the names
	return p.pad()
}

// foldPanel draws a task's rows by their phase in one line, without its other lines and its events.
func foldPanel(m *model.Model, task, place int, title string) *panel {
	const curvePoints = 400
	fit, rows := &m.Fits[task], m.Data.Tasks[task].Train
	if kept := fit.Kept(rows); kept != nil {
		rows = model.PickRows(rows, kept)
	}
	lines := inspect.Finding(fit).Lines
	best := lines[place].Candidates[0]
	folded, residuals := xy{y: slices.Clone(rows.Y)}, make([]float64, rows.Len())
	for i, x := range rows.X[0] {
		for other, line := range lines {
			if other != place {
				folded.y[i] -= line.Candidates[0].At(x)
			}
		}
		folded.x, residuals[i] = append(folded.x, best.Phase(x)), folded.y[i]-best.At(x)
	}
	slices.Sort(residuals)
	wave := xy{x: floats.Span(make([]float64, curvePoints), 0, 1)}
	for _, phase := range wave.x {
		wave.y = append(wave.y, residuals[len(residuals)/2]+best.Shape.At(phase))
	}
	period, _, _ := inspect.Lines(m, task)[place].Texts(m.Data.Inputs[0])
	p := newPanel(strings.TrimPrefix(title+", folded on "+period, ", "), "phase", label(listing(m.Data.Targets, "target")))
	p.show("data", dots{folded, ink})
	p.show("fitted wave", line{wave, blue, 1.4, 0})
	return p.pad()
}

// addPeriods draws the search for sharp lines, if there was one.
func (a author) addPeriods(content *page) error {
	fig := periodFigure(a.model)
	if fig.panels == nil {
		return nil
	}
	content.Search = fig.html()
	for _, s := range a.inspection.Searches[:min(len(a.inspection.Searches), overviewTasks)] {
		if sentence := s.Sentence(a.data.Inputs[0]); sentence != "" && len(a.data.Tasks) > 1 {
			content.SearchNote += fmt.Sprintf("%s in task %q. ", sentence, s.Task)
		} else if sentence != "" {
			content.SearchNote += sentence + "."
		}
	}
	return nil
}

type periodRow struct {
	Where, Period, Harmonics, Interval, Share, Probability string
	Rivals                                                 []string
}

// periods lists the fundamentals of the tasks whose spectra are drawn, each with its harmonics and
// their variance, and its rivals.
func (a author) periods() []periodRow {
	const most = 18
	var rows []periodRow
	for t, task := range a.data.Tasks[:min(len(a.data.Tasks), overviewTasks)] {
		for d, in := range a.data.Inputs {
			all := a.periodsOf(t, d)
			for _, p := range all {
				if p.Fundamental() {
					rows = append(rows, newPeriodRow(a.where(task, in), in, p, all))
				}
			}
		}
	}
	return rows[:min(len(rows), most)]
}

func newPeriodRow(where string, in dataset.Input, p inspect.Period, all []inspect.Period) periodRow {
	text, lower, upper := p.Texts(in)
	row := periodRow{Where: where, Period: text, Interval: lower + " to " + upper, Probability: inspect.Chance(p.Probability)}
	if lower == upper {
		row.Interval = "–"
	}
	var harmonics []string
	share := p.Share
	for _, h := range p.Harmonics(all) {
		harmonics, share = append(harmonics, in.Describe(h.Period)), share+h.Share
	}
	row.Harmonics, row.Share = strings.Join(harmonics, ", "), percent(share)
	for _, rival := range p.Rivals(all) {
		text, _, _ := rival.Texts(in)
		row.Rivals = append(row.Rivals, strings.TrimSuffix(fmt.Sprintf("%s, with probability %s: %s", text, inspect.Chance(rival.Probability), rival.Kinship(in)), ": "))
	}
	return row
}
