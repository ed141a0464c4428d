package periods

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// noise is a covariance C of the rows, up to its scale: white noise plus a stationary process. Its
// numbers are places on grids.
type noise struct {
	// process is a place in processes, length in the sample's lengths, and share in whiteShares.
	process, length, share int
	// floor is a place in errorFloors.
	floor int
	// In a merged sample a task sees the line and the process times exp(gainStep·gain), and its white
	// noise has the variance exp(levelStep·level).
	gains, levels [mostMerged]int
	// outliers are the rows that are left out.
	outliers []int
}

// transition moves the state of a process, which has the stationary covariance I, over a gap.
type transition [2][2]float64

// processes gives each kind's transition over a gap in length-scales.
var processes = []func(gap float64) transition{
	white: nil,
	// Ornstein-Uhlenbeck, which with a long length-scale is a random walk.
	func(gap float64) transition { return transition{{math.Exp(-gap), 0}, {0, 0}} },
	// Matérn-3/2, which with a long length-scale is a trend whose slope wanders.
	func(gap float64) transition {
		decay := math.Exp(-gap)
		return transition{{decay * (1 + gap), decay * gap}, {-decay * gap, decay * (1 - gap)}}
	},
}

// white is the place of no process.
const white = 0

var (
	// whiteShares are those of the variance, beside a process.
	whiteShares = []float64{0.85, 0.5, 0.15, 0.03, 5e-3, 5e-4, 3e-5, 1e-6}
	// errorFloors are added to the known variances, in units of their median, for what no error bar shows.
	errorFloors = []float64{100, 10, 1, 0.1}
)

const (
	gainStep, levelStep = 0.1, 1.0
	// absent is the gain of a task that sees nothing of the line.
	absent = math.MinInt
)

// redLengths returns the length-scales to try for some rising gaps: from those of the closest rows to beyond the span.
func redLengths(gaps []float64) []float64 {
	const longest, ratio, most = 2.0, 3.5, 14
	lengths := []float64{longest}
	for last := longest; last > gaps[len(gaps)/4] && len(lengths) < most; lengths = append(lengths, last) {
		last /= ratio
	}
	return lengths
}

func (n *noise) gain(task int) float64 {
	if n.gains[task] == absent {
		return 0
	}
	return math.Exp(gainStep * float64(n.gains[task]))
}

// filter is a Kalman filter, which applies L⁻¹ for C = L·Lᵀ in O(rows). It gives outliers no weight.
type filter struct {
	// moves is nil for white noise.
	moves []transition
	// By row: its task's gain, 1 over the sd of its innovation, and the two Kalman gains.
	loading, weight, k0, k1 []float64
	logDet                  float64
}

func (s *sample) transitions(n *noise) []transition {
	key := [2]int{n.process, n.length}
	if n.process != white && s.moves[key] == nil {
		moves := make([]transition, len(s.t))
		for i := 1; i < len(moves); i++ {
			moves[i] = processes[n.process]((s.t[i] - s.t[i-1]) / s.lengths[n.length])
		}
		s.moves[key] = moves
	}
	return s.moves[key]
}

// whiteVariances returns the diagonal part of C, which is infinite for outliers, and each row's gain.
func (s *sample) whiteVariances(n *noise) (variances, loading []float64) {
	variances, loading = s.w.Floats(len(s.t)), s.w.Floats(len(s.t))
	var gains, levels [mostMerged]float64
	for k := range s.scales {
		gains[k], levels[k] = n.gain(k), math.Exp(levelStep*float64(n.levels[k]))
		if n.process != white {
			levels[k] *= whiteShares[n.share]
		}
	}
	floor := errorFloors[n.floor]
	for i, k := range s.task {
		variances[i], loading[i] = levels[k], gains[k]
		if s.errors != nil {
			variances[i] *= (s.errors[i] + floor) / (1 + floor)
		}
	}
	for _, row := range n.outliers {
		variances[row] = math.Inf(1)
	}
	return variances, loading
}

