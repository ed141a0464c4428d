package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// folder is a place to run the real command in, for the tests that a script cannot express.
type folder struct {
	t    *testing.T
	path string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir()} }

func (f folder) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f folder) file(name string) string { return filepath.Join(f.path, name) }

func (f folder) write(name string, content []byte) {
	f.t.Helper()
	f.check(os.WriteFile(f.file(name), content, 0o666))
}

func (f folder) read(name string) []byte {
	f.t.Helper()
	content, err := os.ReadFile(f.file(name))
	f.check(err)
	return content
}

// command prepares a line whose words need no quotes. Its standard error is a *bytes.Buffer.
func (f folder) command(line string) *exec.Cmd {
	words := strings.Fields(line)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Stderr = f.path, new(bytes.Buffer)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "FKL_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

// output runs a command that must succeed.
func (f folder) output(cmd *exec.Cmd) string {
	f.t.Helper()
	out, err := cmd.Output()
	if err != nil {
		f.t.Fatalf("%v: %v\n%s", cmd.Args, err, cmd.Stderr)
	}
	return string(out)
}

func (f folder) run(line string) string {
	f.t.Helper()
	return f.output(f.command(line))
}
