package design

// More rows show finer detail, such as a step in the response or the crowded end of a skewed input.
// So a covariate's top frequency is one cycle a span for every rowsPerCycle rows, as far as
// cyclesPerValue for each of its distinct values. It stays below finestTop, and the tops of all the
// inputs together below allTops, which bound the cost.
const (
	rowsPerCycle, cyclesPerValue = 16, 4
	finestTop, allTops           = 256, 4096
)

// resolvedTop returns that frequency, or 0 if the group keeps to covariateTop.
func (g Group) resolvedTop(values pooled) float64 {
	if !g.Resolves {
		return 0
	}
	return float64(min(values.rows/rowsPerCycle, cyclesPerValue*values.Distinct, finestTop, allTops/len(g.Data.Inputs)))
}
