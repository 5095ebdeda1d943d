package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command/simulate"
	"github.com/gridshield/gridshield/internal/command/solve"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

func init() { register(newSimCommand) }

type simFlags struct {
	scenarioFlags
	site           siteFlags
	gazebo         gazeboFlags
	duration       time.Duration
	goals          int
	json, web, dds bool
	address, bag   string
	measure        bool
	transport      join.Way
}

func newSimCommand() *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use:   "sim FILE [--ros-args ...]",
		Short: "Run a simulated robot on the node's topics, or drive one in a browser",
		Long: `Run a simulated robot in real time, on the topics of "gridshield node FILE", by the same transports.
FILE is a shield file, a game file or the name of a bundled game.

A vehicle publishes odom, /tf and its planner's cmd_vel, and obeys cmd_vel_shielded. If it has
hazards, it gets people, boxes and a lidar on scan. If it has rules, their agents, inputs and battery
are published too. A grid game gets its adversary. Both take a goal on goal_pose.
With --planner none, another node may publish cmd_vel.

With --web the node runs in this process, so neither ROS nor DDS is needed, and you drive with the
arrow keys. The page is served on loopback only.

With --bag the node also runs in this process, faster than real time, and the topics are written to a
rosbag2 folder. With --measuring-drive too, the robot does the manual's two-minute drive in an empty
room, with no shield: a recording for "gridshield init --bag".

With --explore, --zone and --dock it also stands in for SLAM, a keepout mask's server and a docking
server. The vehicle file needs a live map or mask, or a docking mode: see examples/changing-site.yaml.

With --gazebo, Gazebo moves a vehicle and renders its lidar, on the same topics. Give sim and the node
use_sim_time, since Gazebo may be slower than real time.

It ends on Ctrl-C or at a limit, and exits with 1 if the robot had a violation.`,
		Example: `  gridshield sim warehouse --web
  gridshield sim robot.shield --web --planner reckless
  gridshield sim robot.shield --goals 3 --duration 2m --json
  gridshield sim warehouse-people --base turtlebot4 --lidar rplidar --measuring-drive --bag drive
  gridshield sim site.shield --web --planner careful --world games/maps/warehouse.yaml --explore
  gridshield sim robot.shield --gazebo --gui --ros-args -p use_sim_time:=true
  gridshield sim robot.shield --planner none --ros-args -r __ns:=/robot1`,
		Args: cobra.ExactArgs(1),
	}
	f.add(cmd, rosrobot.Planners()...)
	f.site.add(cmd)
	f.gazebo.add(cmd)
	flags := cmd.Flags()
	flags.DurationVar(&f.duration, "duration", 0, "end after this much simulated time, such as 90s")
	flags.IntVar(&f.goals, "goals", 0, "end after `N` goals")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	flags.BoolVar(&f.web, "web", false, "serve a live view; the planner is then none unless you name one")
	flags.StringVar(&f.address, "listen", "127.0.0.1:0", "`PORT` or loopback HOST:PORT of the live view; 0 picks a free port")
	flags.BoolVar(&f.dds, "dds", false, "with --web, use a node elsewhere over DDS")
	flags.Var(&f.transport, "transport", join.Help)
	flags.StringVar(&f.bag, "bag", "", "record to a new rosbag2 `FOLDER`; with no --duration, for two minutes at most")
	flags.BoolVar(&f.measure, "measuring-drive", false, "with --bag, record the measuring drive")
	cmd.RunE = withROSArgs(cmd, func(cmd *cobra.Command, args, ros []string) error { return f.run(cmd, args[0], ros) })
	return cmd
}

func (f *simFlags) checkAll(cmd *cobra.Command, ros []string) error {
	switch {
	case f.duration < 0 || f.goals < 0:
		return usageErrorf("--duration and --goals must not be negative")
	case !f.web && cmd.Flags().Changed("listen"):
		return usageErrorf("--listen needs --web")
	case cmd.Flags().Changed("bag") && f.bag == "":
		return usageErrorf("--bag needs the name of a folder")
	case f.bag != "" && (f.web || f.dds || len(ros) > 0):
		return usageErrorf("--bag runs without ROS or a browser, so it cannot go with --web, --dds or --ros-args")
	case f.bag != "" && slices.ContainsFunc([]string{"world", "explore", "zone", "dock"}, cmd.Flags().Changed):
		return usageErrorf("--bag records no map, mask or mode, so it cannot go with --world, --explore, --zone or --dock")
	case f.measure && f.bag == "":
		return usageErrorf("--measuring-drive needs --bag")
	case f.measure && slices.ContainsFunc([]string{"planner", "start", "people", "boxes", "hostile", "duration", "goals", "errand", "agents", "silence", "charge"}, cmd.Flags().Changed):
		return usageErrorf("--measuring-drive is a fixed drive in an empty room; it takes only --base, --lidar and --seed")
	case f.transport != "" && (f.bag != "" || f.web && !f.dds):
		return usageErrorf("--transport is for a node elsewhere, so it cannot go with --bag, or with --web and no --dds")
	case f.web && !f.dds && len(ros) > 0:
		return usageErrorf("--web runs without ROS; add --dds to use --ros-args")
	}
	if err := f.site.check(cmd); err != nil {
		return err
	}
	return f.check()
}

