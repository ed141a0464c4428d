package predict

import (
	"fkl/internal/dataset"
	"fkl/internal/likelihood"
)

// Visit shows each point's predictive distribution to use, from several threads at once. The
// distribution has a part for each transform that has draws, with the draws in their order, and is
// valid only during the call.
func (p *Predictor) Visit(points dataset.Points, use func(point int, f likelihood.Forecast)) error {
	return p.forecast(points, func(f forecast) { use(f.point, f.Forecast) })
}
