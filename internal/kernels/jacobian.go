package kernels

import (
	"math"

	"fkl/internal/linalg"
)

// Jacobian fills a row for each whitened hyperparameter with the derivatives of log t.Raw, given the z of Forward.
// Those of a mass that has underflowed or overflowed are 0.
func (s *Spectrum) Jacobian(w *linalg.Workspace, t *Tape, dst linalg.Matrix, z []float64) {
	defer w.Release(w.Mark())
	n := s.Grid.Count
	t.latent.Jacobian(dst.Row(HyperLatentSD), dst.Row(hyperLatentLength), t.e, z)

	// A term of the mean moves its logarithm by that term's share of it.
	inverse, share := w.Floats(n), w.Floats(n)
	linalg.DivideShifted(inverse, t.scale, t.Raw, 0)
	for _, walk := range s.walks {
		linalg.Mul(dst.Row(walk.at), inverse, walk.masses)
		linalg.Scale(math.Exp(t.hyper[walk.at]), dst.Row(walk.at))
	}
	linalg.Mul(share, inverse, t.powerLaw)
	s.powerLawJacobian(t, dst, share)
	for k, season := range s.seasons {
		season.jacobian(dst.View(season.at, 0, seasonHypers, n), inverse, t.peaks[k*n:(k+1)*n], t.hyper[season.at:])
	}
	for j, prior := range s.Priors {
		row := dst.Row(j)
		linalg.Scale(prior.SD, row)
		if linalg.IsFinite(linalg.Sum(row)) {
			continue
		}
		for i, v := range row {
			if !linalg.IsFinite(v) {
				row[i] = 0
			}
		}
	}
}

// powerLawJacobian fills the rows of the level, the slope and the knee. The cap takes t.capped of bin 0's change off every bin.
func (s *Spectrum) powerLawJacobian(t *Tape, dst linalg.Matrix, share []float64) {
	byLevel, bySlope, byKnee := dst.Row(hyperLevel), dst.Row(hyperSlope), dst.Row(hyperKnee)
	knee2, slope := math.Exp(2*t.hyper[hyperKnee]), math.Exp(t.hyper[hyperSlope])
	copy(byLevel, share)
	linalg.Scale(1-t.capped, byLevel)

	atPivot := 1 / (knee2 + pivot[s.Role]*pivot[s.Role])
	linalg.DivideShifted(byKnee, share, s.squared, knee2)
	linalg.Axpy(t.capped*(atPivot-1/(knee2+s.squared[0]))-atPivot, share, byKnee)
	linalg.Scale(-2*slope*knee2, byKnee)

	linalg.Mul(bySlope, share, t.logBase)
	linalg.Axpy(-t.capped*t.logBase[0], share, bySlope)
	linalg.Scale(-slope, bySlope)
	linalg.Axpy(s.kneeBySlope(t), byKnee, bySlope)
}

// jacobian fills the rows of the season's hyperparameters, given the inverse of the whole mean.
func (s season) jacobian(dst linalg.Matrix, inverse, peaks, hyper []float64) {
	clear(dst.Data[:dst.Rows*dst.Stride])
	share, byDecay, byWidth := dst.Row(seasonVariance)[s.first:], dst.Row(seasonDecay)[s.first:], dst.Row(seasonWidth)[s.first:]
	peaks, inverse = peaks[s.first:], inverse[s.first:]
	linalg.Mul(share, peaks, inverse)
	// The normalisation takes each derivative's mean off.
	finish := func(row []float64, factor float64) {
		mean := linalg.Sum(row) / math.Exp(hyper[seasonVariance])
		linalg.Mul(row, row, inverse)
		linalg.Axpy(-mean, share, row)
		linalg.Scale(factor, row)
	}
	linalg.Mul(byDecay, peaks, s.logHarmonic)
	finish(byDecay, -math.Exp(hyper[seasonDecay]))
	width2 := math.Exp(2 * hyper[seasonWidth])
	linalg.DivideShifted(byWidth, peaks, s.offset, width2)
	finish(byWidth, -2*width2)
}
