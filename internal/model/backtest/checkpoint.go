package backtest

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/archive"
	"fkl/internal/safefile"
	"fkl/internal/sampler"
)

// A checkpoint holds the progress after some windows, and the first process keeps it. The fit of the
// window under way has its own beside it.
var checkpointFile = archive.Format{Kind: "back-test", Version: 1, Remedy: "delete it, or run without --resume"}

// progress is all that the later windows and the result need of the finished ones.
type progress struct {
	// Identity is a hash of the data, the settings and the windows.
	Identity [sha256.Size]byte
	Done     int
	Rows     []Row
	Season   float64
	// Last has the fits of the last window, by their tasks' names.
	Last []model.Record
}

func (t *tester) windowCheckpoint() string {
	if t.run.Checkpoint == "" {
		return ""
	}
	return fmt.Sprintf("%s.window-%d", t.run.Checkpoint, t.Done+1)
}

func (t *tester) resume() error {
	if t.run.Checkpoint == "" {
		return nil
	}
	described, err := archive.Encode([]any{t.data, t.settings, t.Options})
	t.Identity = sha256.Sum256(described)
	if err != nil || !t.run.Resume {
		return err
	}
	if t.leads() {
		if err := t.load(); err != nil {
			return err
		}
	}
	return t.broadcast()
}

func (t *tester) load() error {
	path := t.run.Checkpoint
	items, _, err := checkpointFile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	var saved progress
	if _, err := archive.DecodeFirst(items, &saved); err != nil {
		return checkpointFile.Damaged(path, err)
	}
	if saved.Identity != t.Identity {
		return fault.Inputf("the checkpoint %s is from other data or settings; give the same ones, or run without --resume", path)
	}
	t.progress = saved
	return nil
}

func (t *tester) save() error {
	if t.run.Checkpoint == "" || !t.leads() {
		return nil
	}
	return safefile.Write(t.run.Checkpoint, func(w io.Writer) error {
		return checkpointFile.Write(w, func(put func(item any) error) error { return put(t.progress) })
	})
}

// broadcast gives every process the first one's count of windows, and its last fits.
func (t *tester) broadcast() error {
	var own []progress
	if t.leads() {
		own = []progress{{Done: t.Done, Last: t.Last}}
	}
	shares, err := archive.Gather(t.run.Cluster, sampler.Cluster.Gather, own)
	if err == nil && !t.leads() {
		t.progress = shares[0][0]
	}
	return err
}

// removeCheckpoint removes that of a window which is done. One that stays does no harm.
func removeCheckpoint(path string) {
	safefile.RemoveLeftovers(path)
	_ = os.Remove(path)
}
