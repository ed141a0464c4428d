package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"fkl/internal/fault"
)

// Check refuses, before any work is done, outputs that Write could not write or that would replace an
// input or each other, by any name or link. Empty paths are skipped.
func Check(outputs, inputs []string) error {
	for i, output := range outputs {
		if output == "" {
			continue
		}
		if info, err := os.Stat(output); err == nil && info.IsDir() {
			return fault.Inputf("cannot write %s: it is a folder; name a file", output)
		}
		if IsStream(output) {
			continue
		}
		for _, input := range inputs {
			if input != "" && sameFile(output, input) {
				return fault.Inputf("refusing to write %s over the input %s; choose another name for the output", output, input)
			}
		}
		for _, other := range outputs[:i] {
			if other != "" && sameFile(output, other) {
				return fault.Inputf("%s and %s are one file; give each output its own name", other, output)
			}
		}
		if err := checkWritable(output); err != nil {
			return err
		}
	}
	return nil
}

func checkWritable(path string) error {
	target := followLinks(path)
	if info, err := os.Stat(target); err == nil && info.Mode().Perm()&0o222 == 0 {
		return fault.Inputf("cannot write %s: it is read-only; choose another name, or make it writable", path)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fault.Inputf("%w; choose another name", writeError(path, err))
	}
	probe, err := createBeside(target)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Inputf("cannot write %s: there is no folder %s; make it first", path, filepath.Dir(target))
	}
	if err != nil {
		return fault.Inputf("%w; choose another folder", writeError(path, err))
	}
	probe.Close()
	return os.Remove(probe.Name())
}

// sameFile reports whether two paths lead to one file, or would once it was made.
func sameFile(a, b string) bool {
	if bothExistAsOne(a, b) {
		return true
	}
	folderA, nameA := filepath.Split(followLinks(a))
	folderB, nameB := filepath.Split(followLinks(b))
	return nameA == nameB && bothExistAsOne(folderA+".", folderB+".")
}

func bothExistAsOne(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
