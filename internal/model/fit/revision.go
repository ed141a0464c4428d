package fit

// revision is that of a new fit. A checkpoint with an earlier one goes on as it began:
//
//   - before 1, a table on a coarse grid, by dense algebra and with its own schedule, and a series with only the seasons that it was given;
//   - before 2, a table's chains are never lengthened, and its first factor is diagnosed with the product's variance in it;
//     an update has as many chains as a fresh fit; a panel's spreads are fixed; and the optimiser moves a piloted chain's latent sd;
//   - before 3, a piloted panel has a lone series' warm-up, and makes every move in every round; and each transform's
//     part of a forecast's mean has a tail of its own;
//   - before 4, every spectrum has the basic form, a hurried panel keeps all its draws, the diagnostics condition on
//     every row, and a forecast takes the regressors' effects for constant.
const revision = 4

// markRevision records it in new treatments.
func (g *group) markRevision() {
	for i := range g.state.Treatments {
		g.state.Treatments[i].Revision = revision
	}
}

// isSince reports whether the group's fit began under a revision, or a later one.
func (g *group) isSince(revision int) bool {
	return len(g.state.Treatments) == 0 || g.state.Treatments[0].Revision >= revision
}

// isRevised reports whether the group is a table of revision 1 or later.
func (g *group) isRevised() bool { return len(g.data.Inputs) > 1 && g.isSince(1) }
