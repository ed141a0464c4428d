package fit_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/holidays"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/table"
)

// dated loads rows that row writes after their date, from the start of 2019, a step of months and days apart.
func dated(t *testing.T, header string, rows, months, days int, o dataset.Options, row func(day time.Time, rng *rand.Rand) []string) *dataset.Dataset {
	t.Helper()
	var content strings.Builder
	content.WriteString("date," + header + "\n")
	rng := rand.New(rand.NewPCG(3, 5))
	for i := range rows {
		day := time.Date(2019, time.Month(1+i*months), 1+i*days, 0, 0, 0, 0, time.UTC)
		for _, cells := range row(day, rng) {
			content.WriteString(day.Format(time.DateOnly) + "," + cells + "\n")
		}
	}
	o.Regressors, o.Table = []string{"auto"}, table.Options{Stdin: strings.NewReader(content.String())}
	data, err := dataset.Load([]string{"-"}, o)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func cells(values ...any) []string {
	return []string{strings.ReplaceAll(strings.TrimSpace(fmt.Sprintln(values...)), " ", ",")}
}

func weekly(day time.Time) float64 { return 100 + 10*math.Sin(2*math.Pi*float64(day.Weekday())/7) }

func falls(rule holidays.Rule, day time.Time) float64 {
	return float64(len(rule.Days(holidays.DayOf(day), holidays.DayOf(day))))
}

func brief(change func(*model.Settings)) model.Settings {
	s := modeltest.SettingsWith(change)
	s.Rounds, s.Draws = 12, 8
	return s
}

// measured fits the data, and returns the model as its file gives it, with its effects by subject.
func measured(t *testing.T, data *dataset.Dataset, change func(*model.Settings)) (*model.Model, map[string]inspect.Effect) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model")
	if err := os.WriteFile(path, modeltest.FileOf(t, modeltest.Fitted(t, data, brief(change), fit.Run{Threads: 1})), 0o600); err != nil {
		t.Fatal(err)
	}
	m, err := model.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	list, err := inspect.Effects(m, 1)
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]inspect.Effect{}
	for _, e := range list {
		found[e.Subject()] = e
	}
	return m, found
}

func mustBeAbout(t *testing.T, found map[string]inspect.Effect, subject string, want float64) {
	t.Helper()
	got := found[subject].Change
	if width := got.Upper - got.Lower; math.Abs(got.Value-want) > width || width > math.Abs(want) {
		t.Errorf("%s has the effect %+v, want %g, among %+v", subject, got, want, found)
	}
}

func mustPredictWithin(t *testing.T, m *model.Model, mae float64) {
	t.Helper()
	if scores := modeltest.HeldOutScores(t, m); scores.MAE > mae || scores.Coverage < 0.85 {
		t.Errorf("the error is %.3g, want at most %.3g, and the coverage %.2f", scores.MAE, mae, scores.Coverage)
	}
}

func TestRegressorsOfEveryShapeAreLearned(t *testing.T) {
	for _, rows := range []int{400, 1300} { // the kernel of the longer is learned beside merged columns
		var adverts []float64
		data := dated(t, "heat,advert,shelf,y", rows, 0, 1, dataset.Options{Holdout: 40}, func(day time.Time, rng *rand.Rand) []string {
			heat, shelf := 30*rng.Float64(), rng.IntN(3)
			adverts = append(adverts, float64(rng.IntN(2)))
			y := weekly(day) + 2*math.Abs(heat-15) + 20*adverts[max(0, len(adverts)-3)] + []float64{0, 0, 12}[shelf] + rng.NormFloat64()
			return cells(heat, adverts[len(adverts)-1], []string{"low", "mid", "top"}[shelf], y+weekly(day)*heat/30-100*heat/30)
		})
		m, found := measured(t, data, func(s *model.Settings) { s.Transform = "none" })
		mustPredictWithin(t, m, 1.3)
		mustBeAbout(t, found, "advert", 20)
		for _, e := range found {
			if e.Name == "heat" && (e.Curve == nil || math.Abs(e.Curve[0].Change.Value-29) > 3) {
				t.Errorf("heat has the curve %v", e.Curve)
			}
		}

		// A query's own advert, and not the file's, acts two days later.
		points, _ := m.Data.WithRegressors(m.Data.HeldOutPoints())
		var medians [2][]float64
		for advert := range medians {
			points.Regressors[1][0] = float64(advert)
			p, err := predict.New(m, 1, nil).Predict(points, 0.9)
			if err != nil {
				t.Fatal(err)
			}
			medians[advert] = p.Median
		}
		if now, later := medians[1][0]-medians[0][0], medians[1][2]-medians[0][2]; math.Abs(now) > 1 || math.Abs(later-20) > 1 {
			t.Errorf("an advert adds %.1f at once and %.1f two days on", now, later)
		}
	}
}

