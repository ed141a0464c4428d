package fit_test

import (
	"bytes"
	"testing"

	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
)

// One thread has tasks enough to fill its lanes, and sixteen have not. Some tasks are shorter, and some have events.
func TestLanesDoNotChangeTheFile(t *testing.T) {
	data := modeltest.SeriesOf(43, 70, 0, 0.2, func(task int, x float64) float64 {
		y := modeltest.Wave(task, x)
		if task%5 == 0 && x == float64(20+task) || task%7 == 0 && x > 50 {
			y += 0.3 * float64(task)
		}
		return y
	})
	for task := 0; task < len(data.Tasks); task += 3 {
		rows := &data.Tasks[task].Train
		*rows = model.PickRows(*rows, model.Places(task, rows.Len()))
	}
	s := modeltest.SettingsWith(func(*model.Settings) {})
	inLanes := modeltest.Fitted(t, data, s, fit.Run{Threads: 1})
	if len(inLanes.Fits[35].Events) == 0 {
		t.Error("the events were not found")
	}
	if !bytes.Equal(modeltest.FileOf(t, inLanes), modeltest.FileOf(t, modeltest.Fitted(t, data, s, fit.Run{Threads: 16}))) {
		t.Error("the models differ")
	}
}
