package archive

import "fkl/internal/sampler"

// Gather returns every process's share, by rank, to the processes that exchange delivers to.
// Without a cluster there is one share.
func Gather[T any](cluster sampler.Cluster, exchange func(sampler.Cluster, []byte) ([][]byte, error), share []T) ([][]T, error) {
	if cluster == nil {
		return [][]T{share}, nil
	}
	message, err := Encode(share)
	if err != nil {
		return nil, err
	}
	messages, err := exchange(cluster, message)
	if err != nil {
		return nil, err
	}
	shares := make([][]T, len(messages))
	for rank, message := range messages {
		if _, err := DecodeFirst(message, &shares[rank]); err != nil {
			return nil, err
		}
	}
	return shares, nil
}
