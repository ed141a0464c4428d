package fit

// tableRevision is that of a table whose fit begins today. A checkpoint with an earlier one goes on as it
// began: on a coarse grid, by dense algebra, and with its own schedule.
const tableRevision = 1

// markRevision records it in a table's new treatments.
func (g *group) markRevision() {
	for i := 0; i < len(g.state.Treatments) && len(g.data.Inputs) > 1; i++ {
		g.state.Treatments[i].Revision = tableRevision
	}
}

// isRevised reports whether the group is a table of today's revision.
func (g *group) isRevised() bool {
	return len(g.data.Inputs) > 1 && (len(g.state.Treatments) == 0 || g.state.Treatments[0].Revision >= tableRevision)
}
