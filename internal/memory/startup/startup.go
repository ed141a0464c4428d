// Package startup ends a process, in a sentence, whose memory limit leaves it no room to start. It does
// so when imported, since other packages' initialisation would reach the limit before main does. Having
// few imports puts it ahead of them.
package startup

import (
	"fmt"
	"os"

	"fkl/internal/memory"
)

func init() {
	if err := memory.Admit(); err != nil {
		fmt.Fprintf(os.Stderr, "fkl: starting %v; raise that limit\n", err)
		os.Exit(2)
	}
}
