package inspect

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/likelihood"
	"fkl/internal/model"
)

// logLike is the mean power below which a task counts as fitted to its logarithm.
const logLike = 0.25

// Treatment says how one task's rows were read.
type Treatment struct {
	Task       string `json:"task"`
	Likelihood string `json:"likelihood"`
	// Transform is none, log or a family of warps, and Powers are those that are averaged over.
	Transform string    `json:"transform"`
	Powers    []float64 `json:"powers"`
	// Lower and Upper are the bounds, which may be infinite.
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
	// Launch and End are the first and the last date of a series that is 0 outside them, or empty.
	Launch string `json:"launch,omitempty"`
	End    string `json:"end,omitempty"`
	// Closed is the share of the time at which a season closes it, and Outages the chance of any other 0.
	Closed  float64 `json:"closed"`
	Outages float64 `json:"outages"`
	// HeavyTails says that the noise has them.
	HeavyTails bool `json:"heavy_tails"`
	// Borrows says that it is too short to show its season or trend, and starts from its relatives'.
	Borrows bool `json:"borrows"`
	// Lockstep says that it moves together with the other tasks, and so shares no latent process with them.
	Lockstep bool `json:"lockstep,omitempty"`
	// LongerSeason is a multiple of the one given season that was found to be one too, or 0.
	LongerSeason float64 `json:"longer_season,omitempty"`
}

// Event is a wild value, an episode or a step. From and To are its first and last row's first input,
// as the data spell it.
type Event struct {
	Task        string  `json:"task"`
	Kind        string  `json:"kind"`
	From        string  `json:"from"`
	To          string  `json:"to"`
	Observed    float64 `json:"observed"`
	Expected    float64 `json:"expected"`
	Probability float64 `json:"probability"`
	weight      float64
}

// Named reports whether an event is likely enough to be told of.
func Named(e events.Event) bool { return e.Probability > 0.5 }

func (r *Inspection) addTreatment(m *model.Model, task int) {
	fit, name, in := &m.Fits[task], m.Data.Tasks[task].Name, m.Data.Inputs[0]
	t := Treatment{
		Task: name, Likelihood: fit.Likelihood(m.Settings).Traits().Name, Transform: "none",
		Lower: fit.Limits().Low, Upper: fit.Limits().High, HeavyTails: fit.TailUnit > 0, Borrows: fit.Borrowed != nil,
		Lockstep: fit.Lockstep,
	}
	if axis := fit.Axes[0]; len(m.Settings.Seasons) == 1 && len(axis.Design.Seasons) == 2 {
		t.LongerSeason = m.Settings.Seasons[0] * math.Round(axis.Design.Seasons[1]/axis.Design.Seasons[0])
	}
	for _, s := range fit.Scalings() {
		t.Powers = append(t.Powers, s.Power())
		if s.Log {
			t.Transform = "log"
		} else if s.Warp != nil {
			t.Transform = s.Warp.Family
		}
	}
	if (t.Transform == "log" || t.Transform == likelihood.BoxCox) && stat.Mean(t.Powers, nil) < logLike {
		r.LogTasks++
	}
	t.Powers = slices.Compact(t.Powers)
	if z := fit.Zeros; z != nil {
		t.Closed, t.Outages = z.ClosedShare(), z.Outages
		if !math.IsInf(z.Launch, 0) {
			t.Launch = in.Format(z.Launch)
		}
		if z.Ended > 0 {
			t.End = in.Format(z.End)
		}
	}
	r.Treatments = append(r.Treatments, t)

	for _, e := range fit.Events {
		if Named(e) {
			r.Events = append(r.Events, Event{
				Task: name, Kind: e.Kind, From: in.Format(e.At[0]), To: in.Format(e.At[len(e.At)-1]),
				Observed: e.Actual, Expected: e.Expected, Probability: e.Probability,
				weight: e.Probability * e.Variance(fit.Scaling) * float64(len(e.Rows)),
			})
		}
	}
}

// Sentence describes the event, whose place is along the given input, without its task or a full stop.
func (e Event) Sentence(in dataset.Input) string {
	from := e.From
	if in.Calendar == nil {
		from = in.Name + " " + from
	}
	var text string
	switch e.Kind {
	case events.Step:
		text = fmt.Sprintf("a step at %s, from %s to %s", from, brief(e.Expected), brief(e.Observed))
	case events.Episode:
		text = fmt.Sprintf("an episode from %s to %s, with %s where %s was expected", from, e.To, brief(e.Observed), brief(e.Expected))
	default:
		text = fmt.Sprintf("a %s at %s: %s where %s was expected", e.Kind, from, brief(e.Observed), brief(e.Expected))
	}
	if e.Probability < 0.995 {
		text += fmt.Sprintf(" (probability %.2f)", e.Probability)
	}
	return text
}

// brief gives four significant digits, or all those of a whole number of modest size.
func brief(v float64) string {
	if size := math.Abs(v); size >= 1000 && size < 1e12 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 4, 64)
}
