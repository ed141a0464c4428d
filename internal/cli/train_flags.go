package cli

import (
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/sampler"
	"fkl/internal/solver/choose"
)

// training is one call of fkl train, or the fitting part of another command.
type training struct {
	*app
	paths    []string
	data     dataset.Options
	settings model.Settings

	config, start, output string
	resume                bool
	checkpointEvery       time.Duration
	// fromVariables holds the flags that FKL_ variables set.
	fromVariables []string

	// results are the other files that the command writes, and queries the others that it reads.
	results, queries []string
	// wholeData has every process hold every row in memory.
	wholeData bool
	earlier   []*model.TaskFit
}

func (a *app) trainCommand() *cobra.Command {
	t := a.newTraining(defaultModel)
	cmd := &cobra.Command{
		Use:   "train [DATA...]",
		Short: "Fit a model to a table or an image",
		Long: `Fit a model to tables (CSV, TSV, xlsx, Parquet, JSON Lines, NOAA .dly; - is standard input) or to an image.

Every flag is also a config key, and a variable such as FKL_MAX_FREQUENCY: flag over variable over config.`,
		Example: `  fkl train --config precip.yaml
  fkl train sales.csv --x month --y units -o sales.fkl
  fkl train stores.csv --task store --x week --y units --holdout 12
  fkl train patients.csv --y diagnosis --likelihood bernoulli
  fkl train cloth.png`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := t.settle(cmd.Flags(), args); err != nil {
				return err
			}
			return t.withCluster(func(cluster sampler.Cluster) error { return t.run(cmd.Context(), cluster) })
		},
	}
	section(cmd, "Files", t.addFileFlags)
	section(cmd, "Data", t.addDataFlags)
	section(cmd, "Model", t.addModelFlags)
	section(cmd, "Regressors and the calendar", t.addEffectFlags)
	section(cmd, "Grid and schedule (chosen from the data unless given)", t.addScheduleFlags)
	a.addTableSection(cmd, &t.data.Table)
	section(cmd, "Running", t.addFitFlags)
	return cmd
}

// settle completes the command line from the FKL_ variables and the config.
func (t *training) settle(flags *pflag.FlagSet, args []string) (err error) {
	for _, path := range args {
		if err := setFlag(flags.Lookup("data"), path); err != nil {
			return fault.Inputf("a data file's name is empty; is a shell variable unset?")
		}
	}
	if t.fromVariables, err = settle(flags, nil, "config"); err != nil {
		return err
	}
	keys := slices.DeleteFunc(flagNames(flags), func(name string) bool { return name == "config" || name == "help" })
	var config map[string]*configEntry
	if t.config != "" {
		if config, err = readConfig(t.config, keys); err != nil {
			return err
		}
	}
	fromVariables, err := settle(flags, config, keys...)
	t.fromVariables = append(t.fromVariables, fromVariables...)
	if t.data.Climatology != 0 && !flags.Changed("events") {
		t.settings.Events = "none" // an average over many years has no typos or shocks of its own
	}
	return err
}

func (t *training) addSourceFlags(flags *pflag.FlagSet) {
	flags.VarP(fileName(&t.config), "config", "c", "a YAML file of these flags; its paths are relative to it")
	flags.Var(fileNames(&t.paths), "data", "a file, folder or glob to fit; the same as an argument")
}

func (t *training) addFileFlags(flags *pflag.FlagSet) {
	t.addSourceFlags(flags)
	flags.VarP(fileName(&t.output), "output", "o", "write the model here")
}

func (t *training) addModelFlags(flags *pflag.FlagSet) {
	s := &t.settings
	flags.Var(count(&s.Horizon, 1, unbounded), "horizon", "how many steps ahead forecasts must be safe (default: two thirds of the span)")
	flags.Var(positives(&s.Seasons, "P,Q"), "season", "periods to expect, in units of x (default: the calendar's)")
	flags.Var(positive(&s.Cycle, "P"), "cycle", "x wraps round exactly with this period, as the day of the year does at 365")
	flags.Var(choice(&s.Periods, "auto", "none"), "periods", "search unevenly spaced rows for sharp periods, far above the rate of the rows, and even ones for a multiple of the one --season")
	flags.Var(choice(&s.Trend, "auto", "none", "linear"), "trend", "under auto, the data can switch the trend off")
	flags.Var(choice(&s.Transform, "auto", "none", "log"), "transform", "auto averages over powers of y, from y itself to its logarithm")
	flags.Var(choice(&s.Likelihood, likelihood.Names()...), "likelihood", "auto, count, gaussian or bernoulli (two classes); auto takes count for small whole numbers")
	flags.Var(bounds(&s.Bounds), "bounds", "what y can be; either end may be empty. auto: from 0 if no y is negative, and to 100 for percentages")
	flags.Var(choice(&s.Events, "auto", "none"), "events", "find wild values, episodes, lasting steps, and zeros that mean closed")
	flags.Var(choice(&s.Latent, "auto", "shared", "separate"), "latent", "one latent process for all tasks and inputs, or one each; auto shares it unless the series move together")
	flags.BoolVar(&s.Correlate, "correlate", false, "tasks inform each other's values, not only each other's kernels")
	flags.Var(choice(&s.Method, "auto", "paper"), "method", "paper is the published algorithm, to the letter")
	flags.Var(choice(&s.Kernel, "fkl", "parametric", "rbf", "ard", "matern", "sm", "bnse"), "kernel", "fkl, or a baseline: parametric, rbf, ard, matern, sm or bnse")
}

func (t *training) addScheduleFlags(flags *pflag.FlagSet) {
	s := &t.settings
	flags.Var(count(&s.Frequencies, 1, unbounded), "frequencies", "points of the frequency grid")
	flags.Var(positive(&s.MaxFrequency, "F"), "max-frequency", "top of the grid and of the period search, in cycles per unit of x")
	flags.Var(fileName(&t.start), "start", "a frequency,density table: the spectrum to start from")
	flags.Var(count(&s.Rounds, 1, unbounded), "rounds", "rounds of the sampler")
	flags.Var(count(&s.OptimSteps, 1, unbounded), "optim-steps", "AMSGrad steps")
	flags.Var(count(&s.ESSSteps, 1, unbounded), "ess-steps", "elliptical slice steps in a round")
	flags.Var(count(&s.Draws, 1, unbounded), "draws", "kernel draws to keep in the model")
	flags.Var(count(&s.Chains, 1, unbounded), "chains", "independent chains")
}

func (t *training) addFitFlags(flags *pflag.FlagSet) {
	solvers := append([]string{"auto"}, choose.Names()...)
	flags.Var(seed(&t.settings.Seed), "seed", "the same seed gives the same model")
	flags.Var(choice(&t.settings.Solver, solvers...), "solver", listed(solvers, "or"))
	t.addCheckpointFlags(flags)
	t.addRunningFlags(flags)
}

func (t *training) addCheckpointFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&t.resume, "resume", false, "go on from the checkpoint, OUTPUT.checkpoint")
	flags.Var(duration(&t.checkpointEvery), "checkpoint-every", "how often to save the checkpoint")
}
