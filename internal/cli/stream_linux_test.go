//go:build !race

package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestMillionQueryRowsStayWithin200MB(t *testing.T) {
	const rows = 1_000_000
	t.Parallel()
	f := newFolder(t)
	f.write("data.csv", formulaTable(50, "x=i", "y=sin(x/2)+noise(i)/10"))
	f.write("query.csv", formulaTable(rows, "x=i/16000"))
	f.run("fkl train data.csv --rounds 4 --draws 4")

	cmd := f.command("fkl predict --at query.csv --threads 2")
	out, err := cmd.StdoutPipe()
	f.check(err)
	f.check(cmd.Start())
	lines := 0
	var status []byte
	for scanner := bufio.NewScanner(out); scanner.Scan(); lines++ {
		// The peak is read while fkl waits on the pipe: the one in its rusage would include this process's.
		if lines == rows-10_000 {
			status, err = os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			f.check(err)
		}
	}
	if err := cmd.Wait(); err != nil || lines != rows+1 {
		t.Fatalf("%d lines: %v: %s", lines, err, cmd.Stderr)
	}
	checkPeak(f, status)
}

// checkPeak holds a process, by its status in /proc, to 200 MB.
func checkPeak(f folder, status []byte) {
	peak, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)[1]))
	f.check(err)
	if peak*1024 > 200e6 {
		f.t.Errorf("the peak was %d kB", peak)
	}
}

// longSeries writes rows of a cycle, in no order.
func longSeries(rows int) []byte {
	text := []byte("x,y\n")
	for n := range rows {
		x := n * 7919 % rows
		text = append(strconv.AppendInt(text, int64(x), 10), ',')
		text = append(strconv.AppendInt(text, int64(x*40/rows%4*10+n%7), 10), '\n')
	}
	return text
}

// Held in memory, these rows and their scaled copies take more than 200 MB.
func TestSummarisedRowsAreStreamed(t *testing.T) {
	const rows = 4_000_000
	t.Parallel()
	f := newFolder(t)
	cmd := f.command("fkl train - --max-frequency 5e-6 --holdout 50000 --rounds 2 --transform none --threads 2 -o /dev/stdout")
	cmd.Stdin = bytes.NewReader(longSeries(rows))
	out, err := cmd.StdoutPipe()
	f.check(err)
	f.check(cmd.Start())
	// The model is larger than a pipe holds, so fkl is still there once it has begun to write.
	_, err = out.Read(make([]byte, 1))
	f.check(err)
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	f.check(err)
	_, err = io.Copy(io.Discard, out)
	if err := errors.Join(err, cmd.Wait()); err != nil {
		t.Fatalf("%v: %s", err, cmd.Stderr)
	}
	checkPeak(f, status)
}

// limited runs a command under ulimit -d, and returns its exit status and its messages.
func limited(f folder, kilobytes int, line string) (int, string) {
	cmd := f.command(line)
	script := fmt.Sprintf(`ulimit -s 8192 && ulimit -d %d && exec "$@"`, kilobytes)
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", script, "sh", cmd.Path}, cmd.Args[1:]...)
	err := cmd.Run()
	return cmd.ProcessState.ExitCode(), fmt.Sprint(cmd.Stderr, err)
}

func TestTooLargeForTheLimitIsRefused(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("long.csv", longSeries(400_000))
	if status, said := limited(f, 400_000, "fkl train long.csv --threads 1"); status != 2 || !strings.Contains(said, "too large") || !strings.Contains(said, "ulimit -d") {
		t.Errorf("%.500s", said)
	}
}

// Whether a limit is enough depends on the build, but none may end in a crash.
func TestATightLimitIsEnoughOrIsRefused(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("short.csv", longSeries(60))
	for _, kilobytes := range []int{120_000, 150_000, 170_000, 190_000, 260_000} {
		status, said := limited(f, kilobytes, "fkl train short.csv --rounds 4 --threads 16")
		refused := status == 2 && strings.Count(said, "\n") == 1 && strings.Contains(said, "ulimit -d") && kilobytes < 260_000
		if status != 0 && !refused {
			t.Errorf("under %d kB: %.500s", kilobytes, said)
		}
	}
}
