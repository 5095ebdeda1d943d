package measure

import (
	"fmt"
	"math"
	"slices"
)

// The margins on a fitted stop. A share covers a heavier load or a flatter
// battery, and the seconds a command that the base hears later than the recorder did.
const (
	rateMargin    = 0.85
	timeMargin    = 1.15
	secondsMargin = 0.02
)

// longestHold is in seconds. A base that keeps its speed for longer did not hear the stop.
const longestHold = 1.5

// findBraking fits the stop that the file promises: the rates from the steep
// middle of fast stops, and then the delay and the response time that put the
// whole curve above every stop, fast or slow.
func (b *base) findBraking() {
	stops := b.stops()
	heard := slices.DeleteFunc(slices.Clone(stops), b.ignored)
	if n := len(stops) - len(heard); n > 0 {
		defer func() { distrust(b.report.Vehicle, stopKeys, &b.prior, "the base ignored some stops") }()
		b.report.warnf("the base went on at full speed after %d of %s. Those were left out; is this the topic that drives it?", n, count(len(stops), "stop"))
	}
	var rate [motions]float64
	var fast [motions]int
	rate[travel], fast[travel] = b.findRate(travel, heard, "braking", "m/s²", b.prior.Braking, "drive straight")
	rate[turn], fast[turn] = b.findRate(turn, heard, "turn_acceleration", "rad/s²", b.prior.TurnAcceleration, "spin on the spot")

	var idle []float64
	for _, s := range slices.Concat(b.starts(forwards, travel), b.starts(turning, turn)) {
		idle = append(idle, s.idle)
	}
	c, shown := b.fit(rate, heard, min(median(idle), longestHold), b.lag), fast[travel] >= 2

	delay := min(timeMargin*(c.hold-c.response)+secondsMargin, longestHold)
	response := min(timeMargin*c.response+secondsMargin, maxTimeout)
	if shown {
		b.findSharing(curve{c.hold + secondsMargin, c.response, rate}, heard)
		b.add(measured("command_delay", up(delay), "%.3f s, fitted with response_time so that the speed and the distance of all %s are covered; plus 15%% and 0.02 s.",
			c.hold-c.response, count(len(heard), "stop")))
		b.add(measured("response_time", up(response), "%.3f s in the same fit, where the twist trails the pose by %.3f s; plus 15%% and 0.02 s.", c.response, b.lag))
	} else {
		const why = "No less than the recording's starts and stops need. To measure it, stop in one step from top speed, twice, and from a third of it."
		delay, response = max(delay, b.prior.Latency/2), max(response, b.prior.ResponseTime)
		b.findSharing(curve{delay + response, response, rate}, heard)
		b.add(guessed("command_delay", up(delay), why))
		b.add(guessed("response_time", up(response), why))
	}
	b.findAges(delay, shown)
}

// ignored reports whether the base kept nearly all of its speed long after a stop.
func (b *base) ignored(s stop) bool {
	late, _ := slices.BinarySearch(s.seconds, longestHold)
	if late == len(s.seconds) {
		return false
	}
	return !slices.ContainsFunc(s.slowing[:], func(w slowing) bool { return w.from > 0 && w.speeds[late] < 0.9*w.from })
}

// fast reports whether a motion of a stop began near the greatest speed that the file allows, or that the base has.
func (b *base) fast(s *stop, m motion) bool {
	from, top := s.slowing[m].from, b.top(m.axis())
	return from >= 0.7*b.limit[m] || m.size(s.command) >= 0.9*b.limit[m] && from >= 0.7*top
}

