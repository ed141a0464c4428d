package method

import "fkl/internal/model"

// BesideLines returns the plan of a kernel that is learned beside sharp lines. Those carry most of a
// prediction and are integrated out exactly, so the fewest chains will do. They are still lengthened if they disagree.
func (p Plan) BesideLines(s model.Settings) Plan {
	if s.Chains == 0 && s.Draws == 0 && p.Chains > fewestChains {
		p.Chains, p.Draws = fewestChains, min(p.Draws, fewestChains*p.Kept)
	}
	return p
}
