package fit

import (
	"fkl/internal/kernels"
	"fkl/internal/model"
)

// form returns that of the spectrum of evenly spaced series. Chains that carry on from an earlier fit's keep
// the form that those had. Rows that are mostly zeros say too little to tell more terms apart.
func (g *group) form() kernels.Form {
	if old := g.earlierWithEnds(); old != nil {
		return old.Axes[0].Design.Form
	}
	zeros, rows := 0, 0
	for _, p := range g.profiles {
		zeros, rows = zeros+p.Zeros, rows+p.Rows
	}
	if !g.isSince(4) || 2*zeros > rows {
		return kernels.Basic
	}
	return kernels.Multiscale
}

// staysBasic reports whether a fresh fit is of a lone series with no clear season. That may be any function, with
// narrow peaks that the latent process must find, and a random walk's tail would fill the troughs between them.
func (g *group) staysBasic(axis model.Axis) bool {
	return len(g.varying) == 1 && g.earlierWithEnds() == nil && (len(axis.Design.Seasons) == 0 || g.state.Season > 0)
}
