package parallel

// Tally is a vector of sums that come out the same, to the last bit, in whatever order and on
// however many threads or processes the terms are added. Each term is split into a multiple of 2⁻⁸
// and a multiple of 2⁻⁴², and sums of those are exact for up to a million terms and totals up to 10¹³.
type Tally []float64

// Adding and then subtracting 1.5·2^(52−k) rounds to a multiple of 2^−k.
const (
	coarseShift = 1.5 * (1 << 44)
	fineShift   = 1.5 * (1 << 10)
)

// NewTally returns n sums, all zero.
func NewTally(n int) Tally { return make(Tally, 2*n) }

// Add adds terms to the sums at, at+1, ….
func (t Tally) Add(at int, terms ...float64) {
	t = t[2*at : 2*(at+len(terms))]
	for i, term := range terms {
		coarse := (term + coarseShift) - coarseShift
		t[2*i] += coarse
		t[2*i+1] += ((term - coarse) + fineShift) - fineShift
	}
}

// Absorb adds another tally's sums, and zeroes it.
func (t Tally) Absorb(other Tally) {
	for i, part := range other {
		t[i] += part
	}
	clear(other)
}

// Sum returns sum i. It is NaN if a term was not finite.
func (t Tally) Sum(i int) float64 { return t[2*i] + t[2*i+1] }

// Sums fills dst with the sums at, at+1, ….
func (t Tally) Sums(dst []float64, at int) {
	for i := range dst {
		dst[i] = t.Sum(at + i)
	}
}
