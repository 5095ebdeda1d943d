package node

import (
	"fmt"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
)

// mode is what differs between a vehicle shield and a grid shield. In each
// cycle the node calls either decide or halt. Their time is in seconds and never
// runs backwards, but two cycles may have the same.
type mode interface {
	// decide is called when the clock, the output and the robot's pose are sound.
	decide(now float64, robot robotState) outcome
	// halt is called when the node brakes for a reason of its own.
	halt(now float64, reason controller.Reason)
	// region returns work that draws the winning region. It may run on another goroutine
	// while the mode goes on deciding. Free cells are winning. Either result may be nil.
	region(robot robotState) func() *gridmap.Grid
}

// robotState is the robot in the global frame, fresh and finite.
type robotState struct {
	pose     controller.Pose
	odometry controller.Pose // the same, in the odometry's frame
	velocity controller.Velocity
	age      time.Duration // of the measurement
}

// outcome is the result of one cycle.
type outcome struct {
	command, wanted controller.Velocity
	verdict         controller.Verdict
	reason          controller.Reason
	detail          string // defaults to the reason's own sentence
	cause           controller.Cause
	idle            bool // no motion is wanted, so the node may go quiet once the robot is at rest
}

// The reasons for which the node itself brakes.
const (
	reasonNoCommand    controller.Reason = "no_command"
	reasonStaleCommand controller.Reason = "stale_command"
	reasonNoPose       controller.Reason = "no_pose"
	reasonStalePose                      = controller.ReasonStalePose
	reasonBadPose      controller.Reason = "bad_pose"
	reasonNoTransform  controller.Reason = "no_transform"
	reasonBadSensor    controller.Reason = "bad_sensor"
	reasonNoClock      controller.Reason = "no_clock"
	reasonClockPaused  controller.Reason = "clock_paused"
	reasonClockJump    controller.Reason = "clock_jump"
	reasonClockSkew    controller.Reason = "clock_skew"
	reasonSecondWriter controller.Reason = "second_writer"
	reasonLoop         controller.Reason = "command_loop"
	reasonWrongMap     controller.Reason = "wrong_map"
	reasonBadMap       controller.Reason = "bad_map"
	reasonMapPending   controller.Reason = "map_pending"
	reasonInternal     controller.Reason = "internal_error"
	reasonShutdown     controller.Reason = "shutdown"
)

// stop returns the outcome of a fault.
func stop(reason controller.Reason, format string, args ...any) *outcome {
	return &outcome{verdict: controller.VerdictStop, reason: reason, detail: fmt.Sprintf(format, args...)}
}

func gameOf(shield *controller.Shield) *game.Game { return (*shieldfile.Shield)(shield).Game() }

// periodOf returns the longest time between two cycles.
func periodOf(g *game.Game) time.Duration {
	if model, is := g.Kind().(game.Vehicle); is {
		return seconds(model.Spec.Bounds.Period)
	}
	if g.HasROS() {
		return seconds(g.MustMoves().ROS.Base.Period)
	}
	return 0 // the node refuses such a game
}
