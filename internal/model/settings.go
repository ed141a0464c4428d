package model

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/solver/choose"
)

// Settings are the choices that shape a model. They are stored in it, so nothing here may vary
// between runs that must give the same bytes. A zero number means the default.
type Settings struct {
	Method     string `json:"method"`     // auto or paper
	Kernel     string `json:"kernel"`     // fkl, parametric, rbf, ard, matern, sm or bnse
	Latent     string `json:"latent"`     // shared or separate
	Likelihood string `json:"likelihood"` // auto or a likelihood's name
	Trend      string `json:"trend"`      // auto, none or linear
	Transform  string `json:"transform"`  // auto, none or log
	// These are empty, which means none, in a model of version 1.
	Bounds   string `json:"bounds"`   // auto, none or LO,HI
	Events   string `json:"events"`   // auto or none
	Holidays string `json:"holidays"` // auto, none, a country or the name of a table
	// Periods is auto or none, and empty in a model from before the period search.
	Periods string `json:"periods"`

	Solver    string `json:"solver"` // auto or a solver's name
	Correlate bool   `json:"correlate"`

	Seasons      []float64 `json:"season"` // in units of x
	Cycle        float64   `json:"cycle"`
	Horizon      int       `json:"horizon"` // in the data's steps
	Frequencies  int       `json:"frequencies"`
	MaxFrequency float64   `json:"max_frequency"` // in cycles per unit of x

	Rounds     int    `json:"rounds"`
	OptimSteps int    `json:"optim_steps"`
	ESSSteps   int    `json:"ess_steps"`
	Draws      int    `json:"draws"`
	Chains     int    `json:"chains"`
	Seed       uint64 `json:"seed"`

	// Start is the spectrum that the sampler starts from, in the user's units. Nil is the method's own start.
	Start *Curve `json:"start,omitempty"`
}

// Curve is a function's values Y at the rising points X.
type Curve struct {
	X []float64 `json:"x"`
	Y []float64 `json:"y"`
}

// DefaultSettings returns the settings of a plain `fkl train`.
func DefaultSettings() Settings {
	return Settings{
		Method: "auto", Kernel: "fkl", Latent: "auto", Likelihood: likelihood.Auto, Bounds: "auto", Events: "auto", Holidays: "auto",
		Periods: "auto", Trend: "auto", Transform: "auto", Solver: "auto", Seed: 1,
	}
}

// Limits on the settings, far above real use.
const (
	MaxFrequencies = 1 << 23
	maxRounds      = 1_000_000
	maxDraws       = 100_000
	maxChains      = 256
	MaxHorizon     = 100_000_000
	// maxPaperFrequencies bounds the dense latent covariance of the paper's model.
	maxPaperFrequencies = 4096
	maxSeasons          = 8
)

// Validate refuses settings that are out of range or contradict each other.
func (s Settings) Validate() error {
	for _, choice := range []struct {
		flag, value string
		allowed     []string
	}{
		{"method", s.Method, []string{"auto", "paper"}},
		{"kernel", s.Kernel, []string{"fkl", "parametric", "rbf", "ard", "matern", "sm", "bnse"}},
		{"latent", s.Latent, []string{"auto", "shared", "separate"}},
		{"likelihood", s.Likelihood, likelihood.Names()},
		{"trend", s.Trend, []string{"auto", "none", "linear"}},
		{"transform", s.Transform, []string{"auto", "none", "log"}},
		{"events", cmp.Or(s.Events, "none"), []string{"auto", "none"}},
		{"periods", cmp.Or(s.Periods, "none"), []string{"auto", "none"}},
		{"solver", s.Solver, append([]string{"auto"}, choose.Names()...)},
	} {
		if !slices.Contains(choice.allowed, choice.value) {
			return fault.Inputf("--%s cannot be %q; choose one of %s", choice.flag, choice.value, strings.Join(choice.allowed, ", "))
		}
	}
	for _, count := range []struct {
		flag             string
		value, low, high int
	}{
		{"horizon", s.Horizon, 1, MaxHorizon}, {"frequencies", s.Frequencies, 4, MaxFrequencies},
		{"rounds", s.Rounds, 1, maxRounds}, {"optim-steps", s.OptimSteps, 1, maxRounds}, {"ess-steps", s.ESSSteps, 1, maxRounds},
		{"draws", s.Draws, 1, maxDraws}, {"chains", s.Chains, 1, maxChains},
	} {
		if count.value != 0 && (count.value < count.low || count.value > count.high) {
			return fault.Inputf("--%s is %d; give a number from %d to %d, or leave it out", count.flag, count.value, count.low, count.high)
		}
	}
	if _, err := likelihood.ParseBounds(s.Bounds); err != nil && s.GivesBounds() {
		return fault.Inputf("--bounds is %q; %w", s.Bounds, err)
	}
	for _, season := range s.Seasons {
		if !positive(season) {
			return fault.Inputf("--season is %g; give a positive period, in units of x", season)
		}
	}
	return s.validateCombinations()
}

