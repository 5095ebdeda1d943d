// Package solve opens what a command is given, a game or a shield, and solves or checks it.
package solve

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/internal/view/picture"
	"github.com/gridshield/gridshield/synth"
)

// Subject is a game, and its shield once it has one.
type Subject struct {
	Game   *game.Game
	Shield *shieldfile.Shield
}

// BundledNames lists the bundled games, without their files' endings.
func BundledNames() []string {
	var names []string
	for _, file := range games.Names() {
		names = append(names, strings.TrimSuffix(file, filepath.Ext(file)))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Bundled opens a bundled game.
func Bundled(name string, to Listener) (Subject, error) {
	g, err := games.Bundled(name)
	if err != nil {
		return Subject{}, command.BadInput.Errorf("%s is neither a file nor a bundled game; those are %s", name, strings.Join(BundledNames(), ", "))
	}
	to.Warn(g.Warnings())
	return Subject{Game: (*game.Game)(g)}, nil
}

// Open reads a shield file, a game file or, if there is no such file, a bundled game.
// It refuses a game that names one of the outputs.
func Open(ctx context.Context, name string, to Listener, outputs ...string) (Subject, error) {
	s, err := open(ctx, name, to, outputs)
	if err == nil && isProgram(s.Game) {
		return Subject{}, command.BadInput.Errorf("%s is a reactive program game, which only synth, verify, query, info and export take", name)
	}
	return s, err
}

func open(ctx context.Context, name string, to Listener, outputs []string) (Subject, error) {
	if info, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() {
		return Bundled(name, to)
	}
	switch picture.KindOf(name) {
	case picture.ShieldFile:
		shield, err := shieldfile.Read(name)
		if err != nil {
			return Subject{}, err
		}
		return Subject{shield.Game(), shield}, nil
	case picture.MapFile:
		return Subject{}, command.BadInput.Errorf("%s is a map; 'gridshield init' makes a vehicle file for it", name)
	default:
		g, err := load(ctx, name, to, outputs...)
		return Subject{Game: g}, err
	}
}

// load does not wait for a file that is slow to come or to compile.
func load(ctx context.Context, path string, to Listener, outputs ...string) (*game.Game, error) {
	var g *game.Game
	loaded := make(chan error, 1)
	go func() {
		var err error
		g, err = game.Load(command.Sparing(outputs...), path)
		loaded <- err
	}()
	select {
	case err := <-loaded:
		if err == nil {
			to.Warn(g.Warnings())
		}
		return g, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Prove solves the game and keeps the shield, or checks the shield that came with it.
func (s *Subject) Prove(ctx context.Context, to Listener) error {
	if s.Shield != nil {
		return synth.VerifyShield(ctx, s.Shield)
	}
	r, err := Game(ctx, s.Game, s.Game.Name(), limitMemory(synth.Options{}), to)
	switch {
	case err != nil:
		return err
	case r.Verdict == synth.Lost:
		return command.Lost.Errorf("the game %s is lost, so there is no shield; 'gridshield synth' prints a losing play", s.Game.Name())
	case r.Verdict == synth.Undecided:
		return command.Undecided.Errorf("undecided: %s", r.Reason)
	}
	s.Shield = r.Shield()
	return nil
}

func isProgram(g *game.Game) bool {
	_, is := g.Kind().(*rpg.Game)
	return is
}
