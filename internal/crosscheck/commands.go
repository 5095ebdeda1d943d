package crosscheck

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

type command struct {
	time     float64 // s, of its arrival
	velocity motion
}

type commands struct {
	recent    []command
	flippedIn float64 // the half second, from 1, in which they last went to and fro

	exact, inexact int // changes of the twist to the very value of a command, and to any other
	steps          int // large ones of the first kind, since the last of the second

	heldSince  float64 // s since when the command has been much the same, and has not been judged
	held, went motion  // that command, and the robot's motion in the second half of that time

	spun, curved bool // the robot has turned on the spot, and while it drove
}

func (cs *commands) turnedOnlyWhileDriving() bool { return cs.curved && !cs.spun }

// commandLasts is the usual timeout of a base's command, in seconds.
const commandLasts = 0.6

// distinct is a change of command that no smooth planner makes from one message to the next and back.
var distinct = geom.Error{Metres: 0.1, Radians: 0.4}

// ForgetCommands says that the base does not hear the commands of late, as while a shield changes them.
func (c *Checker) ForgetCommands() { c.commands.recent = c.commands.recent[:0] }

func (c *Checker) hearCommand(v motion) {
	cs := &c.commands
	if !within(v.size(), possible) {
		return
	}
	n := len(cs.recent)
	// A controller may dither for a moment. Two publishers go on, so each half second counts once.
	if half := math.Floor(2*c.now) + 1; n >= 2 && half != cs.flippedIn && v == cs.recent[n-2].velocity && c.now-cs.recent[n-2].time <= lag && !within(v.off(cs.recent[n-1].velocity), distinct) {
		cs.flippedIn = half
		c.sight(DoubledCommands, c.robot.Commands, "the commands on %s flip between two values from one message to the next, "+
			"so the topic has two publishers, or one that stops and goes; a multiplexer such as twist_mux lets only one through", c.robot.Commands)
	}
	if n == 0 || c.now-cs.recent[n-1].time > commandLasts || !within(v.off(cs.held), scaled(distinct, 0.5)) {
		cs.held, cs.heldSince, cs.went = v, c.now, motion{}
	}
	cs.recent = append(slices.DeleteFunc(cs.recent, func(old command) bool { return old.time < c.now-memory || n > mostKept }), command{c.now, v})
}

func (c *Checker) checkAgainstCommands(before, s *sample) {
	cs := &c.commands
	if speed := scaled(before.step(s).size(), 1/(s.time-before.time)); speed.Radians > 5*standing.Radians {
		const tightest = 0.1 // m, a radius of turn that no car makes
		cs.spun, cs.curved = cs.spun || speed.Metres < tightest*speed.Radians, true
	}
	if n := len(cs.recent); n > 0 {
		c.checkEcho(before, s)
		if c.now-cs.recent[n-1].time <= commandLasts {
			c.checkHeld(before, s)
		}
	}
}

// checkEcho finds a twist that is made from the commands. A base with mass takes
// some time to a new speed, and no encoder measures the very number that was sent.
func (c *Checker) checkEcho(before, s *sample) {
	const (
		digits = 1e-6 // of a float32
		grip   = 8    // m/s², more than tyres brake by
		advice = "so it cannot show how the base really moves or brakes; set open_loop to false, or use odometry from encoders"
	)
	cs, topic := &c.commands, c.robot.Odometry
	commanded := func(near geom.Error) bool {
		return slices.ContainsFunc(cs.recent, func(k command) bool { return within(k.velocity.off(s.twist), near) })
	}
	exact := geom.Error{Metres: digits, Radians: digits}
	switch change := s.twist.off(before.twist); {
	case within(change, exact):
	case !commanded(exact):
		cs.inexact, cs.steps = cs.inexact+1, 0
	default:
		// A simulated base does reach a command that differs little from the last. It cannot take every step so, nor a whole drive.
		const drive = 100 // changes
		if cs.exact++; !within(change, scaled(distinct, 1.5)) {
			cs.steps++
		}
		if cs.steps > 2 || cs.exact >= drive && 300*cs.inexact < cs.exact && s.twist == (motion{}) {
			c.sight(EchoedTwist, topic, "the odometry on %s is open loop: its twist only repeats the commands, "+advice, topic)
		}
	}
	// With noise or a scale on top, it still stops quicker than wheels can, and its pose does too.
	seconds, from := s.time-before.time, before.twist.size().Metres
	if n := len(c.odometry.samples); n >= 4 && from > 3*distinct.Metres && from > grip*seconds && s.twist.size().Metres < from/10 && commanded(distinct) {
		earlier := c.odometry.samples[n-4:]
		if steady := earlier[0].step(&earlier[2]).size().Metres / (earlier[2].time - earlier[0].time); steady > 0.8*from && cs.recent[len(cs.recent)-1].velocity == (motion{}) {
			c.sight(OpenLoop, topic, "the odometry on %s stops from %.2f m/s within one message, which no tyres do. It is open loop, or the wheels lock and skid, "+advice, topic, from)
		}
	}
}

// checkHeld judges what the robot did under a command that was held long enough for any base to follow it.
func (c *Checker) checkHeld(before, s *sample) {
	const settles, watched = 1.2, 0.8 // s
	cs := &c.commands
	if c.now-cs.heldSince <= settles {
		return
	}
	if cs.went = cs.went.plus(before.step(s)); c.now-cs.heldSince < settles+watched {
		return
	}
	want, got := cs.held, cs.went.times(1/watched)
	cs.heldSince, cs.went = c.now-settles, motion{}
	against := func(want, got, least float64) bool { return math.Abs(want) > least && got/want < -0.5 }
	// A base that is still slowing from the other way does not keep its speed.
	steady := within(c.odometry.slack(s.time-watched, s.time), scaled(want.size().Plus(standing), lag/2).Plus(scaled(distinct, lag)))
	switch {
	case steady && (against(want.travel.X, got.travel.X, distinct.Metres/2) || against(want.travel.Y, got.travel.Y, distinct.Metres/2) || against(want.turn, got.turn, distinct.Radians/2)):
		c.sight(Reversed, c.robot.Odometry, "the robot moves against its commands: told %s a second, %s says %s; check the signs of the motors and encoders, and the robot's frame",
			want, c.robot.Odometry, got)
	case want.size().Metres <= standing.Metres && want.size().Radians >= distinct.Radians && got.size().Radians < want.size().Radians/10:
		c.sight(Car, c.robot.Commands, "the base ignores commands to turn on the spot, and turns only while it drives. It steers like a car (Ackermann), "+
			"which gridshield does not model: the shield may ask for a turn that it cannot make")
	}
}
