//go:build gpu

package cuda

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"fkl/internal/cuda/offload"
)

// TestCommands runs both binaries, as make built them, against the stand-in.
func TestCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", os.Getenv("CUDA_TEST_BIN")+":"+env.Getenv("PATH"))
			for _, name := range []string{"LD_LIBRARY_PATH", "OPENBLAS_NUM_THREADS", "CUDA_TEST_STUB"} {
				env.Setenv(name, os.Getenv(name))
			}
			return writeTables(env.WorkDir)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"near": near, "same": same, "fast": fast},
	})
}

func writeTables(folder string) error {
	rng := rand.New(rand.NewPCG(3, 4))
	scatter := func(int) (float64, float64) { return rng.Float64(), float64(rng.IntN(5)) }
	for _, file := range []struct {
		name string
		rows int
		at   func(row int) (a, b float64)
	}{
		{"small.csv", 40, scatter},
		{"large.csv", 1100, scatter},
		{"grid.csv", 8 * 9, func(row int) (float64, float64) { return float64(row/9) / 8, float64(row % 9) }},
		{"tasks.csv", 75, func(row int) (float64, float64) { return float64(row/3) / 25, float64(row % 3) }},
		{"wild.csv", 300, scatter},
	} {
		text := []byte("a,b,y\n")
		for row := range file.rows {
			a, b := file.at(row)
			y := math.Sin(6*a) + math.Cos(b) + 0.1*rng.NormFloat64()
			if file.name == "wild.csv" && row%40 == 7 {
				y += 2
			}
			text = fmt.Appendf(text, "%g,%g,%g\n", a, b, y)
		}
		if err := os.WriteFile(filepath.Join(folder, file.name), text, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// fast is `fast FILE`: it stores timings by which the stand-in's dense solver is far faster than the CPU.
func fast(ts *testscript.TestScript, _ bool, args []string) {
	lap := offload.Lap{Kind: "dense", Estimated: offload.Seconds{CPU: 1, GPU: 1}, Measured: offload.Seconds{CPU: 1, GPU: 0.01}}
	text, err := json.Marshal(offload.Timings{Host: offload.Host{Cores: runtime.NumCPU()}, GPU: "test stand-in (no GPU), sm_61", Laps: []offload.Lap{lap}})
	path := ts.MkAbs(args[0])
	ts.Check(errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, text, 0o666)))
}

// same is cmp for binary files, whose differences are not worth printing.
func same(ts *testscript.TestScript, negated bool, args []string) {
	if equal := ts.ReadFile(args[0]) == ts.ReadFile(args[1]); equal == negated {
		ts.Fatalf("the files are equal: %v", equal)
	}
}

// near is `near TOLERANCE FILE FILE`: two tables have the same cells, to within the tolerance.
func near(ts *testscript.TestScript, _ bool, args []string) {
	tolerance, err := strconv.ParseFloat(args[0], 64)
	ts.Check(err)
	var tables [2][][]string
	for i := range tables {
		tables[i], err = csv.NewReader(strings.NewReader(ts.ReadFile(args[1+i]))).ReadAll()
		ts.Check(err)
	}
	if len(tables[0]) < 2 || len(tables[0]) != len(tables[1]) {
		ts.Fatalf("the tables have %d and %d rows", len(tables[0]), len(tables[1]))
	}
	for i, row := range tables[0] {
		for j, cell := range row {
			x, xErr := strconv.ParseFloat(cell, 64)
			y, yErr := strconv.ParseFloat(tables[1][i][j], 64)
			if xErr == nil && yErr == nil && !(math.Abs(x-y) <= tolerance) || (xErr != nil || yErr != nil) && cell != tables[1][i][j] {
				ts.Fatalf("row %d, column %s: %s and %s", i, tables[0][0][j], cell, tables[1][i][j])
			}
		}
	}
}
