package main

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/solve"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// maxCrowd of people or of boxes is more than fit in sight of one robot.
const maxCrowd = 200

// scenarioFlags are what demo and sim have in common.
type scenarioFlags struct {
	seed        uint64
	planner     string
	crowd       sim.Crowd
	start       []float64
	base, lidar string
	errand      []float64
	agents      string
	silence     time.Duration
	charge      float64
}

// The names that are not presets.
const (
	plainBase  = "plain"
	randomBase = "random"
	idealLidar = "ideal"
)

func baseNames() []string { return append([]string{plainBase, randomBase}, sim.BasePresetNames()...) }

func lidarNames() []string { return append([]string{idealLidar}, rosrobot.Lidars()...) }

func tacticNames() (names []string) {
	for _, tactic := range sim.Tactics() {
		names = append(names, string(tactic))
	}
	return names
}

func (f *scenarioFlags) add(cmd *cobra.Command, planners ...rosrobot.Planner) {
	var names []string
	for _, p := range planners {
		names = append(names, string(p))
	}
	flags := cmd.Flags()
	flags.Uint64Var(&f.seed, "seed", 1, "`N` picks the start, the goals and the people")
	flags.StringVar(&f.planner, "planner", names[0], "`NAME` of what drives a vehicle: "+strings.Join(names, ", ")+"; with rules, the default is errand")
	flags.Float64SliceVar(&f.start, "start", nil, "a vehicle's first pose, as `X,Y,YAW` in metres and radians")
	flags.Lookup("start").DefValue = ""
	flags.IntVar(&f.crowd.People, "people", 6, "`N` walking people, if the vehicle has hazards")
	flags.IntVar(&f.crowd.Boxes, "boxes", 2, "`N` boxes that are not on the map, if the vehicle has hazards")
	flags.BoolVar(&f.crowd.Hostile, "hostile", false, "the people hide, and run at the robot")
	flags.StringVar(&f.base, "base", plainBase, "`NAME` of the base, which but for plain need not fit the file: "+strings.Join(baseNames(), ", "))
	flags.StringVar(&f.lidar, "lidar", idealLidar, "`NAME` of the lidar, if the vehicle has hazards: "+strings.Join(lidarNames(), ", "))
	flags.Float64SliceVar(&f.errand, "errand", nil, "the stops of the planner errand, as `X,Y,X,Y...` (default: the two ends of the floor)")
	flags.Lookup("errand").DefValue = ""
	flags.StringVar(&f.agents, "agents", string(sim.Shuttle), "`TACTIC` of the rules' agents: "+strings.Join(tacticNames(), ", "))
	flags.DurationVar(&f.silence, "silence", 0, "the rules' agents stop reporting now and then, for up to this long")
	flags.Float64Var(&f.charge, "charge", 0.3, "`SHARE` of a full charge at the start, if the rules have a battery")
	for flag, choices := range map[string][]string{"agents": tacticNames(), "planner": names, "base": baseNames(), "lidar": lidarNames()} {
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions(solve.BundledNames(), cobra.ShellCompDirectiveDefault)
}

// check finds the faults that do not depend on the game, before it is solved.
func (f *scenarioFlags) check() error {
	switch {
	case !slices.Contains(rosrobot.Planners(), rosrobot.Planner(f.planner)):
		return usageErrorf("--planner must be one of %v, not %q", rosrobot.Planners(), f.planner)
	case !slices.Contains(baseNames(), f.base):
		return usageErrorf("--base must be one of %v, not %q", baseNames(), f.base)
	case !slices.Contains(lidarNames(), f.lidar):
		return usageErrorf("--lidar must be one of %v, not %q", lidarNames(), f.lidar)
	case min(f.crowd.People, f.crowd.Boxes) < 0 || max(f.crowd.People, f.crowd.Boxes) > maxCrowd:
		return usageErrorf("--people and --boxes must be from 0 to %d", maxCrowd)
	case f.start != nil && (len(f.start) != 3 || !vehicle.Finite(f.start...)):
		return usageErrorf("--start takes three numbers: X,Y,YAW")
	case f.errand != nil && (len(f.errand) < 4 || len(f.errand)%2 != 0 || !vehicle.Finite(f.errand...)):
		return usageErrorf("--errand takes at least two stops: X,Y,X,Y")
	case !slices.Contains(tacticNames(), f.agents):
		return usageErrorf("--agents must be one of %v, not %q", tacticNames(), f.agents)
	case f.silence < 0:
		return usageErrorf("--silence must not be negative")
	case !(f.charge >= 0 && f.charge <= 1):
		return usageErrorf("--charge is a share from 0 to 1")
	}
	return nil
}

// scenario refuses the flags that the game has no use for.
func (f *scenarioFlags) scenario(cmd *cobra.Command, g *game.Game) (rosrobot.Scenario, error) {
	s := rosrobot.Scenario{Seed: f.seed, Planner: rosrobot.Planner(f.planner), Crowd: f.crowd}
	if f.start != nil {
		s.Start = &controller.Pose{X: f.start[0], Y: f.start[1], Yaw: f.start[2]}
	}
	if base, known := sim.BasePreset(f.base); known {
		s.Base = &base
	} else if f.base == randomBase {
		s.Base = new(sim.RandomBase(f.seed))
	}
	s.Lidar, _ = sim.Preset(f.lidar)
	s.Traffic = rosrobot.Traffic{Tactic: sim.Tactic(f.agents), Silence: f.silence.Seconds(), Charge: f.charge}
	for stop := range slices.Chunk(f.errand, 2) {
		s.Traffic.Stops = append(s.Traffic.Stops, trace.Point{X: stop[0], Y: stop[1]})
	}
	var spec vehicle.Spec
	if g.IsVehicle() {
		spec = *g.MustVehicle().Spec
	}
	if !cmd.Flags().Changed("planner") && (spec.Rules != nil || f.errand != nil) {
		s.Planner = rosrobot.Errand
	}
	for _, need := range []struct {
		flags string
		met   bool
		text  string
	}{
		{"planner start base lidar people boxes hostile errand agents silence charge", g.IsVehicle(), "a vehicle, and %s is not one"},
		{"lidar people boxes hostile", spec.Hazards != nil, "a hazards block, and %s has none; try warehouse-people"},
		{"agents silence", spec.Rules != nil && len(spec.Rules.Agents) > 0, "rules with an agent, and %s has none; try forklift"},
		{"charge", spec.Rules != nil && spec.Rules.Battery() != nil, "rules with a battery, and %s has none"},
		{"errand", s.Planner == rosrobot.Errand, "the planner errand to drive %s"},
	} {
		for name := range strings.FieldsSeq(need.flags) {
			if cmd.Flags().Changed(name) && !need.met {
				return s, usageErrorf("--%s needs "+need.text, name, g.Name())
			}
		}
	}
	return s, nil
}
