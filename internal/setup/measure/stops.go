package measure

import (
	"math"
	"slices"
)

// motion is travel or the turn: what braking and turn_acceleration each slow.
// An omnidirectional base's travel is the sum of its two axes.
type motion int

const (
	travel motion = iota
	turn
	motions
)

// axis is the one along which a motion is measured.
func (m motion) axis() axis { return [...]axis{travel: forwards, turn: turning}[m] }

func (m motion) other() motion { return 1 - m }

func (m motion) size(v velocity) float64 {
	if m == turn {
		return math.Abs(v[turning])
	}
	return math.Abs(v[forwards]) + math.Abs(v[sideways])
}

// stop is how the base slowed after it was told to stop.
type stop struct {
	command velocity  // the last before it
	seconds []float64 // since the command to stop, of each sample; the first is before it
	slowing [motions]slowing
}

// slowing is one motion of a stop, in m or rad and seconds.
type slowing struct {
	from     float64   // its speed at the start; 0 if that is lost in the noise
	speeds   []float64 // of each sample
	distance float64   // by the poses
}

// stops finds every stop from a speed that stands out of the noise.
func (b *base) stops() (stops []stop) {
	var speeds [motions][]float64
	for m := range motions {
		for i := range b.time {
			speeds[m] = append(speeds[m], m.size(b.velocityOf(func(a axis) float64 { return b.smooth[a][i] })))
		}
	}
	cs := b.commands
	for i := 1; i < len(cs); i++ {
		if !cs[i].isStop() || cs[i-1].isStop() {
			continue
		}
		until := cs[i].lapses()
		if next := slices.IndexFunc(cs[i:], func(c command) bool { return !c.isStop() }); next >= 0 {
			until = min(until, cs[i+next].time)
		}
		if s, ok := b.stopAt(cs[i].time, until, speeds); ok {
			s.command = cs[i-1].velocity
			stops = append(stops, s)
		}
	}
	return stops
}

// velocityOf leaves out the sideways speed of a differential base, which is only noise.
func (b *base) velocityOf(speed func(axis) float64) velocity {
	v := velocity{speed(forwards), speed(sideways), speed(turning)}
	if !b.omni {
		v[sideways] = 0
	}
	return v
}

func (b *base) stopAt(time, until float64, speeds [motions][]float64) (s stop, ok bool) {
	const (
		around = 0.4 // s before the command that give the speed, and after it in which that may still rise
		rests  = 0.4 // s at rest that end a stop
	)
	first := b.index(time) - 1
	if first < 0 {
		return s, false
	}
	last, moved := first, time
	for ; last+1 < len(b.time) && b.time[last+1] <= until && b.time[last+1]-b.time[last] < outage && b.time[last] < moved+rests; last++ {
		if speeds[travel][last+1] > b.quiet(travel) || speeds[turn][last+1] > b.quiet(turn) {
			moved = b.time[last+1]
		}
	}
	if last-first < 2 {
		return s, false
	}
	for _, at := range b.time[first : last+1] {
		s.seconds = append(s.seconds, at-time)
	}
	distance := b.velocityOf(func(a axis) float64 { return b.moved[a][last] - b.at(b.moved[a], time) })
	for m := range motions {
		from := slices.Max(speeds[m][first:min(last+1, b.index(time+around))])
		// The peak of a noisy speed would flatter the brakes.
		if before := mean(speeds[m][min(first, b.index(time-around)) : first+1]); from-before <= b.quiet(m) {
			from = min(from, before)
		}
		if from > 1.5*b.quiet(m) {
			s.slowing[m], ok = slowing{from, speeds[m][first : last+1], m.size(distance)}, true
		}
	}
	return s, ok
}

func mean(values []float64) (sum float64) {
	for _, value := range values {
		sum += value
	}
	return sum / float64(len(values))
}

// rate is the mean deceleration from 80% to 20% of the speed, or 0 if the stop
// was cut short. A report that is slow or averaged can only make it seem weaker.
func (s *stop) rate(m motion) float64 {
	w := s.slowing[m]
	passes := func(level float64) float64 {
		for i := len(w.speeds) - 2; i >= 0 && w.speeds[i+1] < level; i-- {
			if w.speeds[i] >= level {
				return s.seconds[i] + (s.seconds[i+1]-s.seconds[i])*(w.speeds[i]-level)/(w.speeds[i]-w.speeds[i+1])
			}
		}
		return math.NaN()
	}
	if seconds := passes(0.2*w.from) - passes(0.8*w.from); seconds > 0 {
		return 0.6 * w.from / seconds
	}
	return 0
}

