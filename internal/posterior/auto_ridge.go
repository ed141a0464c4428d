package posterior

import (
	"math"

	"fkl/internal/linalg"
)

// The factors of a product are scaled to 1 at lag 0. So more power at an input's lowest frequencies, of
// which the data say little, takes variance from every component that they do determine, unless the
// product's variance rises with it. The posterior is a narrow, curved ridge, across which runs
//
//	log variance + Σ_inputs Σ_i share_i·log mass_i,
//
// where share_i is a frequency's part of the degrees of freedom.

// productInformation scales the bound on a product's Fisher information, which is tight only for a
// component that stands well above the noise. Most of a product's, its interactions, do not.
const productInformation = 0.4

// leastMass keeps the logarithm of a mass that has underflowed finite.
const leastMass = 1e-200

// RidgeAt returns the place of a task's product variance, or −1 unless the design FollowsRidge.
func (m *Auto) RidgeAt(task int) int {
	if !m.FollowsRidge {
		return -1
	}
	return m.layout.taskAt(task) + scalarProduct
}

// Ridge returns how far x lies across a task's ridge, in units of the coordinate at RidgeAt.
func (m *Auto) Ridge(worker, task int, x, information, grad []float64) (float64, error) {
	w, g := m.workspaces[worker], &m.workers[worker].grads[0]
	defer w.Release(w.Mark())
	p, across := m.forward(worker, 0, task, x), 0.0
	unit := productPrior.SD * m.layout.scalarMix[scalarProduct].ownAt(x)
	g.Reset()
	for d, mass := range p.Mass {
		m.shares(g.Mass[d], task, d, information)
		for i, share := range g.Mass[d] {
			across += share * math.Log(mass[i]+leastMass) / unit
			g.Mass[d][i] /= unit * (mass[i] + leastMass)
		}
	}
	lone := m.Total == 1 && m.layout.shared > 0
	m.backward(worker, 0, task, x, grad, lone)
	if !lone {
		return across, nil
	}
	_, err := m.finishShared(x, grad)
	return across, err
}

// shares fills dst with each frequency's part of the degrees of freedom, along one input. Frequency 0
// has what the others leave.
func (m *Auto) shares(dst []float64, task, input int, information []float64) {
	own := information[m.layout.taskAt(task):]
	copy(dst, own[m.layout.inputAt[input]+len(m.Spectra[input].Priors):])
	rest := linalg.Sum(dst)
	dst[0] = max(own[scalarProduct]-rest, leastMass)
	linalg.Scale(1/(dst[0]+rest), dst)
}
