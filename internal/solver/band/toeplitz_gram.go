package band

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// gramFit is the likelihood's algebra without a solve for any gap or feature. It needs T⁻¹ only between
// pairs of atoms, and with T⁻¹ = L(a)·L(a)ᵀ − L(b)·L(b)ᵀ each such number is two inner products. The
// gradient goes back the same way to the filter a, and from there to T by one solve.
//
// Its memory is a Workspace's. S and L are those of toeplitzFit.
type gramFit struct {
	*expansion
	inverse    linalg.LongToeplitz
	gaps       int
	deviations []float64

	// A row of forward is L(a)ᵀ times a source, and one of backward L(b)ᵀ times it.
	// re and im hold the transforms of the dense ones.
	forward, backward, re, im linalg.Matrix
	// products has a row for each column: its products, under T⁻¹, with every atom.
	products linalg.Matrix
	factor   linalg.Cholesky
	// whitenedY is L⁻¹GᵀT⁻¹y.
	whitenedY []float64
}

// newGramFit reports false if S is not positive.
func newGramFit(w *linalg.Workspace, f *toeplitzFit, y []float64) (gramFit, bool) {
	g := gramFit{expansion: f.expansion, inverse: f.inverse, gaps: len(f.gaps), deviations: f.deviations}
	g.filterSources(w, y)
	gram := g.gram(w)
	g.products = w.Matrix(len(g.columns), len(g.atoms))
	for c, terms := range g.columns {
		clear(g.products.Row(c))
		for _, t := range terms {
			linalg.Axpy(t.weight, gram.Row(t.atom), g.products.Row(c))
		}
	}
	rank := g.gaps + len(g.deviations)
	capacitance := w.Matrix(rank, rank)
	for r := range g.gaps {
		copy(capacitance.Row(r), gram.Row(r)[:r+1])
	}
	for j, deviation := range g.deviations {
		row := capacitance.Row(g.gaps + j)
		g.project(row, g.products.Row(j))
		linalg.Scale(deviation, row)
		row[g.gaps+j]++
	}
	var ok bool
	g.factor, ok = linalg.Factor(w, capacitance)
	if ok {
		g.whitenedY = g.whitened(w, g.products.Row(g.y()))
	}
	return g, ok
}

// y and constant return the places of those columns.
func (g *gramFit) y() int        { return len(g.columns) - 1 }
func (g *gramFit) constant() int { return len(g.columns) - 2 }

func (g *gramFit) filterSources(w *linalg.Workspace, y []float64) {
	a, n, fft := g.inverse.Filter, len(y), g.inverse.FFT()
	dense := len(g.dense) + 1
	g.forward, g.backward = g.newSources(w, n), g.newSources(w, n)
	g.re, g.im = w.Matrix(dense, fft.Bins()), w.Matrix(dense, fft.Bins())
	spikes := g.forward.Row(spike)
	for j, v := range a {
		spikes[n-1-j] = v
	}
	copy(g.backward.Row(spike), a[1:])
	g.backward.Set(spike, n-1, 0)
	sumFromTheEnd(g.forward)
	sumFromTheEnd(g.backward)
	for d := range dense {
		values := y
		if d < len(g.dense) {
			values = g.dense[d]
		}
		fft.Forward(w, g.re.Row(d), g.im.Row(d), values)
		g.inverse.Halves(w, g.forward.Row(firstDense+d), g.backward.Row(firstDense+d), g.re.Row(d), g.im.Row(d))
	}
}

// sumFromTheEnd fills rows 1 to 3, each with the sums of the tails of the row before.
func sumFromTheEnd(m linalg.Matrix) {
	values := m.Row(0)
	once, twice, thrice := m.Row(1)[:len(values)], m.Row(2)[:len(values)], m.Row(3)[:len(values)]
	var first, second, third float64
	for k := len(values) - 1; k >= 0; k-- {
		first += values[k]
		second += first
		third += second
		once[k], twice[k], thrice[k] = first, second, third
	}
}

// sumFromTheStart is its transpose: it adds what rows 1 to 3 contribute to row 0.
func sumFromTheStart(m linalg.Matrix) {
	values := m.Row(0)
	once, twice, thrice := m.Row(1)[:len(values)], m.Row(2)[:len(values)], m.Row(3)[:len(values)]
	var first, second, third float64
	for k := range values {
		third += thrice[k]
		second += third + twice[k]
		first += second + once[k]
		values[k] += first
	}
}

// tail returns an atom's part of a matrix of sources.
func (p atom) tail(m linalg.Matrix) []float64 { return m.Row(int(p.source))[p.offset:] }