// curve is the slowest stop that a vehicle file allows: the speed is held, then
// falls at a rate, and ends in an exponential of time constant response.
type curve struct {
	hold, response float64 // s
	rate           [motions]float64
}

// secondsDown is how long after the hold one speed has fallen to another.
func (c curve) secondsDown(m motion, from, to float64) float64 {
	knee := c.rate[m] * c.response
	seconds := max(0, from-max(to, knee)) / c.rate[m]
	if start := min(from, knee); to < start {
		seconds += c.response * math.Log(start/to)
	}
	return seconds
}

// distance is what a speed covers after the hold.
func (c curve) distance(m motion, from float64) float64 {
	knee := min(from, c.rate[m]*c.response)
	return (from*from-knee*knee)/(2*c.rate[m]) + knee*c.response
}

// holdFor is the least hold with which the curve covers a stop, in its distance
// and in every speed beyond the noise. If shared, each motion may first wait for the other.
func (b *base) holdFor(c curve, s *stop, shared bool) (hold float64) {
	for m, w := range s.slowing {
		m := motion(m)
		if w.from == 0 {
			continue
		}
		need := (w.distance - c.distance(m, w.from)) / w.from
		for i, speed := range w.speeds {
			if speed -= b.quiet(m); speed > 0 {
				need = max(need, s.seconds[i]-c.secondsDown(m, w.from, speed))
			}
		}
		if shared {
			need -= s.slowing[m.other()].from / c.rate[m.other()]
		}
		hold = max(hold, need)
	}
	return hold
}

// fit returns the curve with the given rates that covers every stop and is the shortest from top speed.
func (b *base) fit(rate [motions]float64, stops []stop, deadTime, leastResponse float64) (best curve) {
	top, shortest := b.limit[travel], math.Inf(1)
	for response := leastResponse; response <= leastResponse+1; response += 0.01 {
		c := curve{deadTime + response, response, rate}
		for i := range stops {
			c.hold = max(c.hold, b.holdFor(c, &stops[i], true))
		}
		if distance := top*c.hold + c.distance(travel, top); distance < shortest {
			best, shortest = c, distance
		}
	}
	return best
}

// slowsAtOnce reports whether, all through the recording, each speed kept below
// the curve whenever its own command fell, whatever the other was doing.
func (b *base) slowsAtOnce(c curve) bool {
	for _, m := range []motion{travel, turn} {
		if b.omni && m == travel {
			continue // it need slow only when told to stop
		}
		for _, sign := range []float64{1, -1} {
			// Smoothing rounds the corner at the end of each fall, so the bound is smoothed alike.
			for i, bound := range b.blur(b.speedBounds(c, m, sign)) {
				if sign*b.smooth[m.axis()][i] > bound+b.quiet(m) {
					return false
				}
			}
		}
	}
	return true
}

// speedBounds returns, for each sample, the greatest speed in one sense of a base that slows by the curve.
func (b *base) speedBounds(c curve, m motion, sign float64) []float64 {
	const longestStep = 0.01 // s
	a, bounds := m.axis(), slices.Repeat([]float64{math.Inf(1)}, len(b.time))
	bound := math.Inf(1)
	for i := 1; i < len(b.time); i++ {
		allowed := math.Inf(1)
		seconds := min(b.time[i]-b.time[i-1], outage)
		steps := max(1, int(math.Ceil(seconds/longestStep)))
		step := seconds / float64(steps)
		for k := range steps {
			at := b.time[i] - seconds + (float64(k)+0.5)*step
			allowed = b.gain * b.commands.allowed(a, sign, at-c.hold, at)
			if bound > allowed {
				bound -= step * min(c.rate[m], (bound-allowed)/max(c.response, longestStep))
			}
			bound = max(bound, allowed)
		}
		if bounds[i] = bound; bound == allowed { // the next fall starts from the speed that was reached, whose peak smoothing would cut
			bound = min(bound, max(0, sign*b.smooth[a][i], sign*b.raw[a][i])+b.quiet(m))
		}
	}
	return bounds
}
