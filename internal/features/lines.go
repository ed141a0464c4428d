package features

import (
	"fmt"
	"math"

	"fkl/internal/kernels"
)

// Trend names the group of lines.
const Trend = "trend"

// LineAtEnd is the value of a line's column where the data end: a uniform variable of unit variance
// reaches √3.
var LineAtEnd = math.Sqrt(3)

var (
	// Much of this prior lies where a trend is too small to matter, so the data can switch it off.
	trendPrior = kernels.Prior{Mean: -3, SD: 3, Common: 0.7}
	// SureTrend replaces it when the user asks for a line.
	SureTrend = kernels.Prior{Mean: 1}
)

// trendInterceptShare widens the intercept's prior with the trend's, since the mean of trending data
// says little about the level of the line.
const trendInterceptShare = 2.0

// lines is a straight line along each input that is not a category: a stationary kernel cannot carry one.
type lines struct{}

func (lines) Choose(spec *Spec, c Context) {
	spec.Trend = c.Trend == "linear" || c.Trend == "auto" && !c.Periodic
}

func (lines) Groups(spec Spec, axes []Axis) []Group {
	group := Group{Name: Trend, Prior: trendPrior, InterceptShare: trendInterceptShare}
	for d, axis := range axes {
		if !spec.Trend || axis.Category {
			continue
		}
		slope := 0.0
		if span := max(axis.Extent, spec.TrendSpan); span > 0 {
			slope = math.Sqrt(12) / span
		}
		group.Columns = append(group.Columns, Column{fmt.Sprint("line ", d+1), Trend, affine(d, -slope*axis.Extent/2, slope)})
	}
	return []Group{group}
}
