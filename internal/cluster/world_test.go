//go:build mpi

package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

// parts are what this test binary does as a rank. Their errors have status 2.
var parts = map[string]func(w *World) error{
	"exchange": exchangeInPieces,
	"fail": func(w *World) error {
		if w.rank > 0 {
			return fmt.Errorf("rank %d is unwell", w.rank)
		}
		return w.Sum(make([]float64, 3))
	},
	"fail unheard": func(w *World) error {
		if w.rank != 1 {
			time.Sleep(time.Hour)
		}
		return errors.New("rank 1 is unwell")
	},
	"drift": func(w *World) error { return w.Sum(make([]float64, 1+w.rank)) },
}

func TestMain(m *testing.M) {
	name := os.Getenv("MPI_TEST_PART")
	if name == "" {
		os.Exit(m.Run())
	}
	w, err := Join()
	if err != nil {
		panic(err)
	}
	status, timeout := 0, time.Minute
	if name == "fail unheard" {
		timeout = 100 * time.Millisecond
	}
	failure := parts[name](w)
	if failure != nil {
		status = 2
	}
	status, err = w.Leave(status, timeout, func() { fmt.Fprintln(os.Stderr, "report:", failure) })
	if err != nil {
		panic(err)
	}
	os.Exit(status)
}

// exchangeInPieces takes the path of messages over 2 GB, with pieces of seven elements.
func exchangeInPieces(w *World) error {
	w.piece = 7
	var sent [][]byte
	for rank := range w.size { // the first is empty
		sent = append(sent, []byte(strings.Repeat(fmt.Sprint("from rank ", rank), rank)))
	}
	values, want := make([]float64, 20), make([]float64, 20)
	for i := range values {
		values[i], want[i] = float64(i*(w.rank+1)), float64(i*w.size*(w.size+1)/2)
	}
	if err := errors.Join(w.Sum(values), w.Sum(nil)); err != nil || !slices.Equal(values, want) {
		return fmt.Errorf("sums %v: %w", values, err)
	}
	if got, err := w.Gather(sent[w.rank]); err != nil || !slices.EqualFunc(got, sent, bytes.Equal) {
		return fmt.Errorf("gathered %q: %w", got, err)
	}
	got, err := w.Collect(sent[w.rank])
	if w.rank > 0 {
		sent = nil
	}
	if err != nil || !slices.EqualFunc(got, sent, bytes.Equal) {
		return fmt.Errorf("collected %q: %w", got, err)
	}
	return nil
}

func TestWorld(t *testing.T) {
	self, err := os.Executable()
	must(t, err)
	for part, c := range map[string]struct {
		status int
		report string
	}{
		"exchange":     {0, ""},
		"fail":         {2, "report: rank 1 is unwell"},
		"fail unheard": {2, "report: rank 1 is unwell"},
		"drift":        {2, "report: " + errOutOfStep.Error()},
	} {
		t.Run(part, func(t *testing.T) {
			cmd := mpirun(t, t.TempDir(), 3, self)
			cmd.Env = append(cmd.Env, "MPI_TEST_PART="+part)
			status, messages := finish(t, cmd)
			if reports := linesWith(messages, "report:"); status != c.status || reports != c.report {
				t.Errorf("got status %d, want %d and %q:\n%s", status, c.status, c.report, messages)
			}
		})
	}
}
