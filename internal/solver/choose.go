package solver

import (
	"cmp"
	"slices"
	"strings"

	"fkl/internal/fault"
)

// plan is a solver that has been costed but not built.
type plan struct {
	Info
	build func() (Solver, error)
}

// A planner reports false when its solver does not apply; needs then tells the user why.
type planner struct {
	name  string
	plan  func(*Problem) (plan, bool)
	needs string
}

var planners = []planner{
	{"dense", planDense, "the rows themselves, and these were too many to keep"},
	{"toeplitz", planToeplitz, "one evenly spaced input, without replicates, unequal known errors or classes"},
	{"circulant", planCirculant, "one evenly spaced input without gaps, a trend, unequal known errors or classes, and the learned kernel with a period of whole steps and no frequency above Nyquist's"},
	{"features", planFeatures, "one input and the learned kernel, without known errors or classes"},
	{"kronecker", planKronecker, "two to six inputs whose values fill a grid, without replicates, known errors or classes"},
	{"iterative", planIterative, "one evenly spaced input, at least a quarter full, without replicates, known errors or classes"},
	{"ski", planSKI, "one input, or two that form no grid, and the learned kernel, without classes"},
}

const (
	// The dense solver is limited by its rows, and every other by its scratch memory.
	maxBytes     = 4_000_000_000
	maxDenseRows = 12_000
)

// Names lists the solvers that New accepts besides "auto".
func Names() []string {
	names := make([]string, len(planners))
	for i, candidate := range planners {
		names[i] = candidate.name
	}
	return names
}

// New builds the named solver. Under "auto" that is the cheapest exact one, unless it is slow and
// an approximate one is cheaper (see patience).
func New(p *Problem, name string) (Solver, error) {
	chosen, err := choose(p, name)
	if err != nil {
		return nil, err
	}
	return chosen.build()
}

func choose(p *Problem, name string) (plan, error) {
	if name == "auto" {
		return cheapest(p)
	}
	for _, candidate := range planners {
		if candidate.name != name {
			continue
		}
		chosen, applies := candidate.plan(p)
		if !applies {
			return plan{}, fault.Inputf("the %s solver needs %s; use --solver auto", name, candidate.needs)
		}
		if !chosen.fits(p) {
			return plan{}, tooLarge(p, chosen.Info, "use --solver auto, or train on a sample of the rows")
		}
		return chosen, nil
	}
	return plan{}, fault.Inputf("there is no solver %q; use auto, %s", name, strings.Join(Names(), ", "))
}

// patience returns the seconds that an exact gradient may take before the named approximation
// replaces it. The rougher the approximation, the longer.
func patience(p *Problem, approximation string) float64 {
	switch {
	case approximation == "iterative":
		return 0.025
	case approximation == "kronecker":
		return 0.1
	case len(p.X) == 1:
		return 0.25
	default:
		return 1.5
	}
}

func cheapest(p *Problem) (plan, error) {
	var (
		exact, oversized *plan
		approximate      []plan
	)
	for _, candidate := range planners {
		next, applies := candidate.plan(p)
		switch {
		case !applies:
		case !next.fits(p):
			if oversized == nil || next.Bytes < oversized.Bytes {
				oversized = &next
			}
		case next.Approximation != "":
			approximate = append(approximate, next)
		case exact == nil || next.Cost < exact.Cost:
			exact = &next
		}
	}
	// Of the approximations that gain, the closest wins.
	slices.SortStableFunc(approximate, func(a, b plan) int { return cmp.Compare(patience(p, a.Name), patience(p, b.Name)) })
	for _, next := range approximate {
		if exact == nil || exact.Cost > max(next.Cost, patience(p, next.Name)) {
			return next, nil
		}
	}
	if exact != nil {
		return *exact, nil
	}
	if oversized == nil {
		return plan{}, fault.Inputf("no solver suits a summary of the rows with this kernel and likelihood; train on a sample of the rows")
	}
	remedy := "train on a sample of the rows, or split them with --task"
	if len(p.X) == 1 && !p.Bernoulli {
		remedy = "lower --max-frequency, " + remedy
	}
	return plan{}, tooLarge(p, oversized.Info, remedy)
}

// fits holds the dense solver to a number of rows, which a user can check, and the others to maxBytes.
func (c plan) fits(p *Problem) bool {
	if c.Name == "dense" {
		return len(p.Y) <= maxDenseRows
	}
	return c.Bytes <= maxBytes
}

func tooLarge(p *Problem, info Info, remedy string) error {
	gigabytes := float64(info.Bytes) / 1e9
	if info.Name == "dense" {
		return fault.Inputf("%d rows would need %.1f GB in the dense solver, whose limit is %d rows; %s",
			len(p.Y), gigabytes, maxDenseRows, remedy)
	}
	return fault.Inputf("these data would need %.1f GB in the %s solver, whose limit is %.1f GB; %s",
		gigabytes, info.Name, maxBytes/1e9, remedy)
}
