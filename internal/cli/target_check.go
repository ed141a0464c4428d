package cli

import (
	"fmt"

	"fkl/internal/likelihood"
	"fkl/internal/model"
)

// targetCheck returns the dataset.Options.Check of valid settings. The fit would refuse the same
// values, but only the reader knows their lines.
func targetCheck(s model.Settings) func(y float64) error {
	l, bounds := likelihood.Named(s.Likelihood), likelihood.Unbounded()
	if s.GivesBounds() {
		bounds, _ = likelihood.ParseBounds(s.Bounds)
	}
	return func(y float64) error {
		if err := l.Check(y); err != nil {
			return fmt.Errorf("does not suit --likelihood %s, as %w; use --likelihood gaussian", s.Likelihood, err)
		}
		if y < bounds.Low || y > bounds.High {
			return fmt.Errorf("is outside --bounds %s; correct it, or widen the bounds", s.Bounds)
		}
		return nil
	}
}
