package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
)

// A checksum proves nothing about the set, so verify must see through a file
// that is well formed and wrong.
func TestVerifyFailsAWellFormedFileWithAWrongSet(t *testing.T) {
	g := shieldtest.Game(t, `
state: {x: 0..3}
initial: x == 1
safe: x <= 2
robot: [{name: down, then: {x: x-1}}]
environment: [{name: up, then: {x: x+1}}]`)
	robot := func(x int64) automata.Word { return g.MustMoves().Encode(rules.Robot, []int64{x}) }
	environment := func(x int64) automata.Word { return g.MustMoves().Encode(rules.Environment, []int64{x}) }
	for want, words := range map[string][]automata.Word{
		"ok: ":    {robot(1), environment(0)},
		"check 1": {robot(2), environment(1)},
		"check 2": {robot(1), environment(0), robot(3), environment(2)},
		"check 3": {robot(1)},
		"check 4": {robot(1), environment(0), environment(1)},
	} {
		path := filepath.Join(t.TempDir(), "g.shield")
		if err := shieldfile.New(g, automata.FromWords(len(g.Alphabet()), words...), false).Write(path); err != nil {
			t.Fatal(err)
		}
		out, err := exec.Command("gridshield", "verify", path).CombinedOutput() // testscript.Main puts it on the PATH
		exit, _ := errors.AsType[*exec.ExitError](err)
		if failed := exit != nil && exit.ExitCode() == exitFailed; !strings.Contains(string(out), want) || failed == (want == "ok: ") {
			t.Errorf("got %s (%v), want %s", out, err, want)
		}
	}
}
