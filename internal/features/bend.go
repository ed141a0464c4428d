package features

import (
	"cmp"
	"math"

	"fkl/internal/kernels"
)

// Bend names the group of the trend's curvature.
const Bend = "bend"

// Few trends bend more than the kernel can follow, so the prior is centred far below any visible size.
var bendPrior = kernels.Prior{Mean: -11, SD: 4, Common: 0.7}

// bend is the second Legendre polynomial over the data, continued as a line beyond them. A periodic
// kernel must undo any curvature that it fits, so a bending trend needs a feature.
type bend struct{}

func (bend) Choose(spec *Spec, c Context) {
	spec.Bend = c.Inputs == 1 && c.Trend == "auto" && !c.Periodic
}

func (bend) Groups(spec Spec, axes []Axis) []Group {
	group := Group{Name: Bend, Prior: bendPrior}
	if spec.Bend {
		extent := cmp.Or(axes[0].Extent, 1)
		span := max(extent, spec.TrendSpan)
		centred := affine(0, -extent/span, 2/span)
		group.Columns = []Column{{"bend", Trend, func(dst []float64, u [][]float64) {
			centred(dst, u)
			for i, t := range dst {
				within := min(math.Abs(t), 1)
				dst[i] = math.Sqrt(5) / 2 * (3*within*(2*math.Abs(t)-within) - 1)
			}
		}}}
	}
	return []Group{group}
}
