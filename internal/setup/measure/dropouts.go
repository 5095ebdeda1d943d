package measure

import (
	"fmt"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	// ringWidth is in metres. Dropouts are counted in rings around the lidar.
	ringWidth = 0.25
	rings     = 40
)

// dropouts counts how often a thing that the lidar saw a moment ago lies in a wide run of failed beams.
type dropouts struct {
	earlier      []remembered // the oldest first
	sought, lost [bearings][rings]int32
	wide         []bool // of each beam of the scan in hand
}

// remembered is the echoes of one scan, in the odometry's frame.
type remembered struct {
	time   float64
	points []geom.Point
}

func (d *dropouts) add(s *sweep) {
	const (
		memory   = 1.0 // s
		turnRate = 0.3 // rad/s, above which a sweep is too bent to compare with another
	)
	d.earlier = slices.DeleteFunc(d.earlier, func(r remembered) bool { return math.Abs(s.time-r.time) > memory })
	if math.Abs(s.turnRate) > turnRate {
		return
	}
	if n := len(d.earlier); n > 0 {
		d.markWide(s)
		d.seek(s, d.earlier[0].points)
		d.seek(s, d.earlier[n-1].points)
	}
	now := remembered{time: s.time}
	for beam := 0; beam < len(s.Ranges); beam += max(1, int(degree/math.Abs(s.step))) {
		if s.echoes(beam) {
			now.points = append(now.points, s.robot.Out(s.point(beam)))
		}
	}
	d.earlier = append(d.earlier, now)
}

// markWide marks the beams that lie well inside a wide run, so that a small error of the pose finds none.
func (d *dropouts) markWide(s *sweep) {
	n, step := len(s.Ranges), math.Abs(s.step)
	d.wide = append(d.wide[:0], make([]bool, n)...)
	edge := int(math.Ceil(sensing.WidestDropout / 3 / step))
	for from := 0; from < n; from++ {
		to := from
		for to < n && !s.echoes(to) {
			to++
		}
		for beam := from + edge; beam < to-edge && float64(to-from)*step > sensing.WidestDropout; beam++ {
			d.wide[beam] = true
		}
		from = to
	}
}

func (d *dropouts) seek(s *sweep, points []geom.Point) {
	for _, p := range points {
		p = s.robot.In(p).Sub(s.mount.At)
		angle, metres := math.Atan2(p.Y, p.X), p.Length()
		beam := math.Round(geom.Wrap((angle-s.first)*math.Copysign(1, s.step)) / math.Abs(s.step))
		if !(beam < float64(len(s.Ranges)) && metres < rings*ringWidth && metres > float64(s.RangeMin)) {
			continue
		}
		b, ring := bearingOf(angle), int(metres/ringWidth)
		if d.sought[b][ring]++; d.wide[int(beam)] {
			d.lost[b][ring]++
		}
	}
}

// sureRange is how far the lidar kept seeing what it had seen. It stays a guess,
// since no recording shows a thing that never gave an echo.
// With less than least, in metres, the robot could hardly move in the open. So it
// is never less, and lost says that things were lost nearer than that.
func (d *dropouts) sureRange(dead []sector, least, furthest float64) (f Finding, lost bool) {
	const (
		tolerated = 0.02 // of the echoes in a ring, since people move on
		enough    = 100  // echoes for a ring to count
		manoeuvre = "A thing that never gave an echo does not show: to measure it, hold your darkest cloth at this range, at a slant, and watch the scan."
	)
	live := [bearings]bool{}
	for b := range bearing(bearings) {
		live[b] = !slices.ContainsFunc(dead, func(s sector) bool { return (b-s.from+2*bearings)%bearings <= s.to-s.from })
	}
	metres, beyond := 0.0, "there are too few echoes beyond"
	for ring := 0; ring < rings && float64(ring+1)*ringWidth <= 0.8*furthest; ring++ {
		var sought, missed float64
		for b := range bearings {
			if live[b] {
				sought, missed = sought+float64(d.sought[b][ring]), missed+float64(d.lost[b][ring])
			}
		}
		if from := float64(ring) * ringWidth; missed >= 10 && missed > tolerated*sought {
			beyond, lost = fmt.Sprintf("from %.2f m on, %.0f%% were", from, 100*missed/sought), from < least
			break
		}
		if sought >= enough {
			metres = float64(ring+1) * ringWidth
		}
	}
	choice := "This is two thirds of that."
	if metres *= 2.0 / 3; metres < least {
		choice = "This is the least with which the robot can drive in the open."
	}
	if lost {
		choice += " The recording does not support it."
	}
	return guessed("sure_range", down(max(metres, least)), "Within %.2f m, under %.0f%% of the things seen a moment before were lost in a wide run of failed beams; %s. %s "+manoeuvre,
		1.5*metres, 100*tolerated, beyond, choice), lost
}
