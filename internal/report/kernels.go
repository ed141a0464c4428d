package report

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/dataset"
	"fkl/internal/model"
)

// KernelPanel holds draws of the kernel, or of the spectrum, of one task and input.
type KernelPanel struct {
	Task   string
	Input  dataset.Input
	Curves model.Curves
	// Periods are labelled on a spectrum, strongest first.
	Periods []model.Period
}

// PlotKernels draws kernels by lag, or spectra by frequency, as "png" or "svg": a few draws, their
// mean and their central 95%.
func PlotKernels(w io.Writer, format string, panels []KernelPanel, spectrum bool) error {
	return kernelFigure(panels, spectrum).write(w, format)
}

func kernelFigure(panels []KernelPanel, spectrum bool) figure {
	var fig figure
	for _, k := range panels[:min(len(panels), maxPanels)] {
		fig.panels = append(fig.panels, k.draw(spectrum, shownDraws))
	}
	if len(panels) > maxPanels {
		fig.note = fmt.Sprintf("The first %d of %d panels.", maxPanels, len(panels))
	}
	return fig
}

const (
	shownDraws = 4
	// shownDecades is how far below its peak a spectrum is shown.
	shownDecades = 9
)

// summarise returns the draws' mean and central 95% at each point.
func summarise(c model.Curves) (mean, lower, upper []float64) {
	mean, lower, upper = make([]float64, len(c.X)), make([]float64, len(c.X)), make([]float64, len(c.X))
	values := make([]float64, len(c.Y))
	for i := range c.X {
		for d, curve := range c.Y {
			values[d] = curve[i]
		}
		slices.Sort(values)
		mean[i] = stat.Mean(values, nil)
		lower[i], upper[i] = stat.Quantile(0.025, stat.Empirical, values, nil), stat.Quantile(0.975, stat.Empirical, values, nil)
	}
	return mean, lower, upper
}

func log10(values []float64) []float64 {
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log10(max(v, math.SmallestNonzeroFloat64))
	}
	return logs
}

func (k KernelPanel) draw(spectrum bool, draws int) *panel {
	name, unit := label(k.Input.Name), k.Input.Unit()
	p := newPanel(label(k.Task), "lag in "+name, "covariance")
	if unit != "" {
		p.X.Label.Text = "lag in " + unit + "s"
	} else {
		unit = "unit of " + name
	}
	if len(k.Curves.Y) == 0 {
		return p.pad()
	}
	x, scale := k.Curves.X, func(y []float64) []float64 { return y }
	mean, lower, upper := summarise(k.Curves)
	logFrequency := spectrum && crowdsNearZero(x, mean, k.Periods)
	if spectrum {
		p.X.Label.Text, p.Y.Label.Text, p.Y.Tick.Marker, scale = "cycles per "+unit, "spectral density", decadeTicks{}, log10
	}
	if logFrequency {
		x, p.X.Tick.Marker = slices.Clone(x), decadeTicks{}
		for i := range x {
			x[i] = math.Log10(x[i]) // frequency 0 drops out
		}
	}

	if len(k.Curves.Y) > 1 {
		p.show("95% band", band{x: x, lower: scale(lower), upper: scale(upper)})
		for _, d := range evenly(len(k.Curves.Y), draws) {
			p.show("draws", line{xy{x, scale(k.Curves.Y[d])}, faintBlue, 0.5, 0})
		}
		p.show("mean", line{xy{x, scale(mean)}, blue, 1.4, 0})
	} else {
		p.show("", line{xy{x, scale(mean)}, blue, 1.4, 0})
	}
	if spectrum {
		p.Y.Min = max(p.Y.Min, p.Y.Max-shownDecades)
		k.flagPeriods(p, logFrequency)
	}
	return p.pad()
}

// crowdsNearZero reports whether a spectrum needs a logarithmic frequency axis: a period, or else
// most of the variance, would lie in the first fiftieth of a linear one.
func crowdsNearZero(frequencies, density []float64, periods []model.Period) bool {
	const crowded = 50
	if len(frequencies) <= crowded {
		return false
	}
	edge := frequencies[len(frequencies)-1] / crowded
	if len(periods) > 0 {
		return slices.ContainsFunc(periods, func(p model.Period) bool { return 1/p.Period < edge })
	}
	balance := 0.0
	for i, frequency := range frequencies {
		balance += math.Copysign(density[i], edge-frequency)
	}
	return balance > 0
}

func (k KernelPanel) flagPeriods(p *panel, logFrequency bool) {
	if len(k.Periods) == 0 {
		return
	}
	var f flags
	for _, period := range k.Periods {
		f.x, f.names = append(f.x, 1/period.Period), append(f.names, k.Input.Describe(period.Period))
	}
	if logFrequency {
		f.x = log10(f.x)
	}
	p.Add(f)
	p.Y.Max += (p.Y.Max - p.Y.Min) / 12 // room for the names
}
