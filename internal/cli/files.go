package cli

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"fkl/internal/cuda/offload"
	"fkl/internal/model"
	"fkl/internal/model/predict"
	"fkl/internal/safefile"
)

// standardStream is the path that stands for standard input or output.
const standardStream = "-"

// checkOutputs refuses outputs that cannot be written, or that would replace an input.
func checkOutputs(outputs, inputs []string) error {
	rename := func(paths []string, stream string) []string {
		renamed := make([]string, len(paths))
		for i, path := range paths {
			renamed[i] = path
			if path == standardStream {
				renamed[i] = stream
			}
		}
		return renamed
	}
	// The shell may have pointed standard input at a file.
	return safefile.Check(rename(outputs, ""), rename(inputs, "/dev/stdin"))
}

// produce checks the outputs and then runs work, which writes them. A signal ends it with the old files intact.
func produce(ctx context.Context, outputs, inputs []string, work func() error) error {
	if err := checkOutputs(outputs, inputs); err != nil {
		return err
	}
	err := untilInterrupted(ctx, work)
	if errors.Is(err, errInterrupted) {
		for _, output := range outputs {
			safefile.RemoveLeftovers(output)
		}
	}
	return err
}

// writeResult writes to the file at path, or to standard output if none is named.
func writeResult(path string, fill func(io.Writer) error) error {
	if path == "" || path == standardStream {
		return safefile.Stream("standard output", os.Stdout, fill)
	}
	return safefile.Write(path, fill)
}

// extension gives "png" for "Plot.PNG".
func extension(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// plotFile is the value of a --plot flag.
func plotFile(target *string) value[string] {
	flag := fileName(target)
	flag.parse = func(path string) (string, error) {
		if format := extension(path); format != "png" && format != "svg" {
			return "", errors.New("the name must end in .png or .svg")
		}
		return path, nil
	}
	return flag
}

// exists is also true of a file that cannot be reached, so that the reason comes to light when it is opened.
func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// withPredictor runs use with the model's predictor, on the chosen device.
func (a *app) withPredictor(use func(*model.Model, *predict.Predictor) error) error {
	m, err := model.Open(a.modelPath)
	if err != nil {
		return err
	}
	return a.withPredictorOf(m, use)
}

func (a *app) withPredictorOf(m *model.Model, use func(*model.Model, *predict.Predictor) error) error {
	device, release, err := a.openDevice(offload.Options{Solver: m.Settings.Solver, Predicting: true})
	if err != nil {
		return err
	}
	defer release()
	predictor := predict.New(m, a.threadCount(), device)
	err = use(m, predictor)
	if closeErr := predictor.Close(); err == nil {
		err = closeErr
	}
	return err
}
