package dataset

import "slices"

// AppendCensored extends the Censored of some rows, of which there are held, by that of added more.
// Either may be nil, and the result is nil while no row is censored.
func AppendCensored(dst []int8, held int, src []int8, added int) []int8 {
	if dst == nil && !slices.ContainsFunc(src, isCensored) {
		return nil
	}
	dst = append(dst, make([]int8, held+added-len(dst))...)
	copy(dst[held:], src)
	return dst
}

func isCensored(side int8) bool { return side != 0 }

// censoredOf converts a column of sides, which were sorted as numbers with their rows.
func censoredOf(sides []float64) []int8 {
	censored := make([]int8, len(sides))
	for n, side := range sides {
		censored[n] = int8(side)
	}
	return AppendCensored(nil, 0, censored, len(censored))
}
