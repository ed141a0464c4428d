package memory

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func files(contents map[string]string) fstest.MapFS {
	root := fstest.MapFS{}
	for name, content := range contents {
		root[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return root
}

func TestGroupLimits(t *testing.T) {
	want := []Limit{{Room: 700, Total: 1000, Source: "its container or job"}}
	for name, contents := range map[string]map[string]string{
		"version 2, set on the parent": {
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max": "1000\n", "sys/fs/cgroup/job/memory.stat": "anon_thp 5\nanon 300\nfile 600\n",
		},
		"version 1, in a container": {
			"proc/self/cgroup": "5:cpu:/a\n4:memory:/docker/a\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n",
			"sys/fs/cgroup/memory/memory.stat": "total_cache 600\ntotal_rss 300\n",
		},
	} {
		if got := groupLimits(files(contents)); !slices.Equal(got, want) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestMachineLimit(t *testing.T) {
	got := machineLimit(files(map[string]string{"proc/meminfo": "MemTotal:   10 kB\nMemAvailable:  4 kB\nSwapFree: 1 kB\n"}))
	if !slices.Equal(got, []Limit{{Room: 5120, Total: 10240, Source: "the machine"}}) {
		t.Errorf("got %v", got)
	}
}

func TestCheck(t *testing.T) {
	if err := Check(8 << 20); err != nil {
		t.Errorf("8 MiB %v", err)
	}
	if err := Check(1 << 55); err == nil || !strings.Contains(err.Error(), "MB are left") {
		t.Errorf("32 PiB give %v", err)
	}
}
