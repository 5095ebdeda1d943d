package interop

import (
	"bufio"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// patience is long, for a busy machine. Only a failing test waits it out.
const patience = time.Minute

var size = testenv.NewSizer()

// scratch holds what the tests share.
var scratch string

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		return // every test here needs a compiler or real time
	}
	var err error
	if scratch, err = os.MkdirTemp("", "gridshield-interop"); err != nil {
		panic(err)
	}
	code := testenv.Isolate(m)
	os.RemoveAll(scratch)
	os.Exit(code)
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// output runs a command to its end, and returns its standard output.
func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd, err, out, &stderr)
	}
	return string(out)
}

func launchFile(t *testing.T, name string) string {
	return filepath.Join(testenv.Root(t), "launch", name)
}

func gridshield(t *testing.T) string {
	path := filepath.Join(scratch, "gridshield")
	if !exists(path) {
		check(t, os.Link(testenv.Binary(t), path))
	}
	return path
}

// shieldFile is the shield of the Gazebo robot in the warehouse.
func shieldFile(t *testing.T) string {
	path := filepath.Join(scratch, "gazebo.shield")
	if !exists(path) {
		output(t, exec.Command(gridshield(t), "synth", wallsOnly(t), "-o", path))
	}
	return path
}

// compiled returns the program of testdata/NAME. It is built again when its
// sources, the compiler or the version of the library changes.
func compiled(t *testing.T, name, libraryVersion string) string {
	hash := sha256.New()
	fmt.Fprintln(hash, libraryVersion, output(t, exec.Command(testenv.Tool(t, "g++"), "--version")))
	sources := filepath.Join("testdata", name)
	for _, file := range must(filepath.Glob(filepath.Join(sources, "*")))(t) {
		fmt.Fprintf(hash, "%s %q\n", file, must(os.ReadFile(file))(t))
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = scratch
	}
	cache = filepath.Join(cache, "gridshield-tests")
	program := filepath.Join(cache, fmt.Sprintf("%s-%.8x", name, hash.Sum(nil)))
	if exists(program) {
		return program
	}
	check(t, os.MkdirAll(cache, 0o700))
	work := must(os.MkdirTemp(cache, "build"))(t)
	defer os.RemoveAll(work)
	build := exec.Command("sh", "build.sh", work)
	build.Dir = sources
	output(t, build)
	check(t, os.Rename(filepath.Join(work, "program"), program))
	return program
}

// child is a process that ends with its test, and that is spoken to in lines.
type child struct {
	t      *testing.T
	cmd    *exec.Cmd
	input  io.Writer
	lines  chan string
	stderr strings.Builder // to be read once the process has ended
}

func spawn(t *testing.T, program string, args ...string) *child {
	c := &child{t: t, cmd: exec.Command(program, args...), lines: make(chan string, 1<<16)}
	c.cmd.Stderr, c.input = &c.stderr, must(c.cmd.StdinPipe())(t)
	scanner := bufio.NewScanner(must(c.cmd.StdoutPipe())(t))
	scanner.Buffer(nil, 16<<20)
	check(t, c.cmd.Start())
	go func() {
		defer close(c.lines)
		for scanner.Scan() {
			c.lines <- scanner.Text()
		}
	}()
	t.Cleanup(func() {
		_, _ = c.cmd.Process.Kill(), c.cmd.Wait() // it may have ended already
		if t.Failed() {
			t.Logf("%v wrote:\n%s", c.cmd, &c.stderr)
		}
	})
	return c
}

func (c *child) say(words ...any) {
	c.t.Helper()
	must(fmt.Fprintln(c.input, words...))(c.t)
}

// hear returns the next line, or false if none comes before the timer fires.
func (c *child) hear(timer <-chan time.Time) (string, bool) {
	c.t.Helper()
	select {
	case line, open := <-c.lines:
		if !open {
			c.t.Fatalf("%v has ended", c.cmd)
		}
		return line, true
	case <-timer:
		return "", false
	}
}
