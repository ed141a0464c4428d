package effects

import (
	"math"
	"slices"
	"time"

	"fkl/internal/holidays"
	"fkl/internal/linalg"
)

const (
	// A rule must gain its Surprise and searchMargin, which makes a false find a matter of one series in dozens.
	searchMargin = 3.0
	// The day beside one that matters, and the Monday or Friday that bridges to a weekend, are far likelier than others.
	neighbourSurprise, bridgeSurprise = 0.5, 1.5
	// maxRules is several times the days that a country's holidays touch.
	maxRules = 120
	// medianChiSquare is that of the square of a standard normal. The median of n has the relative
	// standard error medianError/√n.
	medianChiSquare, medianError = 0.455, 2.33
)

// cell is a day, or a row of several days, in one block.
type cell struct{ block, index int }

// board holds the blocks' precision A and residuals α = A·y, summed by cell.
type board struct {
	precision []linalg.Matrix
	residuals [][]float64
	cells     map[int]cell // by day
	span
}

func (b *board) add(s *Source, block Block) {
	indices, weights := make([]int, len(block.X)), make([]float64, len(block.X))
	count, previous := 0, span{}
	for i, x := range block.X {
		if row := s.span(x); i == 0 || row != previous {
			for day := row.first; day < row.end; day++ {
				b.cells[day] = cell{len(b.precision), count}
			}
			b.span = span{min(b.first, row.first), max(b.end, row.end)}
			count, previous = count+1, row
		}
		indices[i], weights[i] = count-1, 1
		if s.withinDays() { // a holiday shows by day, and does not begin with a jump at midnight
			t, _ := s.time.Wall(x)
			weights[i] = math.Pow(math.Sin(math.Pi*(float64(t.Hour())+0.5)/24), 2)
		}
	}
	precision, residuals := linalg.NewMatrix(count, count), make([]float64, count)
	for i, index := range indices {
		row, sums := block.Precision.Row(i), precision.Row(index)
		residuals[index] += weights[i] * linalg.Dot(row, block.Y)
		for j, value := range row {
			sums[indices[j]] += weights[i] * weights[j] * value
		}
	}
	b.precision, b.residuals = append(b.precision, precision), append(b.residuals, residuals)
}

// candidate is a rule on the board, as a feature h that is 1 in its cells.
type candidate struct {
	holidays.Candidate
	cells []cell
	// information is hᵀAh, and without has the same with each cell left out.
	information float64
	without     []float64
	taken       bool
}

func (b *board) place(rule holidays.Candidate) *candidate {
	c := &candidate{Candidate: rule}
	for _, day := range rule.Days(b.first, b.end-1) {
		if at, ok := b.cells[day]; ok {
			c.cells = append(c.cells, at)
		}
	}
	c.cells = slices.Compact(c.cells)
	for _, own := range c.cells {
		row, sum := b.precision[own.block].Row(own.index), 0.0
		for _, other := range c.cells {
			if other.block == own.block {
				sum += row[other.index]
			}
		}
		c.information, c.without = c.information+sum, append(c.without, row[own.index]-2*sum)
	}
	for k := range c.without {
		c.without[k] += c.information
	}
	return c
}

// pull returns hᵀα.
func (b *board) pull(c *candidate) (sum float64) {
	for _, at := range c.cells {
		sum += b.residuals[at.block][at.index]
	}
	return sum
}

// score returns the candidate's squared z-score without the cell that helps it most, so that one wild
// value cannot make a holiday.
func (b *board) score(c *candidate) float64 {
	if len(c.cells) < 2 {
		return 0
	}
	pull, least := b.pull(c), math.Inf(1)
	for k, at := range c.cells {
		rest := pull - b.residuals[at.block][at.index]
		if !(rest*pull > 0 && c.without[k] > 0) {
			return 0
		}
		least = min(least, rest*rest/c.without[k])
	}
	return least
}

