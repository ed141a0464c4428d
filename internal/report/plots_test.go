package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/model/predict"
)

// wordsOf parses a figure as strict XML, and returns its text, a line for each piece.
func wordsOf(t *testing.T, f figure) string {
	t.Helper()
	var document bytes.Buffer
	check(t, f.write(&document, "svg"))
	if text := document.String(); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
		t.Error("the figure holds a number that is not finite")
	}
	var words strings.Builder
	for decoder := xml.NewDecoder(&document); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return words.String()
		}
		check(t, err)
		if text, ok := token.(xml.CharData); ok {
			words.Write(text)
			words.WriteByte('\n')
		}
	}
}

// perfect predicts the points' own values.
func perfect(points dataset.Points) Forecast {
	n := len(points.Y)
	p := &predict.Prediction{Summary: likelihood.Summary{Mean: points.Y, Lower: slices.Clone(points.Y), Upper: slices.Clone(points.Y), SD: slices.Repeat([]float64{0.5}, n), Probability: points.Y}}
	floats.AddConst(-1, p.Lower)
	floats.AddConst(1, p.Upper)
	return Forecast{Points: points, Prediction: p, Level: 0.9}
}

func TestForecastNamesWhatItShows(t *testing.T) {
	classes := dataset.Options{Holdout: 20, Classes: true}
	for name, c := range map[string]struct {
		data    *dataset.Dataset
		noTruth bool
		want    []string
	}{
		"series":         {data: monthly(t, 1, 72, 12), want: []string{"90% band", "held-out data", "\n2012\n", "sales"}},
		"one point":      {data: monthly(t, 1, 12, 1), want: []string{"90% band", "Jul 2010"}},
		"many tasks":     {data: monthly(t, 15, 24, 6), want: []string{hostile, "shop 11", "The first 12 of 15 tasks."}},
		"table":          {data: scattered(t, dataset.Options{Holdout: 20}), want: []string{"observed y", "predicted y"}},
		"new rows":       {data: scattered(t, dataset.Options{Holdout: 20}), noTruth: true, want: []string{"\nrow\n", "90% band"}},
		"classes":        {data: scattered(t, classes), want: []string{"probability of 1", "perfect calibration"}},
		"unknown labels": {data: scattered(t, classes), noTruth: true, want: []string{"probability of 1", "\nrow\n"}},
		"image":          {data: stripes(t, 4), want: []string{"training pixels", "the truth", "(white) to 0.5"}},
	} {
		t.Run(name, func(t *testing.T) {
			f := perfect(c.data.HeldOutPoints())
			if c.noTruth {
				f.Points.Y = nil
			}
			wantAll(t, wordsOf(t, forecastFigure(c.data, f)), c.want...)
		})
	}
}

func TestPNGShowsBandAndTruth(t *testing.T) {
	d := monthly(t, 1, 48, 12)
	var file bytes.Buffer
	check(t, PlotForecast(&file, "png", &model.Model{Data: d}, perfect(d.HeldOutPoints())))
	picture, err := png.Decode(&file)
	check(t, err)
	size, inBand := picture.Bounds().Size(), [2]int{}
	for y := size.Y / 8; y < size.Y; y++ { // below the legend
		for x := range size.X {
			if r, _, b, _ := picture.At(x, y).RGBA(); r>>8 == uint32(paleBlue.R) && b>>8 == uint32(paleBlue.B) {
				inBand[min(1, 3*x/(2*size.X))]++
			}
		}
	}
	if inBand[0] > 0 || inBand[1] < 10000 {
		t.Errorf("the band has %d pixels over the training data and %d after", inBand[0], inBand[1])
	}
	if err := PlotForecast(io.Discard, "gif", &model.Model{Data: d}, perfect(d.HeldOutPoints())); !fault.IsInput(err) {
		t.Errorf("error %v, want a refusal of the format", err)
	}
}

