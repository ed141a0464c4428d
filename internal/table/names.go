package table

import "strings"

// Lookup returns the index of the column with a name, exactly or else by Fold, and -1 if there is none.
// A name that several columns share is an error.
func (r *Reader) Lookup(name string) (int, error) {
	if r.exact == nil {
		r.exact, r.folded = map[string][]int{}, map[string][]int{}
		for i, own := range r.Names {
			r.exact[own] = append(r.exact[own], i)
			key := Fold(Unescape(own))
			r.folded[key] = append(r.folded[key], i)
		}
	}
	found := r.exact[name]
	if found == nil {
		found = r.folded[Fold(name)]
	}
	switch len(found) {
	case 0:
		return -1, nil
	case 1:
		return found[0], nil
	}
	return -1, r.errorf("columns %d and %d are both called %s; rename one", found[0]+1, found[1]+1, Quote(name))
}

// Has reports whether any column has a name.
func (r *Reader) Has(name string) bool {
	index, err := r.Lookup(name)
	return index >= 0 || err != nil
}

// Find is Lookup for a column that must be there. Its purpose, such as "for --x", is for the error.
func (r *Reader) Find(name, purpose string) (int, error) {
	index, err := r.Lookup(name)
	if err != nil || index >= 0 {
		return index, err
	}
	hint := ""
	if nearest := Nearest(name, r.Names); nearest != "" {
		hint = " (did you mean " + Quote(nearest) + "?)"
	}
	return -1, r.errorf("there is no column %s %s%s; the columns are %s", Quote(name), purpose, hint, List(r.Names))
}

// Unescape removes the apostrophe that keeps a spreadsheet from reading text as a formula.
func Unescape(text string) string {
	if len(text) > 1 && text[0] == '\'' && strings.IndexByte("=+-@\t\r", text[1]) >= 0 {
		return text[1:]
	}
	return text
}

// Nearest returns the name that text most likely misspells, or "".
func Nearest(text string, names []string) string {
	const longest = 100
	wanted := []rune(Fold(text))
	best, least := "", (len(wanted)+1)/3+1
	for _, name := range names {
		if len(name) > longest || len(wanted) > longest {
			continue
		}
		if distance := editDistance(wanted, []rune(Fold(name))); distance < least {
			best, least = name, distance
		}
	}
	return best
}

// editDistance is Levenshtein's, one row of its table at a time.
func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := i
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
