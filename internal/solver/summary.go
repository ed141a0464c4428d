package solver

// Summary holds the sufficient statistics of rows that are too many to keep.
type Summary struct{}
