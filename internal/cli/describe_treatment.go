package cli

import (
	"fmt"
	"slices"
	"strconv"

	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/model/inspect"
)

// How many events train and inspect name.
const eventsInTrain, eventsInInspect = 3, 12

// describeTreatments tells each automatic choice about the target, with the flag that overrules it.
func describeTreatments(data *dataset.Dataset, in *inspect.Inspection) []string {
	s := in.Settings
	var lines []string
	// tell adds a sentence for the tasks that have a property. It is about the first if there is one.
	tell := func(has func(t inspect.Treatment) bool, one func(t inspect.Treatment) string, several, remedy string) {
		tasks := slices.DeleteFunc(slices.Clone(in.Treatments), func(t inspect.Treatment) bool { return !has(t) })
		switch {
		case len(tasks) == 1:
			lines = append(lines, one(tasks[0])+inTask(data, tasks[0].Task)+remedy+".")
		case len(tasks) > 1:
			lines = append(lines, several+" in "+counted(len(tasks), "task")+remedy+".")
		}
	}
	same := func(has func(t inspect.Treatment) bool, sentence, remedy string) {
		tell(has, func(inspect.Treatment) string { return sentence }, sentence, remedy)
	}
	const eventsRemedy = "; --events none fits every row as it is"
	const seasonRemedy = "; --periods none keeps to the one given"

	same(func(t inspect.Treatment) bool { return t.Likelihood == "count" && s.Likelihood != "count" },
		"The target is taken as counts", "; --likelihood gaussian allows fractions")
	bounded := func(t inspect.Treatment) bool { return s.Bounds == "auto" && t.Likelihood != "count" && t.Lower == 0 }
	same(func(t inspect.Treatment) bool { return bounded(t) && !isFinite(t.Upper) },
		"The target is taken to stay at or above 0", "; --bounds none lets it go below")
	same(func(t inspect.Treatment) bool { return bounded(t) && isFinite(t.Upper) },
		"The target is taken to stay between 0 and 100", "; --bounds none lets it go outside")
	same(func(t inspect.Treatment) bool { return t.Transform == "log" }, "The fit is of the logarithm of y", "")
	tell(func(t inspect.Treatment) bool { return t.Transform != "none" && t.Transform != "log" }, describeWarp,
		"The fit is of transforms of y", "; --transform none fits y itself")
	tell(func(t inspect.Treatment) bool { return t.Launch != "" },
		func(t inspect.Treatment) string {
			return "The zeros before " + t.Launch + " are taken as the time before a launch"
		},
		"The first zeros are taken as the time before a launch", eventsRemedy)
	tell(func(t inspect.Treatment) bool { return t.End != "" },
		func(t inspect.Treatment) string {
			return "The zeros after " + t.End + " are taken as an end, which is likely to last"
		},
		"The last zeros are taken as an end", eventsRemedy)
	tell(func(t inspect.Treatment) bool { return t.Closed > 0 }, func(t inspect.Treatment) string {
		return fmt.Sprintf("The target is 0 at fixed times of its season, %.0f%% of all, which are taken as closed", 100*t.Closed)
	}, "Fixed times of a season at which the target is 0 are taken as closed", eventsRemedy)
	same(func(t inspect.Treatment) bool { return t.Outages > 0 }, "Zeros far from the other values are taken as outages, which may come again", eventsRemedy)
	same(func(t inspect.Treatment) bool { return t.HeavyTails }, "The noise is taken to have heavy tails", eventsRemedy)
	longer := func(t inspect.Treatment) string {
		return fmt.Sprintf("The data also show a season of %g", t.LongerSeason)
	}
	if slices.ContainsFunc(in.Treatments, func(t inspect.Treatment) bool { return t.LongerSeason != in.Treatments[0].LongerSeason }) {
		tell(func(t inspect.Treatment) bool { return t.LongerSeason > 0 }, longer, "The data also show a longer season", seasonRemedy)
	} else if len(in.Treatments) > 0 && in.Treatments[0].LongerSeason > 0 {
		lines = append(lines, longer(in.Treatments[0])+seasonRemedy+".")
	}
	if slices.ContainsFunc(in.Treatments, func(t inspect.Treatment) bool { return t.Lockstep }) {
		lines = append(lines, "The tasks move together, so each learns its kernel alone; --latent shared pools them.")
	}
	same(func(t inspect.Treatment) bool { return t.Borrows }, "So few rows take their season and trend from the longer tasks", "; --latent separate fits each alone")
	return lines
}

func describeWarp(t inspect.Treatment) string {
	strongest := map[string]string{likelihood.BoxCox: "its logarithm", likelihood.Folded: "its logit", likelihood.Arcsinh: "its asinh"}[t.Transform]
	var powers []string
	for _, power := range t.Powers {
		powers = append(powers, strconv.FormatFloat(power, 'g', 2, 64))
	}
	if len(powers) == 1 {
		return fmt.Sprintf("The fit is of y to the power %s, where 0 is %s", powers[0], strongest)
	}
	return fmt.Sprintf("The fit is averaged over y to the powers %s, where 0 is %s", listed(powers, "and"), strongest)
}

// inTask names a task, unless it is the only one.
func inTask(data *dataset.Dataset, name string) string {
	if len(data.Tasks) == 1 {
		return ""
	}
	return fmt.Sprintf(" in task %q", name)
}

// describeEvents names the largest few events.
func describeEvents(data *dataset.Dataset, in *inspect.Inspection, most int) []string {
	if len(in.Events) == 0 {
		return nil
	}
	heading := "The kernel is kept clear of " + counted(len(in.Events), "event") + "; --events none fits every row as it is"
	if len(in.Events) > most {
		heading += ". The largest follow, and inspect --format json lists all"
	}
	lines := []string{heading + ":"}
	for _, e := range in.Events[:min(len(in.Events), most)] {
		lines = append(lines, "  "+e.Sentence(data.Inputs[0])+inTask(data, e.Task))
	}
	return lines
}
