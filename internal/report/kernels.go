package report

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fkl/internal/dataset"
	"fkl/internal/model/inspect"
)

// KernelPanel holds draws of the kernel, or of the spectrum, of one task and input.
type KernelPanel struct {
	Task   string
	Input  dataset.Input
	Curves inspect.Curves
	// Periods are labelled on a spectrum, strongest first.
	Periods []inspect.Period

	// correlation divides each kernel by its variance.
	correlation bool
}

// PlotKernels draws kernels by lag, or spectra by frequency, as "png" or "svg": a few draws, their
// mean and their central 95%. Where the draws differ vastly in variance, as a prior's do, the mean
// would be that of the largest, so it shows kernels as correlations and the median of spectra.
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

// summarise returns the draws' mean, median and central 95% at each point.
func summarise(draws [][]float64) (mean, median, lower, upper []float64) {
	values := make([]float64, len(draws))
	for i := range draws[0] {
		for d, curve := range draws {
			values[d] = curve[i]
		}
		slices.Sort(values)
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
		mean, median = append(mean, stat.Mean(values, nil)), append(median, quantile(0.5))
		lower, upper = append(lower, quantile(0.025)), append(upper, quantile(0.975))
	}
	return mean, median, lower, upper
}

// diffuse reports whether the draws differ in size by more than one linear axis can show.
func diffuse(draws [][]float64, spectrum bool) bool {
	sizes := make([]float64, len(draws))
	for d, curve := range draws {
		if sizes[d] = floats.Max(curve); spectrum {
			sizes[d] = floats.Sum(curve)
		}
	}
	return floats.Max(sizes) > 1000*floats.Min(sizes)
}

// correlations divides each kernel by its largest value, which is that at lag 0.
func correlations(kernels [][]float64) [][]float64 {
	scaled := make([][]float64, len(kernels))
	for d, kernel := range kernels {
		scaled[d] = floats.ScaleTo(make([]float64, len(kernel)), 1/max(floats.Max(kernel), 1e-300), kernel)
	}
	return scaled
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
	p := newPanel(label(k.Task), "lag ("+name+")", "covariance")
	if unit != "" {
		p.X.Label.Text = "lag (" + unit + "s)"
	} else {
		unit = "unit of " + name
	}
	// A sharp line lies beside the spectrum, and not in it.
	k.Periods = slices.DeleteFunc(slices.Clone(k.Periods), func(p inspect.Period) bool { return p.Line > 0 })
	if len(k.Curves.Y) == 0 || len(k.Curves.X) == 0 {
		return p.pad()
	}
	x, curves, scale := k.Curves.X, k.Curves.Y, func(y []float64) []float64 { return y }
	if !spectrum && (k.correlation || diffuse(curves, false)) {
		curves, p.Y.Label.Text = correlations(curves), "correlation"
	}
	centre, median, lower, upper := summarise(curves)
	centreName := "mean"
	if spectrum && diffuse(curves, true) {
		centre, centreName = median, "median"
	}
	logFrequency := spectrum && crowdsNearZero(x, centre, k.Periods)
	if spectrum {
		p.X.Label.Text, p.Y.Label.Text, p.Y.Tick.Marker, scale = "cycles per "+unit, "spectral density", decadeTicks{}, log10
	}
	if logFrequency {
		x, p.X.Tick.Marker = slices.Clone(x), decadeTicks{}
		for i := range x {
			x[i] = math.Log10(x[i]) // frequency 0 drops out
		}
	}

	if len(curves) > 1 {
		p.show("95% band", band{x: x, lower: scale(lower), upper: scale(upper)})
		for _, d := range evenly(len(curves), draws) {
			p.show("draws", line{xy{x, scale(curves[d])}, faintBlue, 0.5, 0})
		}
	} else {
		centreName = ""
	}
	p.show(centreName, line{xy{x, scale(centre)}, blue, 1.4, 0})
	if spectrum {
		p.Y.Min = max(p.Y.Min, p.Y.Max-shownDecades)
		k.flagPeriods(p, logFrequency)
	}
	return p.pad()
}

// crowdsNearZero reports whether a spectrum needs a logarithmic frequency axis: a period, or
// most of the variance, would lie in the first fiftieth of a linear one.
func crowdsNearZero(frequencies, density []float64, periods []inspect.Period) bool {
	const crowded = 50
	if len(frequencies) <= crowded {
		return false
	}
	edge := frequencies[len(frequencies)-1] / crowded
	balance := 0.0
	for i, frequency := range frequencies {
		balance += math.Copysign(density[i], edge-frequency)
	}
	return balance > 0 || slices.ContainsFunc(periods, func(p inspect.Period) bool { return 1/p.Period < edge })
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