func TestNoiseAndPlainDaysChangeLittle(t *testing.T) {
	series := func(regressors int) *dataset.Dataset {
		other, header := rand.New(rand.NewPCG(8, 9)), ""
		for r := range regressors {
			header += fmt.Sprint("r", r, ",")
		}
		return dated(t, header+"y", 800, 0, 1, dataset.Options{Holdout: 100}, func(day time.Time, rng *rand.Rand) []string {
			var row []any
			for range regressors {
				row = append(row, other.NormFloat64())
			}
			return cells(append(row, weekly(day)+3*rng.NormFloat64())...)
		})
	}
	plain, found := measured(t, series(0), nil)
	if len(found) > 0 {
		t.Errorf("a plain series has the effects %+v", found)
	}
	noisy, _ := measured(t, series(10), nil)
	mustPredictWithin(t, noisy, 1.03*modeltest.HeldOutScores(t, plain).MAE)
}

var (
	goodFriday   = holidays.Rule{Kind: holidays.Easter, Shift: -2}
	thanksgiving = holidays.Rule{Kind: holidays.NthWeekday, Month: time.November, N: 4, Weekday: time.Thursday}
	christmas    = holidays.Rule{Kind: holidays.Date, Month: time.December, N: 25}
	monthEnd     = holidays.Rule{Kind: holidays.Date, N: -1}
)

func TestRecurringDaysAreFoundAndAWildValueIsNot(t *testing.T) {
	data := dated(t, "y", 4*365, 0, 1, dataset.Options{Holdout: 45}, func(day time.Time, rng *rand.Rand) []string {
		y := weekly(day) - 30*falls(goodFriday, day) - 40*falls(thanksgiving, day) + 50*falls(thanksgiving, day.AddDate(0, 0, -1)) + 15*falls(monthEnd, day)
		if day.Format(time.DateOnly) == "2020-06-10" {
			y *= 3
		}
		return cells((y + 2*rng.NormFloat64()) * (1 - falls(christmas, day)))
	})
	m, found := measured(t, data, func(s *model.Settings) { s.Transform = "none" })
	mustPredictWithin(t, m, 2)
	mustBeAbout(t, found, goodFriday.String(), -30)
	mustBeAbout(t, found, monthEnd.String(), 15)
	if !found["Christmas"].Closed || len(found) != 5 || len(m.Fits[0].Events) != 1 {
		t.Errorf("the effects are %+v, and the events %+v", found, m.Fits[0].Events)
	}
}

func TestARegressorCanCloseAShop(t *testing.T) {
	data := dated(t, "open,y", 200, 0, 1, dataset.Options{Holdout: 50}, func(day time.Time, rng *rand.Rand) []string {
		open := float64(min(rng.IntN(6), 1))
		return cells(open, open*(weekly(day)+2*rng.NormFloat64()))
	})
	m, found := measured(t, data, nil)
	mustPredictWithin(t, m, 2)
	if !found["open at 0"].Closed || len(found) != 1 {
		t.Errorf("the effects are %+v", found)
	}
}

func TestCountsFollowARegressor(t *testing.T) {
	data := dated(t, "promo,y", 300, 0, 1, dataset.Options{}, func(_ time.Time, rng *rand.Rand) []string {
		promo := rng.IntN(2)
		return cells(promo, distuv.Poisson{Lambda: float64(1 + 3*promo), Src: rng}.Rand())
	})
	m, found := measured(t, data, nil)
	mustBeAbout(t, found, "promo", 3)
	if m.Fits[0].Observation != "count" {
		t.Errorf("the likelihood is %q", m.Fits[0].Observation)
	}
}

