package sensing_test

import (
	"math"
	"math/cmplx"
	"slices"
)

// A ghost is a disc that no beam has met. It changes no reading, so the picture cannot tell
// the world from one in which the ghost is real, and must allow for it. The brute force is
// to keep a whole lattice of ghosts, and to hold each against every beam at that beam's own time.

// bundle is some beams that lie close together, so that a far ghost can pass them all over.
type bundle struct {
	beams         []beam
	middle        beam
	apart, spread float64 // the most by which an origin and a direction differ from the middle's
	metres        float64 // the longest
}

func bundled(beams []beam) (bundles []bundle) {
	for part := range slices.Chunk(beams, int(math.Sqrt(float64(len(beams))))/2+1) {
		b := bundle{beams: part, middle: part[len(part)/2]}
		for _, one := range part {
			b.apart, b.spread, b.metres = max(b.apart, length(one.from-b.middle.from)), max(b.spread, length(one.along-b.middle.along)), max(b.metres, one.metres)
		}
		bundles = append(bundles, b)
	}
	return bundles
}

// near appends the bundles that may come within some metres of a point.
func near(into []*bundle, bundles []bundle, p vec, metres float64) []*bundle {
	for i := range bundles {
		b := &bundles[i]
		c := (p - b.middle.from) * cmplx.Conj(b.middle.along)
		far := length(c)
		if room := metres + b.apart + (far+metres+b.apart)*b.spread; math.Abs(imag(c)) <= room && real(c) >= -room && far <= b.metres+metres+b.apart {
			into = append(into, b)
		}
	}
	return into
}

// met reports whether a beam meets a disc that is at some place at the time 0, and keeps a velocity.
func met(bundles []*bundle, at, velocity vec, radius float64) bool {
	for _, bundle := range bundles {
		for i := range bundle.beams {
			b := &bundle.beams[i]
			c := (at + times(velocity, b.time) - b.from) * cmplx.Conj(b.along)
			if math.Abs(imag(c)) >= radius || b.metres <= 0 {
				continue
			}
			if past := max(-real(c), real(c)-b.metres, 0); past*past+imag(c)*imag(c) < radius*radius {
				return true
			}
		}
	}
	return false
}

// lattice returns a point of each square of some side, within some metres of a centre.
func lattice(d dice, centre vec, metres, side float64) (points []vec) {
	for y := -metres; y < metres; y += side {
		for x := -metres; x < metres; x += side {
			if p := complex(x+side*d.Float64(), y+side*d.Float64()); length(p) < metres {
				points = append(points, centre+p)
			}
		}
	}
	return points
}

// trace is where a ghost was at the ends of the last few frames, the newest first.
type trace [6]vec

const (
	hauntMetres = 3.0  // from the middle of the route
	hauntSide   = 0.07 // m; one ghost is kept in each such square
)

// walkers are the ghosts of people.
type walkers struct {
	*rig
	centre vec
	alive  []trace
}

func (r *rig) newWalkers() *walkers {
	w := &walkers{rig: r, centre: r.route[len(r.route)/2].truth.at}
	for _, p := range lattice(r.dice, w.centre, hauntMetres, hauntSide) {
		if w.roomAt(p) >= r.radius {
			w.alive = append(w.alive, trace{p, p, p, p, p, p})
		}
	}
	return w
}

// roomAt is the distance to the nearest wall that the picture knows of.
func (w *walkers) roomAt(p vec) float64 {
	if !w.mapped {
		return math.Inf(1)
	}
	return w.room(p)
}

// advance lets each ghost stand, or run in several directions, through the frame that has just ended.
// Of those that end in one square, the nearest to the robot is kept.
func (w *walkers) advance(beams []beam) {
	const squares = 128
	var kept [squares * squares]int32
	var next []trace
	var nearby []*bundle
	bundles, began, stride, robot := bundled(beams), w.now-w.frame, w.pace*w.frame, w.route.at(w.now).at
	for _, ghost := range w.alive {
		from := ghost[0]
		nearby = near(nearby[:0], bundles, from, w.radius+stride)
		cramped := w.roomAt(from) < 1.1*w.radius+stride || length(from-robot) < w.radius+stride+1
		inwards, aside := times(robot-from, 1/length(robot-from)), w.dice.direction()
		for _, way := range [...]vec{inwards, inwards * 1i, inwards * -1i, aside, times(aside, -0.4), 0} {
			to := from + times(way, stride)
			if squared(to-w.centre) > hauntMetres*hauntMetres {
				continue
			}
			place := &kept[int(imag(to-w.centre)/hauntSide+squares/2)*squares+int(real(to-w.centre)/hauntSide+squares/2)]
			velocity := times(way, w.pace)
			if *place > 0 && squared(next[*place-1][0]-robot) <= squared(to-robot) ||
				met(nearby, from-times(velocity, began), velocity, w.radius) || cramped && w.bumps(from, to) {
				continue
			}
			if *place == 0 {
				next, *place = append(next, trace{}), int32(len(next)+1)
			}
			next[*place-1] = trace{to, ghost[0], ghost[1], ghost[2], ghost[3], ghost[4]}
		}
	}
	w.alive = next
}

// bumps reports whether a walk through the last frame meets a wall or the robot.
func (w *walkers) bumps(from, to vec) bool {
	steps := math.Ceil(max(2*length(to-from)/w.radius, 2))
	for i := 0.0; i <= steps; i++ {
		p, robot := mix(from, to, i/steps), w.route.at(w.now-w.frame*(1-i/steps))
		// Between two of these points a disc cuts a corner by under a thirtieth of its radius.
		if w.roomAt(p) < 1.04*w.radius || length(p-robot.at) < w.radius+0.4 && w.gap(robot.in(p)) < w.radius {
			return true
		}
	}
	return false
}

// at returns where a ghost was some seconds ago.
func (t *trace) at(ago, frame float64) vec {
	frames := min(max(ago/frame, 0), float64(len(t))-1.000001)
	return mix(t[int(frames)], t[int(frames)+1], frames-math.Floor(frames))
}

// standers returns the ghosts of things near the route. None is within 0.15 m of the box around the robot at its start.
func (r *rig) standers() []vec {
	first, middle, last := r.route.at(r.now), r.route[len(r.route)/2].truth, r.route[len(r.route)-1].truth
	start := box{complex(-bodyRadius, -bodyRadius), complex(bodyRadius, bodyRadius)}
	if r.boxy {
		start = boxBody
	}
	start = start.grown(0.15)
	metres := max(length(first.at-middle.at), length(last.at-middle.at)) + 0.9 + r.radius
	return slices.DeleteFunc(lattice(r.dice, middle.at, metres, 0.03), func(p vec) bool {
		for time := r.now; time <= r.now+r.frame; time += tick {
			if length(p-first.at) < 1.5 && start.distance(r.route.at(time).in(p)) < r.radius {
				return true
			}
		}
		return false
	})
}

// unmet returns the things that no beam and no part of the robot has met in the frame that has just ended.
func (r *rig) unmet(things []vec, beams []beam) (left []vec) {
	var nearby []*bundle
	bundles, robot := bundled(beams), r.route.at(r.now).at
	for _, p := range things {
		nearby = near(nearby[:0], bundles, p, r.radius)
		touched := met(nearby, p, 0, r.radius)
		for time := r.now - r.frame; time < r.now+1e-9 && !touched && length(p-robot) < r.radius+0.8; time += tick / 2 {
			touched = r.gap(r.route.at(time).in(p)) < r.radius
		}
		if !touched {
			left = append(left, p)
		}
	}
	return left
}
