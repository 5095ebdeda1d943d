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
	number int
	along  geom.Point
	works  bool // it has shown something, now or before; see coverage
}

// wedge is the space between two rays that show something.
type wedge struct {
	a, b *ray
	// clear is the length of the two sides of a triangle that holds no part of any thing.
	clear    float64
	narrowed float64 // the same, however the view may be turned; negative if it may then look elsewhere
	slant    *slant  // more that is clear, or nil
	inView   bool
	watched  bool // no more than a dropout is missing from it
	firm     bool // its rays are neighbours, and neither is presumed
}

// view is what one reading shows, in the local frame.
type view struct {
	rays   []ray
	wedges []wedge // all the way round
	slants []slant // of some of the wedges
	sense  float64 // 1 for a sweep to the left, and -1 for one to the right

	// Its beams were taken between two times, in any order, from somewhere along a slide of the robot's.
	first, last   float64    // s
	robot, sensor geom.Pose  // at the middle of that slide
	slide         geom.Point // m
	fixed         geom.Error // the most that a point of it is misplaced by, whatever the robot does
	poseError     geom.Error // the same, with all of the robot's motion but the slide
	drift         geom.Error // of the trail when it was taken

	// From the first beam to the last.
	sweeping float64    // s
	turned   float64    // rad, the most
	travel   geom.Point // m, the most

	isNarrowed bool     // its wedges know their narrowed lengths
	queue      []shadow // kept for its memory
}

// at returns the point that is some metres along a ray.
func (v *view) at(r *ray, metres float64) geom.Point { return v.sensor.At.Add(r.along.Scale(metres)) }

// wholeError is the most that a point of the view is misplaced by, with the slide.
func (v *view) wholeError() geom.Error {
	return v.poseError.Plus(geom.Error{Metres: v.slide.Length() / 2})
}

// motionError is the part of that which comes of the robot's motion.
func (v *view) motionError() geom.Error { return minus(v.wholeError(), v.fixed) }

// place finds where the sensor was when it took a reading.
func (v *view) place(r *reading, t *trail, b *vehicle.Bounds, h *vehicle.Hazards) {
	v.first, v.last, v.sweeping, v.sense = r.time-r.earlier, r.time+r.duration, r.duration, math.Copysign(1, r.step)
	// A pose that is older than it seems shows where the robot was then only later.
	until, mount := v.last+t.back(0).UntoldAge, r.mount
	if r.placed && v.first == v.last {
		until = v.last
	}
	p := t.during(v.first, until, b)
	if r.placed {
		stamped, _, _ := t.at(r.time, b)
		if mount, p.drift = stamped.To(r.place), r.drift; v.first == v.last {
			p = passage{middle: stamped, drift: r.drift} // the trail has no part in it
		}
	}
	v.robot, v.sensor, v.slide, v.drift = p.middle, p.middle.Then(mount), p.slide, p.drift
	v.fixed = r.misplaced.Plus(geom.Error{Metres: h.PositionError, Radians: r.spread})
	v.poseError = v.fixed.Plus(p.poseError)
	v.turned, v.travel = min(2*p.poseError.Radians, p.turnRate*r.duration), p.slide
	if most := p.speed * r.duration; most < p.slide.Length() {
		v.travel = p.slide.Scale(most / p.slide.Length())
	}
}

// aim turns a reading's beams into rays.
func (v *view) aim(r *reading) {
	v.rays = v.rays[:0]
	var along geom.Point
	for i, beam := range r.beams {
		if beam.angle += v.sensor.Yaw; i%64 == 0 {
			along = geom.Unit(beam.angle)
		} else {
			along = along.Turned(smallTurn(beam.angle - v.rays[i-1].angle))
		}
		v.rays = append(v.rays, ray{beam: beam, number: i, along: along})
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

// presume takes each wide run of silent beams to have met nothing, and loses the other silent
// ones. A run is narrow if it spans no more than a dropout's radians, or no thing fits between its ends.
func (v *view) presume(step, dropout, smallest float64) {
	rays := v.rays[:v.lap()]
	n, start := len(rays), 0
	for start < n && rays[start].outcome != echo {
		start++
	}
	// In a sweep of less than a full turn, the run over its ends is two runs, each with an echo on one side only.
	closed := v.gap(&rays[n-1], &rays[0]) <= dropout+math.Abs(step)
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
			decide(last+1, n, v.gap(a, &rays[n-1]) > dropout && last < n-1)
			decide(n, i, v.gap(&rays[0], b) > dropout && i > n)
		} else if i > last+1 {
			gap := v.gap(a, b)
			decide(last+1, i, gap-math.Abs(step) > dropout && (gap > math.Pi || v.at(a, a.metres).Sub(v.at(b, b.metres)).Length() > 2*smallest))
		}
		last = i
	}
}

