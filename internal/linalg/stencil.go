package linalg

// StripWidth is the number of columns that a Stencil works on.
const StripWidth = 32

// Stencil is a sparse matrix S whose row b holds weights[b*taps:][:taps] from column starts[b] on.
// It multiplies a strip: a slice in which rows of StripWidth values start step apart. The rows may
// overlap, so that a step of ±1 makes a Hankel or Toeplitz matrix of one vector.
type Stencil struct {
	taps, columns int
	starts        []int32
	weights       []float64
}

// NewStencil keeps the slices. No start may be negative.
func NewStencil(taps int, starts []int32, weights []float64) Stencil {
	s := Stencil{taps: taps, starts: starts, weights: weights[:len(starts)*taps]}
	for _, start := range starts {
		if start < 0 {
			panic("linalg: a stencil's row starts before its first column")
		}
		s.columns = max(s.columns, int(start)+taps)
	}
	return s
}

// Columns returns the number of rows that a strip must have.
func (s Stencil) Columns() int { return s.columns }

// Rows returns rows [lo, hi) of S, which must not be empty.
func (s Stencil) Rows(lo, hi int) Stencil {
	s.starts, s.weights = s.starts[lo:hi], s.weights[lo*s.taps:hi*s.taps]
	return s
}

var unitStrip = func() (ones [StripWidth]float64) {
	for i := range ones {
		ones[i] = 1
	}
	return ones
}()

// Ones returns a strip of ones, of any number of rows, that must not be written.
func Ones() Matrix { return Matrix{Cols: StripWidth, Data: unitStrip[:]} }

// Gather sets dst to S·strip times, element by element, times. dst may be times.
// With a negative step, the strip's last row starts at its first element.
func (s Stencil) Gather(dst, times Matrix, strip []float64, step int) {
	s.checkBounds(strip, step, dst, times)
	s.gather(dst, times, strip, step)
}

// Scatter adds Sᵀ·(x times y, element by element) to strip.
func (s Stencil) Scatter(strip []float64, step int, x, y Matrix) {
	s.checkBounds(strip, step, x, y)
	s.scatter(strip, step, x, y)
}

func (s Stencil) checkBounds(strip []float64, step int, x, y Matrix) {
	const last = StripWidth - 1
	row := len(s.starts) - 1
	_, _, _ = strip[(s.columns-1)*max(step, -step)+last], x.Data[row*x.Stride+last], y.Data[row*y.Stride+last]
}

// origin returns where a strip's row 0 starts.
func (s Stencil) origin(step int) int { return max(0, -step*(s.columns-1)) }

func (s Stencil) gatherGo(dst, times Matrix, strip []float64, step int) {
	for b, start := range s.starts {
		var total [StripWidth]float64
		for t, weight := range s.weights[b*s.taps:][:s.taps] {
			for a, v := range (*[StripWidth]float64)(strip[s.origin(step)+(int(start)+t)*step:]) {
				total[a] += weight * v
			}
		}
		out, factor := (*[StripWidth]float64)(dst.Data[b*dst.Stride:]), (*[StripWidth]float64)(times.Data[b*times.Stride:])
		for a := range out {
			out[a] = total[a] * factor[a]
		}
	}
}

func (s Stencil) scatterGo(strip []float64, step int, x, y Matrix) {
	for b, start := range s.starts {
		var both [StripWidth]float64
		mulGo(both[:], x.Data[b*x.Stride:][:StripWidth], y.Data[b*y.Stride:][:StripWidth])
		for t, weight := range s.weights[b*s.taps:][:s.taps] {
			out := (*[StripWidth]float64)(strip[s.origin(step)+(int(start)+t)*step:])
			for a := range out {
				out[a] += weight * both[a]
			}
		}
	}
}
