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

	"github.com/spf13/cobra"

	"fkl/configs"
	"fkl/internal/fault"
	"fkl/internal/safefile"
)

func (a *app) exampleCommand() *cobra.Command {
	examples := configs.Examples()
	var names []string
	for _, example := range examples {
		names = append(names, example.Name)
	}
	return &cobra.Command{
		Use:   "example [NAME]",
		Short: "List the bundled examples, or write one's config and data here",
		Example: `  fkl example
  fkl example precip && fkl train --config precip.yaml && fkl predict`,
		ValidArgs: names,
		RunE: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 0:
				return listExamples(examples)
			case len(args) > 1:
				return fault.Inputf("fkl example takes one name, not %d", len(args))
			}
			if i := slices.Index(names, args[0]); i >= 0 {
				return a.writeExample(examples[i])
			}
			if meant, ok := nearest(args[0], names); ok {
				return fault.Inputf("there is no example %q; did you mean %s?", args[0], meant)
			}
			return fault.Inputf("there is no example %q; fkl example lists them", args[0])
		},
	}
}

func listExamples(examples []configs.Example) error {
	return writeResult(standardStream, func(w io.Writer) error {
		for _, example := range examples {
			fmt.Fprintf(w, "%-17s %s\n", example.Name, example.Summary)
		}
		return nil
	})
}

// writeExample writes the files that are absent, and nothing at all if a different file has one's name.
func (a *app) writeExample(example configs.Example) error {
	absent := map[string][]byte{}
	for _, path := range example.Files() {
		content, err := configs.Files.ReadFile(path)
		if err != nil {
			return err
		}
		old, err := readAtMost(path, int64(len(content))+1)
		if errors.Is(err, fs.ErrNotExist) {
			absent[path] = content
		} else if err != nil || !bytes.Equal(old, content) {
			return fault.Inputf("something else is already at %s; move it, or run fkl example in an empty folder", path)
		}
	}
	for path, content := range absent {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		err := safefile.Write(path, func(w io.Writer) error {
			_, err := w.Write(content)
			return err
		})
		if err != nil {
			return err
		}
	}
	a.noticef("Wrote %s. Now run:", listed(example.Files(), "and"))
	a.noticef("  fkl train --config %s.yaml", example.Name)
	for _, command := range example.Then {
		a.notice("  " + command)
	}
	return nil
}
