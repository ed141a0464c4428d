package inspect

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/periods"
)

// Search is the outcome of one task's search for sharp lines.
type Search struct {
	Task string `json:"task"`
	// Shortest and Longest are the ends of the periods that were searched.
	Shortest float64 `json:"shortest"`
	Longest  float64 `json:"longest"`
	// Probability is that of there being any line.
	Probability float64 `json:"probability"`
	Lines       int     `json:"lines"`
	// Drifting is the period of a cycle that keeps time too poorly for a line.
	Drifting float64 `json:"drifting,omitempty"`
}

// Finding returns the result of a task's search for sharp lines, or nil if there was none.
func Finding(fit *model.TaskFit) *periods.Finding {
	if fit.Cycles == nil {
		return nil
	}
	return fit.Cycles.Finding
}

func (r *Inspection) addSearch(m *model.Model, task int) {
	f := Finding(&m.Fits[task])
	if f == nil {
		return
	}
	s := Search{Task: m.Data.Tasks[task].Name, Shortest: 1 / f.Highest, Longest: 1 / f.Lowest, Probability: f.Probability, Lines: len(f.Lines)}
	if f.Drifting != nil {
		s.Drifting = 1 / f.Drifting.Frequency
	}
	r.Searches = append(r.Searches, s)
}

// lineVariance returns that of a task's lines together, in units of the variance of y.
func lineVariance(f *periods.Finding) (variance float64) {
	for _, line := range f.Lines {
		variance += line.Candidates[0].Shape.Variance() / (f.Scale * f.Scale)
	}
	return variance
}

// lineShare returns the lines' share of the variance that they and the kernel have.
func lineShare(fit *model.TaskFit) float64 {
	if !fit.Cycles.HasLines() || len(fit.Draws) == 0 {
		return 0
	}
	var kernel []float64
	for _, draw := range fit.Draws {
		kernel = append(kernel, model.KernelVariance(draw.Mass)-draw.Mass[0][0])
	}
	_, median, _ := interval(kernel)
	lines := lineVariance(fit.Cycles.Finding)
	return lines / max(lines+median, math.SmallestNonzeroFloat64)
}

// Lines returns the likeliest period of each of a task's sharp lines.
func Lines(m *model.Model, task int) []Period {
	lines, _ := linePeriods(m, task)
	return lines
}

// linePeriods returns the likeliest period of each of a task's lines, and their harmonics and rivals.
func linePeriods(m *model.Model, task int) (lines, others []Period) {
	const sds, mostHarmonics = 1.96, 3
	fit := &m.Fits[task]
	if !fit.Cycles.HasLines() {
		return nil, nil
	}
	f := fit.Cycles.Finding
	sharePerVariance := lineShare(fit) / max(lineVariance(f)*f.Scale*f.Scale, math.SmallestNonzeroFloat64)
	for l, line := range f.Lines {
		describe := func(c periods.Candidate, harmonic int, wave periods.Wave) Period {
			h := float64(harmonic)
			return Period{
				Task: m.Data.Tasks[task].Name, Input: m.Data.Inputs[0].Name, Line: l + 1, Probability: c.Probability, Share: min(1, sharePerVariance*wave.Variance()),
				Period: 1 / (h * c.Frequency), Lower: 1 / (h * (c.Frequency + sds*c.FrequencySD)), Upper: 1 / (h * (c.Frequency - sds*c.FrequencySD)),
			}
		}
		best := line.Candidates[0]
		lines = append(lines, describe(best, 1, best.Shape.Harmonic(1)))
		var harmonics []Period
		for h := 2; h <= best.Shape.Harmonics(); h++ {
			if p := describe(best, h, best.Shape.Harmonic(h)); p.Share >= design.LeastPeakShare {
				p.HarmonicOf = lines[l].Period
				harmonics = append(harmonics, p)
			}
		}
		slices.SortStableFunc(harmonics, func(a, b Period) int { return cmp.Compare(b.Share, a.Share) })
		others = append(others, harmonics[:min(len(harmonics), mostHarmonics)]...)
		for _, c := range line.Candidates[1:] {
			p := describe(c, 1, c.Shape.Harmonic(1))
			p.RivalOf = lines[l].Period
			if c.Rhythm > 0 {
				p.AliasThrough = 1 / c.Rhythm
			}
			others = append(others, p)
		}
	}
	return lines, others
}

