package posterior

import (
	"math"
	"math/rand/v2"

	"fkl/internal/kernels"
	"fkl/internal/parallel"
)

// Recentre makes Gibbs steps on the shared part with every spectrum held fixed. They need no
// likelihood, and they move what the Hamiltonian moves cannot: that which the data pin down in sum.
func (m *Auto) Recentre(x []float64, rng *rand.Rand) error {
	if m.layout.shared == 0 {
		return nil
	}
	if err := m.recentreHypers(x, rng); err != nil {
		return err
	}
	if err := m.redrawSpreads(x, rng); err != nil {
		return err
	}
	return m.recentreDeviation(x, rng)
}

// Pool draws the common parts of the hyperparameters from what the tasks have, which stays as it is.
func (m *Auto) Pool(x []float64, rng *rand.Rand) error {
	if m.layout.shared == 0 {
		return nil
	}
	return m.recentreHypers(x, rng)
}

// recentreHypers draws each common part a given the hyperparameters that it feeds.
// Adding δ to a and −κδ to each own part b, with κ = common/own, changes no
// hyperparameter, and δ is normal with precision 1 + Σκ² and mean (Σκb − a)/precision.
func (m *Auto) recentreHypers(x []float64, rng *rand.Rand) error {
	l := &m.layout
	sums, shifts := parallel.NewTally(2*l.spreadsAt()), make([]float64, l.spreadsAt())
	l.eachOwnPart(x, func(common int, own *float64, mix mix) {
		kappa := mix.common / mix.own
		sums.Add(2*common, kappa*kappa, kappa**own)
	})
	if err := m.Join(sums); err != nil {
		return err
	}
	for j := range shifts {
		precision := 1 + sums.Sum(2*j)
		shifts[j] = (sums.Sum(2*j+1)-x[j])/precision + rng.NormFloat64()/math.Sqrt(precision)
		x[j] += shifts[j]
	}
	l.eachOwnPart(x, func(common int, own *float64, mix mix) { *own -= mix.common / mix.own * shifts[common] })
	return nil
}

// A bin's row of the system for the deviation's shift holds three entries of the precision, from the
// diagonal leftwards, and the right-hand side.
const shiftRow, shiftRight = 4, 3

// recentreDeviation adds δ to the common deviation and takes it from each spectrum's own. With
// z = Fe for each process, δ is normal with the banded precision P = ΣFᵀF and the mean
// P⁻¹(Σ_own Fᵀz − F_commonᵀz_common).
func (m *Auto) recentreDeviation(x []float64, rng *rand.Rand) error {
	l := &m.layout
	eachOwn := func(visit func(worker int, latent kernels.Latent, z []float64)) {
		parallel.For(len(m.workers), len(m.Streams), func(worker, task int) {
			for d, s := range m.Spectra {
				if white, z := m.whiten(worker, task, d, x); s.HasLatent() {
					visit(worker, s.Latent(white), z)
				}
			}
		})
	}
	sums := m.newTallies(shiftRow * l.bins)
	eachOwn(func(worker int, latent kernels.Latent, z []float64) {
		w := m.workspaces[worker]
		defer w.Release(w.Mark())
		rows := w.Zeros(shiftRow * len(z))
		addShiftRows(rows, latent, z, 1)
		sums[worker].Add(0, rows...)
	})
	if err := m.gather(sums); err != nil {
		return err
	}
	m.prepare(x)
	rows, commonZ := make([]float64, shiftRow*l.bins), x[l.shared-l.bins:l.shared]
	sums[0].Sums(rows, 0)
	addShiftRows(rows, m.commonLatent, commonZ, -1)
	if shift := drawShift(rows, rng); shift != nil {
		addWhitened(commonZ, m.commonLatent, shift, 1)
		eachOwn(func(_ int, latent kernels.Latent, z []float64) { addWhitened(z, latent, shift, -1) })
	}
	return nil
}

// addShiftRows adds FᵀF and sign·Fᵀz.
func addShiftRows(rows []float64, latent kernels.Latent, z []float64, sign float64) {
	var f [3]float64 // row i of F, from the diagonal leftwards
	for i := range z {
		if i < len(f) {
			f[2], f[1], f[0] = latent.Whitening(i)
		}
		for a := range min(i+1, len(f)) {
			row := rows[shiftRow*(i-a):][:shiftRow]
			row[shiftRight] += sign * f[a] * z[i]
			for b := a; b < len(f); b++ {
				row[b-a] += f[a] * f[b]
			}
		}
	}
}

// drawShift draws δ by a banded Cholesky factorisation in place. It returns nil if the processes are
// so smooth that too few digits are left; that depends on nothing that the step moves.
func drawShift(rows []float64, rng *rand.Rand) []float64 {
	const leastPivot, largestEntry = 1e-7, 1e12
	n := len(rows) / shiftRow
	last, older := []float64{1, 0, 0, 0}, []float64{1, 0, 0, 0}
	for i := range n {
		row := rows[shiftRow*i:][:shiftRow]
		row[2] /= older[0]
		row[1] = (row[1] - row[2]*last[1]) / last[0]
		pivot := row[0] - row[1]*row[1] - row[2]*row[2]
		if !(pivot > leastPivot*row[0] && row[0] < largestEntry) {
			return nil
		}
		row[0] = math.Sqrt(pivot)
		row[shiftRight] = (row[shiftRight] - row[1]*last[shiftRight] - row[2]*older[shiftRight]) / row[0]
		last, older = row, last
	}
	shift := make([]float64, n)
	var next, later float64
	for i := n - 1; i >= 0; i-- {
		row := rows[shiftRow*i:][:shiftRow]
		shift[i] = (row[shiftRight] + rng.NormFloat64() - next) / row[0]
		next, later = later+row[1]*shift[i], row[2]*shift[i]
	}
	return shift
}

// addWhitened adds sign·Fδ to z.
func addWhitened(z []float64, latent kernels.Latent, shift []float64, sign float64) {
	var older, last, own, shiftLast, shiftOlder float64
	for i := range z {
		if i < 3 {
			older, last, own = latent.Whitening(i)
		}
		z[i] += sign * (own*shift[i] + last*shiftLast + older*shiftOlder)
		shiftLast, shiftOlder = shift[i], shiftLast
	}
}
