package kernels

import "math"

// Latent is the Matérn-3/2 process on the bins of a grid, in its lattice form: the stationary
// autoregression (1 − ρB)²e = c·z with ρ = exp(−√3/length), driven by standard normal z.
// Every operation on it costs O(bins).
type Latent struct {
	sd, length, rho float64
	// e_0 = sd·z_0, e_1 = neighbour·e_0 + second·z_1, and later bins have the gain c.
	neighbour, second, gain float64
}

// NewLatent returns the process with the given standard deviation and length, in bins.
func NewLatent(sd, length float64) Latent {
	rho := math.Exp(-math.Sqrt(3) / length)
	decay := -math.Expm1(-2 * math.Sqrt(3) / length) // 1 − ρ²
	return Latent{
		sd: sd, length: length, rho: rho,
		neighbour: 2 * rho / (1 + rho*rho),
		second:    sd * decay / (1 + rho*rho),
		gain:      sd * decay * math.Sqrt(decay/(1+rho*rho)),
	}
}

// Colour turns white z into the process e. Both have at least two bins.
func (l Latent) Colour(e, z []float64) {
	e = e[:len(z)]
	older := l.sd * z[0]
	last := l.neighbour*older + l.second*z[1]
	e[0], e[1] = older, last
	a, b := 2*l.rho, -l.rho*l.rho
	for i := 2; i < len(z); i++ {
		older, last = last, a*last+(b*older+l.gain*z[i])
		e[i] = last
	}
}

// Backward turns dE, a derivative by e = Colour(z), into the derivatives by z, log sd and log length.
func (l Latent) Backward(dZ, dE, e, z []float64) (dLogSD, dLogLength float64) {
	rho := l.rho
	a, b := 2*rho, -rho*rho
	dZ, dE, e = dZ[:len(z)], dE[:len(z)], e[:len(z)]
	var next, later, byCoefficients, byGain float64 // next and later are the adjoints of e_{i+1} and e_{i+2}
	for i := len(z) - 1; i >= 2; i-- {
		next, later = a*next+(b*later+dE[i]), next
		byCoefficients += next * (e[i-1] - rho*e[i-2])
		dZ[i] = l.gain * next
		byGain += dZ[i] * z[i]
	}
	one := dE[1] + a*next + b*later
	dZ[1] = l.second * one
	dZ[0] = l.sd * (dE[0] + l.neighbour*one + b*next)

	sum, decay := 1+rho*rho, -math.Expm1(-2*math.Sqrt(3)/l.length)
	dRho := 2*byCoefficients - byGain*(3*rho/decay+rho/sum) + one*(2*decay*e[0]-4*rho*l.sd*z[1])/(sum*sum)
	return byGain + dZ[1]*z[1] + dZ[0]*z[0], dRho * rho * math.Sqrt(3) / l.length
}

// Jacobian fills the derivatives of e = Colour(z) by log sd and by log length.
func (l Latent) Jacobian(bySD, byLength, e, z []float64) {
	copy(bySD, e)
	rho := l.rho
	sum, decay := 1+rho*rho, -math.Expm1(-2*math.Sqrt(3)/l.length)
	a, b, dRho := 2*rho, -rho*rho, rho*math.Sqrt(3)/l.length
	dGain := -l.gain * (3*rho/decay + rho/sum)
	older, last := 0.0, dRho*(2*decay*e[0]-4*rho*l.sd*z[1])/(sum*sum)
	byLength[0], byLength[1] = older, last
	for i := 2; i < len(z); i++ {
		older, last = last, a*last+(b*older+dRho*(2*(e[i-1]-rho*e[i-2])+dGain*z[i]))
		byLength[i] = last
	}
}

// Whitening returns row i of Colour's banded inverse: z_i = own·e_i + last·e_{i−1} + older·e_{i−2}.
func (l Latent) Whitening(i int) (older, last, own float64) {
	switch i {
	case 0:
		return 0, 0, 1 / l.sd
	case 1:
		return 0, -l.neighbour / l.second, 1 / l.second
	}
	return l.rho * l.rho / l.gain, -2 * l.rho / l.gain, 1 / l.gain
}

// Freedom estimates the effective degrees of freedom of e, given an observation of each bin with the
// given precision.
func (l Latent) Freedom(precision []float64) float64 {
	width := 1 + 4*l.length/math.Sqrt(3) // the integral of the correlation function, in bins
	total := 0.0
	for _, p := range precision {
		// The spectrum of e falls as the fourth power, so the band in which signal exceeds noise grows as the fourth root.
		signal := p * l.sd * l.sd * width
		root := math.Sqrt(1 + signal)
		if share := signal / (root * math.Sqrt(root) * width); share < 1 {
			total += share
		} else {
			total++
		}
	}
	return total
}
