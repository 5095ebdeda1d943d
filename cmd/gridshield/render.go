package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/view/canvas"
	"github.com/gridshield/gridshield/internal/view/picture"
	"github.com/gridshield/gridshield/synth"
)

func init() { register(newRenderCommand) }

// renderJob is the flags of one render, and the command that they came with.
type renderJob struct {
	cmd            *cobra.Command
	output         string
	bare           gridmap.Ref
	mapOnly, reach bool
	solve          bool
	timeout        time.Duration
	motion         picture.Motion
	hazard         string
	slice          picture.Slice
}

// The flags that only some pictures use.
var (
	bareMapFlags = []string{"cell", "keepout"}
	motionFlags  = []string{"speed", "sideways", "turn-rate"}
	viewFlags    = slices.Concat(motionFlags, []string{"heading", "hazard", "reach", "at", "axes"})
)

func newRenderCommand() *cobra.Command {
	var j renderJob
	cmd := &cobra.Command{
		Use:   "render FILE -o PICTURE",
		Short: "Draw a map, a winning region or a losing play",
		Long: `Draw a map, a game or a shield as PNG or SVG, by the ending of PICTURE.

  a map     as it is read, with free, occupied and unknown pixels
  a game    its map, keepout zones and cells; with --solve, or if it has no map,
            a losing play if it is lost and the winning region if it is won
  a shield  the winning region: a vehicle's for a speed and heading, and a YAML
            game's for a place of the adversary`,
		Example: `  gridshield render map.yaml -o map.png
  gridshield render robot.shield --speed 0.5 --heading 90deg -o region.png
  gridshield render robot.shield --reach -o reach.svg
  gridshield render chase.shield --at ox=20,oy=18 -o chase.png
  gridshield render lost.yaml --solve -o play.svg`,
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error { return j.run(args[0]) },
	}
	j.cmd = cmd
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.output, "output", "o", "", "the `PICTURE` to write, ending in .png or .svg")
	f.BoolVar(&j.mapOnly, "map", false, "draw the map of a game or shield, as read")
	f.Float64Var(&j.bare.Cell, "cell", 0, "map: also show which cells of this many `METRES` are blocked")
	f.StringVar(&j.bare.Keepout, "keepout", "", "map: also show the keepout mask of this YAML `FILE`")
	f.BoolVar(&j.solve, "solve", false, "game: solve it, and draw a losing play or the winning region")
	f.DurationVar(&j.timeout, "timeout", time.Minute, "game: give up solving after this long")
	f.Float64Var(&j.motion.Velocity.V, "speed", 0, "vehicle: forward `M/S`, negative for reversing (default: its max_speed)")
	f.Var((*angle)(&j.motion.Heading), "heading", "vehicle: heading from the map frame's x axis, in radians or as 90deg")
	f.Float64Var(&j.motion.Velocity.W, "turn-rate", 0, "vehicle: `RAD/S` anticlockwise")
	f.Float64Var(&j.motion.Velocity.VY, "sideways", 0, "vehicle: `M/S` to the left")
	f.BoolVar(&j.reach, "reach", false, "vehicle: draw the floor that it can still reach")
	f.StringVar(&j.hazard, "hazard", "", "vehicle: draw where a hazard of this `CLASS` may be")
	f.StringSliceVar(&j.slice.At, "at", nil, "YAML game: `VALUES` of the variables that are not drawn, such as ox=3,oy=4")
	f.StringSliceVar(&j.slice.Axes, "axes", nil, "YAML game: the `VARIABLES` to draw (default: the robot's place)")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("output"), cmd.MarkFlagFilename("output", "png", "svg")))
	cmd.MarkFlagsMutuallyExclusive("map", "solve")
	return cmd
}

// angle is a flag in radians.
type angle float64

func (a *angle) Type() string   { return "ANGLE" }
func (a *angle) String() string { return fmt.Sprint(float64(*a)) }

func (a *angle) Set(text string) error {
	number := strings.TrimSuffix(strings.TrimSuffix(text, "deg"), "°")
	value, err := strconv.ParseFloat(number, 64)
	if number != text {
		value *= math.Pi / 180
	}
	if err != nil || !(math.Abs(value) <= 2*math.Pi+0.01) {
		return errors.New("give at most a full turn, in radians such as 1.57 or in degrees such as 90deg")
	}
	*a = angle(value)
	return nil
}

func (j *renderJob) run(path string) error {
	format, err := canvas.FormatOf(j.output)
	if err != nil {
		return withExit(exitUsage, err)
	}
	if err := cmp.Or(checkOutputPath(j.output), refuseInputAsOutput(j.output, path)); err != nil {
		return err
	}
	var draw picture.Picture
	switch picture.KindOf(path) {
	case picture.MapFile:
		draw, err = j.ofMap(path)
	case picture.GameFile:
		draw, err = j.ofGame(path)
	case picture.ShieldFile:
		draw, err = j.ofShield(path)
	}
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(j.output, func(w io.Writer) error { return draw(w, format) })
}

