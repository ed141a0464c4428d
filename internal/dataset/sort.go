package dataset

import (
	"slices"
	"sort"
)

// sorted sorts the rows in place, by each field in turn, and returns them.
func (c columns) sorted() columns {
	for n := 1; n < len(c[0]); n++ {
		if c[0][n] <= c[0][n-1] {
			(&rowSorter{columns: c}).sort(0, len(c[0]), 0)
			break
		}
	}
	return c
}

// rowSorter deals rows into buckets by their first field, and then those of each bucket, until the
// runs are short. As a sort.Interface it stands for the run from..to-1.
type rowSorter struct {
	columns  columns
	from, to int
}

const (
	// mostBuckets keeps the places being written to in the cache.
	mostBuckets = 512
	// mostDeals bounds the passes over values that are very unevenly spread.
	mostDeals = 6
	shortRun  = 12
)

func (s *rowSorter) sort(from, to, deals int) {
	s.from, s.to = from, to
	if to-from <= shortRun || deals == mostDeals || slices.IsSorted(s.columns[0][from:to]) {
		sort.Sort(s)
		return
	}
	var ends [mostBuckets]int
	for _, end := range s.deal(ends[:min(mostBuckets, (to-from)/2)]) {
		if end-from > 1 {
			s.sort(from, end, deals+1)
		}
		from = end
	}
}

// deal moves the run's rows into buckets of equal width, and returns where each ends.
func (s *rowSorter) deal(ends []int) []int {
	keys := s.columns[0]
	low, high := keys[s.from], keys[s.from]
	for _, x := range keys[s.from:s.to] {
		if x < low {
			low = x
		} else if x > high {
			high = x
		}
	}
	scale := float64(len(ends)) / (high - low)
	bucket := func(x float64) int {
		if place := (x - low) * scale; place < float64(len(ends)) {
			return int(place)
		}
		return len(ends) - 1
	}
	for _, x := range keys[s.from:s.to] {
		ends[bucket(x)]++
	}
	var next [mostBuckets]int // the first row of each bucket that is not known to belong there
	start := s.from
	for b, size := range ends {
		next[b], ends[b], start = start, start+size, start+size
	}
	// Each swap settles one row. Sweeping a bucket, and not following one row's chain, leaves the
	// swaps independent, so that their cache misses overlap.
	for b, end := range ends {
		for next[b] < end {
			for i := next[b]; i < end; i++ {
				home := &next[bucket(keys[i])]
				for _, column := range s.columns {
					column[i], column[*home] = column[*home], column[i]
				}
				*home++
			}
		}
	}
	return ends
}

func (s *rowSorter) Len() int { return s.to - s.from }

func (s *rowSorter) Less(i, j int) bool {
	for _, column := range s.columns {
		if a, b := column[s.from+i], column[s.from+j]; a != b {
			return a < b
		}
	}
	return false
}

func (s *rowSorter) Swap(i, j int) {
	for _, column := range s.columns {
		column[s.from+i], column[s.from+j] = column[s.from+j], column[s.from+i]
	}
}
