// Package sysmem finds how much memory the process can use before the system
// refuses it more or kills it.
package sysmem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
)

// fallback is for systems that do not tell: what a small laptop can spare.
const fallback = 4 << 30

// Usable returns the bytes that the process may hold in all.
func Usable() int64 { return usable(os.DirFS("/")) }

func usable(root fs.FS) int64 {
	const kB = 1024
	least := int64(math.MaxInt64)
	status := func(name string) int64 {
		n, _ := number(root, "proc/self/status", name)
		return n * kB
	}
	if free, ok := number(root, "proc/meminfo", "MemAvailable:"); ok {
		least = free*kB + status("VmRSS:")
	}
	// These two count address space, of which the runtime has reserved much already.
	for limit, used := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if n, ok := number(root, "proc/self/limits", limit); ok {
			least = min(least, max(n-status(used), 0)/2+status("VmRSS:")) // freed space is not given back
		}
	}
	for _, file := range groupLimitFiles(root) {
		if n, ok := number(root, file, ""); ok {
			least = min(least, n)
		}
	}
	if least == math.MaxInt64 {
		return fallback
	}
	return least
}

// groupLimitFiles lists the limits of the process's control group and of all above it.
func groupLimitFiles(root fs.FS) []string {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // no file, no groups
	var files []string
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		name := "memory.max"
		if fields[1] == "memory" {
			name = "memory.limit_in_bytes"
		}
		for dir := path.Join("/", fields[2]); ; dir = path.Dir(dir) {
			files = append(files, path.Join("sys/fs/cgroup", fields[1], dir, name))
			if dir == "/" {
				break
			}
		}
	}
	return files
}

// number reads the number that follows a line's label. "max" and "unlimited" are none.
func number(root fs.FS, file, label string) (int64, bool) {
	data, _ := fs.ReadFile(root, file) // no file, no lines
	for line := range strings.Lines(string(data)) {
		if rest, ok := strings.CutPrefix(line, label); ok {
			if fields := strings.Fields(rest); len(fields) > 0 {
				n, err := strconv.ParseInt(fields[0], 10, 64)
				return n, err == nil
			}
		}
	}
	return 0, false
}
