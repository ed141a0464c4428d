package offload

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"

	"fkl/internal/solver"
)

// Host is what the choice of a device knows of the machine.
type Host struct {
	// Cores counts the machine's, whatever the threads in use, so that those cannot change a result.
	Cores int
	// Visible is the value of CUDA_VISIBLE_DEVICES.
	Visible string
}

// Timings are the times that fkl doctor measured on both devices.
type Timings struct {
	Host Host
	GPU  string
	Laps []Lap
}

// Lap is one gradient of some tasks, as estimated from their sizes and as measured.
type Lap struct {
	// Kind names the GPU's solver.
	Kind                string
	Estimated, Measured Seconds
}

// Seconds is the time of some work on each device. An estimate for the CPU is of one core, and a measurement of all.
type Seconds struct{ CPU, GPU float64 }

// NewLap pairs a measurement with the estimate of the same problems.
func NewLap(problems []*solver.Problem, solverName string, measured Seconds) (Lap, error) {
	layouts, err := arrangeAll(problems, solverName)
	if err != nil {
		return Lap{}, err
	}
	return Lap{kindOf(layouts), Seconds{cpuSeconds(problems, solverName), gpuSeconds(layouts)}, measured}, nil
}

// correct scales an estimate by the lap of its kind that is nearest in size. It reports false if there is none.
func (t *Timings) correct(kind string, estimate Seconds) (Seconds, bool) {
	if t == nil {
		return estimate, false
	}
	corrected, nearest := estimate, math.Inf(1)
	for _, lap := range t.Laps {
		if distance := math.Abs(math.Log(lap.Estimated.GPU / estimate.GPU)); lap.Kind == kind && distance < nearest {
			corrected = Seconds{estimate.CPU * lap.Measured.CPU / lap.Estimated.CPU, estimate.GPU * lap.Measured.GPU / lap.Estimated.GPU}
			nearest = distance
		}
	}
	return corrected, nearest < math.Inf(1)
}

// TimingsPath returns the file in the user's cache that holds the timings.
func TimingsPath() (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "fkl", "devices.json"), err
}

// ReadTimings returns those in a file, or nil if it is missing, damaged or of another host.
func ReadTimings(path string, host Host) *Timings {
	var t Timings
	text, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(text, &t) != nil || t.Host != host {
		return nil
	}
	if slices.ContainsFunc(t.Laps, func(l Lap) bool { return !(min(l.Estimated.CPU, l.Estimated.GPU, l.Measured.CPU, l.Measured.GPU) > 0) }) {
		return nil
	}
	return &t
}
