package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/update"
	"fkl/internal/sampler"
)

// updating is one call of fkl update.
type updating struct {
	*training
	overlap string
	afresh  bool
}

func (a *app) updateCommand() *cobra.Command {
	u := &updating{training: a.newTraining("")}
	cmd := &cobra.Command{
		Use:   "update NEW...",
		Short: "Add new rows, corrected rows or new tasks to a model",
		Long: `Add the rows of some tables to a model, whose chains carry on from where they ended.

A row with the task and inputs of a stored one corrects it. The model is replaced only once the new one is whole.`,
		Example: `  fkl update this-week.csv
  fkl update -m sales.fkl corrections.csv -o corrected.fkl
  fkl update -m orders.fkl today.csv --overlap add`,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 && !u.afresh || slices.Contains(args, "") {
				return fault.Inputf("no new rows to add; run fkl update NEW.csv")
			}
			u.paths, u.output = args, cmp.Or(u.output, a.modelPath)
			return u.withCluster(func(cluster sampler.Cluster) error { return u.run(cmd.Context(), cluster) })
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		flags.VarP(fileName(&u.output), "output", "o", "write the new model here (default: in place)")
		flags.Var(unsetChoice(&u.overlap, update.Replace, update.Add), "overlap", "whether a new row replaces the stored ones at its inputs, or is added to them (default replace)")
		flags.Var(words(&u.data.Y, "C,D"), "y", "new columns of a wide table, to add as tasks")
		flags.BoolVar(&u.afresh, "afresh", false, "fit all the rows from the beginning, as fkl train would; it needs no new ones")
	})
	a.addTableSection(cmd, &u.data.Table)
	section(cmd, "Running", func(flags *pflag.FlagSet) {
		u.addCheckpointFlags(flags)
		a.addRunningFlags(flags)
	})
	return cmd
}

func (u *updating) run(ctx context.Context, cluster sampler.Cluster) error {
	began := time.Now()
	var (
		data    *dataset.Dataset
		changes update.Changes
	)
	err := untilInterrupted(ctx, func() (err error) {
		data, changes, err = u.merge()
		return err
	})
	if err != nil {
		return err
	}
	if len(u.paths) > 0 {
		u.notice(describeChanges(changes))
	}
	if in := data.Inputs[0]; changes.Far != nil {
		u.warn("A new row at " + in.Name + " " + in.Format(*changes.Far) + " lies further from the others than the stored rows span; if that is a slip, train again without it.")
	}
	if !changes.Any() && !u.afresh && u.output == u.modelPath {
		u.noticef("%s is left as it is.", u.output)
		return nil
	}
	return u.fitAndSave(ctx, data.Share(u.data.Rank, u.data.Ranks), cluster, began)
}

// merge reads the model and the new rows, and sets the settings and the earlier fits from the model.
func (u *updating) merge() (data *dataset.Dataset, changes update.Changes, err error) {
	files, err := u.checkFiles()
	if err != nil {
		return nil, changes, err
	}
	m, err := model.Open(u.modelPath)
	if err == nil {
		data, err = update.Begin(m)
	}
	if err == nil {
		err = data.AddTargets(u.data.Y)
	}
	if err != nil {
		return nil, changes, err
	}
	u.settings = m.Settings
	// A lone task gets a name when a second one joins it.
	m.Data.Tasks[0].Name = data.Tasks[0].Name
	points := dataset.Points{X: make([][]float64, len(data.Inputs))}
	for _, file := range files {
		more, err := data.ReadNewRows(file, u.data.Table, u.checkTarget())
		if err != nil {
			return nil, changes, err
		}
		appendPoints(&points, more, 0, more.Len())
	}
	changes, err = update.Merge(data, points, u.overlap)
	if err != nil {
		return nil, changes, err
	}
	for _, name := range u.data.Y {
		if !slices.ContainsFunc(data.Tasks, func(task dataset.Task) bool { return cmp.Or(task.Name, data.Targets[0]) == name }) {
			return nil, changes, fault.Inputf("--y names %q, of which the new rows have no value; check its spelling", name)
		}
	}
	if !u.afresh {
		u.earlier = fit.EarlierFits(m, data)
	}
	return data, changes, nil
}

// checkFiles returns the files of new rows, once it is sure that the new model can be written.
func (u *updating) checkFiles() ([]string, error) {
	if u.output == standardStream {
		return nil, fault.Inputf("a model is a binary file; give -o a name such as %s", defaultModel)
	}
	if i := slices.IndexFunc(u.paths, func(path string) bool { return extension(path) == "fkl" }); i >= 0 {
		return nil, fault.Inputf("%s is a model, not data; did you mean -m %s?", u.paths[i], shellQuote(u.paths[i]))
	}
	var files []string
	var err error
	if len(u.paths) > 0 {
		files, err = dataset.Files(u.paths)
	}
	switch {
	case err != nil:
		return nil, err
	case u.data.Ranks > 1 && slices.Contains(files, standardStream):
		return nil, fault.Inputf("several processes cannot share standard input; name a file")
	case u.data.Rank > 0:
		return files, nil
	}
	if info, err := os.Stat(u.modelPath); err == nil && u.output == u.modelPath && !info.Mode().IsRegular() {
		return nil, fault.Inputf("%s is no plain file, so it cannot be updated in place; give -o FILE", u.modelPath)
	}
	return files, checkOutputs([]string{u.output, u.checkpoint()}, files)
}

// checkTarget refuses a new value that the model's settings rule out.
func (u *updating) checkTarget() func(y float64) error {
	check := targetCheck(u.settings)
	return func(y float64) error {
		if u.settings.Transform == "log" && y <= 0 {
			return errors.New("is not above 0, and the model is of logarithms; correct it, or name it with --missing")
		}
		return check(y)
	}
}

func describeChanges(c update.Changes) string {
	clauses := []string{"Added " + counted(c.Added, "row")}
	if c.Corrected > 0 {
		clauses = append(clauses, "changed "+counted(c.Corrected, "row"))
	}
	if c.Unchanged > 0 {
		clauses = append(clauses, "found "+counted(c.Unchanged, "row")+" already there")
	}
	sentences := []string{listed(clauses, "and") + "."}
	if c.NewTasks != nil {
		sentences = append(sentences, "New: "+counted(len(c.NewTasks), "task")+", "+listed(c.NewTasks, "and")+".")
	}
	if c.Regressors {
		sentences = append(sentences, "The regressors have new values.")
	}
	if c.Released > 0 {
		sentences = append(sentences, "No longer held out: "+counted(c.Released, "row")+".")
	}
	return strings.Join(sentences, " ")
}
