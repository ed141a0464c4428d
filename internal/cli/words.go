package cli

import (
	"fmt"
	"strconv"
	"strings"

	"fkl/internal/table"
)

// counted gives "1 row" or "1,200 rows".
func counted(n int, noun string) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n != 1 {
		noun += "s"
	}
	return digits + " " + noun
}

// listed gives "a, b and c", with the conjunction given. A long list is cut short.
func listed(items []string, conjunction string) string {
	const longest = 8
	switch last := len(items) - 1; {
	case last <= 0:
		return strings.Join(items, "")
	case last > longest:
		return fmt.Sprintf("%s %s %d more", strings.Join(items[:longest], ", "), conjunction, len(items)-longest)
	default:
		return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
	}
}

// shellQuote makes word safe to paste into a POSIX shell.
func shellQuote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%"
	if word != "" && strings.Trim(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// nearest returns the name that word misspells or cuts short, if there is one.
func nearest(word string, names []string) (name string, found bool) {
	if name = table.Nearest(word, names); name != "" {
		return name, true
	}
	for _, name := range names {
		if len(word) >= 3 && strings.Contains(name, word) {
			return name, true
		}
	}
	return "", false
}
