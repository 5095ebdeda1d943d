package sysmem

import (
	"maps"
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitCounts(t *testing.T) {
	const mib = 1 << 20
	machine := map[string]string{
		"proc/meminfo":     "MemTotal:  9999999 kB\nMemAvailable:  8388608 kB\n",
		"proc/self/status": "VmSize:\t 1048576 kB\nVmRSS:\t 10240 kB\nVmData:\t 102400 kB\n",
		"proc/self/limits": "Max data size   unlimited  unlimited  bytes\nMax address space  unlimited  unlimited  bytes\n",
	}
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"free memory": {nil, (8192 + 10) * mib},
		"a parent group": {map[string]string{
			"proc/self/cgroup":             "0::/a/b\n",
			"sys/fs/cgroup/a/b/memory.max": "max\n",
			"sys/fs/cgroup/a/memory.max":   "536870912\n",
		}, 512 * mib},
		"a version 1 group in a container": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/x\n4:memory:/docker/x\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "268435456\n",
		}, 256 * mib},
		"address space": {map[string]string{"proc/self/limits": "Max address space  2147483648  unlimited  bytes\n"}, (512 + 10) * mib},
		"nothing known": {map[string]string{"proc/meminfo": ""}, fallback},
	} {
		files, root := maps.Clone(machine), fstest.MapFS{}
		maps.Copy(files, c.files)
		for path, text := range files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := usable(root); got != c.want {
			t.Errorf("%s: got %d MiB, want %d", name, got/mib, c.want/mib)
		}
	}
}
