package fit

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"hash"

	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/archive"
)

// A checkpoint of version 1 starts with a hash of every field that the settings, the data and the
// tasks' profiles then had. These types freeze those fields, in their order.
type (
	header1 struct {
		Settings settings1
		Data     dataset1
		Tasks    int
	}
	settings1 struct {
		Method       string       `json:"method"`
		Kernel       string       `json:"kernel"`
		Latent       string       `json:"latent"`
		Likelihood   string       `json:"likelihood"`
		Trend        string       `json:"trend"`
		Transform    string       `json:"transform"`
		Solver       string       `json:"solver"`
		Correlate    bool         `json:"correlate"`
		Seasons      []float64    `json:"season"`
		Cycle        float64      `json:"cycle"`
		Horizon      int          `json:"horizon"`
		Frequencies  int          `json:"frequencies"`
		MaxFrequency float64      `json:"max_frequency"`
		Rounds       int          `json:"rounds"`
		OptimSteps   int          `json:"optim_steps"`
		ESSSteps     int          `json:"ess_steps"`
		Draws        int          `json:"draws"`
		Chains       int          `json:"chains"`
		Seed         uint64       `json:"seed"`
		Start        *model.Curve `json:"start,omitempty"`
	}
	dataset1 struct {
		Inputs []struct {
			Name       string
			Calendar   *calendar1
			Categories []string
		}
		TaskColumn  string
		Targets     []string
		ErrorColumn string
		Tasks       []struct{}
		Classes     []string
		Image       *struct{ Width, Height int }
	}
	calendar1 struct {
		Unit       string
		Origin     int64
		Anchor     int
		Weekdays   bool
		Offset     int
		LocalClock bool
		Style      struct {
			Layout, Order string
			FirstYear     int
			Epoch         string
		}
	}
	profile1 struct {
		Index, Rows   int
		Low, High, SD float64
		Inputs        []struct {
			Low, High, SD float64
			Distinct      int
			Step          float64
			Lattice       bool
			Beyond        float64
		}
	}
)

func (f *fitter) matchesVersion1(items []byte) (rest []byte, same bool, err error) {
	var saved []byte
	rest, err = archive.DecodeFirst(items, &saved)
	if err != nil {
		return nil, false, err
	}
	settings, data := f.settings, *f.data
	data.Tasks = nil
	if settings.Likelihood == likelihood.Auto { // the default then
		settings.Likelihood = "gaussian"
	}
	if settings.Latent == "auto" {
		settings.Latent = "shared"
	}
	sum := sha256.New()
	header := map[string]any{"Settings": settings, "Data": data, "Tasks": len(f.varying)}
	err = errors.Join(hashAs[header1](sum, header), hashAs[[]profile1](sum, f.varying))
	hashRows(sum, f.data.Tasks)
	return rest, bytes.Equal(saved, sum.Sum(nil)), err
}

// hashAs hashes those fields of an item that the frozen type has.
func hashAs[Frozen any](sum hash.Hash, item any) error {
	var frozen Frozen
	data, err := archive.Encode(item)
	if err == nil {
		_, err = archive.DecodeFirst(data, &frozen)
	}
	if err == nil {
		data, err = archive.Encode(frozen)
	}
	sum.Write(data)
	return err
}

// migrate brings a group of version 1 up to date. Finished fits stay as they are. Chains go on with
// the model that they began with, which has one scaling and no events. Their kept rounds were probed
// in another way, so they are marked, and the fit gets no diagnostics of them.
func (g *group) migrate() {
	s := g.state
	if s.Fits != nil || !s.Scaled || s.Treatments != nil {
		return
	}
	for i := range g.members {
		scaling := likelihood.Scaling{Log: s.Log}.Fitted(g.rowsOf(i).Y, nil)
		if labels := g.likelihood.Traits().Labels; labels != nil {
			scaling = *labels
		}
		s.Treatments = append(s.Treatments, model.Treatment{Scaling: scaling})
	}
	for _, c := range s.Chains {
		clear(c.Traces)
	}
}
