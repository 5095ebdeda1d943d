package measure

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// base works out the vehicle block. Each step may use what the earlier ones found.
type base struct {
	*track
	commands commands
	timing   *arrivals // of the odometry
	prior    Prior
	report   *Report
	ownClock bool // the recorder's clock is not the robot's, so ages are only lower bounds

	omni  bool
	gain  float64          // the most that the reported speed exceeds a held command by, as a factor
	lag   float64          // s that the reported speed trails the poses
	noise [motions]float64 // as seen, with no margin
	limit [motions]float64 // the greatest speeds that the file allows
}

func measureBase(log *driveLog, prior Prior, report *Report) {
	b := &base{track: newTrack(log.samples), commands: log.commands, timing: &log.odometry, prior: prior, report: report, ownClock: log.ownClock}
	if len(b.commands) == 0 {
		report.warnf("the recording has no commands, so it cannot show how the base brakes or how soon it responds")
	}
	b.gain = max(b.track.gain(forwards, b.commands), b.track.gain(turning, b.commands))
	var mismatch [motions]float64
	for m := range motions {
		lag, share := b.againstPoses(m.axis())
		b.lag, mismatch[m] = min(max(b.lag, lag), 1), max(b.track.gain(m.axis(), b.commands)-1, math.Abs(share))
	}
	b.findDrive()
	b.findNoise()
	b.findLimits()
	b.findAcceleration()
	b.findBraking()
	b.findLocaliser(log, mismatch)
	report.Drive = b.drive()
	report.rejectAbsurd(report.Vehicle, &prior, b.ceilings()...)
}

func (b *base) drive() (asked []vehicle.Velocity) {
	for i, at := range b.time {
		v, _, known := b.commands.over(at, at)
		if len(b.commands) == 0 {
			v, known = b.velocityOf(func(a axis) float64 { return b.smooth[a][i] }), true
		}
		if known && (travel.size(v) > 2*still[forwards] || turn.size(v) > 2*still[turning]) {
			asked = append(asked, vehicle.Velocity{V: min(math.Abs(v[forwards]), b.top(forwards)), VY: v[sideways], W: v[turning]})
		}
	}
	return asked
}

func (b *base) add(f Finding) { b.report.Vehicle = append(b.report.Vehicle, f) }

// quiet is the speed below which a motion is lost in the noise.
func (b *base) quiet(m motion) float64 {
	return max(b.noise[m], still[m.axis()])
}

func (b *base) findDrive() {
	asked := b.commands.seconds(func(v velocity) bool { return math.Abs(v[sideways]) > 5*still[sideways] })
	moved := b.secondsAbove(b.smooth[sideways], max(5*still[sideways], 0.25*b.top(forwards)))
	b.omni = moved > 1 && (asked > 0 || len(b.commands) == 0)
	switch {
	case b.omni:
		b.add(measured("drive", "omni", "it moved sideways for %.0f s.", moved))
	case b.prior.Stated["drive"]:
		b.omni = b.prior.Omni
	case b.top(forwards) > 5*still[forwards] && b.spins():
		b.add(measured("drive", "differential", "it turned on the spot, and never moved sideways. If it can, drive it so."))
	default:
		b.add(guessed("drive", "differential", "The recording does not show that the base both drives and turns on the spot. To measure it, do each, and drive sideways if it can."))
	}
}

// spins reports whether the base ever turned on the spot.
func (b *base) spins() bool {
	for i, rate := range b.smooth[turning] {
		if math.Abs(rate) > 5*still[turning] && math.Abs(b.smooth[forwards][i]) < 0.1*math.Abs(rate) {
			return true
		}
	}
	return false
}

func (b *base) findNoise() {
	const margin = 1.25
	driven := 0.0
	for m, of := range [motions]struct {
		key, unit string
		axes      []axis
		guess     float64
	}{
		travel: {"speed_noise", "m/s", []axis{forwards, sideways}, b.prior.SpeedNoise},
		turn:   {"turn_noise", "rad/s", []axis{turning}, b.prior.TurnNoise},
	} {
		var scatter, wander float64
		var samples int
		for _, a := range of.axes {
			off, n := b.scatter(a, b.commands)
			above, seconds := b.wander(a, b.commands, b.gain, off)
			scatter, wander, samples, driven = max(scatter, off), max(wander, above), max(samples, n), max(driven, seconds)
		}
		b.noise[m] = max(scatter, wander)
		value := min(margin*max(b.noise[m], still[of.axes[0]]/2), impossible[of.axes[0]]/10)
		if samples == 0 {
			b.add(guessed(of.key, up(max(value, of.guess)), "The robot hardly moved. To measure it, drive and turn at a steady speed for some seconds."))
			continue
		}
		b.add(measured(of.key, up(value), "99.5%% of %d samples lie within %.3f %s of their neighbours, lone outliers apart, "+
			"and the speed strays up to %.3f above its command; the greater, plus a quarter.", samples, scatter, of.unit, wander))
	}
	if driven > 0.5 {
		b.report.warnf("for %.1f s the robot moved in ways that the recorded commands did not ask for; "+
			"was it pushed, or driven from another topic? The shield may stop for that with base_not_obeying", driven)
	}
}

