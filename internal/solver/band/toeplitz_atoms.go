package band

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver/internal/spacing"
)

// atom is a vector on the lattice whose products with L(a)ᵀ and L(b)ᵀ are the tails of a source's, from
// its offset on. A source below firstDense is a unit vector at site n − 1 − offset, summed that many
// times towards site 0: a spike, a step, a ramp or a parabola. Each later source is a vector of its own.
type atom struct{ source, offset int32 }

const (
	spike, step = 0, 1
	firstDense  = 4
	// A feature with more spikes or steps than these is taken as dense.
	maxSpikes, maxSteps = 32, 3
)

// follows reports whether p is q moved on by one site.
func (p atom) follows(q atom) bool { return p == atom{q.source, q.offset - 1} }

// term is an atom's place in an expansion, and its weight.
type term struct {
	atom   int
	weight float64
}

// expansion writes the gaps, the features, the constant and y as sums of few atoms. Each is exact at the
// sites that have rows: the gaps' own atoms absorb whatever the others do there.
type expansion struct {
	atoms []atom // those of the gaps first, and y's last
	// columns has the terms of each feature, then of the constant and of y.
	columns [][]term
	// dense holds the features that are sources of their own, by site. y is the source after them.
	dense [][]float64
	// heads lists the atoms that do not continue another, and all every one.
	heads, all []int32
	// farthest is the largest offset.
	farthest int
}

func newExpansion(l spacing.Lattice, gaps []int, features []latticeFeature) *expansion {
	e := &expansion{atoms: make([]atom, 0, len(gaps)+len(features)+1), columns: make([][]term, 0, len(features)+2)}
	for _, site := range gaps {
		e.atoms = append(e.atoms, atom{spike, int32(l.Size - 1 - site)})
	}
	place := func(a atom, weight float64) term {
		at := slices.Index(e.atoms, a)
		if at < 0 {
			at, e.atoms = len(e.atoms), append(e.atoms, a)
		}
		return term{at, weight}
	}
	for _, h := range features {
		atoms, weights, ok := expandFeature(l, l.Size-len(gaps), h.values)
		if !ok {
			atoms, weights = []atom{{source: int32(firstDense + len(e.dense))}}, []float64{1}
			e.dense = append(e.dense, h.values)
		}
		terms := make([]term, len(atoms))
		for i, a := range atoms {
			terms[i] = place(a, weights[i])
		}
		e.columns = append(e.columns, terms)
	}
	e.columns = append(e.columns, []term{place(atom{source: step}, 1)}, []term{place(atom{source: int32(firstDense + len(e.dense))}, 1)})
	for p, a := range e.atoms {
		e.all, e.farthest = append(e.all, int32(p)), max(e.farthest, int(a.offset))
		if !e.continues(p) {
			e.heads = append(e.heads, int32(p))
		}
	}
	return e
}

// expandFeature tries a few steps, a few spikes and a parabola in turn.
func expandFeature(l spacing.Lattice, rows int, values []float64) (atoms []atom, weights []float64, ok bool) {
	atoms, weights = make([]atom, 0, maxSpikes+1), make([]float64, 0, maxSpikes+1)
	pick := func(source int32, most int, weight func(row int) float64) bool {
		atoms, weights = atoms[:0], weights[:0]
		for row := 0; row < rows && len(atoms) <= most; row++ {
			if v := weight(row); v != 0 {
				atoms, weights = append(atoms, atom{source, int32(l.Size - 1 - l.Site(row))}), append(weights, v)
			}
		}
		return len(atoms) <= most
	}
	value := func(row int) float64 {
		if row == rows {
			return 0
		}
		return values[l.Site(row)]
	}
	if pick(spike, min(maxSpikes, rows/2), value) || pick(step, maxSteps, func(row int) float64 { return value(row) - value(row+1) }) {
		return atoms, weights, true
	}
	// At t sites before the last, a step is 1, a ramp t + 1 and a parabola (t + 1)(t + 2)/2.
	const rounding = 2e-14
	back := func(row int) float64 { return float64(l.Size - 1 - l.Site(row)) }
	last, middle := value(rows-1), rows/2
	near, far := (value(middle)-last)/back(middle), (value(0)-last)/back(0)
	square := (far - near) / (back(0) - back(middle))
	linear := far - square*back(0)
	tolerance := rounding * max(math.Abs(last), math.Abs(value(0)), math.Abs(value(middle)))
	for row := range rows {
		if t := back(row); !(math.Abs(last+t*(linear+t*square)-value(row)) <= tolerance) {
			return nil, nil, false
		}
	}
	return []atom{{source: step}, {source: step + 1}, {source: step + 2}}, []float64{last - linear + square, linear - 3*square, 2 * square}, true
}

// continues reports whether atom p follows the one before it.
func (e *expansion) continues(p int) bool { return p > 0 && e.atoms[p].follows(e.atoms[p-1]) }

// partners lists the atoms whose products with atom p are inner products. The others follow from those.
func (e *expansion) partners(p int) []int32 {
	if e.continues(p) {
		return e.heads
	}
	return e.all
}

// pays reports whether a gradient is estimated to cost less through the Gram matrix of the atoms than by solves.
func (e *expansion) pays(n, gaps int, features []latticeFeature) bool {
	const (
		secondsPerPair, secondsPerEntry = 25e-9, 0.3e-9 // for the two products and their four derivatives
		secondsPerFlop                  = 1 / 25e9
		fftsPerSolve, fftsPerDense      = 6.0, 5.0
		fixedFFTs                       = 5.0 // beyond those of a gradient by solves
	)
	fft := linalg.ToeplitzSolveCost(n) / fftsPerSolve
	rank := float64(gaps + len(features))
	saved := linalg.ToeplitzColumnsCost(n, gaps) + fft*(rank-fixedFFTs-fftsPerDense*float64(len(e.dense))) + secondsPerFlop*rank*rank*float64(n)
	for _, h := range features {
		if !h.straight {
			saved += fftsPerSolve * fft
		}
	}
	for p := 0; p < len(e.atoms) && saved > 0; p++ {
		for q := 0; q < len(e.atoms) && !e.continues(p); q++ {
			if q <= p || e.continues(q) {
				saved -= secondsPerPair + secondsPerEntry*float64(n-int(max(e.atoms[p].offset, e.atoms[q].offset)))
			}
		}
	}
	return saved > 0
}
