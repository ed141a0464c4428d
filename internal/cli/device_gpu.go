//go:build gpu

package cli

import (
	"github.com/spf13/cobra"

	"fkl/internal/cuda"
	"fkl/internal/cuda/offload"
	"fkl/internal/cuda/remote"
)

// findGPU returns the way to the GPU, which is in this process.
func findGPU() (connect func() (offload.Backend, error), installed bool) { return cuda.Open, true }

// deviceCommands returns the command by which the plain binary hands its solves over.
func deviceCommands() []*cobra.Command {
	return []*cobra.Command{{
		Use:    remote.Command,
		Hidden: true,
		Args:   noArguments,
		RunE:   func(*cobra.Command, []string) error { return remote.Serve(cuda.Open) },
	}}
}
