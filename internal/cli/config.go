package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"fkl/internal/fault"
)

const maxConfigBytes = 1 << 20

// configEntry is one key of a config file, with the place that its errors name.
type configEntry struct {
	path       string
	key, value *yaml.Node
}

// readConfig reads a YAML file of flags and their values. A key may have underscores for its hyphens.
func readConfig(path string, keys []string) (map[string]*configEntry, error) {
	top, err := parseConfig(path)
	if err != nil {
		return nil, err
	}
	entries := map[string]*configEntry{}
	for pair := range slices.Chunk(top.Content, 2) {
		entry := &configEntry{path, pair[0], unalias(pair[1])}
		name := strings.ReplaceAll(entry.key.Value, "_", "-")
		if !slices.Contains(keys, name) {
			if meant, ok := nearest(name, keys); ok {
				return nil, entry.errorf("unknown key %q; did you mean %q?", entry.key.Value, meant)
			}
			return nil, entry.errorf("unknown key %q; the keys are the flags that fkl train --help lists", entry.key.Value)
		}
		if first := entries[name]; first != nil {
			return nil, entry.errorf("%s is already set on line %d; keep one of the two", name, first.key.Line)
		}
		entries[name] = entry
	}
	return entries, nil
}

// parseConfig returns the file's mapping of keys to values.
func parseConfig(path string) (*yaml.Node, error) {
	text, err := readAtMost(path, maxConfigBytes+1)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fault.Inputf("cannot read the config %s: %w; fkl example writes one to start from", path, pathErr.Err)
	} else if err != nil {
		return nil, err
	}
	if len(text) > maxConfigBytes {
		return nil, fault.Inputf("%s is over 1 MiB, too large for a config; give data as: fkl train %[1]s", path)
	}
	var document, extra yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return &document, nil
	} else if err != nil {
		return nil, fault.Inputf(`%s: %s; a config is YAML saved as UTF-8, with one "key: value" a line`, path, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	if err := decoder.Decode(&extra); !errors.Is(err, io.EOF) && (err != nil || extra.Content[0].Tag != "!!null") {
		return nil, fault.Inputf("%s holds more than one YAML document; keep one", path)
	}
	top := document.Content[0]
	if top.Kind != yaml.MappingNode && top.Tag != "!!null" {
		return nil, fault.Inputf(`%s line %d: expected "key: value", such as "data: sales.csv"`, path, top.Line)
	}
	return top, nil
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}

func unalias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// apply gives the entry's value to its flag.
func (e *configEntry) apply(flag *pflag.Flag) error {
	items, set := []*yaml.Node{e.value}, func(text string) error { return setFlag(flag, text) }
	list, takesList := flag.Value.(interface{ add(item string) error })
	if takesList && e.value.Kind == yaml.SequenceNode {
		items, set = e.value.Content, list.add
	}
	for _, item := range items {
		switch item = unalias(item); {
		case item.Kind != yaml.ScalarNode && takesList:
			return e.errorf("%s takes a value or a plain list, such as [a, b]", flag.Name)
		case item.Kind != yaml.ScalarNode:
			return e.errorf("%s takes one value, not a list or more keys", flag.Name)
		case item.Tag == "!!null" && item.Value == "":
			return e.errorf("%s has no value; give one, or remove the line", flag.Name)
		}
		text := item.Value
		if namesFile(flag, text) && text != "" && text != standardStream && !filepath.IsAbs(text) {
			// Not cleaned: ".." after a linked folder is for the system to resolve.
			folder, _ := filepath.Split(e.path)
			text = folder + filepath.FromSlash(text)
		}
		if err := set(text); err != nil {
			return e.errorf("%s is %q, but %v", flag.Name, item.Value, err)
		}
	}
	return nil
}

func (e *configEntry) errorf(format string, args ...any) error {
	return fault.Inputf("%s line %d: %s", e.path, e.key.Line, fmt.Sprintf(format, args...))
}
