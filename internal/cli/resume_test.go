//go:build unix

package cli

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

const longTraining = "fkl train data.csv --y a,b --rounds 80 --checkpoint-every 5ms"

func folderWithData(t *testing.T) folder {
	t.Parallel()
	f := newFolder(t)
	f.write("data.csv", formulaTable(60, "t=i", "a=sin(t/2)+noise(i)/5", "b=t/20+noise(100+i)"))
	return f
}

// signalAfterCheckpoint starts cmd, and signals it a while after it has saved a new checkpoint. It
// reports false if the run came to its end regardless.
func (f folder) signalAfterCheckpoint(cmd *exec.Cmd, signal syscall.Signal, delay time.Duration) bool {
	f.t.Helper()
	checkpoint := f.file("model.fkl.checkpoint")
	old, _ := os.ReadFile(checkpoint)
	f.check(cmd.Start())
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for len(ended) == 0 {
		if now, err := os.ReadFile(checkpoint); err == nil && !bytes.Equal(now, old) {
			time.Sleep(delay)
			_ = cmd.Process.Signal(signal) // It may have ended just now.
			break
		}
		time.Sleep(time.Millisecond)
	}
	err := <-ended
	status := cmd.ProcessState.Sys().(syscall.WaitStatus)
	if !exists(checkpoint) && (status.Signaled() || status.ExitStatus() == 0) {
		return false
	}
	if signal == syscall.SIGKILL && !status.Signaled() ||
		signal != syscall.SIGKILL && (status.ExitStatus() != 1 || !strings.HasSuffix(fmt.Sprint(cmd.Stderr), " --resume\n")) {
		f.t.Fatalf("after %v: %v\n%s", signal, err, cmd.Stderr)
	}
	return true
}

// interrupt presses Ctrl-C on a run that would replace an old model, and returns its messages. On a
// busy machine the run may end first, and is then tried again.
func (f folder) interrupt(line string) string {
	f.t.Helper()
	for range 10 {
		f.write("model.fkl", []byte("old"))
		if cmd := f.command(line); f.signalAfterCheckpoint(cmd, syscall.SIGINT, 0) {
			return fmt.Sprint(cmd.Stderr)
		}
	}
	f.t.Fatal("every run ended before the signal")
	return ""
}

func TestTwentyKillsLoseNothing(t *testing.T) {
	f := folderWithData(t)
	began := time.Now()
	f.run(longTraining + " -o unbroken.fkl")
	// On average, twenty delays add up to the whole run, so that the kills fall in all its stages.
	longestDelay := time.Since(began) / 10
	wantUnbroken := func() {
		if !bytes.Equal(f.read("model.fkl"), f.read("unbroken.fkl")) {
			t.Fatal("the resumed model differs from the unbroken one")
		}
	}

	random := rand.New(rand.NewPCG(20, 1))
	signals := []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGINT}
	for kills, tries := 0, 0; kills < 20; tries++ {
		if tries == 100 {
			t.Fatalf("only %d signals came before the run's end", kills)
		}
		cmd := f.command(fmt.Sprintf("%s --threads %d --resume", longTraining, 1+random.IntN(3)))
		if f.signalAfterCheckpoint(cmd, signals[kills%3], time.Duration(random.Float64()*float64(longestDelay))) {
			kills++
		} else {
			wantUnbroken()
			longestDelay /= 2
		}
	}
	f.run(longTraining + " --resume")
	wantUnbroken()
	if entries, _ := os.ReadDir(f.path); len(entries) != 3 {
		t.Errorf("the folder holds %v, want only the data and two models", entries)
	}
}

func TestInterruptGivesTheCommandThatResumes(t *testing.T) {
	f := folderWithData(t)
	f.run(longTraining + " --seed 4 -o unbroken.fkl")
	message := f.interrupt("env FKL_SEED=4 " + longTraining)
	if string(f.read("model.fkl")) != "old" {
		t.Fatal("the old model was replaced")
	}
	_, advice, _ := strings.Cut(message, "fkl: interrupted; to go on from model.fkl.checkpoint, run: ")
	f.run(advice)
	if !bytes.Equal(f.read("model.fkl"), f.read("unbroken.fkl")) {
		t.Errorf("%s did not give the unbroken model", advice)
	}
}

func TestForeignCheckpointIsRefused(t *testing.T) {
	f := folderWithData(t)
	f.write("other.csv", bytes.Replace(f.read("data.csv"), []byte("\n59,"), []byte("\n60,"), 1))
	f.interrupt(longTraining)
	whole := f.read("model.fkl.checkpoint")
	for _, c := range []struct {
		line, want string
		checkpoint []byte
	}{
		{longTraining + " --seed 2", "settings", whole},
		{longTraining + " --holdout 1", "data", whole},
		{strings.Replace(longTraining, "data.csv", "other.csv", 1), "data", whole},
		{longTraining, "damaged", whole[:len(whole)/2]},
	} {
		f.write("model.fkl.checkpoint", c.checkpoint)
		cmd := f.command(c.line + " --resume")
		err := cmd.Run()
		if message := fmt.Sprint(cmd.Stderr); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(message, "model.fkl.checkpoint") || !strings.Contains(message, c.want) {
			t.Errorf("%s: %v: %s", c.line, err, message)
		}
		if !bytes.Equal(f.read("model.fkl.checkpoint"), c.checkpoint) {
			t.Errorf("%s changed the checkpoint", c.line)
		}
	}
}

func TestInterruptedPredictionKeepsTheOldFile(t *testing.T) {
	f := folderWithData(t)
	f.run("fkl train data.csv --x t --y a --rounds 2 --draws 2")
	f.write("out.csv", []byte("old"))
	cmd := f.command("fkl predict --at - -o out.csv")
	query, err := cmd.StdinPipe()
	f.check(err)
	f.check(cmd.Start())
	// Far more than a pipe holds, so fkl has begun to write by the time it has all been taken.
	_, err = query.Write(formulaTable(150_000, "t=i/7001"))
	f.check(err)
	f.check(cmd.Process.Signal(syscall.SIGINT))
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("%v: %s", err, cmd.Stderr)
	}
	if entries, _ := os.ReadDir(f.path); len(entries) != 3 || string(f.read("out.csv")) != "old" {
		t.Errorf("out.csv changed, or the folder holds leftovers: %v", entries)
	}
}
