package cli

import (
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/solver"
)

func (a *app) addDeviceFlag(flags *pflag.FlagSet) {
	flags.Var(choice(&a.device, "auto", "cpu", "cuda"), "device", "where the solves run")
}

// openDevice returns the device that --device asks for, nil for the CPU, and a function that releases it.
func (a *app) openDevice(_ *dataset.Dataset) (device solver.Device, release func(), err error) {
	if a.device == "cuda" {
		return nil, nil, fault.Inputf("this build of fkl has no CUDA back end; use --device cpu")
	}
	return nil, func() {}, nil
}
