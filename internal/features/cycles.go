package features

import (
	"math"
	"strconv"

	"fkl/internal/kernels"
	"fkl/internal/periods"
)

// CycleGroup names the group of the sharp lines that the period search found.
const CycleGroup = "cycles"

// The columns have the sds that the search estimated, so the factor on their variance is near 1.
var cyclePrior = kernels.Prior{Mean: 0, SD: 1.5, Common: 0.3}

const (
	// An alias needs leastAlias of probability to get columns: few draws of the kernel would have it otherwise.
	leastAlias = 0.01
	// The prior of a frequency's error has driftSDs times its posterior sd, so that the rows count about once.
	driftSDs = 2
	// By lostPhase cycles of error a wave has no more to lose.
	lostPhase = 0.2
)

// Cycles says which sharp lines a task has. They lie off the grid, so each is a column for the cosine
// and the sine of every harmonic, one for an error in its frequency, and one for any wave that it borrows.
type Cycles struct {
	// Finding is nil for a task that was not searched.
	Finding *periods.Finding `cbor:",omitempty"`
	// Width is the most columns that a task of its group has. While the kernel is sampled each has that
	// many: those of its likeliest frequencies, and then zeros.
	Width int `cbor:",omitempty"`
	// Aliases says that it now has those of all its likely frequencies instead, and no zeros.
	Aliases bool `cbor:",omitempty"`
}

// Block is the run of columns of one candidate for a line.
type Block struct {
	// Line is its place among the Finding's.
	Line, Columns int
	periods.Candidate
}

// Blocks returns those of the task, in order.
func (c *Cycles) Blocks() []Block {
	if c == nil || c.Finding == nil {
		return nil
	}
	var blocks []Block
	for l, line := range c.Finding.Lines {
		for i, candidate := range line.Candidates {
			if i == 0 || c.Aliases && candidate.Probability >= leastAlias {
				blocks = append(blocks, Block{l, len(wavesOf(candidate)), candidate})
			}
		}
	}
	return blocks
}

// HasLines reports whether the task has any.
func (c *Cycles) HasLines() bool { return c != nil && c.Finding.HasLines() }

// InGroup reports whether any task of its group has lines.
func (c *Cycles) InGroup() bool { return c != nil && c.Width > 0 }

// Valid reports whether cycles that were read from a file can be used. Nil can.
func (c *Cycles) Valid() bool {
	const widest = 1 << 12
	return c == nil || c.Width >= 0 && c.Width <= widest && c.Finding.Valid() && (c.Width > 0 || !c.HasLines())
}

// wavesOf returns a candidate's columns as functions of x, in units of y, for standard normal coefficients.
func wavesOf(c periods.Candidate) []func(x float64) float64 {
	var waves []func(x float64) float64
	for j, sd := range c.PriorSD {
		for _, wave := range []func(float64) float64{math.Cos, math.Sin} {
			waves = append(waves, func(x float64) float64 { return sd * wave(2*math.Pi*float64(j+1)*c.Phase(x)) })
		}
	}
	if c.Borrowed != nil {
		waves = append(waves, func(x float64) float64 { return c.Borrowed.At(c.Phase(x)) })
	}
	if c.FrequencySD > 0 { // to first order, an error δ in the frequency adds δ·(x − origin) times the slope
		slope := c.Shape.Derivative()
		waves = append(waves, func(x float64) float64 {
			return lostPhase * math.Tanh(driftSDs*c.FrequencySD*(x-c.Origin)/lostPhase) * slope.At(c.Phase(x))
		})
	}
	return waves
}

// CycleName returns the component of a line.
func CycleName(line periods.Line) string {
	const digits = 5
	short, _ := strconv.ParseFloat(strconv.FormatFloat(1/line.Candidates[0].Frequency, 'e', digits-1, 64), 64) // it reads what it wrote
	return "cycle_" + strconv.FormatFloat(short, 'f', -1, 64)
}

// cycles is the Kind of the sharp lines.
type cycles struct{}

// Choose does nothing: the search comes before the design.
func (cycles) Choose(*Spec, Context) {}

func (cycles) Groups(spec Spec, axes []Axis) []Group {
	c := spec.Cycles
	if !c.InGroup() {
		return nil
	}
	group, axis := Group{Name: CycleGroup, Prior: cyclePrior}, axes[0]
	for _, block := range c.Blocks() {
		// The group divides its variance among Width columns.
		name, scale := CycleName(c.Finding.Lines[block.Line]), math.Sqrt(float64(c.Width))/c.Finding.Scale
		for _, wave := range wavesOf(block.Candidate) {
			group.Columns = append(group.Columns, Column{name, name, func(dst []float64, u [][]float64) {
				for i, at := range u[0] {
					dst[i] = scale * wave(axis.Origin+axis.Scale*at)
				}
			}})
		}
	}
	for len(group.Columns) < c.Width && !c.Aliases {
		group.Columns = append(group.Columns, Column{"nothing", Trend, affine(0, 0, 0)})
	}
	return []Group{group}
}
