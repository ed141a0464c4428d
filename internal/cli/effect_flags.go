package cli

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"fkl/internal/fault"
	"fkl/internal/holidays"
	"fkl/internal/model/fit"
	"fkl/internal/table"
)

const holidaysPlaceholder = "CODE|FILE"

func (t *training) addEffectFlags(flags *pflag.FlagSet) {
	flags.Var(words(&t.data.Regressors, "A,B"), "regressors", "inputs known in advance that act beside time; none keeps them in the kernel (default: auto, all inputs after a date)")
	flags.Var(word(&t.settings.Holidays, holidaysPlaceholder), "holidays", "a country such as US or DE, a table date,name, or none; auto finds recurring days in the data")
	flags.Var(word(&t.data.Timezone, "NAME"), "timezone", "the clock that seasons and days follow, such as Europe/Berlin (default: the times' own offsets)")
}

// namesFile reports whether a flag's value is the name of a file.
func namesFile(flag *pflag.Flag, text string) bool {
	return flag.Value.Type() == filePlaceholder || flag.Value.Type() == holidaysPlaceholder && namesHolidayTable(text)
}

func namesHolidayTable(text string) bool {
	return text != "auto" && text != "none" && !holidays.IsCountry(text)
}

// settleEffects completes the options for regressors, and returns the user's table of holidays, if there is one.
func (t *training) settleEffects() ([]holidays.Rule, error) {
	if t.data.Regressors == nil || slices.Equal(t.data.Regressors, []string{"auto"}) {
		t.data.Regressors = []string{"none"}
		if fit.TakesEffects(t.settings) {
			t.data.Regressors = []string{"auto"}
		}
	}
	t.data.Seasonal = len(t.settings.Seasons) > 0
	path := t.settings.Holidays
	if !namesHolidayTable(path) {
		return nil, nil
	}
	if !exists(path) {
		return nil, fault.Inputf("--holidays is %q, which is neither a file nor a known country; give a table date,name, or one of %s", path, strings.Join(holidays.Codes(), ", "))
	}
	// The model holds the table itself, and must not depend on where that was.
	t.settings.Holidays = "./" + filepath.Base(path)
	return holidays.Read(path, table.Options{DateOrder: t.data.Table.DateOrder, Notice: t.notice})
}
