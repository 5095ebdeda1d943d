package sensing

import (
	"math"
	"sort"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// history finds data that a driver repeats under fresh stamps.
//
// That a beam reads the same to the last bit proves nothing: so does a simulator's, at rest or along a
// straight wall. A wide run of such beams is old if they were noisy until they stopped changing, or
// if the robot has since moved so that they look through their own echoes.
type history struct {
	beams []lastChange
	// places has the standpoint of each reading in which some beam last changed, and perhaps of others.
	places []standpoint
	now    int32 // of places
}

// lastChange is how one beam came to read what it does.
type lastChange struct {
	digest uint32
	metres float32
	place  int32
	rose   bool // it grew longer
	old    bool // it is known to be repeated
}

// standpoint is where and when a reading was taken.
type standpoint struct {
	time      float64    // s
	sensor    geom.Pose  // in the local frame
	poseError geom.Error // of that
	drift     geom.Error // of the trail
	parked    bool       // the robot was at rest from the reading before on
	atRest    bool
	beams     int // that last changed here
}

// repeats is what a history makes of a reading.
type repeats struct {
	some, all bool
	since     float64 // s, the stamp under which the oldest of them first came
}

const (
	// coarsestRange is the largest step, in metres, that sensors report their ranges in.
	coarsestRange = 0.01
	// noisyPairs is how many neighbours must have changed in opposite ways to show noise. Whatever the chance
	// of a sound beam's repeating, a run with that many repeats by chance less than once in 5^12 times.
	noisyPairs = 12
)

// note takes in a reading's standpoint, and the beams that have changed. It returns how many have.
func (h *history) note(r *reading, at standpoint) (changed int) {
	if len(h.beams) != len(r.beams) {
		h.beams, h.places = h.beams[:0], append(h.places[:0], standpoint{beams: len(r.beams)})
		for i := range r.beams {
			h.beams = append(h.beams, lastChange{digest: ^r.beams[i].digest})
		}
		h.now = 0
	}
	at.parked = at.atRest && h.places[h.now].atRest
	for h.now = 0; int(h.now) < len(h.places) && h.places[h.now].beams > 0; {
		h.now++
	}
	if int(h.now) == len(h.places) {
		h.places = append(h.places, at)
	}
	for i := range r.beams {
		if b, last := &r.beams[i], &h.beams[i]; b.digest != last.digest {
			h.places[last.place].beams--
			*last = lastChange{digest: b.digest, metres: float32(b.metres), place: h.now, rose: float32(b.metres) > last.metres}
			changed++
		}
	}
	at.beams = changed
	h.places[h.now] = at
	return changed
}

// check notes a scan or a cloud, and loses each run of its beams that is older than its stamp may be.
func (h *history) check(r *reading, at standpoint, b *vehicle.Bounds, rangeError, stampError float64) repeats {
	found := repeats{since: at.time}
	changed := h.note(r, at)
	for from := 0; from < len(r.beams); from++ {
		to := from
		for to < len(r.beams) && h.beams[to].place != h.now {
			to++
		}
		if to == from || changed > 0 && math.Abs(r.beams[to-1].angle-r.beams[from].angle) <= WidestDropout {
			from = to
			continue
		}
		run := unchanged{h, r.beams[from:to], h.beams[from:to], max(rangeError, coarsestRange), 0}
		if changed == 0 {
			run.filler = 0.95 * r.rangeMax
		}
		if then, sure := run.firstTaken(changed == 0, r.mount.At.Length()+b.OuterRadius()); then != nil && (changed == 0 || at.time-then.time > stampError) {
			if found.some, found.all = true, changed == 0; sure {
				found.since = min(found.since, then.time)
			}
			for i := range run.beams {
				run.beams[i].outcome, run.past[i].old = lost, at.atRest && sure
			}
		}
		from = to
	}
	return found
}

// unchanged is a run of beams that read what they did before.
type unchanged struct {
	*history
	beams      []beam
	past       []lastChange
	rangeError float64 // m
	// filler is the metres from which neighbours that read the very same may be what a driver writes for no echo.
	filler float64
}

// firstTaken returns where the run was taken if it is repeated, and whether that is sure enough to
// call a fault. Echoes within some metres may be of the robot itself.
func (u *unchanged) firstTaken(whole bool, own float64) (then *standpoint, sure bool) {
	known, measured, noisy, before := 0, 0, 0, -1
	var oldest, noisiest *standpoint
	for i := range u.beams {
		p := &u.past[i]
		if p.old {
			known, oldest = known+1, &u.places[p.place]
		}
		if u.beams[i].outcome > open || u.beams[i].metres <= own {
			continue
		}
		if measured++; before >= 0 && u.past[before].place == p.place && u.past[before].rose != p.rose {
			noisy, noisiest = noisy+1, &u.places[p.place]
		}
		before = i
	}
	if 2*known > len(u.beams) {
		return oldest, true
	}
	// A noiseless sensor that comes to rest beside a jagged wall looks noisy too.
	if noisy >= noisyPairs && 10*noisy >= measured && (noisiest.parked || u.hasMoved(noisiest, 0)) {
		return noisiest, true
	}
	then, count := u.contradictions(own, measured)
	if count == 0 || count < 3 && !whole {
		return nil, false
	}
	// A simulator's scan may come to rest a little before its odometry does. That must not hold the robot for good.
	const mistimed = 0.1 // m and rad
	return then, !u.places[u.now].atRest || u.hasMoved(then, mistimed)
}

// contradictions tries some of the run's echoes, and counts those that it looks through from
// here or from where they were taken. It also returns the latest such place.
func (u *unchanged) contradictions(own float64, echoes int) (latest *standpoint, count int) {
	const tried = 24
	now, skip := &u.places[u.now], 0
	for i := range u.beams {
		b, then := &u.beams[i], &u.places[u.past[i].place]
		if b.outcome != echo || b.metres <= own || b.metres >= u.filler && u.matchesNeighbour(i) {
			continue
		}
		if skip--; skip >= 0 {
			continue
		}
		if skip = echoes / tried; !u.hasMoved(then, 0) {
			continue
		}
		at, slack := geom.Unit(b.angle).Scale(b.metres), u.slack(then)
		if u.looksThrough(now.sensor.In(then.sensor.Out(at)), slack) || u.looksThrough(then.sensor.In(now.sensor.Out(at)), slack) {
			if count++; latest == nil || then.time > latest.time {
				latest = then
			}
		}
	}
	return latest, count
}

func (u *unchanged) matchesNeighbour(i int) bool {
	return i > 0 && u.beams[i-1].digest == u.beams[i].digest || i+1 < len(u.beams) && u.beams[i+1].digest == u.beams[i].digest
}

// slack is how far the sensor may seem to have moved since some standpoint while it reads the same. A robot
// that is moving can do without a reading on suspicion, but one at rest may never get another, so it must be sure.
func (u *unchanged) slack(then *standpoint) geom.Error {
	now := &u.places[u.now]
	slack := minus(now.drift, then.drift).Plus(geom.Error{Metres: u.rangeError})
	if now.atRest {
		slack = slack.Plus(then.poseError).Plus(now.poseError)
	}
	return slack
}

// hasMoved reports whether the sensor has moved by its slack, and by some more metres or radians.
func (u *unchanged) hasMoved(then *standpoint, more float64) bool {
	now, slack := &u.places[u.now], u.slack(then)
	return now.sensor.At.Sub(then.sensor.At).Length() > slack.Metres+more || math.Abs(now.sensor.Yaw-then.sensor.Yaw) > slack.Radians+u.rangeError+more
}

// looksThrough reports whether the run's beams on both sides of a point of the sensor's frame end beyond it.
func (u *unchanged) looksThrough(p geom.Point, slack geom.Error) bool {
	first, metres := u.beams[0].angle, p.Length()
	sense := math.Copysign(1, u.beams[len(u.beams)-1].angle-first)
	turn, spread := geom.Wrap(sense*(math.Atan2(p.Y, p.X)-first)), slack.Radians+slack.Metres/max(metres, slack.Metres)
	i := sort.Search(len(u.beams), func(i int) bool { return sense*(u.beams[i].angle-first) > turn-spread }) - 1
	for i >= 0 && u.beams[i].outcome == lost {
		i--
	}
	for ; i >= 0 && i < len(u.beams); i++ {
		switch b := &u.beams[i]; {
		case b.outcome == lost:
		case b.metres <= metres+slack.Metres:
			return false
		case sense*(b.angle-first) >= turn+spread:
			return true
		}
	}
	return false
}

// checkRange notes a range. One that stays the same while the robot drives into its cone may be old, so its echo is
// kept where it first was. It is old for sure once the cone has turned off it, or the robot has come halfway.
//
// A wall along the cone's edge also reads the same all the way. So none of this holds for an echo that is known from elsewhere.
func (h *history) checkRange(r *reading, at standpoint, known bool) repeats {
	if known || r.beams[0].outcome != echo || r.beams[0].metres == 0 {
		h.beams = h.beams[:0]
	}
	if h.note(r, at) > 0 {
		return repeats{}
	}
	const askew = 0.2 // rad, more than a cone is wider than its driver says
	then, half, metres := &h.places[h.beams[0].place], r.beams[len(r.beams)-1].angle, r.beams[0].metres
	moved := then.sensor.To(at.sensor)
	ahead := moved.At.X
	if ahead < 0 || math.Abs(math.Atan2(moved.At.Y, moved.At.X)) > half+askew {
		ahead = 0
	}
	for i := range r.beams {
		r.beams[i].metres = max(metres-ahead, 0)
	}
	turned := math.Abs(at.sensor.Yaw-then.sensor.Yaw) - (at.drift.Radians - then.drift.Radians)
	return repeats{some: ahead > max(metres/2, 10*coarsestRange) || turned > 2*(half+askew), since: then.time}
}
