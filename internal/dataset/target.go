package dataset

import (
	"math"
	"regexp"
	"slices"

	"fkl/internal/table"
)

// target is one y column.
type target struct {
	name    string
	column  *table.Column // nil if the current file lacks it
	percent bool

	missing, negative, censored int
	fillers                     int // values that may stand for missing ones
	filler                      float64
}

var percentName = regexp.MustCompile(`%|(?i:per ?cent(?:age)?s?|pct)(?:$|\P{Ll})`)

// bind moves to a new file's column.
func (t *target) bind(column *table.Column) {
	t.column = column
	if column != nil && (column.Unit() == "%" || percentName.MatchString(column.Name)) {
		t.percent = true
	}
}

// commonFillers are what instruments and archives often write for a missing value, falling.
var commonFillers = []float64{-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999}

// readTarget returns the current value of a target, or NaN if it is missing, and how it is censored.
func (c *collector) readTarget(t *target) (y float64, side int8, err error) {
	if c.Aggregate == aggregateCount {
		return t.countCell(), 0, nil
	}
	if c.Classes {
		y, err = c.readClass(t)
		return y, 0, err
	}
	y, side, err = readMeasurement(t.column)
	switch {
	case err != nil && !t.column.HoldsNumbers():
		err = t.column.Errorf("is not a number; name the target with --y, or for two classes use --likelihood bernoulli")
	case err != nil:
	case side != 0 && c.Climatology != 0:
		err = t.column.Errorf("is only a limit, which --climatology cannot average; write a number, or name it with --missing")
	case side != 0 && c.Aggregate != "":
		err = t.column.Errorf("is only a limit, which --aggregate cannot combine; write a number, or name it with --missing")
	case y > 0:
	case math.IsNaN(y):
		t.missing++
	case c.Positive && c.Climatology == 0 && c.Aggregate == "":
		err = t.column.Errorf("is not above 0, so it has no logarithm; use --transform none, or name it with --missing")
	case y < 0:
		t.negative++
		if y <= commonFillers[0] && slices.Contains(commonFillers, y) {
			t.fillers, t.filler = t.fillers+1, min(t.filler, y)
		}
	}
	if err == nil && side == 0 && c.Aggregate == "" {
		if refusal := c.check(y); refusal != nil {
			err = t.column.Errorf("%v", refusal)
		}
	}
	return y, side, err
}

// countCell returns 1 for a row that has the target, whatever it holds, and else NaN.
func (t *target) countCell() float64 {
	if t.column != nil && t.column.IsMissing() {
		t.missing++
		return math.NaN()
	}
	return 1
}

func (c *collector) readClass(t *target) (float64, error) {
	switch class := c.classes.read(t.column); {
	case class > 1:
		return 0, t.column.Errorf("is a third class, after %s; --likelihood bernoulli takes two", table.List(c.classes.names[:2]))
	case class >= 0:
		return float64(class), nil
	}
	t.missing++
	return math.NaN(), nil
}

func readMeasurement(column *table.Column) (float64, int8, error) {
	value, side, err := column.Measurement()
	if math.Abs(value) > maxMagnitude {
		return 0, 0, magnitudeError(column)
	}
	return value, side, err
}

func readNoise(column *table.Column) (float64, error) {
	sd, err := readNumber(column)
	if sd < 0 {
		return 0, column.Errorf("is negative, but --error is a standard deviation; correct it, or name it with --missing")
	}
	return sd, err
}
