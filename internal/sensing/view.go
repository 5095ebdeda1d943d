package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	// WidestDropout is the angle, in radians, up to which a run of beams with no
	// echo may be a flaw, whatever the file says of the sensor.
	WidestDropout = 15 * math.Pi / 180
	// widestWedge is the angle between two beams past which the sensor is taken not to look there.
	widestWedge = math.Pi / 3
	// castStep is the angle between the beams that are held against the map.
	castStep = 2 * math.Pi / 180
)

// ray is a beam in the local frame.
type ray struct {
	beam
	number        int
	origin, along geom.Point
}

func (r *ray) at(metres float64) geom.Point { return r.origin.Add(r.along.Scale(metres)) }

// wedge is the space between two rays that show something.
type wedge struct {
	a, b *ray
	// clear is the length of the two sides of a triangle that holds no part of any thing.
	clear   float64
	inView  bool
	watched bool // no more than a dropout is missing from it
	firm    bool // its rays are neighbours, and neither is presumed
}

// view is what one reading shows, in the local frame.
type view struct {
	rays   []ray
	wedges []wedge // all the way round
	sense  float64 // 1 for a sweep to the left, and -1 for one to the right

	first, last float64    // s, between which its beams were taken
	sweeping    float64    // s from the first beam to the last
	fixed       geom.Error // the most that a point of it is misplaced by, whatever the robot does
	doubt       geom.Error // the same, with the robot's motion
	drift       geom.Error // of the trail when it was taken
}

// knots is the number of stretches of a sweep over each of which the sensor is taken to move evenly.
const knots = 8

// aim places each beam where the sensor was when it took it.
func (v *view) aim(r *reading, t *trail, b *vehicle.Bounds, h *vehicle.Hazards) {
	stampError := r.earlier
	v.first, v.last, v.sweeping, v.sense = r.time-stampError, r.time+r.duration, r.duration, math.Copysign(1, r.step)
	v.fixed = r.misplaced.Plus(geom.Error{Metres: h.PositionError, Radians: r.spread})
	var poses [knots + 1]geom.Pose
	var motion geom.Error
	mount := r.mount
	for i := range poses {
		time := r.time + r.duration*float64(i)/knots
		robot, doubt, drift := t.at(time-stampError/2, b)
		if i == 0 {
			if v.drift = drift; r.placed {
				stamped, _, _ := t.at(time, b)
				mount, v.drift = stamped.To(r.place), r.drift
			}
		}
		if r.placed && r.duration+stampError == 0 {
			doubt = geom.Error{} // the trail has no part in it
		}
		for side := -1.0; side <= 1 && stampError > 0; side += 2 {
			other, more, _ := t.at(time+(side-1)*stampError/2, b)
			doubt = doubt.Max(more.Plus(geom.Error{Metres: other.At.Sub(robot.At).Length(), Radians: math.Abs(other.Yaw - robot.Yaw)}))
		}
		poses[i], motion = robot.Then(mount), motion.Max(doubt)
	}
	v.doubt, v.rays = v.fixed.Plus(motion), v.rays[:0]
	perBeam := knots / float64(max(len(r.beams)-1, 1))
	var along geom.Point
	for i, beam := range r.beams {
		k := min(int(float64(i)*perBeam), knots-1)
		from, to, share := &poses[k], &poses[k+1], float64(i)*perBeam-float64(k)
		beam.angle += from.Yaw + share*(to.Yaw-from.Yaw)
		if i%64 == 0 {
			along = geom.Unit(beam.angle)
		} else {
			along = along.Turned(smallTurn(beam.angle - v.rays[i-1].angle))
		}
		v.rays = append(v.rays, ray{beam, i, from.At.Add(to.At.Sub(from.At).Scale(share)), along})
	}
}

// smallTurn is geom.Unit to within 1e-10, and quicker for the angles between a lidar's beams.
func smallTurn(radians float64) geom.Point {
	square := radians * radians
	if square > 0.02*0.02 {
		return geom.Unit(radians)
	}
	return geom.Pt(1-square*(0.5-square*(1.0/24)), radians*(1-square*(1.0/6)))
}

// lap returns the number of rays in the first full turn. The rest look again where those did.
func (v *view) lap() int {
	n := len(v.rays)
	for n > 1 && v.gap(&v.rays[0], &v.rays[n-1]) > 2*math.Pi-1e-6 {
		n--
	}
	return n
}

// gap returns the angle that the sweep turned through from one ray to another, which is the next time round if it is earlier.
func (v *view) gap(a, b *ray) float64 {
	if b.number <= a.number {
		return v.sense*(b.angle-a.angle) + 2*math.Pi
	}
	return v.sense * (b.angle - a.angle)
}

