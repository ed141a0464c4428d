//go:build mpi

package cli

import (
	"os"
	"time"

	"fkl/internal/cluster"
	"fkl/internal/fault"
	"fkl/internal/sampler"
)

// clusterPatience is how long a process that has failed lets the others run on, so that they can
// save their checkpoints or come to the same error.
const clusterPatience = 10 * time.Second

// openCluster joins the other processes of a run, and returns a nil cluster if there are none.
// leave is told how this process's part ended. If any part failed it does not return: one process
// gives its message, and all exit with that one's status.
func openCluster() (joined sampler.Cluster, leave func(failure error), err error) {
	world, err := cluster.Join()
	if err != nil {
		return nil, nil, err
	}
	if world.Size() > 1 {
		joined = world
	}
	return joined, func(failure error) { leaveCluster(world, failure) }, nil
}

func leaveCluster(world *cluster.World, failure error) {
	status, messages := 0, &console{out: os.Stderr}
	if fault.IsInput(failure) {
		status = 2
	} else if failure != nil {
		status = 1
	}
	status, err := world.Leave(status, clusterPatience, func() { messages.fail(failure) })
	if err != nil {
		messages.warn(err.Error())
	}
	if status != 0 {
		os.Exit(status)
	}
}
