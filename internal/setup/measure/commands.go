package measure

import (
	"math"
	"sort"
)

// command is a velocity that was sent to the base.
type command struct {
	time     float64 // s, when it was recorded
	velocity velocity
}

func (c command) isStop() bool { return c.velocity == velocity{} }

// A command is known to be in force for this many seconds. After that the base
// may have timed out, or be driven from a topic that was not recorded.
const (
	moveLasts = 0.6
	stopLasts = 10
)

func (c command) lapses() float64 {
	if c.isStop() {
		return c.time + stopLasts
	}
	return c.time + moveLasts
}

// commands are in the order of time.
type commands []command

// over returns the least and greatest speeds in force from one time to another,
// and whether the commands are known for all of it.
func (cs commands) over(from, to float64) (least, most velocity, known bool) {
	i := sort.Search(len(cs), func(i int) bool { return cs[i].time > from }) - 1
	if i < 0 {
		return least, most, false
	}
	least, most = cs[i].velocity, cs[i].velocity
	for ; i+1 < len(cs) && cs[i+1].time <= to; i++ {
		if cs[i+1].time > cs[i].lapses() {
			return least, most, false
		}
		for a, speed := range cs[i+1].velocity {
			least[a], most[a] = min(least[a], speed), max(most[a], speed)
		}
	}
	return least, most, to <= cs[i].lapses()
}

// allowed is the greatest speed in one sense of an axis that was in force from
// one time to another. It is infinite where the commands are not known.
func (cs commands) allowed(a axis, sign, from, to float64) float64 {
	least, most, known := cs.over(from, to)
	if !known {
		return math.Inf(1)
	}
	return max(0, sign*least[a], sign*most[a])
}

// peak is the greatest command in one sense of an axis, apart from any above a ceiling.
func (cs commands) peak(a axis, sign, ceiling float64) (peak float64) {
	for _, c := range cs {
		if speed := sign * c.velocity[a]; speed <= ceiling {
			peak = max(peak, speed)
		}
	}
	return peak
}

// seconds is how long commands of some kind were in force.
func (cs commands) seconds(such func(velocity) bool) (seconds float64) {
	for i := 1; i < len(cs); i++ {
		if such(cs[i-1].velocity) {
			seconds += min(cs[i].time, cs[i-1].lapses()) - cs[i-1].time
		}
	}
	return seconds
}

// rises returns how fast, in m/s², each command raised the speed of travel, as
// seen by a shield that decides once a period.
func (cs commands) rises(period float64) (rates []float64) {
	for i := 1; i < len(cs); i++ {
		rise := 0.0
		for a := range turning {
			rise = max(rise, math.Abs(cs[i].velocity[a])-math.Abs(cs[i-1].velocity[a]))
		}
		if !cs[i].isStop() {
			rates = append(rates, rise/period)
		}
	}
	return rates
}
