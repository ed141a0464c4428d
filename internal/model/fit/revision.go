package fit

// revision is that of a new fit. A checkpoint with an earlier one goes on as it began: a
// table on a coarse grid, by dense algebra and with its own schedule, and a series with only the seasons that it was given.
const revision = 1

// markRevision records it in new treatments.
func (g *group) markRevision() {
	for i := range g.state.Treatments {
		g.state.Treatments[i].Revision = revision
	}
}

func (g *group) isCurrent() bool {
	return len(g.state.Treatments) == 0 || g.state.Treatments[0].Revision >= revision
}

// isRevised reports whether the group is a table of the current revision.
func (g *group) isRevised() bool { return len(g.data.Inputs) > 1 && g.isCurrent() }
