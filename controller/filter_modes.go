package controller

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// modes says which of the vehicle file's modes is in force, and which is asked for, by their places in its list.
type modes struct {
	current, requested int
	fallback           int     // the last that was asked for and touches nothing
	until              float64 // s, when a request for one that does lapses

	middle       geom.Point // a point that is well within the body
	guardsMovers bool
}

// ModeStatus says which of the vehicle file's modes is in force.
type ModeStatus struct {
	Name       string // "default" for the vehicle block itself
	Requested  string // a mode that waits until it is safe, or empty
	PromiseOff bool   // the mode may creep up to contact
}

// RequestMode asks for a mode, at a time in seconds on the clock of Input.Time.
// The mode takes effect at the first decision at which it is safe. Until then the
// robot keeps to the limits of both. One that may touch things lapses unless it
// is asked for again and again. An unknown name is an error and changes nothing.
func (f *Filter) RequestMode(name string, time float64) error {
	i, err := f.spec.ModeIndex(name)
	if err != nil {
		return err
	}
	if !vehicle.Finite(time) {
		return fmt.Errorf("the time of the request for mode %q is %g", name, time)
	}
	if contact := f.spec.Modes[i].Contact; contact != nil {
		f.modes.until = time + contact.Lapse
	} else {
		f.modes.fallback = i
	}
	f.modes.requested = i
	return nil
}

// Mode returns the state of the modes after the last decision.
func (f *Filter) Mode() ModeStatus {
	status := ModeStatus{Name: f.spec.Modes[f.modes.current].Name, PromiseOff: f.contact() != nil}
	if f.modes.requested != f.modes.current {
		status.Requested = f.spec.Modes[f.modes.requested].Name
	}
	return status
}

// contact returns the leave to touch things, if the mode in force has it and is still asked for.
func (f *Filter) contact() *vehicle.Contact {
	if f.modes.requested != f.modes.current {
		return nil
	}
	return f.spec.Modes[f.modes.current].Contact
}

// lapse ends a request to touch things that was not renewed, or that is stamped in the future.
func (f *Filter) lapse(now float64) {
	if c := f.spec.Modes[f.modes.requested].Contact; c != nil && (now > f.modes.until || f.modes.until > now+c.Lapse+f.bounds.LongestPeriod()) {
		f.modes.requested = f.modes.fallback
	}
}

// limits returns the greatest speeds that may be sent.
func (f *Filter) limits() vehicle.Speeds {
	return f.bounds.Limits().Min(f.spec.Modes[f.modes.requested].Bounds.Limits())
}

// enter puts a mode in force.
func (f *Filter) enter(mode int) {
	f.modes.current, f.bounds = mode, f.spec.Modes[mode].Bounds
	f.modes.middle, f.modes.guardsMovers = f.bounds.Middle(), f.spec.GuardsMovers()
	f.motion.setBounds(f.bounds)
	f.scene.judge.SetBody(mode)
	if f.picture != nil {
		f.picture.SetBody(f.bounds)
	}
}

// switchMode enters the mode that is asked for, if the robot is within its limits,
// its body has room, and a stop by its bounds is safe.
func (f *Filter) switchMode() {
	from, to := f.modes.current, f.modes.requested
	next, limits := f.spec.Modes[to].Bounds, f.spec.Modes[to].Bounds.Limits()
	if from == to || f.motion.pending.Min(limits) != f.motion.pending || f.motion.measured.Min(next.Plausible()) != f.motion.measured {
		return
	}
	s, grows, motion := f.scene, !f.bounds.Holds(next), f.motion
	f.enter(to)
	safe := f.look(lookAtAll) || !grows
	if s.judge.TakeBody(); grows {
		safe = safe && s.judge.Wins(s.mapped) && s.judge.Wins(s.sensed)
	}
	// A stop is safe as it was if the body does not grow, and the new bounds cannot make it longer.
	if stop, was := f.motion.envelope(Velocity{}), motion.envelope(Velocity{}); safe && !f.motion.atRest() && (grows || !was.Holds(&stop)) {
		safe = f.judgeMotion(Velocity{}, &stop) == noObjection
	}
	if !safe {
		f.enter(from)
		f.motion = motion
		return
	}
	s.anchor = anchor{} // it had the errors of the last mode
}

// dock returns a command that creeps on towards contact, if the mode allows
// that and it is more of the wanted one than the best that is safe.
func (f *Filter) dock(wanted, best Velocity) Velocity {
	c := f.contact()
	if c == nil {
		return best
	}
	var limits vehicle.Speeds
	turn := c.Speed / f.bounds.OuterRadius()
	limits[c.Way], limits[vehicle.TurnLeft], limits[vehicle.TurnRight] = c.Speed, turn, turn
	creep := wanted.arcWithin(limits)
	if fastest := f.bounds.SlipFactor() * (creep.speed() + math.Abs(creep.W)*f.bounds.OuterRadius()); fastest > c.Speed {
		creep = creep.times(c.Speed/fastest, c.Speed/fastest)
	}
	// The robot must have slowed to the creep by safe commands.
	slowed := f.bounds.SlipFactor()*f.motion.pending.Ground() <= c.Speed+1e-9 && f.motion.measured.Ground() <= f.bounds.SlipFactor()*c.Speed+f.bounds.Tolerance(c.Way)
	if !slowed || creep.speeds()[c.Way] <= best.speeds()[c.Way] {
		return best
	}
	f.look(lookToDock)
	for _, command := range [2]Velocity{creep, creep.times(1, 0)} {
		if f.judge(command) == noObjection {
			return command
		}
	}
	f.look(lookAtAll)
	return best
}
