package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/render"
)

func init() { register(newRenderCommand) }

func newRenderCommand() *cobra.Command {
	var j render.Job
	cmd := &cobra.Command{
		Use:   "render FILE -o PICTURE",
		Short: "Draw a map, a winning region or a losing play",
		Long: `Draw a map, a game or a shield as PNG or SVG, by the ending of PICTURE.

  a map     as it is read, with free, occupied and unknown pixels
  a game    its map, keepout zones and cells; with --solve, or if it has no map,
            a losing play if it is lost and the winning region if it is won
  a shield  the winning region: a vehicle's for a speed and heading, and a YAML
            game's for a place of the adversary. With rules: where the robot may be for the
            agents' places, the inputs and the charge, and its ways out`,
		Example: `  gridshield render map.yaml -o map.png
  gridshield render robot.shield --speed 0.5 --heading 90deg -o region.png
  gridshield render robot.shield --reach -o reach.svg
  gridshield render lane.shield --agent forklift=20,3.5 --from 14,3.5 -o lane.png
  gridshield render chase.shield --at ox=20,oy=18 -o chase.png
  gridshield render lost.yaml --solve -o play.svg`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			j.Given = cmd.Flags().Changed
			return j.Run(cmd.Context(), args[0], cmd.OutOrStdout(), listener{cmd.ErrOrStderr()})
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.Output, "output", "o", "", "the `PICTURE` to write, ending in .png or .svg")
	f.BoolVar(&j.MapOnly, "map", false, "draw the map of a game or shield, as read")
	f.Float64Var(&j.Bare.Cell, "cell", 0, "map: also show which cells of this many `METRES` are blocked")
	f.StringVar(&j.Bare.Keepout, "keepout", "", "map: also show the keepout mask of this YAML `FILE`")
	f.BoolVar(&j.Solve, "solve", false, "game: solve it, and draw a losing play or the winning region")
	f.DurationVar(&j.Timeout, "timeout", time.Minute, "game: give up solving after this long")
	f.Float64Var(&j.Motion.Velocity.V, "speed", 0, "vehicle: forward `M/S`, negative for reversing (default: its max_speed)")
	f.Var((*angle)(&j.Motion.Heading), "heading", "vehicle: heading from the map frame's x axis, in radians or as 90deg")
	f.Float64Var(&j.Motion.Velocity.W, "turn-rate", 0, "vehicle: `RAD/S` anticlockwise")
	f.Float64Var(&j.Motion.Velocity.VY, "sideways", 0, "vehicle: `M/S` to the left")
	f.BoolVar(&j.Reach, "reach", false, "vehicle: draw the floor that it can still reach")
	f.StringVar(&j.Hazard, "hazard", "", "vehicle: draw where a hazard of this `CLASS` may be")
	f.StringArrayVar(&j.Situation.Agents, "agent", nil, "rules: where an agent is, as `NAME=X,Y` (default: the middle of its region)")
	f.StringArrayVar(&j.Situation.Inputs, "input", nil, "rules: the value of an input, as `NAME=N` (default: its lowest)")
	f.Float64Var(&j.Situation.Charge, "charge", 1, "rules: `SHARE` of a full charge")
	f.StringArrayVar(&j.Situation.From, "from", nil, "rules: draw the way out from `X,Y` (default: from several places)")
	f.StringSliceVar(&j.Slice.At, "at", nil, "YAML game: `VALUES` of the variables that are not drawn, such as ox=3,oy=4")
	f.StringSliceVar(&j.Slice.Axes, "axes", nil, "YAML game: the `VARIABLES` to draw (default: the robot's place)")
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
