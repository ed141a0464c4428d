// Package choose builds the solver that a user names, or the cheapest one that suits the data.
package choose

import (
	"cmp"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/solver"
	"fkl/internal/solver/dense"
)

// maxBytes limits the scratch memory of every solver but the dense one, which is limited by its rows.
const maxBytes = 4_000_000_000

// New builds the named solver. Under "auto" that is the cheapest exact one, unless it is slow and
// an approximate one is cheaper (see the registry).
func New(p *solver.Problem, name string) (solver.Solver, error) {
	chosen, err := planFor(p, name)
	if err != nil {
		return nil, err
	}
	return chosen.Build()
}

func planFor(p *solver.Problem, name string) (solver.Plan, error) {
	if name == "auto" {
		return cheapest(p)
	}
	for _, candidate := range registry {
		if candidate.name != name {
			continue
		}
		chosen, applies := candidate.plan(p)
		if !applies {
			return solver.Plan{}, fault.Inputf("the %s solver needs %s; use --solver auto", name, candidate.needs)
		}
		if !fits(chosen, p) {
			remedy := "use --solver auto, or train on a sample of the rows"
			if name == "dense" && len(p.X) > 1 {
				remedy = "use --solver vecchia"
			}
			return solver.Plan{}, tooLarge(p, chosen.Info, remedy)
		}
		return chosen, nil
	}
	return solver.Plan{}, fault.Inputf("there is no solver %q; use auto, %s", name, strings.Join(Names(), ", "))
}

func cheapest(p *solver.Problem) (solver.Plan, error) {
	var (
		exact, oversized *solver.Plan
		approximate      []solver.Plan
	)
	for _, candidate := range registry {
		next, applies := candidate.plan(p)
		switch {
		case !applies, candidate.exactLimit.guided && next.Approximation == "": // one block is dense algebra
		case !fits(next, p):
			if oversized == nil || next.Bytes < oversized.Bytes {
				oversized = &next
			}
		case next.Approximation != "":
			approximate = append(approximate, next)
		case exact == nil || next.Cost < exact.Cost:
			exact = &next
		}
	}
	// Take the most accurate approximation that is cheaper than a slow exact solver.
	slices.SortStableFunc(approximate, func(a, b solver.Plan) int {
		return cmp.Compare(maxExactSeconds(p, a.Name, exact), maxExactSeconds(p, b.Name, exact))
	})
	for _, next := range approximate {
		if exact == nil || exact.Cost > max(next.Cost, maxExactSeconds(p, next.Name, exact)) {
			return next, nil
		}
	}
	if exact != nil {
		return *exact, nil
	}
	if oversized == nil {
		return solver.Plan{}, fault.Inputf("no solver suits a summary of the rows with this kernel and likelihood; train on a sample of the rows")
	}
	remedy := "train on a sample of the rows, or split them with --task"
	if len(p.X) == 1 && !p.Bernoulli {
		remedy = "lower --max-frequency, " + remedy
	}
	return solver.Plan{}, tooLarge(p, oversized.Info, remedy)
}

// fits limits the dense solver by its rows, which a user can check, and the others by maxBytes.
func fits(c solver.Plan, p *solver.Problem) bool {
	if c.Name == "dense" {
		return len(p.Y) <= dense.MaxRows
	}
	return c.Bytes <= maxBytes
}

func tooLarge(p *solver.Problem, info solver.Info, remedy string) error {
	gigabytes := float64(info.Bytes) / 1e9
	if info.Name == "dense" {
		return fault.Inputf("%d rows would need %.1f GB in the dense solver, whose limit is %d rows; %s",
			len(p.Y), gigabytes, dense.MaxRows, remedy)
	}
	return fault.Inputf("these data would need %.1f GB in the %s solver, whose limit is %.1f GB; %s",
		gigabytes, info.Name, maxBytes/1e9, remedy)
}

// Estimate describes the solver that New would build, without building it.
func Estimate(p *solver.Problem, name string) (solver.Info, error) {
	chosen, err := planFor(p, name)
	return chosen.Info, err
}

// WantsGuide reports whether New would build a solver that gains from the problem's Guide, if it had one.
func WantsGuide(p *solver.Problem, name string) bool {
	guided := *p
	guided.Guide = new(solver.Params)
	chosen, err := planFor(&guided, name)
	return err == nil && chosen.Approximation != "" && registry[slices.Index(Names(), chosen.Name)].exactLimit.guided
}
