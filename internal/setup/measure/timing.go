package measure

import "slices"

const (
	// outage is the age, in seconds, beyond which a topic counts as having dropped
	// out. The shield should stop for that, so no timeout is stretched to cover it.
	outage = 1.0
	// maxTimeout is the most that a vehicle file takes, in seconds.
	maxTimeout = 2.0
)

// arrivals times one topic. All its figures are in seconds.
type arrivals struct {
	ages []float64 // on arrival
	gaps []float64 // between arrivals
	held []float64 // the age that each message reached before the next came

	stamp, arrived float64 // of the last
}

func (a *arrivals) add(stamp, arrived float64) {
	if len(a.ages) > 0 {
		a.gaps = append(a.gaps, arrived-a.arrived)
		a.held = append(a.held, arrived-min(a.stamp, a.arrived))
	}
	a.ages, a.stamp, a.arrived = append(a.ages, arrived-stamp), stamp, arrived
}

func (a *arrivals) period() float64 { return median(a.gaps) }

// usual is the age of the newest message at a typical decision.
func (a *arrivals) usual() float64 { return max(0, median(a.ages)) + a.period()/2 }

// worst is the greatest age that the newest message reached, apart from outages.
func (a *arrivals) worst() (age float64, outages int) {
	limit := max(outage, 2*median(a.held))
	ordinary := slices.DeleteFunc(slices.Clone(a.held), func(age float64) bool { return age > limit })
	return quantile(ordinary, 0.999), len(a.held) - len(ordinary)
}

// timeout is an age that the topic should not reach while it works. It leaves
// room for a worse day, and for one lost message.
func (a *arrivals) timeout() float64 {
	worst, _ := a.worst()
	return min(maxTimeout, max(1.25*worst, median(a.held)+1.25*a.period()))
}
