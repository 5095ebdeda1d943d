package release

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var writeTo = flag.String("write", "", "write this tree's listing to a `file`, and compare nothing")

// root is the folder of go.mod.
const root = "../../.."

// listing is a set of facts about the surface.
type listing map[string]bool

func (l listing) add(format string, args ...any) { l[fmt.Sprintf(format, args...)] = true }

func goTool(t *testing.T, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Stderr, cmd.Env = root, &stderr, append(os.Environ(), "CGO_ENABLED=0")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, &stderr)
	}
	return string(out)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// explain logs a refusal under -v only, as most are meant and would bury a failure.
func explain(t *testing.T, format string, args ...any) {
	t.Helper()
	if testing.Verbose() {
		t.Logf(format, args...)
	}
}

func TestNothingOfAReleaseIsGone(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the command")
	}
	t.Setenv("ROS_DISTRO", "")
	now, program := listing{}, newProgram(t)
	listAPI(t, now)
	program.listFlags(t, now)
	program.listAnswers(t, now)
	listNode(t, now, program.dir)
	if *writeTo != "" {
		check(t, os.WriteFile(*writeTo, []byte(strings.Join(slices.Sorted(maps.Keys(now)), "\n")+"\n"), 0o644))
		return
	}
	releases, err := filepath.Glob("testdata/*.txt")
	if len(releases) == 0 {
		t.Fatalf("there is no listing: %v", err)
	}
	for _, path := range releases {
		text, err := os.ReadFile(path)
		check(t, err)
		for line := range strings.Lines(string(text)) {
			if fact := strings.TrimSpace(line); !now[fact] {
				t.Errorf("%s has, and this tree has not: %s", filepath.Base(path), fact)
			}
		}
	}
}
