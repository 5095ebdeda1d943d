package recording

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/msgs"
)

// A message's age is the recorder's time less its stamp: its true delay, plus
// the offset between the two clocks. The two cannot be told apart. So the clocks
// are taken to agree whenever the least ages could be delays, which hides none.
const (
	// leastAge allows for clocks that agree as well as a network's time service makes them.
	leastAge = -20 * time.Millisecond
	// mostLeastAge is more than the quickest message takes on any usable robot.
	mostLeastAge = 250 * time.Millisecond
	// longestStall is the most by which a network holds up all messages for long.
	longestStall = 5 * time.Second
	// window is long enough to hold a message that was not held up.
	window = 2 * time.Second
	// steady is how little the windows' least ages differ when both clocks run at one rate.
	steady = 50 * time.Millisecond
	// sameClock is how near two topics' ages must be for their stamps to be of one clock.
	sameClock = 500 * time.Millisecond
	// setBack is more than stamps arrive out of order.
	setBack = time.Second
)

// sample is a stamp with its arrival on the recorder's clock.
type sample struct{ received, stamp int64 } // ns

func (s sample) age() time.Duration { return time.Duration(s.received - s.stamp) }

// clock turns the recorder's time into the robot's: by an offset, or else by interpolation.
type clock struct {
	offset time.Duration
	knots  []sample // rising in both times
	end    int64    // on the recorder's clock, where the robot's was set back; 0 if it never was
}

// robotTime reports false past the end.
func (c *clock) robotTime(recorded time.Time) (time.Time, bool) {
	t := recorded.UnixNano()
	if c.knots == nil {
		return recorded.Add(-c.offset), true
	}
	i := sort.Search(len(c.knots), func(i int) bool { return c.knots[i].received > t })
	if i == 0 || len(c.knots) == 1 {
		return time.Unix(0, c.knots[0].stamp), true
	}
	from, to := c.knots[0], c.knots[len(c.knots)-1] // past the last, time goes on at its mean rate
	if i < len(c.knots) {
		from, to = c.knots[i-1], c.knots[i]
	}
	share := float64(t-from.received) / float64(to.received-from.received)
	return time.Unix(0, from.stamp+int64(share*float64(to.stamp-from.stamp))), c.end == 0 || t < c.end
}

func (r *Recording) readClock(odom *bag.Topic) {
	topics := append(keep(r.ofType(scanTypes), r.reads), odom)
	ticks := keep(r.ofType(typesOf(&msgs.Clock{})), func(t *bag.Topic) bool { return endsIn(t, "clock") })
	samples := map[*bag.Topic][]sample{}
	var first, last time.Time
	for m, value := range r.decoded(append(topics, ticks...)...) {
		var stamp msgs.Time
		if tick, ok := value.(*msgs.Clock); ok {
			stamp = tick.Clock
		} else {
			stamp = Header(value).Stamp
		}
		if stamp != (msgs.Time{}) {
			samples[m.Topic] = append(samples[m.Topic], sample{m.Time.UnixNano(), stamp.Time().UnixNano()})
		}
		if m.Topic == odom {
			if last = m.Time; first.IsZero() {
				first = m.Time
			}
		}
	}
	var others [][]sample
	for t, list := range samples {
		if t != odom {
			others = append(others, list)
		}
	}
	r.clock, r.ClockNote = fitClock(samples[odom], others)
	if r.clock.end != 0 {
		last = time.Unix(0, r.clock.end-1)
		r.warn("the stamps go back %.1f s into the bag, as when a simulation is reset; the rest is left out", last.Sub(r.bag.Start).Seconds())
	}
	r.Start, _ = r.clock.robotTime(first)
	r.End, _ = r.clock.robotTime(last)
}

// leastAges returns the range of the windows' least ages, without the tenth at each end.
func leastAges(samples []sample) (low, high time.Duration) {
	var least []time.Duration
	var opened int64
	for i, s := range samples {
		if i == 0 || s.received-opened >= int64(window) {
			least, opened = append(least, s.age()), s.received
		}
		least[len(least)-1] = min(least[len(least)-1], s.age())
	}
	slices.Sort(least)
	return least[len(least)/10], least[len(least)-1-len(least)/10]
}

// fitClock sets the recorder's clock against the odometry's stamps, helped by any other topic on the same clock.
func fitClock(odom []sample, others [][]sample) (clock, string) {
	if len(odom) == 0 {
		return clock{}, ""
	}
	low, high := leastAges(odom)
	least, all := low, withoutWild(odom)
	end := setBackAt(all)
	for _, samples := range others {
		if theirs, _ := leastAges(samples); (theirs - low).Abs() <= max(sameClock, min(high-low, longestStall)) {
			least, all = min(least, theirs), append(all, withoutWild(samples)...)
		}
	}
	switch {
	case least >= leastAge && least <= mostLeastAge && high <= longestStall:
		return clock{}, ""
	case high-low <= steady:
		way := map[bool]string{true: "ahead of", false: "behind"}[least > 0]
		return clock{offset: least}, fmt.Sprintf(
			"the recorder's clock is %.3f s %s the stamps, so ages count from the quickest messages, and may be greater on the robot", least.Abs().Seconds(), way)
	}
	sort.SliceStable(all, func(i, j int) bool { return all[i].received < all[j].received })
	return follow(all, end), "the recorder's clock does not run with the stamps, as in a simulation, so time follows the stamps, and ages may be greater on the robot"
}

// withoutWild drops each stamp of one topic that is far from both of its neighbours, on one side of them.
func withoutWild(samples []sample) (kept []sample) {
	for i, s := range samples {
		next := samples[min(i+1, len(samples)-1)].stamp
		last := next
		if len(kept) > 0 {
			last = kept[len(kept)-1].stamp
		}
		if ahead, behind := s.stamp-max(last, next), min(last, next)-s.stamp; ahead <= int64(setBack) && (behind <= int64(setBack) || len(kept) == 0) {
			kept = append(kept, s)
		}
	}
	return kept
}

// setBackAt returns when one topic's stamps go back, on the recorder's clock, or 0 if they never do.
// Two topics cannot show that between them, since a network may hold up one alone.
func setBackAt(samples []sample) int64 {
	for i := 1; i < len(samples); i++ {
		if samples[i-1].stamp-samples[i].stamp > int64(setBack) {
			return samples[i].received
		}
	}
	return 0
}

// follow makes the robot's time that of the newest stamp, which it cannot be before.
func follow(samples []sample, end int64) clock {
	c := clock{end: end}
	for _, s := range samples {
		if end != 0 && s.received >= end && len(c.knots) > 0 {
			break
		}
		if n := len(c.knots); n == 0 || s.stamp > c.knots[n-1].stamp && s.received > c.knots[n-1].received {
			c.knots = append(c.knots, s)
		}
	}
	return c
}
