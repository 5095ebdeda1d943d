package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

func TestByteSizes(t *testing.T) {
	for text, want := range map[string]byteSize{
		"512MiB": 512 << 20, "1.5 GB": 1.5e9, "2g": 2 << 30, "20000000": 20e6,
		"": 0, "2": 0, "-1GB": 0, "GB": 0, "2 gigs": 0, "2bk": 0, "NaN": 0, "1e30TB": 0,
	} {
		var got byteSize
		if err := got.Set(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q: got %d, %v", text, got, err)
		}
	}
}

func TestProgressLine(t *testing.T) {
	running := []synth.Work{{Engine: synth.Fixpoint, Iterations: 12, DFAStates: 340}, {Engine: synth.LStar}}
	for n, want := range []string{"checking the answer", "fixpoint: iteration 12, 340 DFA states", "iterations: fixpoint 12, lstar 0"} {
		if got := progressLine(running[:n]); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnInterruptedSynthLeavesTheEarlierFile(t *testing.T) {
	dir := t.TempDir()
	source, err := os.ReadFile(filepath.Join(testenv.Root(t), "games", "evasion.aut"))
	if err != nil {
		t.Fatal(err)
	}
	// The fixpoint never ends on evasion. A stray initial word draws a warning, which tells that it has begun.
	game := strings.Replace(string(source), "init: start;", "init: start; start -> end 3;", 1)
	for name, text := range map[string]string{"game.aut": game, "out.shield": "earlier"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "gridshield", "synth", "game.aut", "-o", "out.shield", "--engine", "fixpoint", "--timeout", "1m")
	cmd.Dir = dir
	pipe, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	stderr := bufio.NewReader(pipe)
	if line, err := stderr.ReadString('\n'); !strings.HasPrefix(line, "warning:") {
		t.Fatalf("%q, %v", line, err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	said, _ := io.ReadAll(stderr) // what was said is checked below
	err = cmd.Wait()
	kept, _ := os.ReadFile(filepath.Join(dir, "out.shield"))
	if cmd.ProcessState.ExitCode() != exitUndecided || !strings.Contains(string(said), "undecided: interrupted") || string(kept) != "earlier" {
		t.Errorf("%v; it said %q and left %q", err, said, kept)
	}
}
