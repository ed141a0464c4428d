package likelihood

import (
	"math"

	"fkl/internal/linalg"
)

// Warp is a rising function of y with one shape parameter. It is stored in model files.
//
// With u = (y − Origin)/Width it is Width·g(u), where g has slope 1 in the middle of the data, so a
// warped value is still in the user's units there. Power 1 is a straight line, and 0 the strongest warp.
type Warp struct {
	Family               string
	Power, Origin, Width float64
}

// The families of Warp.
const (
	// BoxCox is (u^λ − 1)/λ, from a line to the logarithm: for spread that grows with the level.
	BoxCox = "box-cox"
	// Folded is Aranda-Ordaz's tanh(λ·logit(u)/2)/(2λ), from a line to the logit: for two bounds.
	Folded = "folded"
	// Arcsinh is sinh(λ·asinh u)/λ, from a line to asinh: for spikes of both signs.
	Arcsinh = "arcsinh"
)

// family is g at a power λ.
type family interface {
	forward(u, power float64) (g, slope float64)
	// inverse replaces each g by its u.
	inverse(values []float64, power float64)
}

// family returns nil for an unknown name.
func (w *Warp) family() family {
	switch w.Family {
	case BoxCox:
		return boxCox{}
	case Folded:
		return folded{}
	case Arcsinh:
		return arcsinh{}
	}
	return nil
}

const (
	// edge keeps u inside a family's domain, where its logarithm is finite.
	edge = 1e-12
	// maxExponent keeps an exponential, and its square, finite.
	maxExponent = 300
)

// Valid reports whether a warp that was read from a file can be used.
func (w *Warp) Valid() bool {
	return w.family() != nil && w.Power >= 0 && w.Power <= 1 && w.Width > 0 && !math.IsInf(w.Width, 0) && math.Abs(w.Origin) <= math.MaxFloat64
}

func (w *Warp) forward(y float64) (t, slope float64) {
	g, slope := w.family().forward((y-w.Origin)/w.Width, w.Power)
	return w.Width * g, slope
}

func (w *Warp) inverse(values []float64) {
	linalg.Scale(1/w.Width, values)
	w.family().inverse(values, w.Power)
	for i, u := range values {
		values[i] = w.Origin + w.Width*u
	}
}

type boxCox struct{}

// forward continues below 0 as an odd function does (Bickel and Doksum), so that it has an inverse everywhere.
func (boxCox) forward(u, power float64) (g, slope float64) {
	if power == 0 {
		u = max(u, edge*edge)
		return math.Log(u), 1 / u
	}
	size := max(math.Abs(u), edge*edge)
	raised := math.Exp(power * math.Log(size))
	return (math.Copysign(raised, u) - 1) / power, raised / size
}

func (boxCox) inverse(values []float64, power float64) {
	if power == 0 {
		for i, g := range values {
			values[i] = min(g, maxExponent)
		}
		linalg.Exp(values, values)
		return
	}
	var negative []int
	for i, g := range values {
		raised := 1 + power*g
		values[i] = max(math.Abs(raised), math.SmallestNonzeroFloat32)
		if raised < 0 {
			negative = append(negative, i)
		}
	}
	linalg.Log(values, values)
	for i, log := range values {
		values[i] = max(min(log/power, maxExponent), -maxExponent)
	}
	linalg.Exp(values, values)
	for _, i := range negative {
		values[i] = -values[i]
	}
}

type folded struct{}

func (folded) forward(u, power float64) (g, slope float64) {
	u = min(max(u, edge), 1-edge)
	logit, dLogit := math.Log(u/(1-u)), 1/(u*(1-u))
	if power == 0 {
		return logit / 4, dLogit / 4
	}
	tanh := math.Tanh(power * logit / 2)
	return tanh / (2 * power), (1 - tanh*tanh) * dLogit / 4
}

func (folded) inverse(values []float64, power float64) {
	for i, g := range values {
		logit := 4 * g
		if power > 0 {
			logit = 2 * math.Atanh(min(max(2*power*g, -1), 1)) / power
		}
		values[i] = logistic(logit)
	}
}

type arcsinh struct{}

func (arcsinh) forward(u, power float64) (g, slope float64) {
	a, dA := math.Asinh(u), 1/math.Hypot(1, u)
	if power == 0 {
		return a, dA
	}
	return math.Sinh(power*a) / power, math.Cosh(power*a) * dA
}

func (arcsinh) inverse(values []float64, power float64) {
	for i, a := range values {
		if power > 0 {
			a = math.Asinh(power*a) / power
		}
		values[i] = math.Sinh(max(min(a, maxExponent), -maxExponent))
	}
}
