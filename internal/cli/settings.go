package cli

import (
	"runtime"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"fkl/internal/fault"
)

const maxThreads = 1024

// settle fills in the named flags that the command line left out: from an FKL_ variable if there is
// one, and else from config. It returns the flags that say what the variables said.
func settle(flags *pflag.FlagSet, config map[string]*configEntry, names ...string) (fromVariables []string, err error) {
	layers := viper.New()
	for _, name := range names {
		layers.MustBindEnv(name, variableName(name))
		if entry := config[name]; entry != nil {
			layers.SetDefault(name, entry)
		}
	}
	for _, name := range names {
		flag := flags.Lookup(name)
		if flag == nil || flag.Changed {
			continue
		}
		switch setting := layers.Get(name).(type) {
		case string:
			if err := setFlag(flag, setting); err != nil {
				return nil, fault.Inputf("%s=%s: %w", variableName(name), shellQuote(setting), err)
			}
			fromVariables = append(fromVariables, "--"+name+"="+setting)
		case *configEntry:
			if err := setting.apply(flag); err != nil {
				return nil, err
			}
		}
	}
	return fromVariables, nil
}

// settleShared reads the variables that every command heeds. The others are train's alone: FKL_OUTPUT
// names a model, and must not redirect a prediction.
func settleShared(flags *pflag.FlagSet) error {
	_, err := settle(flags, nil, "model", "threads", "device", "quiet")
	return err
}

func settleSharedFirst(cmd *cobra.Command, _ []string) error { return settleShared(cmd.Flags()) }

func variableName(flag string) string {
	return "FKL_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func setFlag(flag *pflag.Flag, text string) error {
	if flag.Value.Type() == "bool" {
		switch strings.ToLower(text) {
		case "yes", "on":
			text = "true"
		case "no", "off":
			text = "false"
		}
	}
	if err := flag.Value.Set(text); err != nil {
		return wanted(flag, err)
	}
	flag.Changed = true
	return nil
}

func (a *app) addModelFlag(flags *pflag.FlagSet) {
	a.modelPath = defaultModel
	flags.VarP(fileName(&a.modelPath), "model", "m", "the trained model")
}

// addRunningFlags adds the flags that say how the work is done, and not what it is.
func (a *app) addRunningFlags(flags *pflag.FlagSet) {
	a.addThreadsFlag(flags)
	a.addDeviceFlag(flags)
	a.addQuietFlag(flags)
}

func (a *app) addThreadsFlag(flags *pflag.FlagSet) {
	flags.Var(count(&a.threads, 1, maxThreads), "threads", "threads to use; the result is the same (default: all cores)")
}

func (a *app) addQuietFlag(flags *pflag.FlagSet) {
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print only warnings and errors")
}

func (a *app) threadCount() int {
	if a.threads > 0 {
		return a.threads
	}
	return runtime.GOMAXPROCS(0)
}