// findRate returns the deceleration of a motion, and how many fast stops of that motion alone show it.
func (b *base) findRate(m motion, stops []stop, key, unit string, guess float64, manoeuvre string) (rate float64, shown int) {
	const least, most = 0.01, 100 // what a file takes
	var alone, other []float64
	a := m.axis()
	for i := range stops {
		s := &stops[i]
		rate := s.rate(m)
		switch pure := s.slowing[m.other()].from <= 0.2*b.limit[m.other()]; {
		case rate == 0 || s.slowing[m].from < 0.5*b.top(a) && !b.fast(s, m):
		case pure && b.fast(s, m):
			alone = append(alone, rate)
		default:
			other = append(other, rate)
		}
	}
	if len(alone) >= 2 {
		weakest := slices.Min(alone)
		rate = max(least, min(rateMargin*weakest, most))
		b.add(measured(key, down(rate), "the weakest of %s from near top speed was %.2f %s, from 80%% to 20%% of the speed; less 15%%.", count(len(alone), "stop"), weakest, unit))
		return rate, len(alone)
	}
	rate, seen := guess, "The recording has no sudden stop from near top speed."
	if other = append(other, alone...); len(other) > 0 {
		rate, seen = min(rate, rateMargin*slices.Max(other)), "No more than the recording's few stops show."
	} else if fall := b.steepestFall(a); len(b.commands) == 0 && fall > 0 {
		// That may be the base's limit. Far less is only gentle driving, and would leave the robot crawling.
		rate, seen = min(rate, max(fall, guess/4)), fmt.Sprintf("The base was seen to slow by %.2f %s, but not whether it was asked for more.", fall, unit)
		if fall < rate {
			b.report.warnf("%s is guessed at %s %s, but the base never slowed by more than %.2f; if that is its limit, write it in", key, down(rate), unit, fall)
		}
	}
	rate = max(rate, least)
	b.add(guessed(key, down(rate), "%s To measure it, %s at top speed and command zero in one step, twice.", seen, manoeuvre))
	return rate, len(alone)
}

// findSharing tells whether travel and turn wait for each other, as they do when
// each wheel has its own limit. That shows best in a fast, gentle curve.
func (b *base) findSharing(c curve, stops []stop) {
	const key = "shared_braking"
	gentle, waited := 0, 0.0
	for i := range stops {
		s := &stops[i]
		if w := s.slowing[turn].from; b.fast(s, travel) && w > 0 && w <= 0.6*b.limit[turn] {
			gentle++
		}
		waited = math.Max(waited, b.holdFor(c, s, false)-c.hold)
	}
	const manoeuvre = "To measure it, stop in one step from top speed in a gentle curve, twice."
	switch atOnce := b.slowsAtOnce(c); {
	case gentle < 2 && atOnce && waited == 0:
		b.add(guessed(key, "false", "Nothing in the recording shows that they wait. "+manoeuvre))
	case gentle < 2:
		b.add(guessed(key, "true", "Travel or turn was slow to fall while the other went on. "+manoeuvre))
	case waited > 0:
		b.add(measured(key, "true", "a stop from a curve took %.2f s longer than straight stops and spins explain.", waited))
	case !atOnce:
		b.add(measured(key, "true", "travel or turn was slow to fall while the other went on."))
	default:
		b.add(measured(key, "false", "travel and turn slowed at once, in %s from a gentle curve and everywhere else.", count(gentle, "stop")))
	}
}

// findAges gives the two keys that depend on how old the odometry is at a decision.
func (b *base) findAges(delay float64, delayShown bool) {
	const ownClock = "The recorder's clock is not the robot's, so the odometry may be older than it seems. To measure it, record on the robot."
	t := b.timing
	worst, outages := t.worst()
	if outages > 0 {
		b.report.warnf("the odometry dropped out %s for over %g s; the shield stops for that with stale_pose", count(outages, "time"), outage)
	}
	latency, timeout := up(min(delay+t.usual(), maxTimeout)), up(t.timeout())
	switch {
	case b.ownClock:
		b.add(guessed("latency", latency, ownClock))
		b.add(guessed("pose_timeout", timeout, ownClock))
		return
	case delayShown:
		b.add(measured("latency", latency, "command_delay, plus the odometry's usual age at a decision, %.3f s. An older pose costs speed.", t.usual()))
	default:
		b.add(guessed("latency", latency, "command_delay, which is a guess, plus the odometry's measured age at a decision, %.3f s.", t.usual()))
	}
	b.add(measured("pose_timeout", timeout, "odometry comes at %.1f Hz, is %.3f s old on arrival, and got %.3f s old at worst; plus a quarter, or one lost message.",
		1/max(t.period(), 1e-3), max(0, median(t.ages)), worst))
}
