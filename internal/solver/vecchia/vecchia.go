// Package vecchia solves large tables in time and memory linear in the rows. Its likelihood is a
// product over blocks of rows, each given only the earlier rows that are most correlated with it
// (Vecchia 1988; Stein, Chi and Welty 2004), and a prediction starts from the rows nearest to its point.
package vecchia

import (
	"fmt"
	"sync"

	"fkl/internal/solver"
	"fkl/internal/solver/dense"
)

// Shape sizes the blocks of a likelihood.
type Shape struct {
	// A block has up to Own rows, and conditions them on up to Given others.
	Own, Given int
	// Blocks, if not 0, is the most that are kept. They are spread evenly over the table, and their
	// given rows come from all of it.
	Blocks int
}

// Size returns the most rows in a block.
func (s Shape) Size() int { return s.Own + s.Given }

// Count returns about how many blocks so many rows make.
func (s Shape) Count(rows int) int {
	count := 1 + max(0, rows-s.Given-1)/s.Own
	if s.Blocks > 0 {
		return min(count, s.Blocks)
	}
	return count
}

// DefaultShape has blocks that stay in the cache. Its 16,384 rows leave less doubt about the kernel
// than matters to a prediction.
var DefaultShape = Shape{Own: 64, Given: 64, Blocks: 256}

const (
	// The seconds of each of a block's size³ operations, and of each pair of its rows.
	cubicSeconds, pairSeconds = 1 / 25e9, 2e-9
	// labelCost is how many times longer Laplace's method takes.
	labelCost = 3
	// bytesPerRow, and as many again for each input, are taken by the ordering and the search trees.
	bytesPerRow = 16
)

// Solver is all that this package's solvers can do.
type Solver interface {
	solver.Anchored
	solver.FewPredictor
	solver.Reusable
	solver.WindowInverter
}

type vecchia struct {
	*solver.Problem
	info   solver.Info
	shape  Shape
	kernel kernel
	// productSeconds is the time of a product with the whole covariance.
	productSeconds float64
	// These depend on the inputs and the guide alone, so reused solvers share them.
	blocks, windows func() []Block
	tree            func() *tree
}

// Plan costs the solver. It applies to any problem that has its rows.
func Plan(p *solver.Problem) (solver.Plan, bool) { return DefaultShape.Plan(p) }

// Plan costs a solver whose blocks have this shape.
func (s Shape) Plan(p *solver.Problem) (solver.Plan, bool) {
	rows := len(p.Y)
	if rows == 0 {
		return solver.Plan{}, false
	}
	k := planKernel(p, rows <= s.Size())
	size, blocks := float64(min(rows, s.Size())), s.Count(rows)
	algebra := cubicSeconds*size*size*size + pairSeconds*size*size/2
	if p.Bernoulli {
		algebra *= labelCost
	}
	info := solver.Info{
		Name:           "vecchia",
		Cost:           float64(blocks)*(algebra+k.pairSeconds*size*size/2) + float64(laneCount(blocks))*k.tableSeconds,
		Bytes:          2*k.tableBytes + int64(8*8*size*size) + bytesPerRow*int64(rows)*int64(1+len(p.X)),
		PosteriorBytes: k.massBytes,
	}
	if rows > s.Size() || !k.exact {
		info.Approximation = s.describe(rows)
	}
	return solver.Plan{Info: info, Build: func() (solver.Solver, error) {
		v := &vecchia{Problem: p, info: info, shape: s, kernel: k.build()}
		v.productSeconds = valueShare * k.pairSeconds * float64(rows) * float64(rows) / 2
		guide := sync.OnceValue(func() *metric { return newMetric(p, p.Guide) })
		v.blocks = sync.OnceValue(func() []Block { return s.divide(guide(), p.X) })
		v.tree = sync.OnceValue(func() *tree { return newTree(guide(), p.X, allRows(rows)) })
		v.windows = sync.OnceValue(func() []Block { return v.tree().windows(p.X) })
		return v, nil
	}}, true
}

func (s Shape) describe(rows int) string {
	predictions := "and predictions rest most on the nearest rows"
	if rows <= dense.MaxRows {
		predictions += " (--solver dense is exact, and slow)"
	}
	if s.Count(rows) == s.Blocks {
		return fmt.Sprintf("the kernel is learned from %d blocks of %d rows, each given its neighbours, %s", s.Blocks, s.Own, predictions)
	}
	return fmt.Sprintf("the kernel is learned from blocks of %d rows, each given its neighbours, %s", s.Own, predictions)
}

func (v *vecchia) Info() solver.Info { return v.info }

func (v *vecchia) Reuse(p *solver.Problem) (solver.Solver, bool) {
	other := *v
	other.Problem = p
	return &other, true
}