// newSources returns a row for each source. Past its end a row has zeros, so that a shorter atom can be read as far as a longer.
func (g *gramFit) newSources(w *linalg.Workspace, n int) linalg.Matrix {
	const cacheLine = 8
	m := w.Matrix(firstDense+len(g.dense)+1, (n+g.farthest+cacheLine-1)&^(cacheLine-1))
	for _, source := range [...]int{spike, step} { // no other has an offset
		clear(m.Row(source)[n:])
	}
	m.Cols = n
	return m
}

// four returns the tails of the first four of some atoms, the last of which makes up any that are missing.
// They are as long as the longest, or as most if that is less.
func (g *gramFit) four(m linalg.Matrix, atoms []int32, most int) (a, b, c, d []float64) {
	var starts [4]int
	length := 0
	for k := range starts {
		q := g.atoms[atoms[min(k, len(atoms)-1)]]
		starts[k], length = int(q.source)*m.Stride+int(q.offset), max(length, m.Cols-int(q.offset))
	}
	length = min(length, most)
	return m.Data[starts[0]:][:length], m.Data[starts[1]:][:length], m.Data[starts[2]:][:length], m.Data[starts[3]:][:length]
}

// gram returns T⁻¹ between all atoms. Moving two atoms on by a site adds one term to their product.
func (g *gramFit) gram(w *linalg.Workspace) linalg.Matrix {
	gram := w.Matrix(len(g.atoms), len(g.atoms))
	products := func(m linalg.Matrix, p atom, others []int32) (dots [4]float64) {
		a, b, c, d := g.four(m, others, len(p.tail(m)))
		dots[0], dots[1], dots[2], dots[3] = linalg.Dot4(p.tail(m)[:len(a)], a, b, c, d)
		return dots
	}
	a, b := g.firsts(w)
	for i, p := range g.atoms {
		row, partners := gram.Row(i)[:i+1], g.heads
		if g.continues(i) {
			copy(row[1:], gram.Row(i-1))
			linalg.Axpy(a[i], a[:i+1], row)
			linalg.Axpy(-b[i], b[:i+1], row)
		} else {
			partners = partners[:slices.Index(partners, int32(i))+1]
		}
		for others := range slices.Chunk(partners, 4) {
			forward, backward := products(g.forward, p, others), products(g.backward, p, others)
			for k, j := range others {
				gram.Set(max(i, int(j)), min(i, int(j)), forward[k]-backward[k])
			}
		}
	}
	linalg.MirrorLower(gram)
	return gram
}

// firsts returns the first element of each atom's two parts.
func (g *gramFit) firsts(w *linalg.Workspace) (a, b []float64) {
	a, b = w.Floats(len(g.atoms)), w.Floats(len(g.atoms))
	for i, p := range g.atoms {
		a[i], b[i] = p.tail(g.forward)[0], p.tail(g.backward)[0]
	}
	return a, b
}

// product returns a vector's with a column, given those with the atoms.
func (g *gramFit) product(byAtom []float64, column int) float64 {
	total := 0.0
	for _, t := range g.columns[column] {
		total += t.weight * byAtom[t.atom]
	}
	return total
}

// project sets dst = GᵀT⁻¹x, given the products of x with the atoms.
func (g *gramFit) project(dst, byAtom []float64) {
	copy(dst, byAtom[:g.gaps])
	for j, deviation := range g.deviations {
		dst[g.gaps+j] = deviation * g.product(byAtom, j)
	}
}

// spread adds G·x, as weights of the atoms, to dst.
func (g *gramFit) spread(dst, x []float64) {
	linalg.Axpy(1, x[:g.gaps], dst)
	for j, deviation := range g.deviations {
		for _, t := range g.columns[j] {
			dst[t.atom] += deviation * t.weight * x[g.gaps+j]
		}
	}
}

// whitened returns L⁻¹GᵀT⁻¹x, given the products of x with the atoms.
func (g *gramFit) whitened(w *linalg.Workspace, byAtom []float64) []float64 {
	v := w.Floats(g.factor.L.Rows)
	g.project(v, byAtom)
	g.factor.ForwardVec(v)
	return v
}

// quadratic returns y's product with itself under the precision of the rows.
func (g *gramFit) quadratic() float64 {
	return g.product(g.products.Row(g.y()), g.y()) - linalg.Dot(g.whitenedY, g.whitenedY)
}

// coefficients returns those of toeplitzFit.
func (g *gramFit) coefficients(w *linalg.Workspace) []float64 {
	c := w.Floats(len(g.whitenedY))
	copy(c, g.whitenedY)
	g.factor.BackwardVec(c)
	return c
}

// gradient fills that by the offset and the features' variances, and power as toeplitzFit.power does.
func (g *gramFit) gradient(w *linalg.Workspace, grad *solver.Gradient, power []float64) {
	for c := range g.constant() + 1 {
		byAtom := g.products.Row(c)
		v := g.whitened(w, byAtom)
		score := g.product(byAtom, g.y()) - linalg.Dot(v, g.whitenedY)
		if c == g.constant() {
			grad.Offset = score
		} else {
			grad.FeatureVariance[c] = (score*score - (g.product(byAtom, c) - linalg.Dot(v, v))) / 2
		}
	}
	dForward, dBackward := g.bySources(w, g.byGram(w))
	g.inverse.LikelihoodSpectrum(w, power, g.byFilter(w, dForward, dBackward))
}

