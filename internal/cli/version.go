package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is set for a release, with -ldflags "-X fkl/internal/cli.version=v1.0.0".
var version string

func buildVersion() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (%s, %s/%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
