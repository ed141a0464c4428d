//go:build !gpu

package cli

import (
	"github.com/spf13/cobra"

	"fkl/internal/cuda/offload"
	"fkl/internal/cuda/remote"
)

// findGPU returns the way to the GPU: through fkl-cuda, if that is installed.
func findGPU() (connect func() (offload.Backend, error), installed bool) {
	path, err := remote.Find()
	return func() (offload.Backend, error) {
		if err != nil {
			return nil, err
		}
		return remote.Connect(path)
	}, err == nil
}

func deviceCommands() []*cobra.Command { return nil }
