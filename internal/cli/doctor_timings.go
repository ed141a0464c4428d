package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"fkl/internal/cuda/offload"
	"fkl/internal/safefile"
)

func thisHost() offload.Host {
	return offload.Host{Cores: runtime.NumCPU(), Visible: os.Getenv("CUDA_VISIBLE_DEVICES")}
}

// storedTimings returns what fkl doctor measured on this host, or nil.
func storedTimings() *offload.Timings {
	path, err := offload.TimingsPath()
	if err != nil {
		return nil
	}
	return offload.ReadTimings(path, thisHost())
}

// storeTimings keeps them for --device auto, and says where, or why not.
func storeTimings(w io.Writer, timings offload.Timings) {
	path, err := offload.TimingsPath()
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err == nil {
		err = safefile.Write(path, func(file io.Writer) error {
			encoder := json.NewEncoder(file)
			encoder.SetIndent("", "  ")
			return encoder.Encode(timings)
		})
	}
	if err != nil {
		fmt.Fprintf(w, "These timings could not be stored for --device auto (%v); set XDG_CACHE_HOME to a folder that you can write to.\n", err)
		return
	}
	fmt.Fprintf(w, "--device auto will go by these timings, which are in %s.\n", path)
}
