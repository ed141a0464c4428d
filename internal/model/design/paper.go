package design

import (
	"cmp"

	"fkl/internal/kernels"
	"fkl/internal/model"
)

// paperFrequencies is the size of the paper's grid.
const paperFrequencies = 100

// Paper returns the paper's axis, on standardised x. Its kernel repeats within the usual horizon,
// which is kept for the sake of reproduction.
func (a AxisPlan) Paper() (model.Axis, error) {
	count := cmp.Or(a.settings.Frequencies, paperFrequencies)
	axis := model.Axis{Scale: a.SD, Design: kernels.Design{Role: a.role, Grid: kernels.PaperGrid(a.span/a.SD, count)}}
	if top := a.settings.MaxFrequency; top > 0 {
		axis.Design.Grid.Step = top * a.SD / float64(count-1)
	}
	axis.Safe = a.horizon() / a.SD
	axis.Lost = 2 * axis.Safe
	return axis, nil
}
