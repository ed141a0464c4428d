package sampler

// Cluster joins the processes that hold the tasks of one fit. Every process makes the same calls
// in the same order, from one goroutine at a time.
type Cluster interface {
	Rank() int
	Size() int
	// Sum replaces values by their sums over all processes, added in any order.
	Sum(values []float64) error
	// Gather returns every process's message, by rank, to all of them.
	Gather(message []byte) ([][]byte, error)
	// Collect is Gather to the first process alone. The others get nil.
	Collect(message []byte) ([][]byte, error)
}