// against cuts the presumed rays short at the map's walls. It returns how many of the rays that it tried
// should have met a wall within some metres, or did meet one further off, and how many of those went through.
func (v *view) against(m *mapped, metres float64) (expected, through int) {
	walls, toMap, misplaced := m.walls, m.toMap, v.wholeError()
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
		wall, loose := walls.Meet(toMap.Out(v.sensor.At), r.along.Turned(toMap.Facing()), metres)
		if r.outcome <= presumed && wall < metres && (r.outcome == echo || wall < r.metres) {
			// A ray that grazes a wall may miss it by the errors, and run on a long way. Most do not graze.
			if r.metres <= wall+2*m.poseError.Plus(misplaced).At(wall)+2*walls.Cell {
				expected++
			} else if !loose { // a pallet may have been taken away
				expected, through = expected+1, through+1
			}
		} else if r.outcome == echo && r.metres >= metres && m.explains(v.at(r, r.metres), misplaced) {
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
//
// While the robot turns and drives, two rays may truly be further apart than they are drawn: by their
// share of the sweep's motion, and at its seam by all of it. Which way the sweep went is not known.
func (v *view) span(r *reading, h *vehicle.Hazards, smallest, far float64) {
	step, spread := r.step, r.spread
	v.wedges, v.slants, v.isNarrowed = v.wedges[:0], v.slants[:0], false
	var first, last *ray
	corner := math.Tan(math.Abs(step) * 0.55) // of a beam's step, which a turning robot widens a little
	perRadian, widest := 1/(math.Abs(step)*float64(len(v.rays))), widestWedge
	if h.BlindDropout > 0 && r.kind == scans {
		widest = min(widest, h.BlindDropout+math.Abs(step)+1e-6)
	}
	join := func(a, b *ray) {
		w, gap := wedge{a: a, b: b}, v.gap(a, b)
		if w.inView = gap < widest; w.inView {
			share := gap * perRadian
			if b.number <= a.number {
				share = 1
			}
			half, moved := tangent(min(gap+share*v.turned, 3)/2+spread), v.travel.Scale(share)
			cos := 1 / math.Sqrt(1+half*half)
			apart := max(math.Abs(moved.Cross(a.along)), math.Abs(moved.Cross(b.along))) / (2 * cos)
			radius := max(smallest-apart, 0)
			metres := min(a.metres, b.metres, far, radius/half)
			across := metres * half * cos
			bulge := radius - math.Sqrt(max(radius*radius-across*across, 0))
			w.clear = max(0, metres-max(bulge/cos, metres*min(half, corner))-apart)
			if r.kind == scans && b.number > a.number+1 && w.clear > 0 && len(v.slants) < cap(v.slants) {
				// A disc that misses the true rays, less its rim, misses the drawn ones. The view's own error stands for a part of that rim.
				off := moved.Length() + share*v.turned*(metres+smallest*2)
				if s := newSlant(a, b, smallest-off-h.PositionError, off, metres*corner, w.clear); s.known && metres < far {
					v.slants = append(v.slants, s)
					w.slant = &v.slants[len(v.slants)-1]
				}
			}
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

// tangent is math.Tan or a little more, and quicker for the angles between a lidar's beams.
func tangent(radians float64) float64 {
	if radians > 0.1 {
		return math.Tan(radians)
	}
	return radians * (1 + 0.335*radians*radians)
}

// allRound reports whether the view looks in every direction.
func (v *view) allRound() bool {
	for i := range v.wedges {
		if !v.wedges[i].inView {
			return false
		}
	}
	return true
}

// closed reports whether the sweep ends where it began.
func (v *view) closed() bool { return len(v.wedges) > 0 && v.wedges[len(v.wedges)-1].inView }
