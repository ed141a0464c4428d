package fit

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/model/archive"
	"fkl/internal/safefile"
	"fkl/internal/sampler"
)

// A checkpoint holds the identity of the fit, and then each group's state.
//
// Processes that share a latent process must resume from the same round. Each saves to a pending
// file, and lets that replace its checkpoint only when all have saved. Whenever they are killed,
// then, there is a round that all have in one file or the other.
var checkpointFile = archive.Format{Kind: "checkpoint", Version: 2, Remedy: "delete it, or train without --resume"}

// CheckpointPath returns the file that this process saves to: each of a cluster has its own.
func CheckpointPath(path string, cluster sampler.Cluster) string {
	if cluster == nil || cluster.Size() == 1 {
		return path
	}
	return fmt.Sprintf("%s.%d-of-%d", path, cluster.Rank(), cluster.Size())
}

func (f *fitter) checkpointPath() string { return CheckpointPath(f.run.Checkpoint, f.run.Cluster) }

func (f *fitter) pendingPath() string { return f.checkpointPath() + ".pending" }

// inStep reports whether the processes of a cluster make their rounds together.
func (f *fitter) inStep() bool { return len(f.groups) == 1 && f.groups[0].cluster != nil }

func (f *fitter) saveCheckpoint() error {
	switch {
	case f.run.Checkpoint == "":
		return nil
	case !f.inStep():
		return f.writeCheckpoint(f.checkpointPath())
	case !f.paused.Load(): // this process has failed, and the others are not saving this round
		return nil
	}
	if err := f.writeCheckpoint(f.pendingPath()); err != nil {
		return err
	}
	if err := f.run.Cluster.Sum(nil); err != nil { // returns once all have saved
		return err
	}
	return os.Rename(f.pendingPath(), f.checkpointPath())
}

func (f *fitter) writeCheckpoint(path string) error {
	return safefile.Write(path, func(w io.Writer) error {
		return checkpointFile.Write(w, func(put func(item any) error) error {
			err := put(f.identity())
			for i := 0; i < len(f.groups) && err == nil; i++ {
				err = put(f.groups[i].stored())
			}
			return err
		})
	})
}

// stored returns the group's state as an item. That of a panel is most of the process's memory, so it is written in parts.
func (g *group) stored() any {
	if len(g.members) == 1 {
		return g.state
	}
	chain := func(c *chainState) any {
		rest := *c
		rest.X, rest.Anchor, rest.Tunings, rest.Draws, rest.Traces = nil, nil, nil, nil, nil
		return archive.Fields(rest, map[string]any{
			"X": archive.Elements(c.X), "Anchor": archive.Elements(c.Anchor), "Tunings": archive.Elements(c.Tunings),
			"Draws": archive.Elements(c.Draws), "Traces": archive.Elements(c.Traces),
		})
	}
	s, rest := g.state, *g.state
	rest.Treatments, rest.Chains, rest.Fits = nil, nil, nil
	return archive.Fields(rest, map[string]any{
		"Treatments": archive.Elements(s.Treatments), "Chains": archive.ElementsAs(s.Chains, chain), "Fits": archive.Elements(s.Fits),
	})
}

// dropPendingCheckpoint removes what a run that was killed while it saved has left.
func (f *fitter) dropPendingCheckpoint() {
	if f.run.Checkpoint != "" && f.inStep() {
		safefile.RemoveLeftovers(f.pendingPath())
		os.Remove(f.pendingPath())
	}
}

// readCheckpoint returns each group's state, or nil if there is no such file.
func (f *fitter) readCheckpoint(path string) ([]groupState, error) {
	items, version, err := checkpointFile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	items, same, err := f.matches(items, version)
	if err == nil && !same {
		return nil, f.foreignCheckpoint()
	}
	states := make([]groupState, len(f.groups))
	for i := 0; i < len(states) && err == nil; i++ {
		items, err = archive.DecodeFirst(items, &states[i])
	}
	if err != nil {
		return nil, checkpointFile.Damaged(path, err)
	}
	return states, nil
}

func (f *fitter) resume() error {
	states, err := f.readCheckpoint(f.checkpointPath())
	missing := "There is no checkpoint " + f.checkpointPath()
	if err == nil && f.inStep() {
		if states != nil {
			missing = "Some process has no checkpoint to match " + f.checkpointPath()
		}
		states, err = f.newestInCommon(states)
	}
	if err == nil && states == nil {
		f.notice(missing + ", so the fit starts from the beginning.")
	}
	for i, state := range states {
		*f.groups[i].state = state
		f.groups[i].migrate()
		if state.Fits != nil {
			f.report(1)
		}
	}
	return err
}

// newestInCommon returns the pending state or the settled one, whichever is the later that every
// process has, or nil.
func (f *fitter) newestInCommon(settled []groupState) ([]groupState, error) {
	pending, err := f.readCheckpoint(f.pendingPath())
	if err != nil && !fault.IsInput(err) { // a foreign or damaged one is as good as none
		return nil, err
	}
	held, err := archive.Gather(f.run.Cluster, sampler.Cluster.Gather, []int{roundsDone(settled), roundsDone(pending)})
	if err != nil {
		return nil, err
	}
	newest := 0
	for _, rounds := range held[0] {
		if !slices.ContainsFunc(held, func(other []int) bool { return !slices.Contains(other, rounds) }) {
			newest = max(newest, rounds)
		}
	}
	switch newest {
	case 0:
		return nil, nil
	case roundsDone(settled):
		return settled, nil
	}
	return pending, os.Rename(f.pendingPath(), f.checkpointPath())
}

// roundsDone names a point in a fit: the same data, settings and rounds give the same state.
func roundsDone(states []groupState) (rounds int) {
	for _, state := range states {
		for _, chain := range state.Chains {
			rounds += chain.Round
		}
	}
	return rounds
}

func (f *fitter) foreignCheckpoint() error {
	return fault.Inputf("the checkpoint %s is from other data or settings; give the same ones, or train without --resume", f.checkpointPath())
}
