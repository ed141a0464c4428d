package model

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/volatility"
)

// Outlook is how a series' forecast under one transform departs from its stationary model's.
type Outlook struct {
	// Damping is taken off the latent mean, by the steps ahead: the part of the trend that is not expected to last.
	Damping    *Curve            `cbor:",omitempty"`
	Volatility *volatility.Model `cbor:",omitempty"`
}

// Outlook returns that of a transform. The zero value changes nothing.
func (f *TaskFit) Outlook(variant int) Outlook {
	if f.Outlooks == nil {
		return Outlook{}
	}
	return f.Outlooks[variant]
}

// Damped returns what is taken off the latent mean so many steps ahead.
func (o Outlook) Damped(ahead float64) float64 {
	if o.Damping == nil {
		return 0
	}
	return o.Damping.At(ahead)
}

func (f *TaskFit) validOutlooks() bool {
	return (f.Outlooks == nil || len(f.Outlooks) == len(f.Scalings())) && !slices.ContainsFunc(f.Outlooks, func(o Outlook) bool {
		c := o.Damping
		return !o.Volatility.Valid() || c != nil && (len(c.X) == 0 || len(c.X) != len(c.Y) || !slices.IsSorted(c.X) || !finite(linalg.Sum(c.X)+linalg.Sum(c.Y)))
	})
}

// StepsAhead returns how far the scaled input u lies past the end of a series, in the data's steps.
func (f *TaskFit) StepsAhead(u float64) float64 {
	if len(f.Axes) > 1 {
		return 0
	}
	return max(0, u-f.Axes[0].Extent) * f.Axes[0].Scale / f.Step
}
