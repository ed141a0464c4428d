// Package approx holds the solvers for more rows than exact algebra can afford: iterative for a long
// evenly spaced series, and ski for irregular rows in one or two inputs. Both give the samplers a
// cheap deterministic likelihood (Whittle or Vecchia), and condition by conjugate gradients.
package approx
