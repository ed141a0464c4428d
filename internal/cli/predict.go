package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/predict"
)

const (
	maxPaths = 10_000
	// maxPathValues bounds paths × points, which are all held at once.
	maxPathValues = 20_000_000
)

// predicting is one call of fkl predict.
type predicting struct {
	*app
	result destination
	query
	plot      string
	paths     int
	level     float64 // in percent
	quantiles []float64
	seed      uint64
	size      imageSize
	total     totalling
}

func (a *app) newPredicting() *predicting { return &predicting{app: a, level: 95, seed: 1} }

func (a *app) predictCommand() *cobra.Command {
	p := a.newPredicting()
	cmd := &cobra.Command{
		Use:   "predict",
		Short: "Forecast, fill gaps, classify, or extend an image",
		Long: `Predict the held-out rows, or else the steps that the model was trained to forecast.

The columns are the task, the inputs, then mean, sd, lower, upper (for a new observation) and sd_latent
(for the noise-free function), any paths, median, and any quantiles. For two classes they are probability and label.`,
		Example: `  fkl predict
  fkl predict -m sales.fkl --horizon 24 --plot forecast.png
  fkl predict --at new.csv --level 80 -o predictions.csv
  fkl predict --horizon 12 --paths 100 --format json
  fkl predict --until 2025-06 --total quarter,tasks
  fkl predict -m cloth.fkl --size 512x256 -o wider.png`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := p.check(); err != nil {
				return err
			}
			return produce(cmd.Context(), []string{p.result.path, p.plot}, []string{a.modelPath, p.at}, func() error {
				return a.withPredictor(p.run)
			})
		},
	}
	section(cmd, "Where to predict", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		p.addFlags(flags)
		p.addSizeFlag(flags)
	})
	section(cmd, "Result", func(flags *pflag.FlagSet) {
		p.addResultFlags(flags)
		flags.Var(seed(&p.seed), "seed", "the same seed gives the same paths and totals")
	})
	a.addTableSection(cmd, &p.table)
	section(cmd, "Running", a.addRunningFlags)
	return cmd
}

func (p *predicting) addSizeFlag(flags *pflag.FlagSet) {
	flags.Var(sizeFlag(&p.size), "size", "for an image, the size to extend it to (default: its own)")
}

func (p *predicting) addResultFlags(flags *pflag.FlagSet) {
	p.result.addFlags(flags, "csv")
	flags.Var(percentage(&p.level), "level", "how much the band from lower to upper holds")
	flags.Var(probabilities(&p.quantiles), "quantiles", "add a column for each, such as q0.1 and q0.9 for 0.1,0.9")
	flags.Var(count(&p.paths, 1, maxPaths), "paths", "add the columns path_1 to path_N: joint draws of new observations")
	flags.Var(&p.total, "total", "sum by hour, day, week, month, quarter, year or all, over tasks, or both: quarter,tasks")
	flags.Var(plotFile(&p.plot), "plot", "also draw the prediction, as .png or .svg")
}

// checkAgainst refuses flags that do not suit the data.
func (p *predicting) checkAgainst(data *dataset.Dataset) error {
	if p.quantiles != nil && data.Classes != nil {
		return fault.Inputf("classes have a probability, and no quantiles; leave out --quantiles")
	}
	return p.total.check(data)
}

func (p *predicting) run(m *model.Model, predictor *predict.Predictor) error {
	if err := p.checkAgainst(m.Data); err != nil {
		return err
	}
	if p.wantsImage(m.Data) {
		return p.writeImage(m.Data, predictor)
	}
	write := p.writeTable
	if p.total.given() {
		write = p.writeTotals
	}
	return p.withPoints(m, func(points pointSource) error { return write(m, predictor, points) })
}

func (p *predicting) writeTable(m *model.Model, predictor *predict.Predictor, source pointSource) error {
	var paths [][]float64
	if p.paths > 0 {
		points, n, err := source.collect(maxPathValues / p.paths)
		if err != nil {
			return err
		}
		if n > points.Len() {
			return fault.Inputf("%s at %s exceed the limit of %s; ask for fewer paths or points",
				counted(p.paths, "path"), counted(n, "point"), counted(maxPathValues, "value"))
		}
		if paths, err = predictor.Paths(points, p.paths, p.seed); err != nil {
			return err
		}
		source = inChunks(points)
	}

	rows := predictionRows{data: m.Data, likelihood: m.Likelihood(), paths: paths}
	rows.request = likelihood.Request{Level: p.level / 100, Quantiles: p.quantiles}
	sample := newPlotSample(len(m.Data.Tasks))
	faded := 0
	err := p.result.writeTable(rows.header(), func(out *tableWriter) error {
		return source.each(func(points dataset.Points) error {
			prediction, err := predictor.Predict(points, p.level/100, p.quantiles...)
			if err != nil {
				return err
			}
			faded += prediction.Faded
			if p.plot != "" {
				sample.add(points)
			}
			return rows.write(out, points, prediction)
		})
	})
	if err != nil {
		return err
	}
	p.warnOfFading(faded, "point")
	if p.plot == "" {
		return nil
	}
	return sample.plot(p.plot, m, predictor, p.level/100)
}

func (p *predicting) warnOfFading(faded int, noun string) {
	if faded > 0 {
		p.warn("The prediction fades to the trend, with a wide band, at " + counted(faded, noun) +
			" beyond the range that the model was trained for. To reach further, train with a larger --horizon.")
	}
}
