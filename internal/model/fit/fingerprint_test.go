package fit

import (
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/archive"
)

// A checkpoint that was saved before a setting existed is of the fit that has its default.
func TestANewSettingDoesNotBreakACheckpoint(t *testing.T) {
	f := &fitter{settings: model.DefaultSettings(), data: &dataset.Dataset{Inputs: []dataset.Input{{Name: "x"}}}}
	older, err := archive.Encode(map[string]any{"Settings": map[string]any{"method": "auto", "seed": 1}, "Data": f.identity().Data})
	if err != nil {
		t.Fatal(err)
	}
	if _, same, err := f.matches(older, checkpointFile.Version); err != nil || !same {
		t.Errorf("with the defaults: matched %v, %v", same, err)
	}
	f.settings.Events = "none"
	if _, same, err := f.matches(older, checkpointFile.Version); err != nil || same {
		t.Errorf("with --events none: matched %v, %v", same, err)
	}
}