func TestACountrysHolidayIsForecastBeforeItIsSeen(t *testing.T) {
	us := holidays.Country("US", 2019, 2020)
	data := dated(t, "y", 365, 0, 1, dataset.Options{Holdout: 60}, func(day time.Time, rng *rand.Rand) []string {
		y := weekly(day) + 2*rng.NormFloat64()
		if slices.ContainsFunc(us, func(r holidays.Rule) bool { return falls(r, day) > 0 }) {
			y -= 50
		}
		return cells(y)
	})
	m, found := measured(t, data, func(s *model.Settings) { s.Holidays, s.Transform = "US", "none" })
	mustPredictWithin(t, m, 2.1)
	mustBeAbout(t, found, "Christmas Day", -50)
}

func TestMonthsFeelTheirTradingDaysAndEaster(t *testing.T) {
	data := dated(t, "y", 120, 1, 0, dataset.Options{Holdout: 24}, func(month time.Time, rng *rand.Rand) []string {
		y := 100*math.Sin(float64(month.Month())*math.Pi/6) + 3*rng.NormFloat64()
		for day := month; day.Month() == month.Month(); day = day.AddDate(0, 0, 1) {
			y += 20 + 200*falls(goodFriday, day)
			if !holidays.IsWeekend(holidays.DayOf(day)) {
				y += 40
			}
		}
		return cells(y)
	})
	_, found := measured(t, data, func(s *model.Settings) { s.Transform = "none" })
	mustBeAbout(t, found, "a working day in place of a Saturday or Sunday", 40)
	mustBeAbout(t, found, "the week up to Easter", 200)
}

// In each shop the month's end is within the noise.
func TestTasksFindTheirDaysTogetherInAnyProcesses(t *testing.T) {
	data := dated(t, "shop,price,y", 200, 0, 1, dataset.Options{Task: []string{"shop"}}, func(day time.Time, rng *rand.Rand) (rows []string) {
		for shop := range 10 {
			price := rng.Float64()
			rows = append(rows, cells(shop, price, weekly(day)-20*price+5*falls(monthEnd, day)+4*rng.NormFloat64())...)
		}
		return rows
	})
	s := brief(func(s *model.Settings) { s.Transform, s.Chains = "none", 1 })
	s.Rounds, s.Draws = 6, 2
	m, sharing := modeltest.Fitted(t, data, s, fit.Run{Threads: 2}), 0
	for _, f := range m.Fits {
		if slices.Contains(f.Effects.Components(), "holiday_shared") {
			sharing++
		}
	}
	if sharing < 7 {
		t.Errorf("%d of 10 tasks have the shared days", sharing)
	}
	want := modeltest.FileOf(t, m)
	got, _, err := job{data: data, settings: s, size: 2}.fit()
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("two processes give another model (%v)", err)
	}
	resumed, stops := fitWithStops(t, data, s, 2)
	if stops == 0 || !bytes.Equal(modeltest.FileOf(t, resumed), want) {
		t.Errorf("the model differs after %d stops", stops)
	}
}

func TestALongSeriesForgetsAnEffectThatHasChanged(t *testing.T) {
	const rows, change = 2400, 1500
	for _, late := range []float64{3, -2} {
		i := 0
		data := dated(t, "heat,y", rows, 0, 1, dataset.Options{}, func(_ time.Time, rng *rand.Rand) []string {
			heat, slope := rng.NormFloat64(), 3.0
			if i++; i > change {
				slope = late
			}
			return cells(heat, slope*heat+rng.NormFloat64())
		})
		m, _ := measured(t, data, func(s *model.Settings) {
			s.Holidays, s.Events, s.Transform, s.Seasons = "none", "none", "none", []float64{7}
		})
		if drifts := slices.ContainsFunc(m.Fits[0].Effects.Columns, func(c effects.Column) bool { return c.History != nil }); drifts != (late != 3) {
			t.Errorf("with a late slope of %v, whether it drifts is %v", late, drifts)
		}
		x := m.Data.Tasks[0].Train.X[0]
		points := modeltest.PointsAt(x[300], x[300], x[rows-1]+1, x[rows-1]+1)
		points.Regressors = [][]float64{{0, 1, 0, 1}}
		p, err := predict.New(m, 1, nil).Predict(points, 0.9)
		if err != nil {
			t.Fatal(err)
		}
		// All rows together have a slope of 1.1.
		if early, now := p.Mean[1]-p.Mean[0], p.Mean[3]-p.Mean[2]; math.Abs(early-3) > 0.6 || math.Abs(now-late) > 0.6 {
			t.Errorf("the slope was %v and is %v, want 3 and %v", early, now, late)
		}
	}
}

