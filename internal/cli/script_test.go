package cli

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"fkl": func() { os.Exit(Main()) }})
}

// TestCommands holds each command to its documentation.
func TestCommands(t *testing.T) { runScripts(t, "testdata/commands") }

// TestInputs runs the inputs that are known to break Gaussian-process tools.
func TestInputs(t *testing.T) { runScripts(t, "testdata/inputs") }

// runScripts runs fkl on a short schedule. A script that needs the default one says: env FKL_ROUNDS=
func runScripts(t *testing.T, folder string) {
	testscript.Run(t, testscript.Params{
		Dir: folder,
		Setup: func(env *testscript.Env) error {
			env.Setenv("FKL_ROUNDS", "8")
			env.Setenv("FKL_THREADS", "1")
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name == "devfull" {
				return exists("/dev/full"), nil
			}
			return false, fmt.Errorf("unknown condition %q", name)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"refused": endsWith(2), "failed": endsWith(1),
			"table": plainly(makeTable), "every": plainly(checkEvery), "share": plainly(checkShare),
			"rows": plainly(checkRows), "json": plainly(checkJSON), "picture": plainly(checkPicture),
			"damage": plainly(damage),
		},
	})
}

func plainly(command func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated {
			ts.Fatalf("this command cannot be negated")
		}
		command(ts, args)
	}
}

// endsWith makes the command `NAME PATTERN PROGRAM ARGS...`: the program exits with the status, and
// its error is one last line that matches.
func endsWith(status int) func(*testscript.TestScript, bool, []string) {
	return plainly(func(ts *testscript.TestScript, args []string) {
		err := ts.Exec(args[1], args[2:]...)
		if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != status {
			ts.Fatalf("got %v, want exit status %d", err, status)
		}
		lines := strings.Split(strings.TrimSpace(ts.ReadFile("stderr")), "\n")
		if last := lines[len(lines)-1]; !strings.HasPrefix(last, "fkl: ") || !regexp.MustCompile(args[0]).MatchString(last) {
			ts.Fatalf("the last line does not match %q", args[0])
		}
	})
}

// makeTable is `table FILE ROWS NAME=FORMULA...`. A formula sees the row number i and the columns before it.
func makeTable(ts *testscript.TestScript, args []string) {
	rows, err := strconv.Atoi(args[1])
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), formulaTable(rows, args[2:]...), 0o666))
}

// checkEvery is `every FILE... CONDITION`: the condition holds in each row.
func checkEvery(ts *testscript.TestScript, args []string) {
	checkShare(ts, append([]string{"1"}, args...))
}

// checkShare is `share LEAST FILE... CONDITION`. The condition sees the row number i and the first
// file's columns, and the same row of a second file as other.NAME.
func checkShare(ts *testscript.TestScript, args []string) {
	least, err := strconv.ParseFloat(args[0], 64)
	ts.Check(err)
	tables := [][][]string{readCSV(ts, args[1])}
	if len(args) == 4 {
		tables = append(tables, readCSV(ts, args[2]))
	}
	rows := len(tables[0]) - 1
	if rows < 1 || len(tables[len(tables)-1])-1 != rows {
		ts.Fatalf("the tables are empty, or differ in length")
	}
	condition := parseFormula(args[len(args)-1])
	var failures []scope
	for i := range rows {
		row := scope{"i": float64(i)}
		for n, table := range tables {
			for column, name := range table[0] {
				if x, err := strconv.ParseFloat(table[i+1][column], 64); err == nil && isFinite(x) {
					row[[]string{"", "other."}[n]+name] = x
				}
			}
		}
		if holds, err := row.evaluate(condition); err != nil {
			ts.Fatalf("row %d: %v", i, err)
		} else if holds == 0 {
			failures = append(failures, row)
		}
	}
	if float64(rows-len(failures)) < least*float64(rows) {
		ts.Fatalf("the condition fails in %d of %d rows, first in %v", len(failures), rows, failures[0])
	}
}

func readCSV(ts *testscript.TestScript, name string) [][]string {
	records, err := csv.NewReader(strings.NewReader(ts.ReadFile(name))).ReadAll()
	ts.Check(err)
	return records
}

// checkRows is `rows FILE N`, which does not count the header.
func checkRows(ts *testscript.TestScript, args []string) {
	if got := strconv.Itoa(len(readCSV(ts, args[0])) - 1); got != args[1] {
		ts.Fatalf("%s has %s rows, want %s", args[0], got, args[1])
	}
}

// checkJSON is `json FILE`.
func checkJSON(ts *testscript.TestScript, args []string) {
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), new(any)))
}

// checkPicture is `picture FILE [WxH]`.
func checkPicture(ts *testscript.TestScript, args []string) {
	picture, _, err := image.Decode(strings.NewReader(ts.ReadFile(args[0])))
	ts.Check(err)
	if got := fmt.Sprintf("%dx%d", picture.Bounds().Dx(), picture.Bounds().Dy()); len(args) > 1 && got != args[1] {
		ts.Fatalf("%s is %s, want %s", args[0], got, args[1])
	}
}

// damage is `damage flip|cut FROM TO`: it copies a file with its middle byte changed, or with its second half lost.
func damage(ts *testscript.TestScript, args []string) {
	content := []byte(ts.ReadFile(args[1]))
	if middle := len(content) / 2; args[0] == "flip" {
		content[middle] ^= 0x10
	} else {
		content = content[:middle]
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), content, 0o666))
}
