package safefile

import (
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"

	"fkl/internal/fault"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFile(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func wantEntries(t *testing.T, want int) {
	t.Helper()
	if entries, _ := os.ReadDir("."); len(entries) != want {
		t.Errorf("the folder holds %v, want %d entries", entries, want)
	}
}

func enterUnixFolder(t *testing.T) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("needs links and permissions")
	}
	t.Chdir(t.TempDir())
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("out", text("old")))
	broken := errors.New("broken")
	err := Write("out", func(w io.Writer) error {
		must(t, text(strings.Repeat("new", 1<<16))(w))
		return broken
	})
	if !errors.Is(err, broken) {
		t.Errorf("got %v, want fill's error", err)
	}
	wantFile(t, "out", "old")
	wantEntries(t, 1)
}

func TestWriteFollowsLinksAndKeepsPermissions(t *testing.T) {
	enterUnixFolder(t)
	must(t, os.WriteFile("private", []byte("old"), 0o600))
	must(t, os.Symlink("private", "link"))
	must(t, Write("link", text("new")))
	wantFile(t, "private", "new")
	if info, _ := os.Stat("private"); info.Mode().Perm() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestWriteTakesTheLongestName(t *testing.T) {
	enterUnixFolder(t)
	name := strings.Repeat("n", 255)
	must(t, Write(name, text("new")))
	wantFile(t, name, "new")
}

func TestFullDeviceIsReportedByName(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	err := Write("/dev/full", text("x"))
	if err == nil || err.Error() != "cannot write /dev/full: no space left on device" {
		t.Errorf("got %v", err)
	}
}

func TestRemoveLeftoversSparesOtherFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("out", text("old")))
	for _, target := range []string{"out", "out.other"} {
		leftover, err := createBeside(target)
		must(t, err)
		must(t, leftover.Close())
	}
	RemoveLeftovers("out")
	wantFile(t, "out", "old")
	wantEntries(t, 2)
}

func TestCheck(t *testing.T) {
	enterUnixFolder(t)
	must(t, os.WriteFile("data", nil, 0o644))
	must(t, os.WriteFile("locked", nil, 0o444))
	must(t, os.Mkdir("folder", 0o755))
	must(t, os.Symlink("../data", "folder/soft"))
	must(t, os.Link("data", "hard"))
	must(t, os.Symlink("loop", "loop"))
	for outputs, want := range map[string]string{
		"new folder/new":      "",
		"/dev/null /dev/null": "",
		"folder/../data":      "over the input data",
		"folder/soft":         "over the input data",
		"hard":                "over the input data",
		"new ./new":           "one file",
		"folder":              "is a folder",
		"locked":              "read-only",
		"absent/new":          "no folder absent",
		"loop":                "cannot write loop",
	} {
		err := Check(strings.Fields(outputs), []string{"", "data"})
		if want == "" && err != nil || want != "" && (!fault.IsInput(err) || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, want %q", outputs, err, want)
		}
	}
	wantEntries(t, 5)
}
