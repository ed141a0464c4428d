package cli

import (
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/report"
)

const (
	maxKernelDraws = 10_000
	// maxHeldPanels is more than a plot shows. Later panels are only counted, so their curves are let go.
	maxHeldPanels = 100
)

// sampling is one call of fkl sample-kernels.
type sampling struct {
	*app
	result       destination
	request      inspect.KernelRequest
	domain, plot string
	tasks        []string
	// settings shape the prior when there is no model.
	settings model.Settings
	// periods label the peaks in a plot of the spectrum.
	periods []inspect.Period
}

func (a *app) sampleKernelsCommand() *cobra.Command {
	s := &sampling{app: a, request: inspect.KernelRequest{Draws: 10, Seed: 1}, settings: model.DefaultSettings()}
	cmd := &cobra.Command{
		Use:   "sample-kernels",
		Short: "Draw kernels or spectra from the posterior or the prior",
		Long: `Draw kernels from the posterior or the prior, for each task and input.

The columns are task, input, draw, then lag and covariance, or frequency (in cycles per unit of x) and density.`,
		Example: `  fkl sample-kernels --plot kernels.png -o kernels.csv
  fkl sample-kernels --domain frequency -n 50 --task Seattle
  fkl sample-kernels --prior --plot prior.svg -o prior.csv`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			flags := cmd.Flags()
			if flags.Changed("method") && (!s.request.Prior || flags.Changed("model")) {
				return fault.Inputf("--method chooses the prior of no model; give it with --prior, and without -m")
			}
			noModel := flags.Changed("method") || s.request.Prior && !flags.Changed("model") && !exists(a.modelPath)
			return produce(cmd.Context(), []string{s.result.path, s.plot}, []string{a.modelPath}, func() error {
				return s.run(noModel)
			})
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		flags.BoolVar(&s.request.Prior, "prior", false, "draw from the prior; this needs no model")
		flags.Var(choice(&s.settings.Method, "auto", "paper"), "method", "with --prior, this method's prior in place of a model's")
		flags.Var(choice(&s.domain, "lag", "frequency"), "domain", "the kernel by lag, or its spectrum")
		flags.VarP(count(&s.request.Draws, 1, maxKernelDraws), "draws", "n", "draws for each task and input")
		flags.Var(words(&s.tasks, "A,B"), "task", "only these tasks")
		flags.Var(seed(&s.request.Seed), "seed", "the same seed gives the same draws")
		s.result.addFlags(flags, "csv")
		flags.Var(plotFile(&s.plot), "plot", "also draw them, as .png or .svg")
		a.addThreadsFlag(flags)
		a.addQuietFlag(flags)
	})
	return cmd
}

func (s *sampling) run(noModel bool) error {
	if noModel {
		data := &dataset.Dataset{Inputs: []dataset.Input{{Name: "x"}}, Tasks: []dataset.Task{{Name: "prior"}}}
		return s.write(data, func(r inspect.KernelRequest) (inspect.Curves, error) { return inspect.PriorKernels(s.settings, r) })
	}
	m, err := model.Open(s.modelPath)
	if err != nil {
		return err
	}
	for _, warning := range inspect.KernelWarnings(m) {
		if !s.request.Prior {
			s.warn(warning)
		}
	}
	if s.plot != "" && s.domain == "frequency" && !s.request.Prior {
		s.periods = inspect.Describe(m, s.threadCount()).Periods
	}
	return s.write(m.Data, func(r inspect.KernelRequest) (inspect.Curves, error) { return inspect.Kernels(m, r) })
}

func (s *sampling) write(data *dataset.Dataset, draw func(inspect.KernelRequest) (inspect.Curves, error)) error {
	tasks, err := chooseTasks(data, s.tasks)
	if err != nil {
		return err
	}
	request := s.request
	header := []string{"task", "input", "draw", "lag", "covariance"}
	request.Spectrum = s.domain == "frequency"
	if request.Spectrum {
		header[3], header[4] = "frequency", "density"
	}
	var panels []report.KernelPanel
	drawn := request.Draws
	err = s.result.writeTable(header, func(out *tableWriter) error {
		for _, request.Task = range tasks {
			for request.Input = range data.Inputs {
				curves, err := draw(request)
				if err != nil {
					return err
				}
				drawn = min(drawn, len(curves.Y))
				panel := report.KernelPanel{Task: taskLabel(data, data.Tasks[request.Task].Name), Input: data.Inputs[request.Input], Curves: curves}
				if err := writeCurves(out, panel); err != nil {
					return err
				}
				if s.plot != "" && len(panels) < maxHeldPanels {
					panel.Periods = s.periodsOf(data.Tasks[request.Task], panel.Input)
				} else {
					panel.Curves = inspect.Curves{}
				}
				panels = append(panels, panel)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if drawn < request.Draws {
		s.noticef("The model holds only %s of each kernel.", counted(drawn, "draw"))
	}
	if s.plot == "" {
		return nil
	}
	return writeResult(s.plot, func(w io.Writer) error {
		return report.PlotKernels(w, extension(s.plot), panels, request.Spectrum)
	})
}

func (s *sampling) periodsOf(task dataset.Task, input dataset.Input) []inspect.Period {
	return slices.DeleteFunc(slices.Clone(s.periods), func(p inspect.Period) bool { return p.Task != task.Name || p.Input != input.Name })
}

func writeCurves(out *tableWriter, panel report.KernelPanel) error {
	for draw, curve := range panel.Curves.Y {
		for i, x := range panel.Curves.X {
			out.text(panel.Task)
			out.text(panel.Input.Name)
			out.number(float64(draw + 1))
			out.number(x)
			out.number(curve[i])
			if err := out.endRow(); err != nil {
				return err
			}
		}
	}
	return nil
}

// chooseTasks finds the named tasks, or all of them if none is named.
func chooseTasks(data *dataset.Dataset, wanted []string) ([]int, error) {
	names := make([]string, len(data.Tasks))
	var chosen []int
	for i, task := range data.Tasks {
		names[i] = taskLabel(data, task.Name)
		if wanted == nil {
			chosen = append(chosen, i)
		}
	}
	for _, name := range wanted {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fault.Inputf("the model has no task %q; it has %s", name, listed(names, "and"))
		}
		chosen = append(chosen, i)
	}
	return chosen, nil
}
