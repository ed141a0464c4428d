//go:build !linux

package memory

// systemLimits knows of none: other systems page a large process out, and do not kill it.
func systemLimits() []Limit { return nil }
