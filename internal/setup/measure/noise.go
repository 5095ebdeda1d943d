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
		reach  = 0.2 // s to either side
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
		held := func(a axis) bool {
			top := max(t.top(a), t.top(forwards))
			if len(cs) == 0 { // then the speed itself must tell
				around := t.smooth[a][i-n : i+n+1]
				return slices.Max(around)-slices.Min(around) <= 0.25*top
			}
			return known && most[a]-least[a] <= 0.15*top
		}
		if held(a) {
			level = append(level, off)
		}
		if held(forwards) && held(sideways) && held(turning) {
			steady = append(steady, off)
		}
	}
	// A change of speed only adds to the scatter, so the calmest kind of sample counts, of which there are enough.
	noise = math.Inf(1)
	for _, offs := range [][]float64{steady, level, moving} {
		if len(offs) >= enough {
			if most := mostOf(offs, still[a]); most < noise {
				noise, samples = most, len(offs)
			}
		}
	}
	if samples == 0 {
		return mostOf(all, still[a]), 0
	}
	return noise, samples
}

// mostOf is the size below which nearly all errors lie, apart from lone outliers.
func mostOf(errors []float64, least float64) float64 {
	lone := 4*quantile(errors, 0.9) + least
	return quantile(slices.DeleteFunc(slices.Clone(errors), func(e float64) bool { return e > lone }), 0.995)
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
// was far beyond the scatter, so that something else must have moved the robot.
func (t *track) wander(a axis, cs commands, gain, scatter float64) (noise, driven float64) {
	limit := 1.5*scatter + 3*still[a]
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
	return quantile(rises, 0.995), driven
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