func (f *simFlags) run(cmd *cobra.Command, name string, ros []string) (err error) {
	live := rosrobot.Live{Duration: f.duration, Goals: f.goals, Show: narrator(cmd.ErrOrStderr())}
	if err := f.checkAll(cmd, ros); err != nil {
		return err
	}
	if live.Args, err = rosrobot.ParseArgs(ros); err != nil {
		return err
	}
	s, scenario, err := f.open(cmd, name)
	if err != nil {
		return err
	}
	if f.bag != "" {
		summary, err := simulated(cmd, &f.gazebo, s, scenario, func(ctx context.Context, scenario rosrobot.Scenario) (trace.Summary, error) {
			return simulate.Record(ctx, s, scenario, f.measure, rosrobot.Limit{Seconds: f.duration.Seconds(), Goals: f.goals, Bag: f.bag})
		})
		if err != nil {
			return err
		}
		return f.conclude(cmd.OutOrStdout(), summary)
	}
	if err := f.site.apply(cmd, s.Game, &scenario, &live); err != nil {
		return err
	}
	f.gazebo.adviseClock(cmd, live, f.dds || !f.web)
	if f.web {
		view, err := simulate.Serve(s.Shield, scenario, f.address, &live)
		if err != nil {
			return err
		}
		defer view.Close()
		fmt.Fprintf(cmd.ErrOrStderr(), "Open %s in a browser. Ctrl-C ends the run.\n", view.URL())
	}
	summary, err := simulated(cmd, &f.gazebo, s, scenario, func(ctx context.Context, scenario rosrobot.Scenario) (trace.Summary, error) {
		if f.web && !f.dds {
			return simulate.Live(ctx, s.Shield, scenario, live)
		}
		return simulate.OnGraph(ctx, s.Shield, scenario, live, f.transport)
	})
	if err != nil {
		return err
	}
	return f.conclude(cmd.OutOrStdout(), summary)
}

// open solves a game file. It takes a shield file as it is, like the node.
func (f *simFlags) open(cmd *cobra.Command, name string) (s solve.Subject, scenario rosrobot.Scenario, err error) {
	log := listener{cmd.ErrOrStderr()}
	if s, err = solve.Open(cmd.Context(), name, log); err != nil {
		return s, scenario, err
	}
	if !simulate.HasRobot(s.Game) {
		return s, scenario, usageErrorf("%s has no vehicle and no ros section, so it has no robot to simulate; demo plays its moves", name)
	}
	if f.bag != "" && !s.Game.IsVehicle() {
		return s, scenario, usageErrorf("--bag needs a vehicle, and %s is not one", name)
	}
	if scenario, err = f.scenario(cmd, s.Game); err == nil {
		err = f.gazebo.prepare(cmd, s.Game)
	}
	if err == nil && s.Shield == nil && !f.measure {
		err = s.Prove(cmd.Context(), log)
	}
	if f.web && !cmd.Flags().Changed("planner") && f.errand == nil {
		scenario.Planner = rosrobot.None
	}
	return s, scenario, err
}

// narrator logs what changes: the goal, a contact, and whether a node answers.
func narrator(w io.Writer) func(trace.Frame) {
	const grace = 3.0 // s for a node to be discovered
	var goal trace.Point
	var heard, touched float64
	missed := false
	return func(f trace.Frame) {
		say := func(format string, args ...any) {
			fmt.Fprintf(w, "%7.1f s  %s\n", f.Time, fmt.Sprintf(format, args...))
		}
		if f.Goal != nil && *f.Goal != goal {
			goal = *f.Goal
			say("heading for (%.2f, %.2f)", goal.X, goal.Y)
		}
		if f.Contact {
			if touched == 0 || f.Time > touched+1 {
				say("violation at (%.2f, %.2f)", f.Pose.X, f.Pose.Y)
			}
			touched = f.Time
		}
		switch silent := f.Verdict == "" || f.Reason == string(rosrobot.ReasonNoNode); {
		case !silent && missed:
			say("the node answers")
			fallthrough
		case !silent:
			heard, missed = f.Time, false
		case !missed && f.Time > heard+grace:
			say("no node answers; start 'gridshield node' with the same shield, or use --web")
			missed = true
		}
	}
}

func (f *simFlags) conclude(w io.Writer, s trace.Summary) (err error) {
	if f.json {
		err = json.NewEncoder(w).Encode(s)
	} else {
		_, err = fmt.Fprintf(w, "%.1f s, %.1f m, %s, %s, %s changed\n", s.Seconds, s.Metres,
			counted(s.Goals, "goal", "goals"), counted(s.Violations, "violation", "violations"), counted(s.Interventions, "command", "commands"))
	}
	if err == nil && s.Violations > 0 {
		return fmt.Errorf("the robot had %s", counted(s.Violations, "violation", "violations"))
	}
	return err
}
