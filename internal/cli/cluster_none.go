//go:build !mpi

package cli

import "fkl/internal/sampler"

// openCluster joins the other processes of a run, of which this build has none. leave is told how
// this process's part ended.
func openCluster() (cluster sampler.Cluster, leave func(failure error), err error) {
	return nil, func(error) {}, nil
}