func TestAnEffectMayLieInTheDepartureFromWhatHasBeenNormal(t *testing.T) {
	slow, normal := 0.0, 0.0
	data := dated(t, "heat,y", 1300, 0, 1, dataset.Options{Holdout: 60}, func(day time.Time, rng *rand.Rand) []string {
		slow = 0.99*slow + 0.5*rng.NormFloat64()
		heat := slow + 3*rng.NormFloat64()
		y := weekly(day) + 4*math.Abs(heat-normal) + rng.NormFloat64()
		normal += (heat - normal) / 49
		return cells(heat, y)
	})
	m, _ := measured(t, data, func(s *model.Settings) { s.Holidays, s.Events, s.Transform = "none", "none", "none" })
	mustPredictWithin(t, m, 1.5)
}

func TestLessThanAYearsSlopeIsNotCarriedOn(t *testing.T) {
	rises := map[int]float64{}
	for _, days := range []int{1, 7} {
		level, i := 0.0, 0.0
		data := dated(t, "y", 120, 0, days, dataset.Options{Holdout: 20}, func(_ time.Time, rng *rand.Rand) []string {
			level, i = 0.7*level+rng.NormFloat64(), i+1
			return cells(level + 0.1*i)
		})
		m, _ := measured(t, data, func(s *model.Settings) { s.Holidays, s.Events, s.Transform = "none", "none", "none" })
		p, err := predict.New(m, 1, nil).Predict(m.Data.HeldOutPoints(), 0.9)
		if err != nil {
			t.Fatal(err)
		}
		rises[days] = (p.Median[19] - p.Median[10]) / 9
	}
	if rises[7] < 0.05 || rises[1] > 0.75*rises[7] {
		t.Errorf("the same rows rise by %.3f a day, and by %.3f a week; the line's slope is 0.1", rises[1], rises[7])
	}
}

func TestAnEffectFarAheadIsInDoubt(t *testing.T) {
	const rows, held = 100, 30
	i := 0
	data := dated(t, "price,y", rows+held, 0, 1, dataset.Options{Holdout: held}, func(day time.Time, rng *rand.Rand) []string {
		price := rng.NormFloat64()
		if i++; i > rows { // two prices in turn, of which one is the usual
			price = float64(2 * (i % 2))
		}
		return cells(price, weekly(day)-5*price+rng.NormFloat64())
	})
	m, _ := measured(t, data, func(s *model.Settings) { s.Holidays, s.Events, s.Transform = "none", "none", "none" })
	p, points := predict.New(m, 1, nil), m.Data.HeldOutPoints()
	prediction, err := p.Predict(points, 0.9)
	paths, pathsErr := p.Paths(points, 4000, 1)
	if err := errors.Join(err, pathsErr); err != nil {
		t.Fatal(err)
	}
	if sd := prediction.SD; sd[0] > 2.2 || sd[held-1] > 2.2 || sd[held-2] < 5 {
		t.Errorf("the sd is %.1f at a high price tomorrow, and in a month %.1f at the usual one and %.1f at the high one", sd[0], sd[held-1], sd[held-2])
	}
	first, second := make([]float64, len(paths)), make([]float64, len(paths))
	for k, path := range paths {
		first[k], second[k] = path[held-4], path[held-2]
	}
	if sd, r := stat.StdDev(second, nil), stat.Correlation(first, second, nil); math.Abs(sd/prediction.SD[held-2]-1) > 0.05 || r < 0.85 {
		t.Errorf("paths have the sd %.2f for %.2f, and two days of a high price correlate %.2f", sd, prediction.SD[held-2], r)
	}
}