func (s Settings) validateCombinations() error {
	labels := likelihood.Named(s.Likelihood).Traits().Labels != nil
	switch {
	case len(s.Seasons) > maxSeasons:
		return fault.Inputf("--season is given %d times; give at most %d", len(s.Seasons), maxSeasons)
	case s.Cycle != 0 && !positive(s.Cycle):
		return fault.Inputf("--cycle is %g; give a positive period, in units of x", s.Cycle)
	case s.MaxFrequency != 0 && !positive(s.MaxFrequency):
		return fault.Inputf("--max-frequency is %g; give a positive number of cycles per unit of x", s.MaxFrequency)
	case labels && s.Transform == "log":
		return fault.Inputf("classes have no logarithm; leave out --transform log")
	case labels && s.GivesBounds():
		return fault.Inputf("classes have no bounds; leave out --bounds")
	case s.Method == "paper" && s.Kernel == "parametric":
		return fault.Inputf("--kernel parametric is the default model without its latent process, and the paper has none such; leave out --method paper")
	case s.Method == "paper" && s.Kernel == "fkl" && s.Likelihood == "count":
		return fault.Inputf("the paper's model has no counts; leave out --likelihood count, or use --method auto")
	case labels && s.Correlate:
		return fault.Inputf("--correlate works on numbers, not classes; leave it out")
	case s.Method == "paper" && s.Kernel == "fkl" && s.Frequencies > maxPaperFrequencies:
		return fault.Inputf("--method paper takes at most %d --frequencies; use fewer, or --method auto", maxPaperFrequencies)
	case s.Start != nil && (len(s.Start.X) == 0 || len(s.Start.X) != len(s.Start.Y) || !slices.IsSorted(s.Start.X)):
		return fault.Inputf("--start needs a density for each of some rising frequencies")
	}
	return nil
}

// GivesBounds reports whether --bounds has numbers.
func (s Settings) GivesBounds() bool {
	return s.Bounds != "" && s.Bounds != "auto" && s.Bounds != "none"
}

// GivesHolidays reports whether --holidays has a country or a table.
func (s Settings) GivesHolidays() bool {
	return s.Holidays != "" && s.Holidays != "auto" && s.Holidays != "none"
}

// SolverFor names the solver to ask for. The Matérn kernel of several inputs is no product, so only
// the dense solver can take it.
func (s Settings) SolverFor(inputs int) string {
	if s.Solver == "auto" && s.Kernel == "matern" && inputs > 1 {
		return "dense"
	}
	return s.Solver
}

func finite(v float64) bool   { return !math.IsNaN(v) && !math.IsInf(v, 0) }
func positive(v float64) bool { return v > 0 && finite(v) }

// At interpolates linearly, and is constant beyond the ends.
func (c *Curve) At(x float64) float64 {
	i, _ := slices.BinarySearch(c.X, x)
	if i == 0 || i == len(c.X) {
		return c.Y[max(i-1, 0)]
	}
	return c.Y[i-1] + (c.Y[i]-c.Y[i-1])*(x-c.X[i-1])/(c.X[i]-c.X[i-1])
}