func (b *base) findLimits() {
	speed := b.findLimit("max_speed", forwards, b.prior.MaxSpeed, "drive ahead", 1)
	reverse := b.prior.MaxReverse
	if !b.prior.Stated["max_reverse"] {
		reverse = speed / 2
	}
	b.limit[travel] = max(speed, b.findLimit("max_reverse", forwards, reverse, "reverse", -1))
	if b.omni {
		side := speed
		if b.prior.Stated["max_sideways"] {
			side = b.prior.MaxSideways
		}
		b.limit[travel] = max(b.limit[travel], b.findLimit("max_sideways", sideways, side, "drive sideways", 1, -1))
	}
	b.limit[turn] = b.findLimit("max_turn_rate", turning, b.prior.MaxTurnRate, "spin on the spot", 1, -1)
}

// findLimit takes the greatest speed that was asked for or kept up. It counts as
// the robot's top speed if the robot was held at it.
func (b *base) findLimit(key string, a axis, prior float64, manoeuvre string, signs ...float64) float64 {
	m, unit := travel, "m/s"
	if a == turning {
		m, unit = turn, "rad/s"
	}
	var asked, reached float64
	for _, sign := range signs {
		reached = max(reached, b.peak(a, sign))
		// A command far beyond anything that the base did is a slip, or a joystick's full scale.
		asked = max(asked, b.commands.peak(a, sign, 3*b.top(a)+impossible[a]/20))
	}
	seen, how := max(asked, (reached-b.noise[m])/b.gain), "the greatest command was %.2f %s, and the greatest steady speed %.2f."
	near := func(v velocity) bool {
		onTheSpot := a != turning || travel.size(v) <= b.quiet(travel)
		return onTheSpot && max(signs[0]*v[a], signs[len(signs)-1]*v[a]) >= 0.85*seen
	}
	held := b.commands.seconds(near)
	if len(b.commands) == 0 {
		seen, how = 1.05*reached, "with no commands (%.0f %s), the greatest steady speed was %.2f; plus 5%%."
		for i := 1; i < len(b.time); i++ {
			if near(b.velocityOf(func(a axis) float64 { return b.smooth[a][i] })) {
				held += min(b.time[i]-b.time[i-1], outage)
			}
		}
	}
	seen = min(seen, impossible[a])
	switch stated := b.prior.Stated[key]; {
	case stated && seen <= prior+b.quiet(m):
		return prior
	case stated || held >= 1 && reached > 3*b.quiet(m):
		b.add(measured(key, up(seen), how, asked, unit, reached))
		return seen
	}
	b.add(guessed(key, up(max(seen, prior)), "The recording reaches %.2f %s and does not hold it. To measure it, %s at top speed for 3 s.", seen, unit, manoeuvre))
	return max(seen, prior)
}

// findAcceleration tells a base that limits its own acceleration from one that
// may not. Only a rise that is slow against the odometry's rate and lag shows a limit.
func (b *base) findAcceleration() {
	const (
		margin    = 1.5 // covers the peak within a span, of a lag or a jerk limit
		manoeuvre = "To measure it, command top speed from rest in one step, twice."
	)
	starts := b.starts(forwards, travel)
	rise := math.Inf(1)
	for _, s := range starts {
		rise = min(rise, s.rise)
	}
	resolved := max(0.25, 3*b.timing.period(), 4*b.lag)
	if len(starts) >= 2 && rise >= resolved {
		span := max(rise/3, 2*blurSeconds)
		rate := b.steepestRise(span)
		b.add(measured("acceleration", up(min(margin*rate, 100)), "at most %.2f m/s² over any %.2f s, with %s from rest; plus a half.", rate, span, count(len(starts), "sudden start")))
		b.add(measured("ramp_commands", "false", "the base ramps by itself, in %.2f s or more.", rise))
		return
	}
	// With ramp_commands the promise does not rest on this figure, so it need only leave the planner its pace.
	pace := min(100, max(b.prior.Acceleration, margin*b.steepestRise(2*blurSeconds), quantile(b.commands.rises(b.prior.Period), 0.98)))
	if len(starts) >= 2 {
		b.add(measured("acceleration", up(pace), "no less than the recording's speeds and commands gain. The shield itself keeps to it."))
		b.add(measured("ramp_commands", "true", "the speed rose within %.2f s, too quickly for the odometry to show a limit.", rise))
		return
	}
	b.add(guessed("acceleration", up(pace), "No less than the recording's speeds and commands gain. "+manoeuvre))
	b.add(guessed("ramp_commands", "true", "The recording does not show that the base limits its acceleration, so none is assumed. "+manoeuvre))
}
