package cli

import (
	"io"

	"github.com/spf13/pflag"

	"fkl/internal/cuda/offload"
	"fkl/internal/fault"
	"fkl/internal/solver"
)

func (a *app) addDeviceFlag(flags *pflag.FlagSet) {
	flags.Var(choice(&a.device, "auto", "cpu", "cuda"), "device", "where the solves run; auto takes a GPU where it would beat all the cores")
}

// openDevice returns the device that --device asks for, nil for the CPU, and a function that releases it.
// The options say what the device is for.
func (a *app) openDevice(options offload.Options) (device solver.Device, release func(), err error) {
	if a.device == "cpu" {
		return nil, func() {}, nil
	}
	options.Connect, options.Installed = findGPU()
	options.Required, options.Notice = a.device == "cuda", a.notice
	options.Host, options.Timings = thisHost(), storedTimings()
	gpu := offload.New(options)
	if options.Required {
		if err := gpu.Connect(); err != nil {
			return nil, nil, noGPU(err)
		}
	}
	return gpu, func() { a.closeGPU(gpu) }, nil
}

func noGPU(reason error) error {
	return fault.Inputf("--device cuda cannot be used: %w; use --device cpu", reason)
}

// closeGPU only warns of a failure, since the results are in by then.
func (a *app) closeGPU(gpu io.Closer) {
	if err := gpu.Close(); err != nil {
		a.warn(err.Error() + ".")
	}
}
