package cli

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"fkl/internal/likelihood"
)

// value is a flag that checks what it is given, so that a flag, a variable and a config key are all
// refused in the same words. Each error says what was wanted.
type value[T comparable] struct {
	target *T
	// placeholder stands for the value in help.
	placeholder string
	parse       func(text string) (T, error)
	// options, if any, are offered by shell completion.
	options []string
}

func (v value[T]) Type() string { return v.placeholder }

func (v value[T]) String() string {
	var zero T
	if *v.target == zero {
		return ""
	}
	return fmt.Sprint(*v.target)
}

func (v value[T]) Set(text string) error {
	parsed, err := v.parse(text)
	if err == nil {
		*v.target = parsed
	}
	return err
}

// word takes any text but the empty one, which is usually an unset shell variable.
func word(target *string, placeholder string) value[string] {
	return value[string]{target: target, placeholder: placeholder, parse: func(text string) (string, error) {
		if text == "" {
			return "", errors.New("it cannot be empty")
		}
		return text, nil
	}}
}

// filePlaceholder marks the flags whose values, in a config, are relative to the config.
const filePlaceholder = "FILE"

func fileName(target *string) value[string] { return word(target, filePlaceholder) }

// choice takes one of options. The first is the default, unless target already holds one.
func choice(target *string, options ...string) value[string] {
	if *target == "" {
		*target = options[0]
	}
	placeholder := strings.Join(options, "|")
	if len(options) > 3 {
		placeholder = "NAME"
	}
	return value[string]{target: target, placeholder: placeholder, options: options, parse: func(text string) (string, error) {
		if text = strings.ToLower(text); !slices.Contains(options, text) {
			return "", fmt.Errorf("it must be %s", listed(options, "or"))
		}
		return text, nil
	}}
}

const unbounded = math.MaxInt32

func count(target *int, least, most int) value[int] {
	return value[int]{target: target, placeholder: "N", parse: func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		switch {
		case err != nil && !errors.Is(err, strconv.ErrRange) || n < least:
			return 0, fmt.Errorf("it must be a whole number, at least %d", least)
		case n > most:
			return 0, fmt.Errorf("it must be at most %d", most)
		}
		return n, nil
	}}
}

func seed(target *uint64) value[uint64] {
	return value[uint64]{target: target, placeholder: "N", parse: func(text string) (uint64, error) {
		n, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return 0, errors.New("it must be a whole number from 0 to 2^64 - 1")
		}
		return n, nil
	}}
}

func parsePositive(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(x > 0) || math.IsInf(x, 0) {
		return 0, errors.New("it must be a number above 0")
	}
	return x, nil
}

func positive(target *float64, placeholder string) value[float64] {
	return value[float64]{target: target, placeholder: placeholder, parse: parsePositive}
}

func percentage(target *float64) value[float64] {
	return value[float64]{target: target, placeholder: "PERCENT", parse: func(text string) (float64, error) {
		x, err := parsePositive(strings.TrimSuffix(text, "%"))
		if err != nil || x < 1 || x >= 100 {
			return 0, errors.New("it must be a percentage from 1 to below 100, such as 95")
		}
		return x, nil
	}}
}

func duration(target *time.Duration) value[time.Duration] {
	return value[time.Duration]{target: target, placeholder: "TIME", parse: func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(text)
		if err != nil || d <= 0 {
			return 0, errors.New("it must be a time such as 30s or 5m")
		}
		return d, nil
	}}
}

// list is a flag that may be repeated, and a list in a config.
type list[T any] struct {
	target      *[]T
	placeholder string
	// split cuts one argument into items, and parse reads an item.
	split func(text string) ([]string, error)
	parse func(item string) (T, error)
}

func (l list[T]) Type() string   { return l.placeholder }
func (l list[T]) String() string { return "" }

func (l list[T]) Set(text string) error {
	items, err := l.split(text)
	for i := 0; err == nil && i < len(items); i++ {
		err = l.add(items[i])
	}
	return err
}

// add takes one item as it is, commas and all.
func (l list[T]) add(item string) error {
	parsed, err := l.parse(item)
	if err == nil {
		*l.target = append(*l.target, parsed)
	}
	return err
}

// splitAtCommas follows CSV, so that quotes can protect a comma.
func splitAtCommas(text string) ([]string, error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.LazyQuotes = true
	items, err := reader.Read()
	if err != nil {
		return nil, errors.New("it must be a list with commas between the items")
	}
	return items, nil
}

func words(target *[]string, placeholder string) list[string] {
	return list[string]{target, placeholder, splitAtCommas, word(nil, "").parse}
}

func fileNames(target *[]string) list[string] {
	whole := func(text string) ([]string, error) { return []string{text}, nil }
	return list[string]{target, filePlaceholder, whole, fileName(nil).parse}
}

func positives(target *[]float64, placeholder string) list[float64] {
	return list[float64]{target, placeholder, splitAtCommas, parsePositive}
}

func probabilities(target *[]float64) list[float64] {
	return list[float64]{target, "P,Q", splitAtCommas, func(text string) (float64, error) {
		p, err := parsePositive(text)
		switch {
		case err != nil || p >= 1:
			return 0, errors.New("each must be above 0 and below 1, such as 0.1,0.9")
		case slices.Contains(*target, p):
			return 0, fmt.Errorf("it has %v twice", p)
		}
		return p, nil
	}}
}

func bounds(target *string) value[string] {
	return value[string]{target: target, placeholder: "auto|none|LO,HI", options: []string{"auto", "none"}, parse: func(text string) (string, error) {
		text = strings.ToLower(text)
		if text == "auto" || text == "none" {
			return text, nil
		}
		_, err := likelihood.ParseBounds(text)
		return text, err
	}}
}
