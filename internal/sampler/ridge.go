package sampler

import "fkl/internal/linalg"

// Ridged is a Differentiable whose posterior may lie along a narrow, curved ridge in each task's part.
// A trajectory then replaces one coordinate by the position across the ridge, and so follows it as the
// others move. That shear keeps volumes, so the test of acceptance is unchanged.
type Ridged interface {
	Differentiable
	// RidgeAt returns the place of that coordinate, or −1 if there is no ridge.
	RidgeAt(task int) int
	// Ridge returns the position across the ridge: that coordinate plus a function of the others. It fills
	// the task's part of grad with its gradient. information is the one that Curvature was given.
	Ridge(worker, task int, x, information, grad []float64) (float64, error)
}

// ridge is the shear of one trajectory. The zero value is none.
type ridge struct {
	at int
	// locate returns the position across the ridge, and fills the phase's normal.
	locate func() (float64, error)
	across float64
	err    error
}

func (r *ridge) begin() {
	if r.locate != nil {
		r.across, r.err = r.locate()
	}
}

// pull turns the force on the coordinates [low, high) into that on the sheared ones.
func (r *ridge) pull(p phase, low, high int) {
	if r.locate != nil {
		across := p.force[r.at]
		linalg.Axpy(-across, p.normal[low:high], p.force[low:high])
		p.force[r.at] = across
	}
}

// follow puts x back at the right distance across the ridge, after it has moved by drift times the phase's force.
func (r *ridge) follow(p phase, drift float64) {
	if r.locate == nil || r.err != nil {
		return
	}
	var reached float64
	reached, r.err = r.locate()
	r.across += drift * p.force[r.at]
	p.x[r.at] += r.across - reached
}