func TestPicturesPutPixelsInPlace(t *testing.T) {
	d := stripes(t, 4)
	all := pictures(d, perfect(d.HeldOutPoints()))
	train, predicted := all[0], all[1]
	if got := []uint8{train.NRGBAAt(2, 7).G, train.NRGBAAt(13, 7).A, predicted.NRGBAAt(13, 7).B}; !slices.Equal(got, []uint8{87, 0, 47}) {
		t.Errorf("a training pixel, a missing one's opacity and its prediction: %v", got)
	}
}

func TestThinningKeepsASpikeInAMillionPoints(t *testing.T) {
	s := xy{floats.Span(make([]float64, 1e6), 0, 1), make([]float64, 1e6)}
	for n := range s.y {
		s.y[n] = math.Sin(float64(n))
	}
	s.y[123_456] = 10
	p := newPanel("", "", "")
	p.show("", line{s, ink, 1, 0})
	p.show("", dots{s, ink})
	points := s.pieces(draw.NewCanvas(new(recorder.Canvas), 700, 100), p.Plot, 0)[0]
	if len(points) > 1500 || !slices.ContainsFunc(points, func(p vg.Point) bool { return p.Y == 100 }) {
		t.Errorf("%d points were kept, or the spike was lost", len(points))
	}
	if size := len(figure{panels: []*panel{p.pad()}}.svg()); size > 400_000 {
		t.Errorf("the figure has %d bytes", size)
	}
}

func TestKernelsAndSpectra(t *testing.T) {
	k := KernelPanel{Task: "a\x00\x1b\xff" + hostile, Input: monthly(t, 1, 24, 0).Inputs[0], Periods: []inspect.Period{{Period: 12}}}
	k.Curves = inspect.Curves{X: []float64{0, 1.0 / 12, 0.25, 0.5}, Y: [][]float64{{2, 1, 0, 0.1}, {3, 2, 0.1, 0}}}
	wantAll(t, wordsOf(t, kernelFigure([]KernelPanel{k}, true)), hostile, "12 months", "cycles per month", "mean")
	wantAll(t, wordsOf(t, kernelFigure([]KernelPanel{k}, false)), "lag (months)", "covariance")
	floats.Scale(1e6, k.Curves.Y[1])
	wantAll(t, wordsOf(t, kernelFigure([]KernelPanel{k}, true)), "median")
	wantAll(t, wordsOf(t, kernelFigure([]KernelPanel{k}, false)), "correlation")
	k.Curves.Y = [][]float64{make([]float64, 4)}
	wantAll(t, wordsOf(t, kernelFigure(slices.Repeat([]KernelPanel{k}, 13), true)), "The first 12 of 13 panels.")
}

func TestTicks(t *testing.T) {
	months := inputTicks{monthly(t, 1, 24, 0).Inputs[0]}
	first := monthly(t, 1, 24, 0).Tasks[0].Train.X[0][0]
	for _, c := range []struct {
		ticker    plot.Ticker
		low, high float64
		want      string
	}{
		{numberTicks{}, -0.25, 0.65, "-0.2|0|0.2|0.4|0.6"},
		{numberTicks{}, 1.7e12, 1.7e12 + 19, "1700000000000|1700000000010"},
		{numberTicks{}, 0, 3.1e-9, "0|1e-09|2e-09|3e-09"},
		{decadeTicks{}, -2.5, 1.2, "0.01|0.1|1|10"},
		{decadeTicks{}, 0.1, 1.1, "2|5|10"},
		{months, first + 1, first + 13, "Apr 2010|Jul 2010|Oct 2010|Jan 2011"},
		{inputTicks{dataset.Input{Categories: []string{"a", "b"}}}, -0.1, 1.1, "a|b"},
	} {
		var labels []string
		for _, tick := range c.ticker.Ticks(c.low, c.high) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, "|"); got != c.want {
			t.Errorf("from %v to %v: %s, want %s", c.low, c.high, got, c.want)
		}
	}
	if got := months.Ticks(first+1, first+13)[0].Value - first; math.Abs(got-3) > 1e-6 {
		t.Errorf("April lies %v months after January", got)
	}
}
