package cli

import (
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/table"
)

// query holds the flags that say where to predict.
type query struct {
	at      string
	table   table.Options
	horizon int
	until   string
}

func (q *query) addFlags(flags *pflag.FlagSet) {
	flags.Var(fileName(&q.at), "at", "a table of inputs; other columns are ignored, and - is standard input")
	flags.Var(count(&q.horizon, 1, unbounded), "horizon", "this many steps after each task's last training row")
	flags.Var(word(&q.until, "DATE"), "until", "the steps up to and including this date, or this value of the input")
}

// given reports whether any of the flags was.
func (q *query) given() bool { return q.at != "" || q.horizon > 0 || q.until != "" }

func (q *query) check() error {
	var given []string
	for _, flag := range []struct {
		name  string
		given bool
	}{{"--at", q.at != ""}, {"--horizon", q.horizon > 0}, {"--until", q.until != ""}} {
		if flag.given {
			given = append(given, flag.name)
		}
	}
	if len(given) > 1 {
		return fault.Inputf("%s and %s both say where to predict; give one of them", given[0], given[1])
	}
	return nil
}

// withPoints calls use with the points that the flags ask for, or else with the model's default ones.
func (q *query) withPoints(m *model.Model, use func(pointSource) error) error {
	if q.at != "" {
		file, err := m.Data.OpenQuery(q.at, q.table, false)
		if err != nil {
			return err
		}
		defer file.Close()
		return use(file.Next)
	}
	next := m.DefaultPoints
	switch {
	case q.horizon > 0:
		next = func() (dataset.Points, error) { return m.Forecast(q.horizon) }
	case q.until != "":
		next = func() (dataset.Points, error) { return m.ForecastUntil(q.until) }
	}
	points, err := next()
	if err != nil {
		return err
	}
	return use(inChunks(points))
}