// only refuses the flags that the chosen picture would ignore.
func (j *renderJob) only(subject string, used ...string) error {
	for _, name := range slices.Concat(bareMapFlags, viewFlags) {
		if j.cmd.Flags().Changed(name) && !slices.Contains(used, name) {
			return usageErrorf("--%s has no use in a picture of %s", name, subject)
		}
	}
	return nil
}

// asked returns a picture that only the given flags apply to.
func (j *renderJob) asked(subject string, used []string, build func() (picture.Picture, error)) (picture.Picture, error) {
	if err := j.only(subject, used...); err != nil {
		return nil, err
	}
	p, err := build()
	if err != nil {
		return nil, withExit(exitUsage, err)
	}
	return p, nil
}

func (j *renderJob) ofMap(path string) (picture.Picture, error) {
	if j.solve {
		return nil, usageErrorf("%s is a map, which cannot be solved; 'gridshield init' makes a game of it", path)
	}
	return j.asked("a map", bareMapFlags, func() (picture.Picture, error) {
		j.bare.File = path
		m, mask, warnings, err := j.bare.Load(sparing(j.output), "")
		if err != nil {
			return nil, err
		}
		j.reportMap(path, m, warnings)
		floor := canvas.Floor{Map: m, Keepout: mask}
		if j.bare.Cell != 0 {
			floor.Cells, err = m.Grid(j.bare.Cell, mask)
		}
		return picture.Floor(filepath.Base(path)+": the map as read", floor), err
	})
}

func (j *renderJob) reportMap(path string, m *gridmap.Map, warnings []string) {
	if m != nil {
		fmt.Fprintf(j.cmd.OutOrStdout(), "%s: %v\n", path, m)
	}
	printSynthWarnings(j.cmd.ErrOrStderr(), warnings)
}

func (j *renderJob) mapOf(g *game.Game) (picture.Picture, error) {
	return j.asked("a game's map", nil, func() (picture.Picture, error) { return picture.Map(g) })
}

func (j *renderJob) ofGame(path string) (picture.Picture, error) {
	g, err := game.Load(sparing(j.output), path)
	if err != nil {
		return nil, err
	}
	j.reportMap(path, g.Map(), g.Warnings())
	if j.mapOnly || g.Map() != nil && !j.solve && !slices.ContainsFunc(viewFlags, j.cmd.Flags().Changed) {
		return j.mapOf(g)
	}
	ctx, cancel := context.WithTimeout(j.cmd.Context(), j.timeout)
	defer cancel()
	result, err := synth.Solve(ctx, (*games.Game)(g), synth.Options{})
	switch {
	case errors.Is(err, synth.ErrMeaningless):
		return nil, usageErrorf("%s: %w", path, err)
	case err != nil:
		return nil, err
	case result.Verdict == synth.Undecided:
		return nil, withExit(exitUndecided, fmt.Errorf("undecided: %s; there is nothing to draw", result.Reason))
	case result.Verdict == synth.Won:
		fmt.Fprintln(j.cmd.OutOrStdout(), "The game is won.")
		return j.regionOf(g, result.DFA)
	}
	fmt.Fprintln(j.cmd.OutOrStdout(), "The game is lost.")
	words := make([]automata.Word, len(result.Play))
	for i, step := range result.Play {
		words[i] = step.Word
	}
	return j.asked("a losing play", []string{"axes"}, func() (picture.Picture, error) {
		return picture.Play(j.cmd.Context(), g, words, j.slice.Axes)
	})
}

func (j *renderJob) ofShield(path string) (picture.Picture, error) {
	shield, err := shieldfile.Read(path)
	if err != nil {
		return nil, err
	}
	if j.mapOnly {
		return j.mapOf(shield.Game())
	}
	return j.regionOf(shield.Game(), shield.DFA())
}

func (j *renderJob) regionOf(g *game.Game, dfa *automata.DFA) (picture.Picture, error) {
	model := g.Vehicle()
	if model != nil && !slices.ContainsFunc(motionFlags, j.cmd.Flags().Changed) {
		j.motion.Velocity.V = model.Spec.Bounds.MaxSpeed
	}
	switch {
	case g.IsAutomata():
		return nil, usageErrorf("an automata game has no floor to draw its winning set on; 'gridshield export --format dot' draws its DFA")
	case model == nil:
		return j.asked("a YAML game", []string{"at", "axes"}, func() (picture.Picture, error) { return picture.Winning(g, dfa, j.slice) })
	case j.reach:
		return j.asked("the floor within reach", []string{"reach"}, func() (picture.Picture, error) { return picture.Reach(g, dfa) })
	case j.hazard != "" || g.Map() == nil:
		return j.asked("the room around the robot", append([]string{"hazard"}, motionFlags...),
			func() (picture.Picture, error) { return picture.Hazard(g, dfa, j.hazard, j.motion) })
	}
	return j.asked("a vehicle's winning region", append([]string{"heading"}, motionFlags...),
		func() (picture.Picture, error) { return picture.Driving(g, dfa, j.motion) })
}
