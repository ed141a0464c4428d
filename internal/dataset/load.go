package dataset

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fkl/internal/fault"
)

// Load reads tables, which it joins by column name, or one image. A path may be a folder or a pattern,
// and "-" is standard input.
func Load(paths []string, o Options) (*Dataset, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	files, err := Files(paths)
	if err != nil {
		return nil, err
	}
	if o.Ranks > 1 && slices.Contains(files, "-") {
		return nil, fault.Inputf("several processes cannot share standard input; name a file")
	}
	if o.Notice == nil {
		o.Notice = o.Table.Notice
	}
	o.Notice = onceEach(o.Notice)
	o.Table.Notice = o.Notice
	if len(files) == 1 && isImage(files[0]) {
		return loadImage(files[0], o)
	}
	if o.Table.Element == "" && len(o.Y) > 0 {
		o.Table.Element = o.Y[0]
	}
	c, err := collect(files, o, nil)
	if err != nil {
		return nil, err
	}
	unfit := c.unfitTasks()
	if len(unfit) > 0 && o.Ranks > 1 {
		// Leaving tasks out moves the others' indices, and so which of them are this process's.
		if c, err = collect(files, o, unfit); err != nil {
			return nil, err
		}
	}
	return c.dataset()
}

// onceEach passes on each sentence once, as many files of one kind give rise to the same.
func onceEach(notice func(string)) func(string) {
	said := map[string]bool{}
	return func(sentence string) {
		if notice != nil && !said[sentence] {
			said[sentence] = true
			notice(sentence)
		}
	}
}

// tableExtensions mark the files that are read from a folder, with or without a further .gz.
var tableExtensions = []string{".csv", ".tsv", ".dly", ".xlsx", ".parquet", ".jsonl", ".ndjson"}

// Files returns the files that Load reads for the paths: a folder stands for its tables, and a pattern
// for its matches, in the order of their names.
func Files(paths []string) ([]string, error) {
	if len(paths) == 0 {
		return nil, fault.Inputf("no data are given; name a file, or - for standard input")
	}
	var files []string
	seen := map[string]bool{}
	for _, path := range paths {
		found, err := expand(path)
		if err != nil {
			return nil, err
		}
		for _, file := range found {
			if seen[filepath.Clean(file)] {
				return nil, fault.Inputf("%s is given twice; name each file once", file)
			}
			seen[filepath.Clean(file)] = true
		}
		files = append(files, found...)
	}
	return files, nil
}

func expand(path string) ([]string, error) {
	info, err := os.Stat(path)
	switch {
	case path == "-":
	case errors.Is(err, os.ErrNotExist) && strings.ContainsAny(path, "*?["):
		matches, _ := filepath.Glob(path) // a malformed pattern matches nothing
		if len(matches) == 0 {
			return nil, fault.Inputf("%s: no such file, and no file matches it; check the path", path)
		}
		return matches, nil
	case err == nil && info.IsDir():
		return tablesIn(path)
	}
	return []string{path}, nil
}

func tablesIn(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fault.Inputf("%w; check the path", err)
	}
	var files []string
	for _, entry := range entries {
		name := strings.TrimSuffix(strings.ToLower(entry.Name()), ".gz")
		hidden := strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$")
		if !entry.IsDir() && !hidden && slices.Contains(tableExtensions, filepath.Ext(name)) {
			files = append(files, filepath.Join(folder, entry.Name()))
		}
	}
	if len(files) == 0 {
		return nil, fault.Inputf("%s: the folder has no file that ends in %s; name the files", folder, strings.Join(tableExtensions, ", "))
	}
	return files, nil
}
