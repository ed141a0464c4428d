// Package band holds the exact solvers for one input: toeplitz and circulant for evenly spaced rows,
// and features for any spacing. The learned kernel is band-limited, so all three write their
// posterior as trigonometric polynomials, which cost the same at any number of rows.
package band
