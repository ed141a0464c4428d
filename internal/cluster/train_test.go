//go:build mpi

package cluster

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// command fails a run that hangs. Its standard error is a *bytes.Buffer.
func command(t *testing.T, folder string, words ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = folder, new(bytes.Buffer), 10*time.Second
	cmd.Cancel = func() error {
		t.Errorf("%v did not end", words)
		return cmd.Process.Signal(syscall.SIGTERM)
	}
	return cmd
}

// mpirun starts ranks that talk through shared memory only.
func mpirun(t *testing.T, folder string, ranks int, words ...string) *exec.Cmd {
	launch := strings.Fields("mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader " +
		"--mca mpi_yield_when_idle 1 -n " + strconv.Itoa(ranks))
	cmd := command(t, folder, append(launch, words...)...)
	cmd.Env = os.Environ()
	return cmd
}

func finish(t *testing.T, cmd *exec.Cmd) (status int, messages string) {
	t.Helper()
	if cmd.Process == nil {
		must(t, cmd.Start())
	}
	_ = cmd.Wait() // The status tells.
	return cmd.ProcessState.ExitCode(), fmt.Sprint(cmd.Stderr)
}

func linesWith(text, prefix string) string {
	var found string
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, prefix) {
			found += line
		}
	}
	return strings.TrimSpace(found)
}

// training is a folder with five series, of which one is constant, and the flags that fit them.
type training struct {
	t             *testing.T
	folder, flags string
}

func newTraining(t *testing.T, flags string) training {
	table := "day,a,b,c,d,flat\n"
	for day := range 40 {
		x := float64(day)
		table += fmt.Sprintf("%d,%.3f,%.3f,%.3f,%.3f,1\n", day, math.Sin(x), x/9+math.Cos(x*x), math.Sin(x+2)+math.Sin(x*x)/4, math.Cos(x/3))
	}
	tr := training{t, t.TempDir(), "train data.csv --x day --y a,b,c,d,flat --threads 1 --chains 2 " + flags}
	must(t, os.WriteFile(filepath.Join(tr.folder, "data.csv"), []byte(table), 0o666))
	return tr
}

func (tr training) words(program, flags string) []string {
	bin := os.Getenv("MPI_TEST_BIN")
	if bin == "" {
		tr.t.Fatal("MPI_TEST_BIN must name the folder of fkl and fkl-mpi; run make mpi-check")
	}
	return append([]string{filepath.Join(bin, program)}, strings.Fields(tr.flags+" "+flags)...)
}

func (tr training) onRanks(ranks int, flags string) *exec.Cmd {
	return mpirun(tr.t, tr.folder, ranks, tr.words("fkl-mpi", flags)...)
}

// model runs a training that must succeed and leave only its model, which it takes away.
func (tr training) model(cmd *exec.Cmd) (model []byte, messages string) {
	tr.t.Helper()
	status, messages := finish(tr.t, cmd)
	if entries, _ := os.ReadDir(tr.folder); status != 0 || len(entries) != 2 {
		tr.t.Fatalf("%v: status %d, leaving %v:\n%s", cmd.Args, status, entries, messages)
	}
	path := filepath.Join(tr.folder, "model.fkl")
	model, err := os.ReadFile(path)
	must(tr.t, err)
	must(tr.t, os.Remove(path))
	return model, messages
}

func (tr training) modelOfOneProcess() []byte {
	model, _ := tr.model(command(tr.t, tr.folder, tr.words("fkl", "")...))
	return model
}

func TestRanksGiveTheModelOfOneProcess(t *testing.T) {
	for flags, counts := range map[string][]int{
		"--rounds 12":                             {1, 2, 3},
		"--rounds 12 --latent separate":           {2, 6},
		"--rounds 2 --method paper --ess-steps 3": {2, 3},
	} {
		tr := newTraining(t, flags)
		want := tr.modelOfOneProcess()
		for _, ranks := range counts {
			got, messages := tr.model(tr.onRanks(ranks, ""))
			if !bytes.Equal(got, want) || strings.Count(messages, "Wrote model.fkl") != 1 {
				t.Errorf("%s: %d ranks give another model than one process does:\n%s", flags, ranks, messages)
			}
		}
	}
}

func TestAnErrorEndsAllRanksWithOneMessage(t *testing.T) {
	for _, c := range []struct{ name, flags, damaged, want string }{
		{"on all", "--error sd", "", `"sd"`},
		{"on the first", "-o data.csv", "", "data.csv"},
		{"on the last", "--resume", "model.fkl.checkpoint.2-of-3", "2-of-3"},
	} {
		tr := newTraining(t, "--rounds 12")
		if c.damaged != "" {
			must(t, os.WriteFile(filepath.Join(tr.folder, c.damaged), []byte("junk"), 0o666))
		}
		status, messages := finish(t, tr.onRanks(3, c.flags))
		if said := linesWith(messages, "fkl: "); status != 2 || !strings.Contains(said, c.want) || strings.Contains(said, "\n") {
			t.Errorf("%s: status %d:\n%s", c.name, status, messages)
		}
	}
}

// signalRank starts two ranks, and signals the second once both have a new checkpoint.
func (tr training) signalRank(signal syscall.Signal) (status int, messages string) {
	pidFile := filepath.Join(tr.t.TempDir(), "pid")
	words := append([]string{"sh", "-c", `echo $$ >"$0$OMPI_COMM_WORLD_RANK" && exec "$@"`, pidFile}, tr.words("fkl-mpi", "--resume --checkpoint-every 20ms")...)
	cmd := mpirun(tr.t, tr.folder, 2, words...)
	checkpoint := func(rank int) []byte {
		content, _ := os.ReadFile(filepath.Join(tr.folder, fmt.Sprintf("model.fkl.checkpoint.%d-of-2", rank)))
		return content
	}
	old := [][]byte{checkpoint(0), checkpoint(1)}
	must(tr.t, cmd.Start())
	for began := time.Now(); bytes.Equal(checkpoint(0), old[0]) || bytes.Equal(checkpoint(1), old[1]); time.Sleep(2 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			_, messages = finish(tr.t, cmd)
			tr.t.Fatalf("no checkpoint came:\n%s", messages)
		}
	}
	text, err := os.ReadFile(pidFile + "1")
	must(tr.t, err)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	must(tr.t, err)
	must(tr.t, syscall.Kill(pid, signal))
	return finish(tr.t, cmd)
}

func TestAKilledRankLosesOnlyTheWorkSinceItsCheckpoint(t *testing.T) {
	for _, latent := range []string{"shared", "separate"} {
		tr := newTraining(t, "--rounds 200 --latent "+latent)
		want := tr.modelOfOneProcess()
		// Were there no checkpoints to resume from, the next run would say so.
		const afresh = "starts from the beginning"
		if status, messages := tr.signalRank(syscall.SIGKILL); status == 0 || !strings.Contains(messages, afresh) {
			t.Fatalf("%s, killed: status %d:\n%s", latent, status, messages)
		}
		if latent == "shared" {
			if status, messages := tr.signalRank(syscall.SIGTERM); status != 1 || !strings.Contains(messages, "fkl: interrupted") || strings.Contains(messages, afresh) {
				t.Fatalf("terminated: status %d:\n%s", status, messages)
			}
		}
		if got, messages := tr.model(tr.onRanks(2, "--resume")); !bytes.Equal(got, want) || strings.Contains(messages, afresh) {
			t.Errorf("%s: the run did not resume to the model of one process:\n%s", latent, messages)
		}
	}
}
