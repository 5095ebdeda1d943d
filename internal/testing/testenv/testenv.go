// Package testenv gives tests what they need from outside the Go toolchain.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			tb.Fatal("no go.mod above the working folder")
		}
		dir = filepath.Dir(dir)
	}
}

// Shared returns the path of outside data, such as "maps/depot.yaml", that the
// project does not ship. It looks in $GRIDSHIELD_DATA, or else beside the
// checkout, and skips the test when the data is not there.
func Shared(tb testing.TB, rel string) string {
	tb.Helper()
	dir := os.Getenv("GRIDSHIELD_DATA")
	if dir == "" {
		dir = filepath.Join(Root(tb), "..", "shared", "data")
	}
	path := filepath.Join(dir, rel)
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("outside data %s is not here; set GRIDSHIELD_DATA", rel)
	}
	return path
}

// Missing skips a test that lacks a system package. Under .ci/run, which
// installs them all, it fails the test.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("GRIDSHIELD_NO_SKIP") != "" {
		tb.Fatalf("missing: %s", what)
	}
	tb.Skipf("missing: %s", what)
}

// Tool returns the path of a program that the test needs.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name)
	}
	return path
}

// Binary builds the gridshield command for the test and returns its path.
func Binary(tb testing.TB) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "gridshield")
	build := exec.Command("go", "build", "-o", path, "./cmd/gridshield")
	build.Dir = Root(tb)
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		tb.Fatalf("go build: %v\n%s", err, out)
	}
	return path
}
