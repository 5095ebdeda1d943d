//go:build unix

package cnf

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// script returns a command, with a space in its path, that runs the shell commands in body.
func script(t *testing.T, body string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "my solver")
	if err := os.WriteFile(path, []byte(body+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return `sh  "` + path + `"`
}

func TestChildAnswersAreChecked(t *testing.T) {
	var f Formula
	a, b := f.NewVar(), f.NewVar()
	f.Add(a)
	f.Add(-b)
	for _, c := range []struct{ name, body, args, wantErr string }{
		{"right", `grep -q 'p cnf 2 2' "$1" && printf 's SATISFIABLE\nv 1 -2 0\n'; exit 10`, "", ""},
		{"answer in a file", `printf 'SAT\n1 -2 0\n' > "$2"; echo UNSATISFIABLE`, " {in} {out}", ""},
		{"no answer in the file", `true`, " {in} {out}", "wrote no answer"},
		{"wrong model", `printf 's SATISFIABLE\nv 1 2 0\n'`, "", "does not satisfy"},
		{"no model", `echo s SATISFIABLE`, "", "does not satisfy"},
		{"silent", `true`, "", "printed neither"},
		{"fails", `echo s UNSATISFIABLE; echo out of memory >&2; exit 1`, "", `exit status 1: "out of memory"`},
		{"crashes", `kill -KILL $$`, "", "signal: killed"},
		{"never stops talking", `exec yes c`, "", "printed more than 64 MB"},
	} {
		t.Run(c.name, func(t *testing.T) {
			solver, scratch := mustNew(t, script(t, c.body)+c.args), t.TempDir()
			t.Setenv("TMPDIR", scratch)
			_, satisfiable, err := solver.Solve(t.Context(), &f)
			if c.wantErr == "" && (err != nil || !satisfiable) {
				t.Errorf("got %v, %v; want a model", satisfiable, err)
			}
			if c.wantErr != "" && (err == nil || !strings.Contains(err.Error(), c.wantErr)) {
				t.Errorf("got error %v, want %q", err, c.wantErr)
			}
			if left, _ := os.ReadDir(scratch); len(left) > 0 {
				t.Errorf("it left %v behind", left)
			}
		})
	}
}

func TestBadCommands(t *testing.T) {
	for command, want := range map[string]string{
		"no-such-solver -q": `SAT solver "no-such-solver" cannot be run: executable file not found`,
		`"cadical -q`:       "double quotes must enclose a whole argument",
		`""`:                "double quotes must enclose a whole argument",
	} {
		if _, err := New(command); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", command, err, want)
		}
	}
}

func TestCancelEndsAWrapperAndItsSolver(t *testing.T) {
	// The pipe opens when the wrapper's child starts, and closes when it ends.
	pipe := filepath.Join(t.TempDir(), "alive")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	solver := mustNew(t, script(t, `sleep 120 > "`+pipe+`" & wait`))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, 1)
	go func() {
		alive, err := os.Open(pipe)
		cancel()
		if err == nil {
			_, err = io.ReadAll(alive)
			alive.Close()
		}
		ended <- err
	}()
	if _, _, err := solver.Solve(ctx, pigeonhole(2)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
	select {
	case err := <-ended:
		if err != nil {
			t.Error(err)
		}
	case <-time.After(patience):
		t.Error("the wrapper's child still runs")
	}
}
