package design

import (
	"cmp"
	"math"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/memory"
)

// moments gathers a mean and a population sd from parts of the values. Of one part they are that part's own.
type moments struct{ count, mean, sd float64 }

func (m *moments) add(values []float64) {
	mean, sd := likelihood.MeanAndSD(values)
	count := float64(len(values))
	if m.count > 0 {
		share, apart := count/(m.count+count), mean-m.mean
		mean, sd = m.mean+share*apart, math.Sqrt((1-share)*m.sd*m.sd+share*sd*sd+share*(1-share)*apart*apart)
	}
	*m = moments{m.count + count, mean, sd}
}

// MeanAndSD returns those of all a task's training targets, spilled or not.
func MeanAndSD(task dataset.Task) (mean, sd float64) {
	var m moments
	for chunk := range task.Chunks() {
		m.add(chunk.Y)
	}
	return m.mean, m.sd
}

// SeasonRows returns the rows in which a season is sought. For a spilled series they are the means of
// equal stretches of x, which keep all the power of every cycle that a summary's band can hold.
func SeasonRows(task dataset.Task) dataset.Rows {
	if task.Spill == nil {
		return task.Train
	}
	const rowsPerCell, fewestCells, mostCells = 32, 1 << 12, 1 << 15
	ends := task.Train.X[0]
	cells := float64(min(max(task.Rows()/rowsPerCell, fewestCells), mostCells))
	low, span := ends[0], max(ends[len(ends)-1]-ends[0], math.SmallestNonzeroFloat64)
	var x, y []float64
	cell, count := -1, 0.0
	for chunk := range task.Chunks() {
		for i, at := range chunk.X[0] {
			if own := int((at - low) / span * cells); own != cell {
				x, y, cell, count = append(x, 0), append(y, 0), own, 0
			}
			last := len(x) - 1
			count++
			x[last] += (at - x[last]) / count
			y[last] += (chunk.Y[i] - y[last]) / count
		}
	}
	return dataset.Rows{X: [][]float64{x}, Y: y}
}

// checkPeriodogramMemory refuses a search for seasons that the process has no room for. Leaving it
// out would make the model depend on the machine. The arguments are newPeriodogram's.
func checkPeriodogramMemory(spacing, top float64) error {
	const bytesPerCell = 80 // the cells, their transform, its tables and the sums
	cells := oversampling / cmp.Or(spacing, 1/(cellsPerCycle*top))
	if cells > maxPeriodogram {
		return nil
	}
	if err := memory.Check(bytesPerCell * int64(cells)); err != nil {
		return fault.Inputf("the data are too large: the search for seasons %w; raise that limit, or name them with --season", err)
	}
	return nil
}
