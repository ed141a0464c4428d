//go:build !race

package cli

import (
	"bufio"
	"fmt"
	"os"
	"regexp"
	"strconv"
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
	peak, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)[1]))
	f.check(err)
	if peak*1024 > 200e6 {
		t.Errorf("the peak was %d kB", peak)
	}
}