// byGram returns the derivative of log|S| plus the quadratic form by the Gram matrix. In terms of the atoms
// that is G·S⁻¹·Gᵀ + r·rᵀ, for the residual r = y − G·coefficients. It consumes the factor.
func (g *gramFit) byGram(w *linalg.Workspace) linalg.Matrix {
	atoms, coefficients := len(g.atoms), g.coefficients(w)
	inverse, d := g.factor.Invert(w), linalg.Reshape(w.Zeros(atoms*atoms), atoms, atoms)
	linalg.MirrorLower(inverse)
	for r := range g.gaps {
		g.spread(d.Row(r), inverse.Row(r))
	}
	row := w.Floats(atoms)
	for j, deviation := range g.deviations {
		clear(row)
		g.spread(row, inverse.Row(g.gaps+j))
		for _, t := range g.columns[j] {
			linalg.Axpy(deviation*t.weight, row, d.Row(t.atom))
		}
	}
	clear(row)
	g.spread(row, coefficients)
	row[atoms-1]--
	for i, weight := range row {
		linalg.Axpy(weight, row, d.Row(i))
	}
	return d
}

// bySources is the transpose of gram, but that the derivative by backward has the wrong sign. It consumes d.
func (g *gramFit) bySources(w *linalg.Workspace, d linalg.Matrix) (dForward, dBackward linalg.Matrix) {
	zeros := func(m linalg.Matrix) linalg.Matrix {
		m.Stride = m.Cols
		m.Data = w.Zeros(m.Rows * m.Stride)
		return m
	}
	dForward, dBackward = zeros(g.forward), zeros(g.backward)
	a, b := g.firsts(w)
	row := w.Floats(len(g.atoms))
	// The weight of two atoms that continue others passes to those, and to the one term between.
	for i := len(g.atoms) - 1; i > 0; i-- {
		if !g.continues(i) {
			continue
		}
		copy(row, d.Row(i))
		for _, j := range g.heads {
			row[j] = 0
		}
		linalg.Axpy(1, row[1:], d.Row(i-1))
		g.atoms[i].tail(dForward)[0] += 2 * linalg.Dot(row, a)
		g.atoms[i].tail(dBackward)[0] += 2 * linalg.Dot(row, b)
	}
	add := func(dst, m linalg.Matrix, p atom, others []int32, weights *[4]float64) {
		a, b, c, d := g.four(m, others, len(p.tail(m)))
		linalg.Axpy4(weights, p.tail(dst)[:len(a)], a, b, c, d)
	}
	for i, p := range g.atoms {
		for others := range slices.Chunk(g.partners(i), 4) {
			var weights [4]float64
			for k, j := range others {
				weights[k] = 2 * d.At(i, int(j))
			}
			add(dForward, g.forward, p, others, &weights)
			add(dBackward, g.backward, p, others, &weights)
		}
	}
	return dForward, dBackward
}

// byFilter is the transpose of filterSources: it returns the derivative by a.
func (g *gramFit) byFilter(w *linalg.Workspace, dForward, dBackward linalg.Matrix) []float64 {
	n, fft := dForward.Cols, g.inverse.FFT()
	re, im, late := w.Floats(fft.Bins()), w.Floats(fft.Bins()), w.Zeros(2*n)
	dA, totalRe, totalIm := w.Floats(n), w.Zeros(fft.Bins()), w.Zeros(fft.Bins())
	// A dense source's forward part is its correlation with the filter, and its backward part the later half of their convolution.
	for k := range g.re.Rows {
		fft.Forward(w, re, im, dForward.Row(firstDense+k))
		linalg.MulComplex(im, re, re, im, g.im.Row(k), g.re.Row(k))
		linalg.Axpy(1, re, totalRe)
		linalg.Axpy(1, im, totalIm)
		copy(late[n:], dBackward.Row(firstDense + k)[:n-1])
		fft.Forward(w, re, im, late)
		linalg.MulComplex(im, re, g.re.Row(k), g.im.Row(k), im, re)
		linalg.Axpy(-1, re, totalRe)
		linalg.Axpy(-1, im, totalIm)
	}
	fft.Inverse(w, dA, totalRe, totalIm)
	sumFromTheStart(dForward)
	sumFromTheStart(dBackward)
	forward, backward := dForward.Row(spike), dBackward.Row(spike)
	dA[0] += forward[n-1]
	for j := 1; j < n; j++ {
		dA[j] += forward[n-1-j] - backward[j-1]
	}
	return dA
}