// withDrifting puts first the cycle that the search left to the spectrum, unless that has a peak there.
func withDrifting(m *model.Model, task int, peaks []Period) []Period {
	f := Finding(&m.Fits[task])
	if f == nil || f.Drifting == nil {
		return peaks
	}
	b := f.Drifting
	cycle := Period{
		Task: m.Data.Tasks[task].Name, Input: m.Data.Inputs[0].Name, Share: b.Share, Probability: b.Probability,
		Period: 1 / b.Frequency, Lower: 1 / (b.Frequency + b.Width), Upper: 1 / (b.Frequency - b.Width),
	}
	if slices.ContainsFunc(peaks, func(p Period) bool { return p.Lower <= cycle.Upper && cycle.Lower <= p.Upper }) {
		return peaks
	}
	return slices.Insert(peaks, 0, cycle)
}

// survivesSearch reports whether a peak of the spectrum is worth naming. Uneven rows make peaks out of
// red noise and aliases, so after a search one must be nearly sure, and matter beside the lines. If the
// search saw nothing but noise, it must also belong to a season of the user's or the calendar's.
func survivesSearch(m *model.Model, task int, p Period) bool {
	const sure, slack, leastSign = 0.9, 0.1, 0.1
	f := Finding(&m.Fits[task])
	if f == nil {
		return true
	}
	expected := slices.ContainsFunc(slices.Concat(m.Settings.Seasons, m.Data.Inputs[0].Seasons()), func(season float64) bool {
		return season/p.Period > 1-slack && math.Abs(math.Remainder(season/p.Period, 1)) < slack
	})
	return p.Probability >= sure && p.Share >= design.LeastPeakShare && (expected || f.Probability > leastSign)
}

// Fundamental reports whether the period is neither a harmonic nor a rival of another.
func (p Period) Fundamental() bool { return p.HarmonicOf == 0 && p.RivalOf == 0 }

// Rivals returns those among a task's periods that a line may have instead, the likeliest first.
func (p Period) Rivals(periods []Period) []Period {
	return slices.DeleteFunc(slices.Clone(periods), func(r Period) bool { return r.RivalOf != p.Period || r.Task != p.Task || r.Line != p.Line })
}

// Texts writes the period and the ends of its interval. A line gets the figures that tell them apart.
func (p Period) Texts(in dataset.Input) (period, lower, upper string) {
	const fewest, most, exact = 3, 12, 6
	figures := fewest
	if p.Line > 0 {
		figures = exact
		if p.Upper > p.Lower { // two figures of the interval's width
			figures = min(max(fewest, int(math.Ceil(math.Log10(p.Period/(p.Upper-p.Lower))))+2), most)
		}
	}
	return in.DescribeTo(p.Period, figures), in.DescribeTo(p.Lower, figures), in.DescribeTo(p.Upper, figures)
}

// Kinship says how a rival is related to the likeliest period, or returns "".
func (p Period) Kinship(in dataset.Input) string {
	const slack = 1e-3
	for _, kin := range []struct {
		ratio float64
		name  string
	}{{2, "twice as long"}, {3, "three times as long"}, {0.5, "half as long"}, {1.0 / 3, "a third as long"}} {
		if math.Abs(p.Period/p.RivalOf/kin.ratio-1) < slack {
			return kin.name
		}
	}
	if p.AliasThrough > 0 {
		return "an alias, as the rows tend to recur every " + in.Describe(p.AliasThrough)
	}
	return ""
}

// Chance writes a probability without rounding it to a certainty.
func Chance(p float64) string {
	switch {
	case p > 0.999:
		return "over 0.999"
	case p < 0.001:
		return "under 0.001"
	case p > 0.99 || p < 0.01:
		return fmt.Sprintf("%.3f", p)
	}
	return fmt.Sprintf("%.2f", p)
}

// Sentence says what the search found, if that is no line.
func (s Search) Sentence(in dataset.Input) string {
	switch {
	case s.Lines > 0:
		return ""
	case s.Drifting > 0:
		return fmt.Sprintf("A cycle of about %s keeps time too poorly for a sharp period, and is left to the spectrum", in.Describe(s.Drifting))
	case s.Probability > 0.5:
		return "The cycle that the search for sharp periods found is left to the spectrum"
	}
	return fmt.Sprintf("There is no sign of a sharp period from %s to %s (probability %s, against red or white noise)",
		in.Describe(s.Shortest), in.Describe(s.Longest), Chance(s.Probability))
}
