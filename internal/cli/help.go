package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/fault"
)

const sectionKey = "section"

// section adds the flags that define declares to cmd, under a heading of their own in its help.
func section(cmd *cobra.Command, heading string, define func(flags *pflag.FlagSet)) {
	flags := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	flags.SortFlags, cmd.Flags().SortFlags = false, false
	define(flags)
	flags.VisitAll(func(flag *pflag.Flag) {
		flag.Annotations = map[string][]string{sectionKey: {heading}}
		cmd.Flags().AddFlag(flag)
		if flag.Value.Type() != filePlaceholder {
			text, _ := flag.Value.(value[string])
			// Registering fails only for a flag that is absent or already registered.
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(text.options, cobra.ShellCompDirectiveNoFileComp))
		}
	})
}

func printUsage(cmd *cobra.Command) error {
	const width = 110
	var page strings.Builder
	use := cmd.UseLine()
	if cmd.HasAvailableSubCommands() {
		use = cmd.CommandPath() + " COMMAND [flags]"
	}
	fmt.Fprintf(&page, "Usage:\n  %s\n", use)
	if cmd.HasExample() {
		fmt.Fprintf(&page, "\nExamples:\n%s\n", cmd.Example)
	}
	if cmd.HasAvailableSubCommands() {
		page.WriteString("\nCommands (each has its own --help):\n")
		for _, command := range cmd.Commands() {
			if command.IsAvailableCommand() {
				fmt.Fprintf(&page, "  %-15s %s\n", command.Name(), command.Short)
			}
		}
	}
	var sections []*pflag.FlagSet
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if heading := flag.Annotations[sectionKey]; heading != nil && (sections == nil || sections[len(sections)-1].Name() != heading[0]) {
			sections = append(sections, pflag.NewFlagSet(heading[0], pflag.ContinueOnError))
		} else if sections == nil {
			sections = append(sections, pflag.NewFlagSet("Flags", pflag.ContinueOnError))
		}
		last := sections[len(sections)-1]
		last.SortFlags = false
		last.AddFlag(flag)
	})
	for _, flags := range sections {
		fmt.Fprintf(&page, "\n%s:\n%s", flags.Name(), flags.FlagUsagesWrapped(width))
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), page.String())
	return err
}

// explainFlagError words the flag parser's errors as advice.
func explainFlagError(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		flag := invalid.GetFlag()
		return fault.Inputf("--%s %s: %w", flag.Name, shellQuote(invalid.GetValue()), wanted(flag, invalid.Unwrap()))
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		name := unknown.GetSpecifiedName()
		if letters := unknown.GetSpecifiedShortnames(); letters != "" {
			if cmd.Flags().Lookup(letters) != nil {
				return fault.Inputf("unknown flag -%s; did you mean --%[1]s?", letters)
			}
			return fault.Inputf("unknown flag -%s; see %s --help", name, cmd.CommandPath())
		}
		for _, other := range flagOwners(cmd.Root()) {
			if other.Flags().Lookup(name) != nil {
				return fault.Inputf("--%s is a flag of %s, not of %s; see %[3]s --help", name, other.CommandPath(), cmd.CommandPath())
			}
		}
		if meant, ok := nearest(name, flagNames(cmd.Flags())); ok {
			return fault.Inputf("unknown flag --%s; did you mean --%s?", name, meant)
		}
	}
	return fault.Inputf("%w; see %s --help", err, cmd.CommandPath())
}

// flagOwners lists the commands with train and predict first, since others borrow their flags.
func flagOwners(root *cobra.Command) []*cobra.Command {
	lenders := slices.DeleteFunc(slices.Clone(root.Commands()), func(c *cobra.Command) bool { return c.Name() != "train" && c.Name() != "predict" })
	return append(lenders, root.Commands()...)
}

// wanted says what a flag takes, given its refusal of a value.
func wanted(flag *pflag.Flag, refusal error) error {
	if flag.Value.Type() == "bool" {
		return errors.New("it must be true or false")
	}
	return refusal
}

func flagNames(flags *pflag.FlagSet) []string {
	var names []string
	flags.VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}

func completionCommand() *cobra.Command {
	shells := []string{"bash", "zsh", "fish", "powershell"}
	return &cobra.Command{
		Use:   "completion " + strings.Join(shells, "|"),
		Short: "Print a script that completes commands, flags and their values",
		Example: `  source <(fkl completion bash)
  fkl completion zsh > "${fpath[1]}/_fkl"
  fkl completion fish > ~/.config/fish/completions/fkl.fish
  fkl completion powershell | Out-String | Invoke-Expression`,
		ValidArgs: shells,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch root := cmd.Root(); {
			case slices.Equal(args, []string{"bash"}):
				return root.GenBashCompletionV2(os.Stdout, true)
			case slices.Equal(args, []string{"zsh"}):
				return root.GenZshCompletion(os.Stdout)
			case slices.Equal(args, []string{"fish"}):
				return root.GenFishCompletion(os.Stdout, true)
			case slices.Equal(args, []string{"powershell"}):
				return root.GenPowerShellCompletionWithDesc(os.Stdout)
			}
			return fault.Inputf("fkl completion takes one shell: %s", listed(shells, "or"))
		},
	}
}
