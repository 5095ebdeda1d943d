// Package render does the work of the render command: it picks the picture that a file and the flags ask for.
package render

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/command/solve"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/internal/view/canvas"
	"github.com/gridshield/gridshield/internal/view/picture"
	"github.com/gridshield/gridshield/synth"
)

// Job is one picture to draw. Its fields are the command's flags.
type Job struct {
	Output         string
	Bare           gridmap.Ref // how to read a map that comes with no game
	MapOnly, Reach bool
	Solve          bool
	Timeout        time.Duration
	Motion         picture.Motion
	Hazard         string
	Slice          picture.Slice
	Situation      picture.Situation
	Given          func(flag string) bool // reports whether the user gave a flag
}

// The flags that only some pictures use.
var (
	bareMapFlags = []string{"cell", "keepout"}
	motionFlags  = []string{"speed", "sideways", "turn-rate"}
	rulesFlags   = []string{"agent", "input", "charge", "from"}
	viewFlags    = slices.Concat(motionFlags, rulesFlags, []string{"heading", "hazard", "reach", "at", "axes"})
)

// drawing is a job under way.
type drawing struct {
	Job
	out io.Writer
	log solve.Listener
}

// Run draws the map, game or shield at path. It says on out what it found there.
func (j Job) Run(ctx context.Context, path string, out io.Writer, log solve.Listener) error {
	return (&drawing{j, out, log}).run(ctx, path)
}

func (j *drawing) run(ctx context.Context, path string) error {
	format, err := canvas.FormatOf(j.Output)
	if err != nil {
		return command.BadInput.Mark(err)
	}
	if err := command.CheckOutput(j.Output, path); err != nil {
		return err
	}
	var draw picture.Picture
	switch picture.KindOf(path) {
	case picture.MapFile:
		draw, err = j.ofMap(path)
	case picture.GameFile:
		draw, err = j.ofGame(ctx, path)
	case picture.ShieldFile:
		draw, err = j.ofShield(path)
	}
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(j.Output, func(w io.Writer) error { return draw(w, format) })
}

// only refuses the flags that the chosen picture would ignore.
func (j *drawing) only(subject string, used ...string) error {
	for _, name := range slices.Concat(bareMapFlags, viewFlags) {
		if j.Given(name) && !slices.Contains(used, name) {
			return command.BadInput.Errorf("--%s has no use in a picture of %s", name, subject)
		}
	}
	return nil
}

// asked returns a picture that only the given flags apply to.
func (j *drawing) asked(subject string, used []string, build func() (picture.Picture, error)) (picture.Picture, error) {
	if err := j.only(subject, used...); err != nil {
		return nil, err
	}
	p, err := build()
	if err != nil {
		return nil, command.BadInput.Mark(err)
	}
	return p, nil
}

func (j *drawing) ofMap(path string) (picture.Picture, error) {
	if j.Solve {
		return nil, command.BadInput.Errorf("%s is a map, which cannot be solved; 'gridshield init' makes a game of it", path)
	}
	return j.asked("a map", bareMapFlags, func() (picture.Picture, error) {
		j.Bare.File = path
		m, mask, warnings, err := j.Bare.Load(command.Sparing(j.Output), "")
		if err != nil {
			return nil, err
		}
		j.reportMap(path, m, warnings)
		floor := canvas.Floor{Map: m, Keepout: mask}
		if j.Bare.Cell != 0 {
			floor.Cells, err = m.Grid(j.Bare.Cell, mask)
		}
		return picture.Floor(filepath.Base(path)+": the map as read", floor), err
	})
}

func (j *drawing) reportMap(path string, m *gridmap.Map, warnings []string) {
	if m != nil {
		fmt.Fprintf(j.out, "%s: %v\n", path, m)
	}
	j.log.Warn(warnings)
}

func (j *drawing) mapOf(g *game.Game) (picture.Picture, error) {
	return j.asked("a game's map", nil, func() (picture.Picture, error) { return picture.Map(g) })
}

func (j *drawing) ofGame(ctx context.Context, path string) (picture.Picture, error) {
	g, err := game.Load(command.Sparing(j.Output), path)
	if err != nil {
		return nil, err
	}
	j.reportMap(path, g.Map(), g.Warnings())
	if j.MapOnly || g.Map() != nil && !j.Solve && !slices.ContainsFunc(viewFlags, j.Given) {
		return j.mapOf(g)
	}
	limited, cancel := context.WithTimeout(ctx, j.Timeout)
	defer cancel()
	result, err := solve.Game(limited, g, path, synth.Options{}, j.log)
	switch {
	case err != nil:
		return nil, err
	case result.Verdict == synth.Undecided:
		return nil, command.Undecided.Errorf("undecided: %s; there is nothing to draw", result.Reason)
	case result.Verdict == synth.Won:
		fmt.Fprintln(j.out, "The game is won.")
		return j.regionOf(g, result.DFA)
	}
	fmt.Fprintln(j.out, "The game is lost.")
	words := make([]automata.Word, len(result.Play))
	for i, step := range result.Play {
		words[i] = step.Word
	}
	return j.asked("a losing play", []string{"axes"}, func() (picture.Picture, error) {
		return picture.Play(ctx, g, words, j.Slice.Axes)
	})
}

func (j *drawing) ofShield(path string) (picture.Picture, error) {
	shield, err := shieldfile.Read(path)
	if err != nil {
		return nil, err
	}
	if j.MapOnly {
		return j.mapOf(shield.Game())
	}
	return j.regionOf(shield.Game(), shield.DFA())
}

func (j *drawing) regionOf(g *game.Game, dfa *automata.DFA) (picture.Picture, error) {
	model, isVehicle := g.Kind().(game.Vehicle)
	if isVehicle && !slices.ContainsFunc(motionFlags, j.Given) {
		j.Motion.Velocity.V = model.Spec.Bounds.MaxSpeed
	}
	switch g.Kind().(type) {
	case *rpg.Game:
		return nil, command.BadInput.Errorf("a reactive program game has no floor to draw its winning set on")
	case game.Automata:
		return nil, command.BadInput.Errorf("an automata game has no floor to draw its winning set on; 'gridshield export --format dot' draws its DFA")
	case game.Moves:
		return j.asked("a YAML game", []string{"at", "axes"}, func() (picture.Picture, error) { return picture.Winning(g, dfa, j.Slice) })
	}
	switch {
	case j.Reach:
		return j.asked("the floor within reach", []string{"reach"}, func() (picture.Picture, error) { return picture.Reach(g, dfa) })
	case model.Spec.Rules != nil && !slices.ContainsFunc(append([]string{"heading", "hazard"}, motionFlags...), j.Given):
		used := rulesFlags
		if model.Spec.Rules.Battery() == nil {
			used = []string{"agent", "input", "from"}
		}
		return j.asked("these rules", used, func() (picture.Picture, error) { return picture.Rules(g, dfa, j.Situation) })
	case j.Hazard != "" || g.Map() == nil:
		return j.asked("the room around the robot", append([]string{"hazard"}, motionFlags...),
			func() (picture.Picture, error) { return picture.Hazard(g, dfa, j.Hazard, j.Motion) })
	}
	return j.asked("a vehicle's winning region", append([]string{"heading"}, motionFlags...),
		func() (picture.Picture, error) { return picture.Driving(g, dfa, j.Motion) })
}
