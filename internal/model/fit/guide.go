package fit

import (
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/solver/choose"
)

// guide gives each problem that is to be solved from neighbouring rows the kernel that chooses them.
// That follows from the data alone, so a resumed fit finds it again.
func (g *group) guide(v *variant) error {
	guider, guides := g.method.(method.Guider)
	if !guides || !g.isRevised() {
		return nil
	}
	outer, inner := parallel.Share(v.Threads, len(v.Problems))
	return parallel.Try(outer, len(v.Problems), func(_, i int) (err error) {
		if err := g.ctx.Err(); err != nil && g.cluster == nil { // processes stop only together
			return err
		}
		if p := v.Problems[i]; choose.WantsGuide(p, g.settings.SolverFor(len(g.data.Inputs))) {
			p.Guide, err = guider.Guide(&v.Job, i, inner)
		}
		return err
	})
}
