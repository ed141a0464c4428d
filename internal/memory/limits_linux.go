package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
	"syscall"
)

// helperThreads are those that the runtime may start beside one for each core: for its monitor, for
// signals, and in place of threads that wait in system calls.
const helperThreads = 7

func systemLimits() []Limit {
	root := os.DirFS("/")
	resident, released := idleHeap()
	limits := append(groupLimits(root), machineLimit(root)...)
	for i := range limits {
		limits[i].Room += resident
	}
	// The runtime takes addresses in arenas of this size, so the last part of one cannot be counted on.
	const arena = 64 << 20
	for _, resource := range []struct {
		id           int
		used, source string
		reserve      int64
	}{{syscall.RLIMIT_AS, "VmSize:", "ulimit -v", arena}, {syscall.RLIMIT_DATA, "VmData:", "ulimit -d", 0}} {
		var bound syscall.Rlimit
		if syscall.Getrlimit(resource.id, &bound) == nil && bound.Cur < math.MaxInt64/2 {
			used, _ := valueIn(root, "proc/self/status", resource.used)
			threads, _ := valueIn(root, "proc/self/status", "Threads:")
			stacks := threadStack() * max(0, int64(runtime.GOMAXPROCS(0))+helperThreads-threads)
			room := int64(bound.Cur) - 1024*used - resource.reserve - stacks + resident + released
			limits = append(limits, Limit{Room: room, Total: int64(bound.Cur), Source: resource.source, stacks: stacks})
		}
	}
	return limits
}

func machineLimit(root fs.FS) []Limit {
	available, known := valueIn(root, "proc/meminfo", "MemAvailable:")
	if !known {
		return nil
	}
	total, _ := valueIn(root, "proc/meminfo", "MemTotal:")
	swap, _ := valueIn(root, "proc/meminfo", "SwapFree:")
	return []Limit{{Room: 1024 * (available + swap), Total: 1024 * total, Source: "the machine"}}
}

// groupLimits returns the limits of the process's control group and of those above it, which
// containers and batch systems set. Cached files do not count as used, as the kernel drops them first.
func groupLimits(root fs.FS) []Limit {
	membership, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there are no groups
	var limits []Limit
	for line := range strings.Lines(string(membership)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !strings.Contains(fields[1], "memory") {
			continue
		}
		mount, limitFile, usedKey := "sys/fs/cgroup", "memory.max", "anon "
		if fields[1] != "" { // version 1
			mount, limitFile, usedKey = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			if total, known := valueIn(root, path.Join(mount, group, limitFile), ""); known {
				used, _ := valueIn(root, path.Join(mount, group, "memory.stat"), usedKey)
				limits = append(limits, Limit{Room: min(total, math.MaxInt64/2) - used, Total: total, Source: "its container or job"})
			}
			if group == "/" {
				break
			}
		}
	}
	return limits
}

// valueIn returns the number that follows key at the start of one of a file's lines.
func valueIn(root fs.FS, file, key string) (int64, bool) {
	text, _ := fs.ReadFile(root, file) // a file that cannot be read has no lines
	for line := range strings.Lines(string(text)) {
		if rest, found := strings.CutPrefix(line, key); found {
			value, err := strconv.ParseInt(strings.TrimSuffix(strings.TrimSpace(rest), " kB"), 10, 64)
			return value, err == nil
		}
	}
	return 0, false
}
