package offload

import (
	"errors"
	"fmt"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// The GPU gains when one gradient of all the tasks would take one core long enough to repay starting the
// GPU, and all the cores some times as long as the GPU. A fit takes about a thousand gradients, and a
// prediction the work of a few dozen. Assumed speeds need a wider margin than measured ones.
const (
	minFitSeconds, minPredictSeconds = 0.02, 0.5
	assumedSpeedup, measuredSpeedup  = 1.5, 1.2
	// coreShare is what each core after the first is assumed to add, as a share of the first's speed.
	coreShare = 0.8
)

const overrule = "; --device cuda uses it anyway"

var errSmall = errors.New("the problem is too small to gain from the GPU" + overrule)

// cpuSeconds estimates one gradient of all the problems on one core.
func cpuSeconds(problems []*solver.Problem, solverName string) (total float64) {
	for _, p := range problems {
		// A problem that the CPU refuses counts for nothing here, and gets its message there.
		info, _ := choose.Estimate(p, solverName)
		total += info.Cost
	}
	return total
}

func gpuSeconds(layouts []Layout) (total float64) {
	for _, l := range layouts {
		total += l.info(len(layouts)).Cost
	}
	return total
}

// kindOf names the GPU's solver of the costliest layout.
func kindOf(layouts []Layout) string {
	var costliest solver.Info
	kind := ""
	for _, l := range layouts {
		if info := l.info(len(layouts)); info.Cost > costliest.Cost {
			costliest, kind = info, info.Name
			if info.Name == "dense" && l.batched(len(layouts)) {
				kind = "batched"
			}
		}
	}
	return kind
}

// tooSmall reports whether work of so many seconds on one core could not repay starting the GPU.
func (o Options) tooSmall(cpu float64) bool {
	return cpu < minFitSeconds || o.Predicting && cpu < minPredictSeconds
}

// weigh returns nil if some layouts, which take so many seconds on one core, gain from the GPU. timings may be nil.
func (o Options) weigh(layouts []Layout, cpu float64, timings *Timings) error {
	seconds, measured := timings.correct(kindOf(layouts), Seconds{cpu, gpuSeconds(layouts)})
	speedup, grounds := measuredSpeedup, "by the timings of fkl doctor"
	if !measured {
		seconds.CPU /= 1 + coreShare*float64(max(0, o.Host.Cores-1))
		speedup, grounds = assumedSpeedup, "if it is like a GTX 1080 (fkl doctor times it)"
	}
	if seconds.CPU >= speedup*seconds.GPU {
		return nil
	}
	cores := fmt.Sprintf("%d cores", o.Host.Cores)
	if o.Host.Cores <= 1 {
		cores = "one core"
	}
	return fmt.Errorf("the problem would not gain from the GPU beside %s, %s%s", cores, grounds, overrule)
}