// explain fits each of the candidates in turn to the residuals, and takes it out of them.
func (b *board) explain(taken []*candidate) {
	for _, c := range taken {
		if !(c.information > 0) {
			continue
		}
		size := b.pull(c) / c.information
		for _, at := range c.cells {
			linalg.Axpy(-size, b.precision[at.block].Row(at.index), b.residuals[at.block])
		}
	}
}

// dispersion returns how much larger than by chance the typical candidate's score is, and at least 1.
// It is large where the pilot has missed something that is no holiday.
func (b *board) dispersion(candidates []*candidate) float64 {
	var squares []float64
	for _, c := range candidates {
		if len(c.cells) > 1 && c.information > 0 {
			squares = append(squares, b.pull(c)*b.pull(c)/c.information)
		}
	}
	if squares == nil {
		return 1
	}
	slices.Sort(squares)
	byChance := medianChiSquare * (1 + 2*medianError/math.Sqrt(float64(len(squares))))
	return max(1, squares[len(squares)/2]/byChance)
}

// Search sets Found to the recurring days that stand out, beyond those that are given. The days around
// these and around the closed ones are suspected most. It takes the best rule as long as one gains its
// penalty: with the best prior variance, the score z² gains (z² − 1 − log z²)/2.
func (s *Series) Search(blocks Blocks, closed []Closure) error {
	s.Found = nil
	if !s.SeeksCalendar() || !s.Source.hasDays() {
		return nil
	}
	b := &board{cells: map[int]cell{}, span: span{math.MaxInt32, math.MinInt32}}
	if err := blocks(func(block Block) { b.add(s.Source, block) }); err != nil || len(b.cells) == 0 {
		return err
	}
	var candidates, taken []*candidate
	for _, rule := range holidays.Catalogue() {
		candidates = append(candidates, b.place(rule))
	}
	catalogue := candidates
	take := func(c *candidate) {
		c.taken, taken = true, append(taken, c)
		for _, rule := range neighbours(c.Rule, max(1, int(math.Round(s.Source.daysPerRow())))) {
			candidates = append(candidates, b.place(rule))
		}
		b.explain(taken)
	}
	for _, rule := range s.Given {
		take(b.place(holidays.Candidate{Rule: rule}))
	}
	for _, c := range closed {
		if c.Days != nil {
			take(b.place(holidays.Candidate{Rule: *c.Days}))
		}
	}
	for len(s.Found) < maxRules {
		dispersion := b.dispersion(catalogue)
		var best *candidate
		bestGain := searchMargin
		for _, c := range candidates {
			score := max(1, b.score(c)/dispersion)
			if gain := (score-1-math.Log(score))/2 - c.Surprise; !c.taken && gain > bestGain {
				best, bestGain = c, gain
			}
		}
		if best == nil {
			break
		}
		if slices.ContainsFunc(taken, func(c *candidate) bool { return slices.Equal(c.cells, best.cells) }) {
			best.taken = true
			continue
		}
		s.Found = append(s.Found, best.Rule)
		take(best)
	}
	return nil
}

// neighbours returns the rules that become likely once a rule holds, for rows of so many days.
func neighbours(rule holidays.Rule, daysPerRow int) []holidays.Candidate {
	if rule.Only != nil {
		return nil
	}
	var near []holidays.Candidate
	add := func(shift int, surprise float64, only ...time.Weekday) {
		moved := rule
		moved.Shift, moved.Only = rule.Shift+shift, only
		if moved.Valid() {
			near = append(near, holidays.Candidate{Rule: moved, Surprise: surprise})
		}
	}
	for _, direction := range []int{-1, 1} {
		add(direction*daysPerRow, neighbourSurprise)
		add(2*direction*daysPerRow, bridgeSurprise)
	}
	if daysPerRow == 1 && rule.Shift == 0 && (rule.Kind == holidays.Date || rule.Kind == holidays.Listed) {
		for _, shift := range []int{-1, 1, 2} {
			add(shift, bridgeSurprise, time.Monday)
			add(-shift, bridgeSurprise, time.Friday)
		}
	}
	return near
}
