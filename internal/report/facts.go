package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/model/method"
)

// fact is a named value, with a few words on how to read it.
type fact struct{ Name, Value, Meaning string }

// number gives three significant digits, or all those of a whole number of modest size.
func number(v float64) string {
	switch size := math.Abs(v); {
	case !finite(v):
		return "–"
	case size >= 999.5 && size < 1e7:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strings.TrimSuffix(fmt.Sprintf("%#.3g", v), ".")
}

func percent(share float64) string {
	if !finite(share) {
		return "–"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// count returns such as "1 task" or "12,000 tasks".
func count(n int, noun string) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	if n == 1 {
		return digits + " " + noun
	}
	return digits + " " + noun + "s"
}

// listing joins a few names, or counts many.
func listing(names []string, noun string) string {
	if len(names) > 3 {
		return count(len(names), noun)
	}
	return strings.Join(names, ", ")
}

func (a author) title() string {
	if image := a.data.Image; image != nil {
		return fmt.Sprintf("An image of %d × %d pixels", image.Width, image.Height)
	}
	return listing(a.data.Targets, "target") + " by " + listing(a.inspection.Inputs, "input")
}

func (a author) summary() string {
	in := a.inspection
	kernel := "a learned kernel"
	if in.Settings.Kernel != "fkl" {
		kernel = "the " + in.Settings.Kernel + " kernel"
	}
	text := fmt.Sprintf("A Gaussian process with %s, fitted to %s", kernel, count(in.Rows, "observation"))
	if in.Tasks > 1 {
		text += " in " + count(in.Tasks, "task")
	}
	if in.HeldOut > 0 {
		text += " and tested on " + count(in.HeldOut, "other")
	}
	return text + "."
}

func (a author) warnings() []string {
	const most = 10
	warnings := a.inspection.Warnings
	if len(warnings) > most {
		warnings = append(slices.Clone(warnings[:most]), fmt.Sprintf("The command fkl inspect lists %s.", count(len(warnings)-most, "further warning")))
	}
	return warnings
}

// briefScores are the scores that the table of tasks has room for.
func (a author) briefScores(s likelihood.Scores) []fact {
	if a.data.Classes != nil {
		return []fact{
			{"Accuracy", percent(s.Accuracy), "rows given the right class"},
			{"Log loss", number(s.LogLoss), "a coin toss scores 0.693"},
		}
	}
	return []fact{
		{"RMSE", number(s.RMSE), "root mean squared error"},
		{"CRPS", number(s.CRPS), "error of the whole distribution"},
		{"SMSE", number(s.SMSE), "predicting the mean scores 1"},
		{"Coverage", percent(s.Coverage), "truth within the 95% band"},
	}
}

func (a author) scores() []fact {
	if a.evaluation == nil {
		return nil
	}
	s := a.evaluation.Scores
	if a.data.Classes != nil {
		return a.briefScores(s)
	}
	return append(a.briefScores(s),
		fact{"MAE", number(s.MAE), "mean absolute error"},
		fact{"MSLL", number(s.MSLL), "below 0 beats a constant model"})
}

func (a author) where(task dataset.Task, in dataset.Input) string {
	switch {
	case len(a.data.Tasks) == 1 && len(a.data.Inputs) == 1:
		return listing(a.data.Targets, "target")
	case len(a.data.Tasks) == 1:
		return "along " + in.Name
	case len(a.data.Inputs) == 1:
		return task.Name
	}
	return task.Name + " along " + in.Name
}

// relevanceRow has its bar's length, and its interval's start and length, as percentages.
type relevanceRow struct {
	Input, Value      string
	Bar, Start, Width float64
}

func (a author) relevance() []relevanceRow {
	const most = 40
	ranked := a.inspection.Relevance[:min(len(a.inspection.Relevance), most)]
	largest := math.SmallestNonzeroFloat64
	for _, r := range ranked {
		largest = max(largest, r.Value, r.Upper)
	}
	along := func(v float64) float64 { return math.Round(1000*max(0, v)/largest) / 10 }
	var rows []relevanceRow
	for _, r := range ranked {
		rows = append(rows, relevanceRow{r.Input, fmt.Sprintf("%.3f", r.Value), along(r.Value), along(r.Lower), along(r.Upper - r.Lower)})
	}
	return rows
}

func (a author) diagnostics() (facts []fact, verdict string) {
	d := a.inspection.Diagnostics
	if d == nil {
		return nil, "This kernel was optimised, not sampled, so the bands leave out the uncertainty in its parameters."
	}
	verdict = "Independent chains of the sampler should agree. These are the worst figures over all tasks."
	if d.PredictionError > 0 { // models of version 1 have none
		facts = []fact{{"Monte Carlo error of predictions", fmt.Sprintf("%.2f", d.PredictionError), fmt.Sprintf("in their sds; up to %g they have settled", method.PoorError)}}
	}
	return append(facts, []fact{
		{"R-hat of predictions", number(d.PredictionRHat), "1 is best; a higher one is harmless if the Monte Carlo error is small"},
		{"Effective draws of predictions", fmt.Sprintf("%.0f", d.PredictionEffective), "more is better"},
		{"R-hat of the kernel", number(d.KernelRHat), "matters when you read the kernel or the spectrum"},
		{"Effective draws of the kernel", fmt.Sprintf("%.0f", d.KernelEffective), "more is better"},
		{"Acceptance", percent(d.Acceptance), "of the Hamiltonian moves after warm-up"},
		{"Rejected proposals", strconv.Itoa(d.Rejected), "whose likelihood was not finite"},
	}...), verdict
}

// settings lists the flags of fkl train that are set, and what the fit chose.
func (a author) settings() []fact {
	in := a.inspection
	s := in.Settings
	var facts []fact
	add := func(name string, value any) {
		if text := strings.Trim(fmt.Sprint(value), "[]"); text != "" && text != "0" && text != "false" {
			facts = append(facts, fact{Name: name, Value: text})
		}
	}
	add("method", s.Method)
	add("kernel", s.Kernel)
	add("latent", s.Latent)
	add("likelihood", s.Likelihood)
	add("trend", s.Trend)
	add("transform", s.Transform)
	add("tasks fitted to log y", in.LogTasks)
	add("bounds", s.Bounds)
	add("events", s.Events)
	add("correlate", s.Correlate)
	add("season", s.Seasons)
	add("cycle", s.Cycle)
	add("horizon", s.Horizon)
	add("frequencies", s.Frequencies)
	add("max-frequency", s.MaxFrequency)
	add("start from a given spectrum", s.Start != nil)
	add("rounds", s.Rounds)
	add("optim-steps", s.OptimSteps)
	add("ess-steps", s.ESSSteps)
	add("draws", s.Draws)
	add("chains", s.Chains)
	return append(facts,
		fact{Name: "seed", Value: fmt.Sprint(s.Seed)},
		fact{Name: "solver", Value: strings.Join(in.Solvers, ", ")},
		fact{Name: "approximations", Value: cmp.Or(strings.Join(in.Approximations, "; "), "none")})
}
