package gridplay

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/griddrive"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/node"
)

// The length of a demo.
const (
	demoPeriods = 6000 // five minutes at the default period
	demoMoves   = 1000
)

// Options are all optional.
type Options struct {
	Seed uint64
	// Steps is the number of periods, or of moves in a game with no ros section.
	// With 0, Demo picks a length and Run does not end by itself.
	Steps int
	// Goals, if not 0, ends Run once so many are reached.
	Goals int
	// OnFrame is called by Run after each period.
	OnFrame func(trace.Frame)
}

// Demo plays a shield's game twice, with and without the shield, as fast as it
// can. With a ros section the shielded robot is driven by the real node, over the
// in-process transport. Without one the runs have no frames.
func Demo(ctx context.Context, s *shieldfile.Shield, opts Options) (*trace.Comparison, error) {
	c := &trace.Comparison{Scene: Scene(s)}
	var errs [2]error
	switch {
	case s.Game().IsVehicle():
		return nil, errors.New("a vehicle has a simulator of its own")
	case !s.Game().HasROS():
		opts.Steps = cmp.Or(opts.Steps, demoMoves)
		c.Shielded.Summary, errs[0] = playTurns(ctx, s, opts, true)
		c.Unshielded.Summary, errs[1] = playTurns(ctx, s, opts, false)
	default:
		opts.Steps = cmp.Or(opts.Steps, demoPeriods)
		c.Shielded, errs[0] = record(ctx, s, opts, throughNode)
		c.Unshielded, errs[1] = record(ctx, s, opts, recklessly)
	}
	return c, cmp.Or(errs[:]...)
}

// pilot commands a world's robot for one period, and returns its decision.
type pilot func() (trace.Frame, error)

func record(ctx context.Context, s *shieldfile.Shield, opts Options, hire func(*shieldfile.Shield, *world) (pilot, error)) (run trace.Run, err error) {
	w, err := newWorld(ctx, s, opts.Seed)
	if err != nil {
		return run, err
	}
	decide, err := hire(s, w)
	if err != nil {
		return run, err
	}
	for range opts.Steps {
		frame, err := decide()
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return run, err
		}
		run.Frames = append(run.Frames, w.step(frame))
	}
	run.Summary = w.summary
	return run, nil
}

func (w *world) clock(start time.Time) time.Time {
	return start.Add(time.Duration(w.summary.Seconds * float64(time.Second)))
}

func throughNode(s *shieldfile.Shield, w *world) (pilot, error) {
	bus := node.NewBus()
	args, err := rosargs.Parse(nil, "sim")
	if err != nil {
		return nil, err
	}
	c, err := openTopics(w, bus.Connect(), args)
	if err != nil {
		return nil, err
	}
	n, err := node.New((*controller.Shield)(s), bus.Connect(), node.Options{})
	start := time.Unix(1e9, 0)
	return func() (trace.Frame, error) {
		err := c.publish(w.clock(start))
		n.Step(w.clock(start))
		frame, status := c.receive(), n.Status()
		frame.Wanted, frame.Verdict, frame.Reason = trace.Command(status.Wanted), string(status.Verdict), string(status.Reason)
		return frame, err
	}, err
}

func recklessly(s *shieldfile.Shield, w *world) (pilot, error) {
	driver, err := griddrive.New(s.Game(), nil)
	return func() (trace.Frame, error) {
		command := driver.Step(w.measure()).Command
		w.robot.command(w.summary.Seconds, command)
		return trace.Frame{Wanted: trace.Command(command), Sent: trace.Command(command)}, nil
	}, err
}

func (w *world) measure() griddrive.Input {
	goal := w.inMetres(w.goal)
	return griddrive.Input{Time: w.summary.Seconds, Robot: w.robot.pose, Velocity: w.robot.velocity, Agents: w.agentPoses(), Goal: &goal}
}

// Run puts the robot and the adversary on a node's topics, in real time, until
// ctx ends or opts says so. The adversary waits until the node is playing. A
// goal_pose from another node replaces the planner's goals for good.
func Run(ctx context.Context, s *shieldfile.Shield, t transport.Transport, args *rosargs.Args, opts Options) (trace.Summary, error) {
	w, err := newWorld(ctx, s, opts.Seed)
	if err != nil {
		return trace.Summary{}, err
	}
	w.paused = true
	w.robot.delay = 0 // the transport and the two timers are the latency
	c, err := openTopics(w, t, args)
	if err != nil {
		return trace.Summary{}, err
	}
	ticker := time.NewTicker(time.Duration(w.spec.Base.Period * float64(time.Second)))
	defer ticker.Stop()
	for !reached(w.summary.Steps, opts.Steps) && !reached(w.summary.Goals, opts.Goals) {
		now := time.Now()
		if c.clock != nil {
			now = w.clock(time.Unix(1, 0))
		}
		if err := c.publish(now); err != nil {
			return w.summary, err
		}
		select {
		case <-ctx.Done():
			return w.summary, nil
		case <-ticker.C:
		}
		frame := w.step(c.receive())
		w.paused = w.paused && !heeded(frame)
		if opts.OnFrame != nil {
			opts.OnFrame(frame)
		}
	}
	return w.summary, nil
}

func reached(count, limit int) bool { return limit > 0 && count >= limit }

// heeded reports whether the node has all the poses and is playing.
func heeded(f trace.Frame) bool {
	return f.Sent != trace.Command{} || f.Verdict == string(controller.VerdictPass) || f.Reason == string(griddrive.ReasonGoalBlocked)
}
