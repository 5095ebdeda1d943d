package measure

import "math"

// start is how the base took up a sudden command from rest.
type start struct {
	idle float64 // s for which it surely had not moved yet
	rise float64 // s from 10% to 90% of the speed that it reached
}

// starts finds those in which one axis was asked for half its top speed or more, and held there.
func (b *base) starts(a axis, m motion) (starts []start) {
	const longest = 5 // s
	cs, speed := b.commands, b.smooth[a]
	for i, c := range cs {
		sign, first := math.Copysign(1, c.velocity[a]), b.index(c.time)
		fromRest := i == 0 || cs[i-1].isStop() || cs[i-1].lapses() < c.time
		if !fromRest || sign*c.velocity[a] < b.top(a)/2 || first == 0 || math.Abs(speed[first-1]) > b.quiet(m) {
			continue
		}
		last := i
		for last+1 < len(cs) && cs[last+1].time <= min(cs[last].lapses(), c.time+longest) && cs[last+1].velocity[a]/c.velocity[a] > 0.8 {
			last++
		}
		reached := 0.0
		for _, v := range b.between(speed, c.time, cs[last].time) {
			reached = max(reached, sign*v)
		}
		if reached < max(b.top(a)/2, 3*b.quiet(m)) {
			continue
		}
		passes := func(level float64) (before int, time float64) {
			j := first
			for sign*speed[j] < level {
				j++
			}
			share := max(0, level-sign*speed[j-1]) / max(sign*(speed[j]-speed[j-1]), 1e-9)
			return j - 1, b.time[j-1] + share*(b.time[j]-b.time[j-1])
		}
		_, low := passes(0.1 * reached)
		_, high := passes(0.9 * (reached - b.quiet(m)/2))
		unmoved, _ := passes(b.quiet(m))
		// A speed within the noise may be the start of the rise, and the report trails it.
		idle := b.time[unmoved] - c.time - (high-low)*b.quiet(m)/(0.8*reached) - b.lag
		starts = append(starts, start{max(0, idle), high - low})
	}
	return starts
}

// steepestRise is the most, in m/s², that the speed of travel gained over any span of seconds.
func (b *base) steepestRise(span float64) (rate float64) {
	for a := range turning {
		if a == sideways && !b.omni {
			continue
		}
		for i, at := range b.time {
			from, to := b.smooth[a][i], b.at(b.smooth[a], at+span)
			rate = max(rate, (math.Abs(to)-max(0, math.Copysign(1, to)*from))/span)
		}
	}
	return rate
}

// steepestFall is the most that a motion's speed lost over any span in which it
// lost half of its top speed, as a rate. It is 0 if it never did.
func (b *base) steepestFall(a axis) (rate float64) {
	const longest = 5 // s
	speed, half := b.smooth[a], b.top(a)/2
	for i, from := range speed {
		if math.Abs(from) < 1.5*half || half < 5*still[a] {
			continue
		}
		for j := i + 1; j < len(speed) && b.time[j] < b.time[i]+longest; j++ {
			if loss := math.Abs(from) - math.Abs(speed[j]); loss >= half {
				rate = max(rate, loss/(b.time[j]-b.time[i]))
				break
			}
		}
	}
	return rate
}
