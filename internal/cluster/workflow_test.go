//go:build mpi

package cluster

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestRanksForecastBacktestAndUpdateAsOneProcessDoes(t *testing.T) {
	tr := newTraining(t, "--rounds 8")
	fitting := strings.TrimPrefix(tr.flags, "train ")
	must(t, os.WriteFile(filepath.Join(tr.folder, "new.csv"), []byte("day,a,b,c,d,flat\n40,0.7,4.9,-0.8,0.7,1\n"), 0o666))
	if status, messages := finish(t, command(t, tr.folder, tr.words("fkl", "")...)); status != 0 {
		t.Fatal(messages)
	}
	for _, flags := range []string{"forecast --horizon 3 " + fitting, "backtest --horizon 3 --windows 3 " + fitting, "update new.csv --threads 1"} {
		tr.flags = flags + " -o result"
		var results [2][]byte
		for i, cmd := range [2]*exec.Cmd{command(t, tr.folder, tr.words("fkl", "")...), tr.onRanks(2, "")} {
			if status, messages := finish(t, cmd); status != 0 {
				t.Fatalf("%v: %s", cmd.Args, messages)
			}
			var err error
			results[i], err = os.ReadFile(filepath.Join(tr.folder, "result"))
			must(t, err)
			must(t, os.Remove(filepath.Join(tr.folder, "result")))
		}
		if !bytes.Equal(results[0], results[1]) {
			t.Errorf("fkl %s depends on the ranks", flags)
		}
	}
}
