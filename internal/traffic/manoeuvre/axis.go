package manoeuvre

import "math"

// axis is how a manoeuvre covers a distance or an angle, in metres or radians. The command
// rises along a ramp that the base can follow, holds, and falls so that a stop always fits in
// what is left. Once that is down to half of coast, the command is a stop.
type axis struct {
	top        float64 // the greatest command
	rise, fall float64 // the least that the base speeds up and slows by
	delay      float64 // s from a measurement until a command that follows from it surely acts
	over       float64 // the most that the true speed is, as a multiple of the command
	under      float64 // the least that the progress is, likewise
	coast      float64 // the longest stop from the final speed
	final      float64 // the least command
}

func newAxis(top, rise, fall, delay, slip, coast float64) axis {
	a := axis{top: top, rise: rise, fall: fall, delay: delay, over: 1 / (1 - slip), under: 1 - slip, coast: coast}
	a.final = a.speedFor(coast)
	return a
}

// excess is the most that a base covers within the delay because it is still following earlier, higher commands.
func (a *axis) excess() float64 { return a.fall * a.delay * a.delay / 2 }

// stop bounds what the base covers from a measurement to rest, if its last command is v.
func (a *axis) stop(v float64) float64 {
	v *= a.over
	return v*a.delay + min(v*a.delay, a.excess()) + v*v/(2*a.fall)
}

// speedFor is the inverse of stop.
func (a *axis) speedFor(room float64) float64 {
	root := func(delay, room float64) float64 {
		return a.fall * (math.Sqrt(delay*delay+2*max(room, 0)/a.fall) - delay)
	}
	return max(root(2*a.delay, room), root(a.delay, room-a.excess())) / a.over
}

// done reports whether so little is left, as measured, that the command is a stop.
func (a *axis) done(left float64) bool { return left <= a.coast/2 }

// command returns what to send some seconds after the last command, with a measured amount left.
func (a *axis) command(last, seconds, cruise, left float64) float64 {
	return min(cruise, last+a.rise*seconds, a.speedFor(left+a.coast/2))
}

// schedule is the slowest that an axis covers a total.
type schedule struct {
	from, peak float64 // the commands at the start and at the most
	noise      float64 // the error of what is measured to be left
	length     float64 // to where the command is surely a stop
	rising     float64 // how much of that is covered before the peak
	falling    float64 // and after it
	seconds    float64
}

// schedule starts from a command that the base has surely reached, and keeps to a cruise.
func (a *axis) schedule(total, noise, from, cruise float64) schedule {
	s := schedule{noise: noise, length: max(0, total-a.coast/2+noise)}
	fits := func(peak float64) bool {
		s.from, s.peak, s.falling = min(from, peak), peak, 0
		if s.rising = a.under * (s.from*a.delay + (peak*peak-s.from*s.from)/(2*a.rise)); peak > a.final {
			s.falling = a.stop(peak) - a.coast + 2*noise
		}
		return s.rising+s.falling <= s.length
	}
	if !fits(cruise) {
		low, high := min(a.final, cruise), cruise
		for range 8 {
			if middle := (low + high) / 2; fits(middle) {
				low = middle
			} else {
				high = middle
			}
		}
		fits(low)
	}
	s.seconds = a.outward(&s, s.length-s.falling) + a.inward(&s, s.falling)
	return s
}

// outward is the longest, in seconds, that an amount takes from the start, before the command falls.
func (a *axis) outward(s *schedule, covered float64) float64 {
	if covered >= s.rising {
		return a.delay + (s.peak-s.from)/a.rise + (covered-s.rising)/(a.under*s.peak)
	}
	ramped := max(0, covered/a.under-s.from*a.delay)
	return a.delay + (math.Sqrt(s.from*s.from+2*a.rise*ramped)-s.from)/a.rise
}

// inward is the seconds that the schedule allows for its last stretch, in which the command falls.
func (a *axis) inward(s *schedule, left float64) float64 {
	if left <= 2*s.noise {
		return left / (a.under * a.final)
	}
	// The integral of d stop(v) / v.
	v, knee := a.speedFor(left-2*s.noise+a.coast), max(a.final, a.excess()/(a.over*a.delay))
	falling := a.over*a.delay*math.Log(v*min(v, knee)/(a.final*a.final)) + a.over*a.over*(v-a.final)/a.fall
	return (2*s.noise/a.final + falling) / a.under
}

// latest is the last moment, in seconds from the start, at which some amount is truly left.
func (a *axis) latest(s *schedule, left float64) float64 {
	if left = max(0, left-a.coast/2+s.noise); left < s.falling {
		return s.seconds - a.inward(s, left)
	}
	return a.outward(s, max(0, s.length-left))
}
