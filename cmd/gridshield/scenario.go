package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/view/picture"
	"github.com/gridshield/gridshield/synth"
)

// maxCrowd of people or of boxes is more than fit in sight of one robot.
const maxCrowd = 200

// scenarioFlags are what demo and sim have in common.
type scenarioFlags struct {
	seed    uint64
	planner string
	crowd   sim.Crowd
	start   []float64
}

func (f *scenarioFlags) add(cmd *cobra.Command, planners ...rosrobot.Planner) {
	var names []string
	for _, p := range planners {
		names = append(names, string(p))
	}
	flags := cmd.Flags()
	flags.Uint64Var(&f.seed, "seed", 1, "`N` picks the start, the goals and the people")
	flags.StringVar(&f.planner, "planner", names[0], "`NAME` of what drives a vehicle: "+strings.Join(names, ", "))
	flags.Float64SliceVar(&f.start, "start", nil, "a vehicle's first pose, as `X,Y,YAW` in metres and radians")
	flags.Lookup("start").DefValue = ""
	flags.IntVar(&f.crowd.People, "people", 6, "`N` walking people, if the vehicle has hazards")
	flags.IntVar(&f.crowd.Boxes, "boxes", 2, "`N` boxes that are not on the map, if the vehicle has hazards")
	flags.BoolVar(&f.crowd.Hostile, "hostile", false, "the people hide, and run at the robot")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("planner", cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp)))
	cmd.ValidArgsFunction = cobra.FixedCompletions(bundledNames(), cobra.ShellCompDirectiveDefault)
}

// check finds the faults that do not depend on the game, before it is solved.
func (f *scenarioFlags) check() error {
	switch {
	case !slices.Contains(rosrobot.Planners(), rosrobot.Planner(f.planner)):
		return usageErrorf("--planner must be one of %v, not %q", rosrobot.Planners(), f.planner)
	case min(f.crowd.People, f.crowd.Boxes) < 0 || max(f.crowd.People, f.crowd.Boxes) > maxCrowd:
		return usageErrorf("--people and --boxes must be from 0 to %d", maxCrowd)
	case f.start != nil && (len(f.start) != 3 || !vehicle.Finite(f.start...)):
		return usageErrorf("--start takes three numbers: X,Y,YAW")
	}
	return nil
}

// scenario refuses the flags that the game has no use for.
func (f *scenarioFlags) scenario(cmd *cobra.Command, g *game.Game) (rosrobot.Scenario, error) {
	s := rosrobot.Scenario{Seed: f.seed, Planner: rosrobot.Planner(f.planner), Crowd: f.crowd}
	if f.start != nil {
		s.Start = &controller.Pose{X: f.start[0], Y: f.start[1], Yaw: f.start[2]}
	}
	isVehicle := g.Vehicle() != nil
	for _, name := range []string{"planner", "start", "people", "boxes", "hostile"} {
		switch {
		case !cmd.Flags().Changed(name):
		case !isVehicle:
			return s, usageErrorf("--%s needs a vehicle, and %s is not one", name, g.Name())
		case g.Vehicle().Spec.Hazards == nil && name != "planner" && name != "start":
			return s, usageErrorf("--%s needs a hazards block, and %s has none; try warehouse-people", name, g.Name())
		}
	}
	return s, nil
}

// simulationError makes a start that does not fit a fault of the input.
func simulationError(err error) error {
	if errors.Is(err, sim.ErrNoRoom) {
		return withExit(exitUsage, err)
	}
	return err
}

func bundledNames() []string {
	var names []string
	for _, file := range games.Names() {
		names = append(names, strings.TrimSuffix(file, filepath.Ext(file)))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// subject is a game, and its shield if the user gave one.
type subject struct {
	game   *game.Game
	shield *shieldfile.Shield
}

// openSubject reads a shield file, a game file or, if there is no such file, a bundled game.
// It refuses a game that names one of the outputs.
func openSubject(cmd *cobra.Command, name string, bundledOnly bool, outputs ...string) (subject, error) {
	var g *games.Game
	info, err := os.Stat(name)
	switch {
	case bundledOnly || errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir():
		if g, err = games.Bundled(name); err != nil {
			return subject{}, usageErrorf("%s is neither a file nor a bundled game; those are %s", name, strings.Join(bundledNames(), ", "))
		}
	case picture.KindOf(name) == picture.ShieldFile:
		shield, err := shieldfile.Read(name)
		if err != nil {
			return subject{}, err
		}
		return subject{shield.Game(), shield}, nil
	case picture.KindOf(name) == picture.MapFile:
		return subject{}, usageErrorf("%s is a map; 'gridshield init' makes a vehicle file for it", name)
	default:
		if g, err = loadUnlessEnded(cmd.Context(), name, outputs...); err != nil {
			return subject{}, err
		}
	}
	printSynthWarnings(cmd.ErrOrStderr(), g.Warnings())
	return subject{game: (*game.Game)(g)}, nil
}

// prove solves the game, or checks the shield that came with it. It says which.
func (s *subject) prove(cmd *cobra.Command) (string, error) {
	start, g := time.Now(), (*games.Game)(s.game)
	if s.shield != nil {
		err := synth.Verify(cmd.Context(), g, s.shield.DFA())
		return fmt.Sprintf("Checked in %.2f s", time.Since(start).Seconds()), err
	}
	o := synth.Options{MemoryLimit: synth.DefaultMemoryLimit()}
	debug.SetMemoryLimit(o.MemoryLimit)
	var done func()
	o.Progress, done = showSolving(cmd.ErrOrStderr())
	r, err := synth.Solve(cmd.Context(), g, o)
	done()
	switch {
	case errors.Is(err, synth.ErrMeaningless):
		return "", usageErrorf("%s: %w", g.Name(), err)
	case err != nil:
		return "", err
	case r.Verdict == synth.Lost:
		return "", withExit(exitLost, fmt.Errorf("the game %s is lost, so there is no shield; 'gridshield synth' prints a losing play", g.Name()))
	case r.Verdict == synth.Undecided:
		return "", withExit(exitUndecided, fmt.Errorf("undecided: %s", r.Reason))
	}
	printSynthWarnings(cmd.ErrOrStderr(), r.Warnings)
	s.shield = shieldfile.New(s.game, r.DFA, r.Maximal)
	return fmt.Sprintf("Solved and checked in %.2f s", time.Since(start).Seconds()), nil
}
