package measure

import (
	"math"
	"slices"
)

// settling is how many seconds after a command a base may still be taking it up.
const settling = 1.0

// scatter is how far reported speeds lie from the speed around them, while the
// robot moves steadily. It also returns how many samples show it.
func (t *track) scatter(a axis, cs commands) (noise float64, samples int) {
	const (
		reach  = 0.4 // s to either side
		enough = 30
	)
	var steady, level, moving, all []float64
	raw := t.raw[a]
	for i := 2; i+2 < len(raw); i++ {
		// The median of the means of neighbours follows a ramp, and is taken in by neither an outlier nor an alternation.
		n := max(2, min(i, len(raw)-1-i, i-t.index(t.time[i]-reach)))
		means := make([]float64, 0, 2*n)
		for j := i - n; j < i+n; j++ {
			means = append(means, (raw[j]+raw[j+1])/2)
		}
		slices.Sort(means)
		off := math.Abs(raw[i] - (means[n-1]+means[n])/2)
		all = append(all, off)
		if t.standsAt(i) {
			continue
		}
		moving = append(moving, off)
		least, most, known := cs.over(t.time[i]-settling, t.time[i]+reach)
		held := func(a axis) bool { return known && most[a]-least[a] <= 0.15*max(t.top(a), t.top(forwards)) }
		if held(a) {
			level = append(level, off)
		}
		if held(forwards) && held(sideways) && held(turning) {
			steady = append(steady, off)
		}
	}
	// The calmest kind of sample of which there are enough.
	for _, offs := range [][]float64{steady, level, moving, all} {
		if len(offs) >= enough {
			lone := 4*quantile(offs, 0.9) + still[a]
			offs = slices.DeleteFunc(offs, func(off float64) bool { return off > lone })
			return quantile(offs, 0.995), min(len(offs), len(moving))
		}
	}
	return 0, 0
}

func (t *track) standsAt(i int) bool {
	for a := range axes {
		if math.Abs(t.smooth[a][i]) > max(3*still[a], 0.1*t.top(a)) {
			return false
		}
	}
	return true
}

// wander is how far the speed rises above both the commands and what it had come
// down to, as on a rough floor. It also returns for how many seconds the rise
// was too great for that, so that something else must have moved the robot.
func (t *track) wander(a axis, cs commands, gain float64) (noise, driven float64) {
	limit := 0.5*t.top(a) + 5*still[a]
	var rises []float64
	for _, sign := range []float64{1, -1} {
		floor := math.Inf(1)
		for i := 1; i < len(t.time); i++ {
			speed := max(0, sign*t.smooth[a][i])
			floor = max(gain*cs.allowed(a, sign, t.time[i]-settling, t.time[i]), min(floor, speed))
			switch rise := speed - floor; {
			case rise > limit:
				driven += min(t.time[i]-t.time[i-1], outage)
			case !math.IsInf(rise, 0):
				rises = append(rises, max(rise, 0))
			}
		}
	}
	return quantile(rises, 0.998), driven
}

// gain is the usual ratio of the reported speed to a command that is held, and at least 1.
func (t *track) gain(a axis, cs commands) float64 {
	var ratios []float64
	top := t.top(a)
	for i, at := range t.time {
		least, most, known := cs.over(at-1.5*settling, at)
		if held := most[a]; known && math.Abs(held) > 0.3*top+still[a] && held-least[a] <= 0.05*math.Abs(held) {
			ratios = append(ratios, t.smooth[a][i]/held)
		}
	}
	if len(ratios) < 10 {
		return 1
	}
	return max(1, median(ratios))
}
