package effects

import (
	"cmp"
	"slices"

	"fkl/internal/holidays"
	"fkl/internal/linalg"
)

// Block is some rows with their precision matrix under the pilot kernel. Blocks are taken to be independent.
type Block struct {
	X, Y      []float64
	Precision linalg.Matrix
}

// Blocks visits each block. Its memory may be reused once visit returns.
type Blocks func(visit func(Block)) error

// Series is one task, as its effects are learned from it.
type Series struct {
	Source *Source
	// X has the times of the training rows, and Seasons the periods that they show, both rising.
	X, Seasons []float64
	// Given are the user's holidays, and Shared the days that stand out in all tasks together.
	Given  []holidays.Rule
	Shared Pattern
	// Calendar says that calendar effects are sought.
	Calendar bool
	// Found are the days that Search found.
	Found []holidays.Rule

	// sample has the factors at the latest rows, once Learn has been called.
	sample *evaluator
}

// offer is the groups of terms that the data choose from.
type offer struct {
	*Series
	terms    []Term
	patterns []Pattern
	groups   []group
	// given are the places of the groups of the given holidays.
	given []int
	// reported are the rules whose effects are told.
	reported []holidays.Rule
	// drift is nil unless the effects differ from era to era.
	drift *drift
}

const (
	// maxTerms bounds the regression, whose cost is cubic in them.
	maxTerms = 1500
	// sampleRows are enough to place knots and to standardise.
	sampleRows = 1 << 14
)

// add offers a group: every product of a factor from each list.
func (o *offer) add(component string, penalty float64, lists ...[]Factor) {
	terms := []Term{nil}
	for _, list := range lists {
		var longer []Term
		for _, term := range terms {
			for _, f := range list {
				longer = append(longer, append(slices.Clip(term), f))
			}
		}
		terms = longer
	}
	if len(terms) > 0 && len(o.terms)+len(terms) <= maxTerms {
		o.groups = append(o.groups, group{component: component, first: len(o.terms), end: len(o.terms) + len(terms), penalty: penalty})
		o.terms = append(o.terms, terms...)
	}
}

// Learn returns the effects that the rows show, or nil. The regressors that mattered most in the
// last model, which may be nil, are tried in every shape.
func (s *Series) Learn(w *linalg.Workspace, blocks Blocks, last *Model) (*Model, error) {
	if s.sample == nil {
		s.sample = s.Source.evaluator(nil, s.X[max(0, len(s.X)-sampleRows):])
	}
	o := &offer{Series: s}
	o.addRegressors(last.leading(s.Source))
	local := o.markChanging()
	o.addCalendar()
	if o.terms == nil {
		return nil, nil
	}
	r := &regression{o.groups, newSums(len(o.terms))}
	var eras []era
	if local {
		eras = newEras(s.X, len(o.terms))
	}
	err := blocks(func(block Block) {
		defer w.Release(w.Mark())
		e, h := s.Source.evaluator(o.patterns, block.X), w.Matrix(len(o.terms), len(block.X))
		for t, term := range o.terms {
			e.term(h.Row(t), term)
		}
		if local {
			addToEras(w, eras, h, block)
		} else {
			r.add(w, h, block)
		}
	})
	if err != nil {
		return nil, err
	}
	for _, e := range eras {
		linalg.Axpy(1, e.gram.Data, r.gram.Data)
		linalg.Axpy(1, e.pull, r.pull)
	}
	r.fit(w)
	if local {
		if d := newDrift(w, r, eras); d.fit(w) {
			r, o.drift = &d.local, d
		}
	}
	r.extendToUnseen(o.given)
	defer w.Release(w.Mark())
	p, ok := r.posterior(w)
	if !ok || p.terms == nil {
		return nil, nil
	}
	return o.model(w, r, p), nil
}

// leading returns the regressors that have an effect, the largest first.
func (m *Model) leading(source *Source) []int {
	size := make([]float64, len(source.regressors))
	var active []int
	for r, in := range source.regressors {
		for j := range m.Len() {
			if column := m.Columns[j]; column.Component == RegressorPrefix+in.Name {
				size[r] += column.Estimate * column.Estimate * linalg.Dot(column.Weights, column.Weights)
			}
		}
		if size[r] > 0 {
			active = append(active, r)
		}
	}
	slices.SortStableFunc(active, func(a, b int) int { return cmp.Compare(size[b], size[a]) })
	return active[:min(len(active), maxRich)]
}

// model turns the terms that are on into columns.
func (o *offer) model(w *linalg.Workspace, r *regression, p whitened) *Model {
	mean := p.mean(r.pull)
	m := &Model{source: o.Source}
	var parts []part
	for _, g := range r.groups {
		if g.variance == 0 {
			continue
		}
		i := slices.IndexFunc(parts, func(p part) bool { return p.component == g.component })
		if i < 0 {
			i, parts = len(parts), append(parts, part{component: g.component})
		}
		var terms []int
		for _, term := range o.terms[g.first:g.end] {
			terms, m.Terms = append(terms, len(m.Terms)), append(m.Terms, m.adopt(term, o.patterns))
		}
		parts[i].groups = append(parts[i].groups, terms)
	}
	compress(parts, columnBudget/len(o.X))
	for _, part := range parts {
		for _, terms := range part.columns() {
			m.Columns = append(m.Columns, columnAlong(part.component, terms, mean, p.sd))
		}
	}
	if o.drift != nil {
		o.drift.addHistory(w, m, parts, p.terms)
	}
	o.addContrasts(w, m, p)
	return m
}

// adopt returns a term with the patterns that it uses copied to the model.
func (m *Model) adopt(term Term, patterns []Pattern) Term {
	term = slices.Clone(term)
	for i, f := range term {
		if f.Kind != days {
			continue
		}
		same := func(p Pattern) bool { return &p[0] == &patterns[f.Index][0] }
		if !slices.ContainsFunc(m.Patterns, same) {
			m.Patterns = append(m.Patterns, patterns[f.Index])
		}
		term[i].Index = slices.IndexFunc(m.Patterns, same)
	}
	return term
}