// presume takes each wide run of silent beams to have met nothing, and loses the
// other silent ones. A run is narrow if it spans little, or no thing fits between its ends.
func (v *view) presume(step, smallest float64) {
	rays := v.rays[:v.lap()]
	n, start := len(rays), 0
	for start < n && rays[start].outcome != echo {
		start++
	}
	// In a sweep of less than a full turn, the run over its ends is two runs, each with an echo on one side only.
	closed := v.gap(&rays[n-1], &rays[0]) <= WidestDropout+math.Abs(step)
	decide := func(from, to int, wide bool) {
		for i := from; i < to; i++ {
			if r := &rays[i%n]; r.outcome == silent && wide {
				r.outcome = presumed
			} else if r.outcome == silent {
				r.outcome = lost
			}
		}
	}
	if start == n {
		decide(0, n, true)
	}
	for i, last := start+1, start; start < n && i <= start+n; i++ {
		a, b := &rays[last%n], &rays[i%n]
		if b.outcome != echo {
			continue
		}
		if last < n && i >= n && !closed {
			decide(last+1, n, v.gap(a, &rays[n-1]) > WidestDropout && last < n-1)
			decide(n, i, v.gap(&rays[0], b) > WidestDropout && i > n)
		} else if i > last+1 {
			gap := v.gap(a, b)
			decide(last+1, i, gap-math.Abs(step) > WidestDropout && (gap > math.Pi || a.at(a.metres).Sub(b.at(b.metres)).Length() > 2*smallest))
		}
		last = i
	}
}

// against cuts the presumed rays short at the map's walls. It returns how many of the rays that it tried
// should have met a wall within some metres, or did meet one further off, and how many of those went through.
func (v *view) against(m *mapped, metres float64) (expected, through int) {
	walls, toMap, localiser := m.walls, m.toMap, m.doubt
	const countStep = 4 * castStep // which serves to count
	var cast *ray
	for i := 0; i < len(v.rays); {
		r, end := &v.rays[i], i+1
		for end < len(v.rays) && v.gap(r, &v.rays[end]) < castStep {
			end++
		}
		group := v.rays[i:end]
		r, i = &group[len(group)/2], end
		limit := 0.0
		for k := range group {
			if group[k].outcome == presumed {
				limit = min(metres, group[k].metres)
			}
		}
		if limit == 0 && cast != nil && v.gap(cast, r) < countStep {
			continue
		}
		cast = r
		wall := walls.Cast(toMap.Out(r.origin), r.along.Turned(toMap.Facing()), metres)
		if r.outcome <= presumed && wall < metres && (r.outcome == echo || wall < r.metres) {
			// A ray that grazes a wall may miss it by the errors, and run on a long way. Most do not graze.
			if expected++; r.metres > wall+2*localiser.Plus(v.doubt).At(wall)+2*walls.Cell {
				through++
			}
		} else if r.outcome == echo && r.metres >= metres && m.explains(r.at(r.metres), v.doubt) {
			expected++ // so that one thing that is gone from an open hall is not all that counts
		}
		for k := range group {
			if group[k].outcome == presumed && wall < group[k].metres {
				group[k].metres = wall
			}
		}
	}
	return expected, through
}

// span joins each ray that shows something to the next.
//
// A thing that neither of two rays has met is made of discs of the smallest radius.
// Such a disc gets in between them until it touches both their ends, or is wedged
// between their sides. A corner that is no sharper than a right angle gets in
// between two neighbouring beams by at most half their distance.
func (v *view) span(r *reading, smallest, far float64) {
	step, spread := r.step, r.spread
	v.wedges = v.wedges[:0]
	var first, last *ray
	corner := math.Tan(math.Abs(step) * 0.55) // of a beam's step, which a turning robot widens a little
	join := func(a, b *ray) {
		w, gap := wedge{a: a, b: b}, v.gap(a, b)
		if w.inView = gap < widestWedge; w.inView {
			half := math.Abs(a.along.Cross(b.along)) / (1 + a.along.Dot(b.along)) // tan(gap/2)
			if spread > 0 {                                                       // the two may truly be that much further apart each
				half = math.Tan(gap/2 + spread)
			}
			moved, cos := b.origin.Sub(a.origin), 1/math.Sqrt(1+half*half)
			apart := max(math.Abs(moved.Cross(a.along)), math.Abs(moved.Cross(b.along))) / (2 * cos)
			radius := max(smallest-apart, 0)
			metres := min(a.metres, b.metres, far, radius/half)
			across := metres * half * cos
			bulge := radius - math.Sqrt(max(radius*radius-across*across, 0))
			w.clear = max(0, metres-max(bulge/cos, metres*min(half, corner))-apart)
			w.watched = gap-math.Abs(step) <= WidestDropout
			w.firm = a.outcome <= open && b.outcome <= open && (b.number == a.number+1 || b.number == 0 && gap < castStep)
		}
		v.wedges = append(v.wedges, w)
	}
	for i := range v.lap() {
		if next := &v.rays[i]; next.outcome > presumed {
			continue
		} else if last == nil {
			first, last = next, next
		} else {
			join(last, next)
			last = next
		}
	}
	if last != nil {
		join(last, first)
	}
}

// closed reports whether the sweep ends where it began.
func (v *view) closed() bool { return len(v.wedges) > 0 && v.wedges[len(v.wedges)-1].inView }
