package update_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/model/update"
)

func rows(x, y []float64) dataset.Rows { return dataset.Rows{X: [][]float64{x}, Y: y} }

func TestMerge(t *testing.T) {
	type values = []float64
	for name, c := range map[string]struct {
		aggregate, overlap  string
		stored, fresh, want dataset.Rows
	}{
		"a correction":      {"", "", rows(values{1, 2}, values{5, 6}), rows(values{3, 1}, values{7, 4}), rows(values{1, 2, 3}, values{4, 6, 7})},
		"a replicate":       {"", update.Add, rows(values{1, 2}, values{5, 6}), rows(values{1}, values{4}), rows(values{1, 1, 2}, values{4, 5, 6})},
		"fewer replicates":  {"", "", rows(values{1, 1}, values{5, 6}), rows(values{1}, values{4}), dataset.Rows{}},
		"replaced by fewer": {"", update.Replace, rows(values{1, 1}, values{5, 6}), rows(values{1}, values{4}), rows(values{1}, values{4})},
		"the rest of a sum": {"sum", update.Add, rows(values{1, 2}, values{5, 6}), rows(values{2, 4, 2}, values{1, 2, 3}), rows(values{1, 2, 3, 4}, values{5, 10, 0, 2})},
		"an unclear sum":    {"sum", "", rows(values{1, 2}, values{5, 6}), rows(values{2}, values{1}), dataset.Rows{}},
		"a gap in means":    {"mean", "", rows(values{1}, values{5}), rows(values{3, 3}, values{1, 2}), rows(values{1, 3}, values{5, 1.5})},
	} {
		data := &dataset.Dataset{Inputs: []dataset.Input{{Name: "x"}}, Tasks: []dataset.Task{{Train: c.stored}}, Aggregate: c.aggregate, Every: "day"}
		_, err := update.Merge(data, model.PointsOf(0, c.fresh), c.overlap)
		if refused := c.want.Len() == 0; refused != (err != nil) {
			t.Errorf("%s: the error is %v", name, err)
		} else if got := data.Tasks[0].Train; !refused && (!reflect.DeepEqual(got.X, c.want.X) || !slices.Equal(got.Y, c.want.Y)) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// Each model's own next forecasts are given back to it as rows, which should change little.
func TestModelsOfVersion1AreUpdated(t *testing.T) {
	for _, name := range []string{"baseline", "calendar", "paper", "tasks"} {
		old, err := model.Open("../testdata/v1-" + name + ".fkl")
		if err != nil {
			t.Fatal(err)
		}
		points, err := old.DefaultPoints()
		if err != nil {
			t.Fatal(err)
		}
		want, err := predict.New(old, 1, nil).Predict(points, 0.95)
		if err != nil {
			t.Fatal(err)
		}
		data, err := update.Begin(old)
		if err != nil {
			t.Fatal(err)
		}
		points.Y = want.Mean
		if _, err := update.Merge(data, model.PickPoints(points, []int{0}), update.Replace); err != nil {
			t.Fatal(err)
		}
		m := modeltest.Fitted(t, data, old.Settings, fit.Run{Threads: 1, Earlier: fit.EarlierFits(old, data)})
		got, err := predict.New(m, 1, nil).Predict(model.PickPoints(points, []int{0}), 0.95)
		if err != nil || m.Fits[0].Rows <= old.Fits[0].Rows || math.Abs(got.Mean[0]-want.Mean[0]) > 2*want.SD[0] {
			t.Errorf("%s: %d rows became %d, and the prediction %v became %v: %v", name, old.Fits[0].Rows, m.Fits[0].Rows, want.Mean[0], got.Mean, err)
		}
	}
}
