package baseline

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fkl/internal/kernels"
	"fkl/internal/solver"
)

const (
	// A radial kernel has few local optima, and a spectral mixture many. On a scattered table the
	// mixture's starts differ little, and each is expensive.
	radialStarts    = 6
	mixtureStarts   = 12
	scatteredStarts = 2

	maxComponents          = 10
	maxScatteredComponents = 3
	rowsPerComponent       = 12 // four for each of its parameters

	// Beyond these the kernel is constant, or a pure cosine, over the data's span.
	maxLength = 1e3
	minWidth  = 1e-3
)

// family gives the bounds and the starting points of one kind of kernel's parameters.
type family interface {
	bounds() []interval
	// starts is how many starts are worth trying, and start returns the i-th, most promising first.
	starts() int
	start(i int, random *rand.Rand) (kernel []float64, noise float64)
	// terms counts the exponentials in one value of the kernel.
	terms() int
}

// typicalGap returns the median gap between the distinct values of x, or 1 if there is none.
func typicalGap(x []float64) float64 {
	sorted := slices.Sorted(slices.Values(x))
	var gaps []float64
	for n := 1; n < len(sorted); n++ {
		if gap := sorted[n] - sorted[n-1]; gap > 1e-9 {
			gaps = append(gaps, gap)
		}
	}
	if len(gaps) == 0 {
		return 1
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}

func logUniform(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}

// radialFamily starts each length somewhere between the input's spacing and its spread.
type radialFamily struct{ shortest, longest []float64 }

func newRadialFamily(p *solver.Problem, oneLength bool) radialFamily {
	var f radialFamily
	for _, x := range p.X {
		gap := typicalGap(x)
		// This length puts two typical rows at a scaled distance of about 1.
		spread := stat.PopStdDev(x, nil) * math.Sqrt(2*float64(len(p.X)))
		longest := max(spread, gap)
		f.longest = append(f.longest, longest)
		f.shortest = append(f.shortest, min(longest/3, max(2*gap, longest/math.Pow(float64(len(x)), 1/float64(len(p.X))))))
	}
	if oneLength {
		f.shortest, f.longest = []float64{stat.Mean(f.shortest, nil)}, []float64{stat.Mean(f.longest, nil)}
	}
	return f
}

func (f radialFamily) starts() int { return radialStarts }
func (f radialFamily) terms() int  { return 1 + len(f.longest)/4 }

func (f radialFamily) bounds() []interval {
	bounds := []interval{radialVarianceBounds}
	for _, shortest := range f.shortest {
		bounds = append(bounds, logInterval(shortest/100, maxLength))
	}
	return bounds
}

func (f radialFamily) start(i int, random *rand.Rand) ([]float64, float64) {
	// The first starts go evenly, in logarithms, from the shortest lengths (0) to the longest (1).
	places := []float64{0.5, 1, 0}
	kernel := []float64{0}
	for d, shortest := range f.shortest {
		place := 1.3 * random.Float64()
		if i < len(places) {
			place = places[i]
		}
		kernel = append(kernel, math.Log(shortest)+place*math.Log(f.longest[d]/shortest))
	}
	if i < len(places) {
		return kernel, startNoise
	}
	return kernel, logUniform(random, 1e-3, 0.5)
}

// mixtureFamily starts from each input's periodogram.
type mixtureFamily struct {
	components int
	spectra    []periodogram
	// scattered is set for a table of several inputs, where one input's periodogram says little.
	scattered bool
}

// componentsFor gives each component, with its three parameters, a dozen rows or more. A scattered
// table gets fewer, as they cost a cosine for every input and pair of rows.
func componentsFor(p *solver.Problem) int {
	inputs := len(p.X)
	most := maxComponents
	if inputs > 1 && len(lines(p, 0)) == 1 {
		most = maxScatteredComponents
	}
	return max(2, min(most, len(p.Y)/(rowsPerComponent*inputs*inputs)))
}

func newMixtureFamily(p *solver.Problem, components int) mixtureFamily {
	f := mixtureFamily{components: components}
	for d := range p.X {
		groups := lines(p, d)
		f.scattered = f.scattered || len(p.X) > 1 && len(groups) == 1
		f.spectra = append(f.spectra, lombScargle(p.X[d], p.Y, groups))
	}
	return f
}

func (f mixtureFamily) starts() int {
	if f.scattered {
		return scatteredStarts
	}
	return mixtureStarts
}

func (f mixtureFamily) terms() int { return f.components * len(f.spectra) }

func (f mixtureFamily) bounds() []interval {
	var bounds []interval
	for _, s := range f.spectra {
		component := []interval{mixtureWeightBounds, {-s.top, s.top}, logInterval(minWidth, s.top)}
		bounds = append(bounds, slices.Repeat(component, f.components)...)
	}
	return bounds
}

func (f mixtureFamily) start(i int, random *rand.Rand) ([]float64, float64) {
	var kernel []float64
	for _, s := range f.spectra {
		components := f.componentsFrom(s, i, random)
		total := 0.0
		for _, c := range components {
			total += c.Weight
		}
		for _, c := range components {
			kernel = append(kernel, math.Log(c.Weight/total), c.Frequency, math.Log(c.Width))
		}
	}
	if i == 0 {
		return kernel, startNoise
	}
	return kernel, logUniform(random, 3e-3, 0.3)
}

// componentsFrom cycles, start by start, through the periodogram's highest peaks, frequencies drawn in proportion to
// it, and frequencies drawn evenly. One broad component near zero takes what the peaks leave.
func (f mixtureFamily) componentsFrom(s periodogram, i int, random *rand.Rand) []kernels.Component {
	components := make([]kernels.Component, f.components)
	if f.scattered {
		for q := range components {
			scale := math.Pow(3, float64(q)) / math.Sqrt(float64(len(f.spectra)))
			components[q] = kernels.Component{
				Weight: math.Pow(0.1, float64(q)), Frequency: 0.3 * scale * random.Float64(), Width: logUniform(random, 0.3, 0.6) * scale,
			}
		}
		return components
	}
	peaks, total := s.peaks(), floats.Sum(s.power)
	for q := range components {
		bin, width := random.IntN(len(s.power)), logUniform(random, 0.1, max(1, s.top/float64(2*f.components)))
		switch {
		case i%3 == 0 && q < len(peaks):
			bin, width = peaks[q], logUniform(random, 0.1, 0.4)
		case i%3 == 1:
			bin = s.draw(random)
		}
		weight := 1e-3 + oversampling*s.power[bin]/total
		components[q] = kernels.Component{Weight: weight, Frequency: s.frequency(bin), Width: width}
	}
	if f.components > 1 || i%4 == 1 {
		components[f.components-1] = kernels.Component{Weight: 0.2, Frequency: 0.1, Width: logUniform(random, 0.3, max(1, s.top/4))}
	}
	return components
}
