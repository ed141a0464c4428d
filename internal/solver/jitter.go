package solver

// Jitters lists what is added to a covariance's diagonal, as fractions of k(0), until it factorises.
// The largest is still far below any noise that the data could show.
var Jitters = [...]float64{0, 1e-12, 1e-10, 1e-8, 1e-6}
