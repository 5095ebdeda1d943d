package measure

import (
	"math"
	"slices"
	"sort"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// axis is one of a base's three ways to move.
type axis int

const (
	forwards axis = iota
	sideways
	turning
	axes
)

// velocity is in m/s and rad/s, in the robot's frame.
type velocity [axes]float64

// impossible holds speeds that no vehicle file can state.
var impossible = velocity{10, 10, 15}

// still holds the speeds below which a base is taken to stand.
var still = velocity{0.01, 0.01, 0.03}

func (v velocity) possible() bool {
	for a, limit := range impossible {
		if !(math.Abs(v[a]) <= limit) {
			return false
		}
	}
	return true
}

func turnBetween(from, to float64) float64 { return math.Remainder(to-from, 2*math.Pi) }

// sample is one odometry message.
type sample struct {
	time     float64    // s, its stamp
	pose     geom.Pose  // in the odometry's frame
	located  *geom.Pose // in the localiser's frame; nil without one
	velocity velocity
	// relocated says that the localiser has put the robot somewhere else since the last sample.
	relocated bool
}

// track is the odometry as series over time.
type track struct {
	time   []float64
	raw    [axes][]float64 // the reported speeds
	smooth [axes][]float64 // the same without lone outliers and jitter, and with no delay
	moved  [axes][]float64 // m or rad so far, by the poses
	tops   velocity        // the greatest smoothed speeds, either way
}

func newTrack(samples []sample) *track {
	t := &track{}
	var steps [axes][]float64
	for i, s := range samples {
		from := samples[max(i-1, 0)].pose
		turn := turnBetween(from.Yaw, s.pose.Yaw)
		step := s.pose.At.Sub(from.At).Unturned(geom.Unit(from.Yaw + turn/2))
		t.time = append(t.time, s.time)
		for a, d := range (velocity{step.X, step.Y, turn}) {
			steps[a], t.raw[a] = append(steps[a], d), append(t.raw[a], s.velocity[a])
		}
	}
	for a := range axes {
		t.prepare(a, steps[a])
		t.tops[a] = max(t.peak(a, 1), t.peak(a, -1))
	}
	return t
}

func (t *track) prepare(a axis, steps []float64) {
	raw, byPose := t.raw[a], make([]float64, len(steps))
	for i := 1; i < len(steps); i++ {
		byPose[i] = steps[i] / (t.time[i] - t.time[i-1])
	}
	if a != sideways && t.secondsAbove(despike(raw), 1e-6) == 0 && t.secondsAbove(despike(byPose), 5*still[a]) > 1 {
		copy(raw, byPose) // the twist stays zero while the pose moves
	}
	for i, speed := range raw {
		if !(math.Abs(speed) <= impossible[a]) {
			raw[i] = 0
			if i > 0 {
				raw[i] = raw[i-1]
			}
		}
	}
	t.smooth[a], t.moved[a] = t.blur(despike(bridge(raw, 20*still[a]))), make([]float64, len(steps))
	for i := 1; i < len(steps); i++ {
		seconds := t.time[i] - t.time[i-1]
		expected := t.smooth[a][i] * seconds
		if math.Abs(steps[i]-expected) > (0.1+seconds)*impossible[a]/10 { // the odometry was reset
			steps[i] = expected
		}
		t.moved[a][i] = t.moved[a][i-1] + steps[i]
	}
}

// despike takes the median of each three, which removes a lone outlier and leaves an edge where it is.
func despike(x []float64) []float64 {
	out := make([]float64, len(x))
	for i := range x {
		j := max(1, min(i, len(x)-2))
		out[i] = max(min(x[j-1], x[j]), min(max(x[j-1], x[j]), x[j+1]))
	}
	return out
}

// bridge puts each lone outlier of more than some size midway between its
// neighbours. A median alone would move a ramp by one sample there.
func bridge(x []float64, size float64) []float64 {
	out, middle := slices.Clone(x), despike(x)
	off := func(i int) float64 { return math.Abs(x[i] - middle[i]) }
	for i := 1; i+1 < len(x); i++ {
		if off(i) > max(size, 2*off(i-1), 2*off(i+1)) {
			out[i] = (x[i-1] + x[i+1]) / 2
		}
	}
	return out
}

// blurSeconds is half the width of a triangular mean. It cancels a speed that
// alternates at 20 Hz, and leaves odometry of 10 Hz and less as it is.
const blurSeconds = 0.1

func (t *track) blur(x []float64) []float64 {
	out := make([]float64, len(x))
	for i, at := range t.time {
		weights := 0.0
		for j := t.index(at - blurSeconds); j < len(x) && t.time[j] < at+blurSeconds; j++ {
			weight := blurSeconds - math.Abs(t.time[j]-at)
			out[i], weights = out[i]+weight*x[j], weights+weight
		}
		out[i] /= weights
	}
	return out
}

// index returns the first sample at or after a time, or their number.
func (t *track) index(time float64) int { return sort.SearchFloat64s(t.time, time) }

// at interpolates a series, and holds its ends.
func (t *track) at(x []float64, time float64) float64 {
	i := t.index(time)
	if i == 0 || i == len(x) {
		return x[min(i, len(x)-1)]
	}
	return x[i-1] + (x[i]-x[i-1])*(time-t.time[i-1])/(t.time[i]-t.time[i-1])
}

// between returns the part of a series from one time to another.
func (t *track) between(x []float64, from, to float64) []float64 { return x[t.index(from):t.index(to)] }

// secondsAbove is how long the size of a series is above a level.
func (t *track) secondsAbove(x []float64, level float64) (seconds float64) {
	for i := 1; i < len(x); i++ {
		if math.Abs(x[i]) > level {
			seconds += min(t.time[i]-t.time[i-1], outage)
		}
	}
	return seconds
}

// peak is the greatest smoothed speed in one sense of an axis.
func (t *track) peak(a axis, sign float64) float64 {
	return max(0, sign*slices.Max(t.smooth[a]), sign*slices.Min(t.smooth[a]))
}

func (t *track) top(a axis) float64 { return t.tops[a] }

// againstPoses compares the reported speed with the poses, by least squares over
// half seconds. It returns by how many seconds the report trails them, as a mean
// over a window does, and by what share the poses move further.
func (t *track) againstPoses(a axis) (lag, share float64) {
	const span = 0.5 // s
	var vv, vd, dd, ve, de float64
	speed, top := t.smooth[a], t.top(a)
	for i := range t.time {
		j := t.index(t.time[i] + span)
		if j == len(t.time) || t.time[j]-t.time[i] > span+outage {
			continue
		}
		d := 0.0
		for k := i; k < j; k++ {
			d += (speed[k] + speed[k+1]) / 2 * (t.time[k+1] - t.time[k])
		}
		v, excess := speed[j]-speed[i], t.moved[a][j]-t.moved[a][i]-d
		vv, vd, dd, ve, de = vv+v*v, vd+v*d, dd+d*d, ve+v*excess, de+d*excess
	}
	det := vv*dd - vd*vd
	if top < 5*still[a] || vv < top*top || det <= 0 {
		return 0, 0
	}
	return (ve*dd - de*vd) / det, (de*vv - ve*vd) / det
}
