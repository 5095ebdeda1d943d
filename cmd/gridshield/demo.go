package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/command/simulate"
	"github.com/gridshield/gridshield/internal/command/solve"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/view/canvas"
)

func init() { register(newDemoCommand) }

const defaultDemo = "warehouse"

type demoFlags struct {
	scenarioFlags
	gazebo          gazeboFlags
	steps           int
	json            bool
	report, picture string
}

func newDemoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo [GAME]",
		Short: "Solve a game, and watch a reckless robot with and without the shield",
		Long: `Solve and check a game, then let a reckless planner drive a simulated robot twice: through
the real node, and straight to the wheels. It all runs in this process, with no ROS and no network.

GAME is a game file, a shield file, or a bundled game such as:
  warehouse         a vehicle among racks and keepout zones (the default)
  warehouse-people  the same, with a lidar, people and boxes
  people            people and boxes on an endless floor, with no map
  forklift          a lane with a forklift that never brakes, where the robot must give way
  warehouse-chase   a grid game, with an adversary that hunts the robot
A vehicle with rules runs a third time, with a shield that lacks them and so can only brake.
A game with no vehicle and no ros section is played move by move.

With --gazebo, Gazebo moves a vehicle and renders its lidar, in step with the node. It needs no ROS.

It exits with 1 if the shielded robot has a violation.`,
		Example: `  gridshield demo
  gridshield demo --report demo.html
  gridshield demo forklift --agents lure
  gridshield demo warehouse-people --people 20 --hostile
  gridshield demo warehouse-people --gazebo --gui
  gridshield demo robot.shield --picture run.png`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args) },
	}
	f.add(cmd, rosrobot.Reckless, rosrobot.Careful, rosrobot.Errand, rosrobot.Rammer)
	f.gazebo.add(cmd)
	f.gazebo.addPhoto(cmd)
	flags := cmd.Flags()
	flags.IntVar(&f.steps, "steps", 0, "`N` control periods or moves in each run (default: a few minutes' worth)")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	flags.StringVar(&f.report, "report", "", "write an HTML page that replays the runs to `FILE`")
	flags.StringVar(&f.picture, "picture", "", "draw the runs to `FILE`, which ends in .png or .svg")
	return cmd
}

func (f *demoFlags) run(cmd *cobra.Command, args []string) error {
	name := append(args, defaultDemo)[0]
	if err := cmp.Or(f.check(), f.checkOutputs(name)); err != nil {
		return err
	}
	s, err := f.open(cmd, args)
	if err != nil {
		return err
	}
	scenario, err := f.scenario(cmd, s.Game)
	if err != nil {
		return err
	}
	if !simulate.HasRobot(s.Game) && f.report+f.picture != "" {
		return usageErrorf("%s has no vehicle and no ros section, so its runs cannot be drawn", name)
	}
	if err := f.gazebo.prepare(cmd, s.Game); err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	if f.json {
		out = io.Discard
	}
	start, proof := time.Now(), "Solved and checked"
	if s.Shield != nil {
		proof = "Checked"
	}
	if err := s.Prove(cmd.Context(), listener{cmd.ErrOrStderr()}); err != nil {
		return err
	}
	printDemoIntroduction(out, s, fmt.Sprintf("%s in %.2f s", proof, time.Since(start).Seconds()), scenario)
	c, err := simulated(cmd, &f.gazebo, s, scenario, func(ctx context.Context, scenario rosrobot.Scenario) (*trace.Comparison, error) {
		return simulate.Demo(ctx, s.Shield, scenario, f.steps)
	})
	if err != nil {
		return err
	}
	printDemoResult(out, s.Game, c)
	if err := f.writeOutputs(cmd, out, c); err != nil {
		return err
	}
	if len(args) == 0 && f.report == "" {
		fmt.Fprint(out, demoNextSteps)
	}
	if n := c.Shielded.Summary.Violations; n > 0 {
		return fmt.Errorf("the shielded robot had %s", counted(n, "violation", "violations"))
	}
	return nil
}

// checkOutputs finds before the solve what would go wrong after it.
func (f *demoFlags) checkOutputs(input string) error {
	if f.steps < 0 || f.steps > simulate.MaxDemoSteps {
		return usageErrorf("--steps must be from 1 to %d", simulate.MaxDemoSteps)
	}
	if _, err := canvas.FormatOf(f.picture); err != nil && f.picture != "" {
		return command.BadInput.Mark(err)
	}
	flagOf := map[string]string{}
	for _, output := range [][2]string{{"report", f.report}, {"picture", f.picture}, {"photo", f.gazebo.Photo}} {
		flag, path := output[0], output[1]
		if path == "" {
			continue
		}
		if other, taken := flagOf[filepath.Clean(path)]; taken {
			return usageErrorf("--%s and --%s name the same file", other, flag)
		}
		flagOf[filepath.Clean(path)] = flag
		if err := command.CheckOutput(path, input); err != nil {
			return err
		}
	}
	return nil
}

func (f *demoFlags) open(cmd *cobra.Command, args []string) (solve.Subject, error) {
	log := listener{cmd.ErrOrStderr()}
	if len(args) == 0 {
		return solve.Bundled(defaultDemo, log) // even beside a file of that name
	}
	return solve.Open(cmd.Context(), args[0], log, f.report, f.picture, f.gazebo.Photo)
}

func (f *demoFlags) writeOutputs(cmd *cobra.Command, out io.Writer, c *trace.Comparison) error {
	for _, file := range []struct {
		path  string
		write func(string, *trace.Comparison) error
	}{{f.report, simulate.WriteReport}, {f.picture, simulate.WritePicture}} {
		if file.path == "" {
			continue
		}
		if err := file.write(file.path, c); err != nil {
			return err
		}
		fmt.Fprintln(out, "Wrote", file.path)
	}
	if !f.json {
		return nil
	}
	return json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
		Shielded   trace.Summary  `json:"shielded"`
		Unshielded trace.Summary  `json:"unshielded"`
		Braking    trace.Summary  `json:"braking_only,omitzero"`
		Reasons    map[string]int `json:"reasons,omitempty"`
	}{c.Shielded.Summary, c.Unshielded.Summary, c.Braking.Summary, countReasons(c.Shielded.Frames)})
}
