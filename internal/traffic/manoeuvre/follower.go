package manoeuvre

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

type phase int

const (
	stopping phase = iota
	turning
	running
	ended
)

// Follower gives the commands of one manoeuvre after another. It must be asked at each decision.
type Follower struct {
	p     *Profile
	order Order
	phase phase
	last  float64    // s, of the last command
	until float64    // s, when a stop is over
	early bool       // the stop is also over once little is left of it
	speed float64    // the last command of the turn or the run, with no sign
	sense float64    // of the turn; 0 until it is chosen
	from  geom.Point // where the bearing is taken from
	line  geom.Pose
}

// Follow returns a follower for a leg that was planned at a time in seconds, from a start.
func (p *Profile) Follow(s *Start, order Order, time float64) Follower {
	f := Follower{p: p, order: order, last: time, until: time + p.stopping(s, order.Short), early: !order.Short}
	if s.Rolling {
		f.beginRun(s.At)
		f.speed = s.Least
	}
	return f
}

// Next goes on to another run, once the last has ended.
func (f *Follower) Next(order Order) {
	f.until += f.p.pause(f.order.Backing, order.Short)
	f.order, f.phase, f.early, f.speed, f.sense = order, stopping, false, 0, 0
}

func (f *Follower) beginRun(from geom.Point) {
	to := f.order.Target.Sub(from)
	f.phase, f.speed, f.line = running, 0, geom.NewPose(f.order.Target, math.Atan2(to.Y, to.X))
}

// Command returns what to send at a time in seconds, given the measured pose and the kernel's envelope
// of a stop. When the run has ended it says so, and may be asked again after Next.
func (f *Follower) Command(time float64, pose geom.Pose, stop *kinematics.Envelope) (command vehicle.Velocity, over bool) {
	seconds := min(time-f.last, f.p.Period)
	if f.phase == stopping && (time >= f.until || f.early && stop.Length <= runCoast/4 && vehicle.Speeds(stop.Travel).Turn() <= turnCoast/4) {
		f.phase = turning
	}
	if f.order.Backing {
		pose = geom.NewPose(pose.At, pose.Yaw+math.Pi)
	}
	if f.phase == turning {
		command.W = f.turn(seconds, pose)
	}
	if f.phase == running {
		if command = f.run(seconds, pose); f.order.Backing {
			command.V = 0 - command.V
		}
		f.until = time
	}
	if f.phase != ended {
		f.last = time
	}
	return command, f.phase == ended
}

func (f *Follower) turn(seconds float64, pose geom.Pose) float64 {
	if f.sense == 0 || !f.order.Short {
		f.from = pose.At
	}
	p, to := f.p, f.order.Target.Sub(f.from).Unturned(pose.Facing())
	angle := math.Atan2(to.Y, to.X)
	if f.sense == 0 {
		f.sense = math.Copysign(1, angle)
	}
	if angle *= f.sense; angle < -math.Pi/2 {
		angle += 2 * math.Pi // a half turn keeps its sense, whatever the noise says
	}
	if p.turn.done(angle) || p.run.done(to.Length()) {
		f.beginRun(f.from)
		return 0
	}
	f.speed = p.turn.command(f.speed, seconds, p.turn.top, angle)
	return f.sense * f.speed
}

func (f *Follower) run(seconds float64, pose geom.Pose) vehicle.Velocity {
	p, at := f.p, f.line.In(pose.At)
	if p.run.done(-at.X) {
		f.phase = ended
		return vehicle.Velocity{}
	}
	f.speed = p.run.command(f.speed, seconds, f.order.Cruise, -at.X)
	off := math.Remainder(pose.Yaw-f.line.Yaw, 2*math.Pi) + math.Atan(at.Y/f.order.Lookahead)
	return vehicle.Velocity{V: f.speed, W: -p.gain * min(max(off, -p.steering), p.steering)}
}

// Held tells the follower that its last command was cut to a share. It goes on from there, with no bound.
func (f *Follower) Held(share float64) { f.speed *= share }

// Overlap lets the turn after a stop begin while the robot still rolls, if that stop is all but straight.
// The robot must be going forwards.
func (p *Profile) Overlap(s *Start) {
	if s.Half.Length() > runCoast/2 && s.Spread <= p.HeadingError+turnCoast/4 {
		s.Overlaps, s.Radius = true, s.Radius+runCoast/6
	}
}

// AreaOf returns where the robot's centre can be within an envelope, from a measured pose.
// The spread is that of its heading, in radians, around the yaw that is returned.
func (p *Profile) AreaOf(pose geom.Pose, e *kinematics.Envelope) (area Area, yaw, spread float64) {
	t := &e.Travel
	left, right := t[vehicle.TurnLeft], t[vehicle.TurnRight]
	yaw, spread = pose.Yaw+(left-right)/2, p.HeadingError+(left+right)/2
	if spread >= math.Pi/2 {
		return Area{At: pose.At, Radius: e.Length + p.PositionError}, yaw, spread
	}
	along := geom.Unit(yaw)
	aside := (t[vehicle.Ahead]+t[vehicle.Back])*math.Sin(spread) + t[vehicle.Left] + t[vehicle.Right]
	return Area{
		At:     pose.At.Add(along.Scale((t[vehicle.Ahead] - t[vehicle.Back]) / 2)),
		Half:   along.Scale((t[vehicle.Ahead] + t[vehicle.Back]) / 2),
		Radius: aside + p.PositionError,
	}, yaw, spread
}
