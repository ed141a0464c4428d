package cli

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
)

// describeModel puts an inspection into lines of sentences, with an empty line between paragraphs.
func describeModel(data *dataset.Dataset, in *inspect.Inspection) []string {
	lines := slices.Concat([]string{describeData(data, in), describeFit(in)}, describeTreatments(data, in), describeApproximations(in), []string{describeSettings(in.Settings)})
	for _, paragraph := range [][]string{describeEffects(data, in.Effects), describeEvents(data, in, eventsInInspect), describePeriods(data, in), describeRelevance(in.Relevance), describeTrust(in)} {
		if paragraph != nil {
			lines = append(append(lines, ""), paragraph...)
		}
	}
	return lines
}

func describeData(data *dataset.Dataset, in *inspect.Inspection) string {
	if data.Image != nil {
		return fmt.Sprintf("The data are an image of %d×%d pixels in %s, with %s fitted and %s held out.", data.Image.Width, data.Image.Height,
			counted(in.Tasks, "channel"), counted(in.Rows/max(in.Tasks, 1), "pixel"), counted(in.HeldOut/max(in.Tasks, 1), "pixel"))
	}
	sentence := fmt.Sprintf("The data are %s of %s by %s", counted(in.Rows, "row"), listed(data.Targets, "and"), listed(slices.Concat(in.Inputs, in.Regressors), "and"))
	if in.Tasks > 1 {
		sentence += ", in " + counted(in.Tasks, "task")
	}
	if in.HeldOut > 0 {
		sentence += ", with " + counted(in.HeldOut, "more row") + " held out"
	}
	return sentence + "."
}

func describeFit(in *inspect.Inspection) string {
	sentence := "The kernel is learned"
	switch {
	case in.Settings.Kernel != "fkl":
		sentence = "The kernel is the baseline " + in.Settings.Kernel
	case in.Settings.Method == "paper":
		sentence += " by the paper's method"
	}
	if len(in.Solvers) == 0 {
		return "There is no kernel to fit."
	}
	if len(in.Solvers) > 1 {
		return sentence + ", with the " + listed(in.Solvers, "and") + " solvers."
	}
	return sentence + ", with the " + listed(in.Solvers, "and") + " solver."
}

func describeApproximations(in *inspect.Inspection) []string {
	var sentences []string
	for _, clause := range in.Approximations {
		sentences = append(sentences, "The fit is approximate: "+strings.TrimSuffix(clause, ".")+".")
	}
	return sentences
}

// describeSettings gives the settings as flags, but for those that have no value.
func describeSettings(s model.Settings) string {
	sentence := "The settings are"
	for _, setting := range plain(reflect.ValueOf(s)).(object) {
		flag := " --" + strings.ReplaceAll(setting.key, "_", "-")
		switch value := setting.value.(type) {
		case bool:
			if value {
				sentence += flag
			}
		case []float64:
			for _, x := range value {
				sentence += fmt.Sprintf("%s %v", flag, x)
			}
		case *model.Curve:
			sentence += flag + " (a table of " + counted(len(value.X), "point") + ")"
		default:
			if !reflect.ValueOf(value).IsZero() || setting.key == "seed" {
				sentence += fmt.Sprintf("%s %v", flag, value)
			}
		}
	}
	return sentence + "."
}

func describeRelevance(ranking []inspect.Relevance) []string {
	const most = 20
	if len(ranking) == 0 {
		return nil
	}
	lines := []string{"The inputs rank as follows, where 0 means that an input does not matter:"}
	for _, r := range ranking[:min(len(ranking), most)] {
		lines = append(lines, fmt.Sprintf("  %.3f (95%% interval %.3f to %.3f)  %s", r.Value, r.Lower, r.Upper, r.Input))
	}
	if more := len(ranking) - most; more > 0 {
		lines = append(lines, "For "+counted(more, "more input")+", use --format json.")
	}
	return lines
}

func describeTrust(in *inspect.Inspection) []string {
	var lines []string
	if in.Settings.Kernel != "fkl" {
		lines = []string{"A baseline kernel is optimised, not sampled, so it has no R-hat."}
	}
	if d := in.Diagnostics; d != nil {
		lines = []string{
			describeMixing("predictions", d.PredictionRHat, d.PredictionEffective),
			describeMixing("the kernel", d.KernelRHat, d.KernelEffective),
		}
		if d.PredictionError > 0 {
			lines = append(lines, fmt.Sprintf("The Monte Carlo error of a prediction is at most %.2f of its sd.", d.PredictionError))
		}
		if d.Acceptance > 0 {
			lines = append(lines, fmt.Sprintf("%.0f%% of the Hamiltonian moves were accepted.", 100*d.Acceptance))
		}
		if d.Rejected > 0 {
			lines = append(lines, "The sampler rejected "+counted(d.Rejected, "proposal")+" whose likelihood was not finite.")
		}
	}
	for _, warning := range in.Warnings {
		lines = append(lines, "Warning: "+warning)
	}
	return lines
}

func describeMixing(subject string, rHat, effective float64) string {
	if !isFinite(rHat) || !isFinite(effective) || rHat == 0 {
		return "There are too few draws to give R-hat for " + subject + "."
	}
	return fmt.Sprintf("For %s, R-hat is at most %.2f (1 is best), with at least %.0f effective draws.", subject, rHat, effective)
}
