package dataset

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/table"
)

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
		return withoutFolders(matches)
	case err == nil && info.IsDir():
		return tablesIn(path)
	}
	return []string{path}, nil
}

// withoutFolders puts each folder's tables in its place, as a pattern such as sales/store=* needs.
func withoutFolders(paths []string) ([]string, error) {
	var files []string
	for _, path := range paths {
		found := []string{path}
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			found, err = tablesIn(path)
			if err != nil {
				return nil, err
			}
		}
		files = append(files, found...)
	}
	return files, nil
}

func tablesIn(folder string) ([]string, error) {
	files, err := tablesBelow(folder)
	if err == nil && len(files) == 0 {
		err = fault.Inputf("%s: the folder has no file that ends in %s; name the files", folder, strings.Join(tableExtensions, ", "))
	}
	return files, err
}

// tablesBelow lists a folder's tables, with those of its partitions: the folders named like store=A.
func tablesBelow(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fault.Inputf("%w; check the path", err)
	}
	var files []string
	for _, entry := range entries {
		name := strings.TrimSuffix(strings.ToLower(entry.Name()), ".gz")
		hidden := strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$")
		switch path := filepath.Join(folder, entry.Name()); {
		case hidden:
		case entry.IsDir() && strings.Contains(name, "="):
			below, err := tablesBelow(path)
			if err != nil {
				return nil, err
			}
			files = append(files, below...)
		case !entry.IsDir() && slices.Contains(tableExtensions, filepath.Ext(name)):
			files = append(files, path)
		}
	}
	return files, nil
}

// partitionsOf returns each file's partitions that tell the files apart, or that are named. Any other
// may be just a folder above the data, such as run=3.
func partitionsOf(files, named []string) [][]table.Partition {
	all, first, used := make([][]table.Partition, len(files)), map[string]string{}, map[string]bool{}
	for _, name := range named {
		used[table.Fold(name)] = true
	}
	for i, file := range files {
		all[i] = table.Partitions(file)
		for _, p := range all[i] {
			if value, seen := first[p.Name]; !seen {
				first[p.Name] = p.Value
			} else if value != p.Value {
				used[table.Fold(p.Name)] = true
			}
		}
	}
	// Half a date is no use: month=3 needs its year=2024, even if all the files share that.
	dated := false
	for name := range first {
		dated = dated || used[table.Fold(name)] && table.NamesDatePart(name)
	}
	for i := range all {
		all[i] = slices.DeleteFunc(all[i], func(p table.Partition) bool {
			return !used[table.Fold(p.Name)] && (!dated || !table.NamesDatePart(p.Name))
		})
	}
	return all
}
