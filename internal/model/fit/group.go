package fit

import (
	"fkl/internal/dataset"
	"fkl/internal/kernels"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
)

// group is the tasks that one latent process joins.
type group struct {
	*fitter
	// members are this process's tasks, as places in the dataset, and profiles are those of the
	// group's tasks in all processes.
	members  []int
	profiles []design.Profile
	cluster  sampler.Cluster // nil when all are here
	state    *groupState

	live *setup // while the group is being fitted
}

// join completes a sum over the group's tasks in all processes.
func (g *group) join(sums parallel.Tally) error {
	if g.cluster == nil {
		return nil
	}
	return g.cluster.Sum(sums)
}

// design returns the group without its members.
func (g *group) design() design.Group {
	d := design.Group{Data: g.data, Settings: g.settings, Style: g.method, Profiles: g.profiles, Join: g.join, Season: g.state.Season, Form: g.form()}
	d.Resolves = g.isRevised()
	d.SeeksMultiple = len(g.data.Inputs) == 1 && g.isSince(1) && g.method.Traits().FindsSeasons && g.settings.Periods == "auto" && g.settings.Cycle == 0
	if g.settings.Correlate { // related tasks must be measured alike, whether or not they share a latent process
		d.Profiles = g.varying
	}
	return d
}

func (g *group) frames() ([]model.TaskFit, error) {
	d := g.design()
	for i, member := range g.members {
		d.Members = append(d.Members, design.Member{Profile: g.own[member], Rows: design.SeasonRows(g.data.Tasks[member]), Cycles: g.cyclesOf(i)})
	}
	fits, err := d.Frames()
	if err == nil && g.staysBasic(fits[0].Axes[0]) {
		fits[0].Axes[0].Design.Form = kernels.Basic
	}
	return fits, err
}

// rowsOf returns the training rows of a member.
func (g *group) rowsOf(member int) dataset.Rows { return g.data.Tasks[g.members[member]].Train }
