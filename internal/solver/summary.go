package solver

import (
	"errors"
	"fmt"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
)

// Summary holds the sufficient statistics of a series on one Grid, for the features solver.
// It is stored in model files.
type Summary struct {
	Rows int
	Step float64 // of the grid
	// Ones has the sums of a column of ones, for 2·Count − 1 frequencies: a product of two of the grid's
	// sinusoids is a sum of two of these.
	Ones FourierSums
	// Columns has the sums of each feature and then of y, for Count frequencies.
	Columns []FourierSums
	// Products is the lower triangle of the same columns' inner products: row j has j + 1 values.
	Products [][]float64
}

// FourierSums holds Σ_n v_n·cos 2πω_i·x_n and Σ_n v_n·sin 2πω_i·x_n for a column v.
type FourierSums struct{ Cos, Sin []float64 }

const (
	summaryBlock = 2048 // rows that are placed on the grid at a time
	// The rows are cut into at most maxStripes stripes by their number alone, so that the order of the
	// additions does not depend on the threads.
	maxStripes    = 16
	minStripeRows = 1 << 15
)

// Summarise reads the rows of a problem with one input and a Grid once, in O(rows + Count·log Count).
// It takes no account of KnownNoise.
func Summarise(p *Problem, threads int) *Summary {
	grid, rows := p.Grids[0], len(p.Y)
	columns := append(slices.Clone(p.Features), p.Y)
	plan := linalg.NewFourier(2*grid.Count - 1)
	stripes := make([]stripeSums, min(maxStripes, 1+rows/max(minStripeRows, plan.Samples())))
	parallel.For(threads, len(stripes), func(_, i int) {
		first, last := rows*i/len(stripes), rows*(i+1)/len(stripes)
		stripes[i] = sumStripe(plan, p.X[0], grid.Step, columns, first, last)
	})
	total := stripes[0]
	for _, stripe := range stripes[1:] {
		linalg.Axpy(1, stripe.samples.Data, total.samples.Data)
		linalg.Axpy(1, stripe.products.Data, total.products.Data)
	}

	var w linalg.Workspace
	analyse := func(samples []float64, count int) FourierSums {
		sums := FourierSums{Cos: make([]float64, count), Sin: make([]float64, count)}
		plan.Analyse(&w, sums.Cos, sums.Sin, samples)
		linalg.Scale(-1, sums.Sin)
		sums.Sin[0] = 0
		return sums
	}
	s := &Summary{Rows: rows, Step: grid.Step, Ones: analyse(total.samples.Row(len(columns)), 2*grid.Count-1)}
	for j := range columns {
		s.Columns = append(s.Columns, analyse(total.samples.Row(j), grid.Count))
		s.Products = append(s.Products, total.products.Row(j)[:j+1])
	}
	return s
}

// Add takes in the summary of further rows, on the same grid and with the same features.
func (s *Summary) Add(other *Summary) {
	s.Rows += other.Rows
	s.Ones.add(other.Ones)
	for j := range s.Columns {
		s.Columns[j].add(other.Columns[j])
		linalg.Axpy(1, other.Products[j], s.Products[j])
	}
}

func (s FourierSums) add(other FourierSums) {
	linalg.Axpy(1, other.Cos, s.Cos)
	linalg.Axpy(1, other.Sin, s.Sin)
}

// stripeSums has a row of samples for each column and then for the ones, and the columns' products.
type stripeSums struct{ samples, products linalg.Matrix }

func sumStripe(plan *linalg.Fourier, x []float64, step float64, columns [][]float64, first, last int) stripeSums {
	count := len(columns)
	sums := stripeSums{samples: linalg.NewMatrix(count+1, plan.Samples()), products: linalg.NewMatrix(count, count)}
	ones := slices.Repeat([]float64{1}, min(summaryBlock, last-first))
	var w linalg.Workspace
	for ; first < last; first += summaryBlock {
		mark, end := w.Mark(), min(first+summaryBlock, last)
		points := plan.ScratchPoints(&w, x[first:end], step)
		points.Spread(&w, sums.samples.Row(count), ones)
		for j, column := range columns {
			points.Spread(&w, sums.samples.Row(j), column[first:end])
			for i, other := range columns[:j+1] {
				sums.products.Row(j)[i] += linalg.Dot(column[first:end], other[first:])
			}
		}
		w.Release(mark)
	}
	return sums
}

// Validate checks a summary that was read from a file against the grid and the number of features
// that it is to be used with.
func (s *Summary) Validate(grid kernels.Grid, features int) error {
	switch {
	case s.Rows < 1:
		return fmt.Errorf("the summary has %d rows", s.Rows)
	case s.Step != grid.Step || grid.Count < 1:
		return errors.New("the summary was made on another frequency grid")
	case features < 0 || len(s.Columns) != features+1 || len(s.Products) != features+1:
		return fmt.Errorf("the summary does not have %d features", features)
	}
	valid := s.Ones.valid(2*grid.Count - 1)
	for j, sums := range s.Columns {
		valid = valid && sums.valid(grid.Count) && finiteOfLength(s.Products[j], j+1) && s.Products[j][j] >= 0
	}
	if !valid {
		return errors.New("the summary's sums have the wrong lengths or impossible values")
	}
	return nil
}

func (s FourierSums) valid(count int) bool {
	return finiteOfLength(s.Cos, count) && finiteOfLength(s.Sin, count)
}

func finiteOfLength(values []float64, length int) bool {
	return len(values) == length && !slices.ContainsFunc(values, func(v float64) bool { return !linalg.IsFinite(v) })
}
