package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/sim/gridplay"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/view/web"
	"github.com/gridshield/gridshield/node"
)

func init() { register(newSimCommand) }

type simFlags struct {
	scenarioFlags
	duration       time.Duration
	goals          int
	json, web, dds bool
	address        string
}

func newSimCommand() *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use:   "sim FILE [--ros-args ...]",
		Short: "Run a simulated robot on the node's topics, or drive one in a browser",
		Long: `Run a simulated robot in real time, on the topics of "gridshield node FILE", over Cyclone DDS.
FILE is a shield file, a game file or the name of a bundled game.

A vehicle publishes odom, /tf and its planner's cmd_vel, and obeys cmd_vel_shielded. If it has
hazards, it gets people, boxes and a lidar on scan. A grid game gets its adversary. Both take a goal
on goal_pose. With --planner none, another node may publish cmd_vel.

With --web the node runs in this process, so neither ROS nor DDS is needed, and you drive with the
arrow keys. The page is served on loopback only.

It ends on Ctrl-C or at a limit, and exits with 1 if the robot had a violation.`,
		Example: `  gridshield sim warehouse --web
  gridshield sim robot.shield --web --planner reckless
  gridshield sim robot.shield --goals 3 --duration 2m --json
  gridshield sim robot.shield --planner none --ros-args -r __ns:=/robot1`,
		Args: cobra.ExactArgs(1),
	}
	f.add(cmd, rosrobot.Planners()...)
	flags := cmd.Flags()
	flags.DurationVar(&f.duration, "duration", 0, "end after this much simulated time, such as 90s")
	flags.IntVar(&f.goals, "goals", 0, "end after `N` goals")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	flags.BoolVar(&f.web, "web", false, "serve a live view; the planner is then none unless you name one")
	flags.StringVar(&f.address, "listen", "127.0.0.1:0", "`PORT` or loopback HOST:PORT of the live view; 0 picks a free port")
	flags.BoolVar(&f.dds, "dds", false, "with --web, use a node elsewhere over DDS")
	cmd.RunE = withROSArgs(cmd, func(cmd *cobra.Command, args, ros []string) error { return f.run(cmd, args[0], ros) })
	return cmd
}

func (f *simFlags) checkAll(cmd *cobra.Command, ros []string) error {
	switch {
	case f.duration < 0 || f.goals < 0:
		return usageErrorf("--duration and --goals must not be negative")
	case !f.web && cmd.Flags().Changed("listen"):
		return usageErrorf("--listen needs --web")
	case f.web && !f.dds && len(ros) > 0:
		return usageErrorf("--web runs without ROS; add --dds to use --ros-args")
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
	if f.web {
		view, err := f.serve(cmd, s, &live)
		if err != nil {
			return err
		}
		defer view.Close()
	}
	if f.dds || !f.web {
		if live.Transport, err = dds.Open(live.Args); errors.Is(err, dds.ErrNoLibrary) {
			return fmt.Errorf("%w\nWith --web and no --dds, sim needs no DDS", err)
		} else if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, live.Transport.Close()) }()
	}
	var summary trace.Summary
	if s.game.Vehicle() != nil {
		summary, err = rosrobot.Run(cmd.Context(), (*controller.Shield)(s.shield), scenario, live)
	} else {
		summary, err = f.runGrid(cmd.Context(), s, live)
	}
	if err != nil {
		return simulationError(err)
	}
	return f.conclude(cmd.OutOrStdout(), summary)
}

// open solves a game file. It takes a shield file as it is, like the node.
func (f *simFlags) open(cmd *cobra.Command, name string) (s subject, scenario rosrobot.Scenario, err error) {
	if s, err = openSubject(cmd, name, false); err != nil {
		return s, scenario, err
	}
	if s.game.Vehicle() == nil && s.game.ROS() == nil {
		return s, scenario, usageErrorf("%s has no vehicle and no ros section, so it has no robot to simulate; demo plays its moves", name)
	}
	if scenario, err = f.scenario(cmd, s.game); err == nil && s.shield == nil {
		_, err = s.prove(cmd)
	}
	if f.web && !cmd.Flags().Changed("planner") {
		scenario.Planner = rosrobot.None
	}
	return s, scenario, err
}

// serve starts the live view, and joins it to the run.
func (f *simFlags) serve(cmd *cobra.Command, s subject, live *rosrobot.Live) (*web.Live, error) {
	var scene trace.Scene
	if s.game.Vehicle() != nil {
		scene = rosrobot.Scene((*controller.Shield)(s.shield))
	} else {
		scene = gridplay.Scene(s.shield)
	}
	view, err := web.Listen(f.address, scene)
	if errors.Is(err, web.ErrAddress) {
		return nil, withExit(exitUsage, err)
	} else if err != nil {
		return nil, err
	}
	narrate := live.Show
	live.Keys, live.Show = view.Command, func(frame trace.Frame) {
		view.Show(frame)
		narrate(frame)
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Open %s in a browser. Ctrl-C ends the run.\n", view.URL())
	return view, nil
}

func (f *simFlags) runGrid(ctx context.Context, s subject, live rosrobot.Live) (summary trace.Summary, err error) {
	if live.Transport == nil {
		bus := node.NewBus()
		n, failure := node.New((*controller.Shield)(s.shield), bus.Connect(), node.Options{})
		if failure != nil {
			return summary, failure
		}
		nodeCtx, stop := context.WithCancel(ctx)
		ended := make(chan error)
		go func() { ended <- n.Run(nodeCtx) }()
		defer func() {
			stop()
			err = errors.Join(err, <-ended)
		}()
		live.Transport = bus.Connect()
	}
	steps := int(math.Ceil(f.duration.Seconds() / s.game.ROS().Base.Period))
	return gridplay.Run(ctx, s.shield, live.Transport, live.Args, gridplay.Options{Seed: f.seed, Steps: steps, Goals: f.goals, OnFrame: live.Show})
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
