// Package shieldtest gives tests real shields: solved and checked.
package shieldtest

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

// Files are the texts of a game and of its maps, by name.
type Files map[string]string

// Open is a gridmap.Opener.
func (f Files) Open(name string) ([]byte, error) {
	text, ok := f[name]
	if !ok {
		return nil, fs.ErrNotExist
	}
	return []byte(text), nil
}

// Game reads a YAML game whose paths are relative to the bundled games' folder.
func Game(tb testing.TB, text string) *game.Game {
	tb.Helper()
	path := filepath.Join(testenv.Root(tb), "games", "test.yaml")
	g, err := game.Load(func(name string) ([]byte, error) {
		if name == path {
			return []byte(text), nil
		}
		return gridmap.Disk(name)
	}, path)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// Source returns the text of a bundled game's file.
func Source(tb testing.TB, file string) string {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(tb), "games", file))
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}

var vehicles sync.Map // from the bounds of all modes, as text, to *synth.Result

// Solve returns the shield of a game, and fails the test if it is not won. A vehicle's game
// depends on neither its site nor its hazards, so files with the same bounds are solved once.
func Solve(tb testing.TB, g *game.Game, engine synth.Engine) *shieldfile.Shield {
	tb.Helper()
	model, isVehicle := g.Kind().(game.Vehicle)
	if !isVehicle || model.Traffic != nil {
		return won(tb, g, engine).Shield()
	}
	key := model.Encoding()
	for _, mode := range model.Spec.Modes {
		key += fmt.Sprint(*mode.Bounds)
	}
	r, known := vehicles.Load(key)
	if !known {
		r, _ = vehicles.LoadOrStore(key, won(tb, g, engine))
	}
	return shieldOf(g, r.(*synth.Result))
}

func shieldOf(g *game.Game, r *synth.Result) *shieldfile.Shield {
	return shieldfile.New(g, r.DFA, r.Maximal)
}

func won(tb testing.TB, g *game.Game, engine synth.Engine) *synth.Result {
	tb.Helper()
	r, err := synth.Solve(tb.Context(), (*games.Game)(g), synth.Options{Engine: engine})
	if err != nil {
		tb.Fatal(err)
	}
	if r.Verdict != synth.Won {
		tb.Fatalf("%s is %s %s", g.Name(), r.Verdict, r.Reason)
	}
	return r
}

type solved struct {
	name   string
	engine synth.Engine
}

var bundled sync.Map // from solved to *shieldfile.Shield

// Bundled returns the shield of a bundled game. A shield is immutable, so the tests of a package share it.
func Bundled(tb testing.TB, name string, engine synth.Engine) *shieldfile.Shield {
	tb.Helper()
	if s, ok := bundled.Load(solved{name, engine}); ok {
		return s.(*shieldfile.Shield)
	}
	g, err := games.Bundled(name)
	if err != nil {
		tb.Fatal(err)
	}
	s := Solve(tb, (*game.Game)(g), engine)
	bundled.Store(solved{name, engine}, s)
	return s
}