// newFilter returns the filter of a noise, in the workspace's memory.
func (s *sample) newFilter(n *noise) filter {
	f := filter{moves: s.transitions(n), weight: s.w.Floats(len(s.t))}
	var variances []float64
	variances, f.loading = s.whiteVariances(n)
	if f.moves != nil {
		f.k0, f.k1 = s.w.Floats(len(s.t)), s.w.Floats(len(s.t))
		// The state's covariance is red·I − D, and D = 0 before the first row.
		var d00, d01, d11 float64
		red := 1 - whiteShares[n.share]
		for i, a := range f.moves {
			b00, b01, b10, b11 := a[0][0]*d00+a[0][1]*d01, a[0][0]*d01+a[0][1]*d11, a[1][0]*d00+a[1][1]*d01, a[1][0]*d01+a[1][1]*d11
			d00, d01, d11 = b00*a[0][0]+b01*a[0][1], b00*a[1][0]+b01*a[1][1], b10*a[1][0]+b11*a[1][1]
			p0, p1 := f.loading[i]*(red-d00), -f.loading[i]*d01
			variances[i] += f.loading[i] * p0
			f.k0[i], f.k1[i] = p0/variances[i], p1/variances[i]
			d00, d01, d11 = d00+p0*f.k0[i], d01+p0*f.k1[i], d11+p1*f.k1[i]
		}
	}
	for i, variance := range variances {
		f.weight[i] = 1 / math.Sqrt(variance)
	}
	for _, row := range n.outliers {
		variances[row] = 1
	}
	f.logDet = linalg.SumOfLogs(s.w, variances)
	return f
}

// whiten overwrites m, which has a row for each of the sample's, with L⁻¹m.
func (f *filter) whiten(w *linalg.Workspace, m linalg.Matrix) {
	if f.moves == nil {
		for i, weight := range f.weight {
			linalg.Scale(weight, m.Row(i))
		}
		return
	}
	defer w.Release(w.Mark())
	value, slope := w.Zeros(m.Cols), w.Zeros(m.Cols)
	for i, a := range f.moves {
		row, loading, k0, k1, weight := m.Row(i), f.loading[i], f.k0[i], f.k1[i], f.weight[i]
		for j, x := range row {
			p, q := a[0][0]*value[j]+a[0][1]*slope[j], a[1][0]*value[j]+a[1][1]*slope[j]
			innovation := x - loading*p
			value[j], slope[j], row[j] = p+k0*innovation, q+k1*innovation, weight*innovation
		}
	}
}

// whitenTransposed overwrites m with L⁻ᵀm.
func (f *filter) whitenTransposed(w *linalg.Workspace, m linalg.Matrix) {
	if f.moves == nil {
		f.whiten(w, m)
		return
	}
	defer w.Release(w.Mark())
	value, slope := w.Zeros(m.Cols), w.Zeros(m.Cols)
	for i, a := range slices.Backward(f.moves) {
		row := m.Row(i)
		for j, x := range row {
			row[j] = f.weight[i]*x + f.k0[i]*value[j] + f.k1[i]*slope[j]
			p, q := value[j]-f.loading[i]*row[j], slope[j]
			value[j], slope[j] = a[0][0]*p+a[1][0]*q, a[0][1]*p+a[1][1]*q
		}
	}
}

// precisions returns the diagonal of C⁻¹. N is the covariance of whitenTransposed's state for white input.
func (f *filter) precisions() []float64 {
	diagonal := make([]float64, len(f.weight))
	linalg.Mul(diagonal, f.weight, f.weight)
	var n00, n01, n11 float64
	for i, a := range slices.Backward(f.moves) {
		g, c0, c1 := f.loading[i], n00*f.k0[i]+n01*f.k1[i], n01*f.k0[i]+n11*f.k1[i]
		diagonal[i] += c0*f.k0[i] + c1*f.k1[i]
		n00, n01 = n00-2*g*c0+g*g*diagonal[i], n01-g*c1
		b00, b01, b10, b11 := a[0][0]*n00+a[1][0]*n01, a[0][0]*n01+a[1][0]*n11, a[0][1]*n00+a[1][1]*n01, a[0][1]*n01+a[1][1]*n11
		n00, n01, n11 = b00*a[0][0]+b01*a[1][0], b00*a[0][1]+b01*a[1][1], b10*a[0][1]+b11*a[1][1]
	}
	return diagonal
}
