package linalg

import "math"

// SplineLanes divides the length of every vector that a Spline works on.
const SplineLanes = 4

// cubicTerms counts the coefficients of a cubic.
const cubicTerms = 4

// splineFloor is added to every value of a Spline. It changes no value but an exact zero, so that a
// product of splines can be divided by any one of them.
const splineFloor = 1e-100

// Spline is a plan for the periodic cubic spline that interpolates Σ_i mass_i·cos 2πi·step·τ. Its
// spectrum is the masses' with their aliases, so it is positive definite if no mass is negative. With
// c cells to a cycle of some frequency, that term's relative error is about 4/c⁴. It is immutable and
// safe for concurrent use.
type Spline struct {
	step      float64
	cells     int       // in a period
	gains     []float64 // from a mass to the amplitude of its B-spline coefficients
	transform *CosineTransform
}

// NewSpline returns the plan for count frequencies, with at least so many cells in a period.
func NewSpline(count int, step float64, cells int) *Spline {
	s := &Spline{step: step, cells: 2 * FFTSize((cells+1)/2), gains: make([]float64, count)}
	for i := range s.gains {
		s.gains[i] = 3 / (2 + math.Cos(2*math.Pi*float64(i)/float64(s.cells)))
	}
	s.transform = NewCosineTransform(count, s.knots(), 1/float64(s.cells))
	return s
}

// SplineCost estimates the seconds that Tabulate and Transpose take together.
func SplineCost(count, cells int) float64 {
	return 2*CosineTransformCost(count, cells/2, 1/float64(FFTSize(cells))) + splinePieceSeconds*float64(cells/2)
}

// Cells returns how many divide a period.
func (s *Spline) Cells() int { return s.cells }

// Len returns the length of a table, which has the coefficients of 1, t, t² and t³ for each cell of
// half a period, and for the next.
func (s *Spline) Len() int { return cubicTerms * (s.cells/2 + 1) }

// knots counts the B-splines at 0 and beyond that the table depends on.
func (s *Spline) knots() int { return s.cells/2 + 3 }

// Tabulate fills the table of some masses.
func (s *Spline) Tabulate(w *Workspace, table, mass []float64) {
	defer w.Release(w.Mark())
	scaled, c := w.Floats(len(mass)), w.Floats(s.knots())
	Mul(scaled, mass, s.gains)
	s.transform.Apply(w, c, scaled)
	before := c[1]
	for j := range s.cells/2 + 1 {
		piece, bend := table[cubicTerms*j:][:cubicTerms], before-2*c[j]+c[j+1]
		piece[0], piece[1], piece[2] = c[j]+bend/6, (c[j+1]-before)/2, bend/2
		piece[3] = (c[j+2] - before + 3*(c[j]-c[j+1])) / 6
		before = c[j]
	}
}

// Transpose sets dMass from the derivatives by a table.
func (s *Spline) Transpose(w *Workspace, dMass, dTable []float64) {
	defer w.Release(w.Mark())
	c := w.Zeros(s.knots())
	for j := range s.cells/2 + 1 {
		d := dTable[cubicTerms*j:][:cubicTerms]
		c[max(j-1, 1-j)] += (d[0]-d[3])/6 + (d[2]-d[1])/2
		c[j] += 2*d[0]/3 - d[2] + d[3]/2
		c[j+1] += d[0]/6 + (d[1]+d[2]-d[3])/2
		c[j+2] += d[3] / 6
	}
	s.transform.Transpose(w, dMass, c)
	Mul(dMass, dMass, s.gains)
}

// At returns a table's spline at one lag.
func (s *Spline) At(table []float64, lag float64) float64 {
	at, t := s.locate(lag)
	return cubic(table[at:], t)
}

// Multiply multiplies each dst_j by the spline at x_j − centre.
func (s *Spline) Multiply(dst, table, x []float64, centre float64) {
	if len(dst) > 0 {
		s.multiply(dst, table[:s.Len()], x[:roundUp(len(dst), SplineLanes):len(dst)], centre)
	}
}

// Spread adds to dTable the derivative of Σ_j weights_j·log spline(x_j − centre).
func (s *Spline) Spread(dTable, table, weights, x []float64, centre float64) {
	if len(weights) > 0 {
		s.spread(dTable[:s.Len()], table[:s.Len()], weights, x[:roundUp(len(weights), SplineLanes):len(weights)], centre)
	}
}

// locate returns where a lag's cubic is in a table, and how far into its cell the lag lies.
func (s *Spline) locate(lag float64) (at int, t float64) {
	turns := lag * s.step
	position := math.Abs(turns-math.RoundToEven(turns)) * float64(s.cells)
	if math.IsNaN(position) {
		return 0, position
	}
	cell := int(position)
	return cubicTerms * cell, position - float64(cell)
}

func cubic(piece []float64, t float64) float64 {
	return piece[0] + t*(piece[1]+t*(piece[2]+t*piece[3])) + splineFloor
}

func (s *Spline) multiplyGo(dst, table, x []float64, centre float64) {
	for j, value := range x {
		dst[j] *= s.At(table, value-centre)
	}
}

func (s *Spline) spreadGo(dTable, table, weights, x []float64, centre float64) {
	for j, value := range x {
		at, t := s.locate(value - centre)
		term := weights[j] / cubic(table[at:], t)
		for k := range cubicTerms {
			dTable[at+k] += term
			term *= t
		}
	}
}
