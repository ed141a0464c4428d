package periods

import (
	"maps"
	"math"
	"slices"

	"fkl/internal/linalg"
)

const (
	// At most mostMerged tasks are merged, and each needs fewestMergedRows. With more than mostMergedRows
	// in all, one of them alone shows any line that matters, and offers it to the others.
	mostMerged, fewestMergedRows, mostMergedRows = 16, 3, 640
	// mergePrior is the probability that a set of tasks shows one wave if any, and absentPrior that one of them then lacks it.
	mergePrior, absentPrior = 0.5, 0.03
)

// merge is the lines of some tasks that show one wave.
type merge struct {
	// logOdds is that against their being separate.
	logOdds  float64
	findings map[int]*Finding
}

// sets returns those of the tasks that are worth merging: all of them, and those with a key in common.
// A set must have a task of this process, and one that is in doubt.
func (g Group) sets(summaries []Summary) [][]int {
	type key struct {
		column int
		text   string
	}
	var all []int
	byKey := map[key][]int{}
	for place, s := range g.Series {
		if _, sd := bulk(s.Y); len(s.Y) < fewestMergedRows || !(sd > 0) {
			continue
		}
		all = append(all, place)
		for column, text := range s.Keys {
			byKey[key{column, text}] = append(byKey[key{column, text}], place)
		}
	}
	sets := append(slices.Collect(maps.Values(byKey)), all)
	slices.SortFunc(sets, slices.Compare)
	return slices.DeleteFunc(slices.CompactFunc(sets, slices.Equal), func(set []int) bool {
		rows := 0
		for _, place := range set {
			rows += len(g.Series[place].X)
		}
		return len(set) < 2 || len(set) > mostMerged || rows > mostMergedRows ||
			!slices.ContainsFunc(set, func(place int) bool { return slices.Contains(g.Own, place) }) ||
			!slices.ContainsFunc(set, func(place int) bool { return summaries[place].Frequency == 0 })
	})
}

// tryMerge searches some tasks as one series. It returns nil unless a line that they share is likelier
// than noise that they share, and than their being separate.
func (g Group) tryMerge(w *linalg.Workspace, set []int, summaries []Summary) *merge {
	if len(set) < 2 {
		return nil
	}
	s := newSample(w, linalg.Pick(g.Series, set), g.Options)
	if s == nil {
		return nil
	}
	c := s.newContest()
	if !c.found() {
		return nil
	}
	if present := c.present(); len(present) < len(set) {
		return g.tryMerge(w, linalg.Pick(set, present), summaries)
	}
	separate := s.whiteEvidence() - logOdds(mergePrior)
	for _, place := range set {
		separate += summaries[place].Evidence
	}
	m := &merge{logOdds: c.anyLine() - separate, findings: map[int]*Finding{}}
	c.separate = separate
	if !(m.logOdds > 0) {
		return nil
	}
	found := findLines(c, nil)
	if len(found.lines) == 0 {
		return nil
	}
	for task, place := range set {
		m.findings[place] = found.finding(task)
	}
	return m
}

// present returns the tasks that are likelier to show the winning line than not.
func (c *contest) present() []int {
	var tasks []int
	with := c.logJoint(&c.lines[0])
	for task := range c.scales {
		h := c.lines[0]
		h.gains[task] = absent
		without, _ := climb(&h.levels[task], -levelReach, strongest, func() float64 { return c.logJoint(&h) })
		if with > without+math.Log(absentPrior) {
			tasks = append(tasks, task)
		}
	}
	return tasks
}
