package sensing

import (
	"math"
	"math/bits"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	// heightMemory is how many metres from the sensor a cloud's points are remembered. A thing 2 m
	// up leaves the view of a level camera near the floor at about 3 m.
	heightMemory = 4
	// levelMemory is the same for points that are level with the sensor. They leave its view only within its least range.
	levelMemory = 1.5
	// levelWithin is how many metres above or below the sensor a point is level with it.
	levelWithin = 0.15
	// sameThing is how near, in metres, a point must be to a level one to be a part of the same thing, as feet and arms are.
	sameThing = 0.25
	// widestSpot, in metres, bounds what the drift adds to a point, or one old point would come to fill a room.
	widestSpot = 0.15
	// blindestCamera is the least range, in metres, that common depth cameras keep under.
	blindestCamera = 0.6
	spotCell       = 0.02 // m, within which two points of one layer are one
	mostSpots      = 8192
)

// spot is a point of a cloud that the body could hit.
type spot struct {
	at       geom.Point // in the local frame
	height   float32    // m
	seenFrom float32    // m from the sensor
	error    float64    // m by which it may be misplaced
	layer    uint8
	passing  bool    // it has only just come there, and is kept no longer than a spell once it is beside the view
	time     float64 // s

	// trunk is the part of the same thing that was level with the sensor. When that is seen to be gone, so is this.
	hasTrunk    bool
	trunk       geom.Point
	trunkHeight float32 // m
	trunkFoot   float32 // m, down to which it is upright
}

// sightline is a column of a cloud that has some point.
type sightline struct {
	column
	bearing int
	thing   float32 // m to its nearest point in the band
}

// heights is what one source of clouds remembers. A table top leaves a camera's view as the robot comes up to it, and so do
// a low box and all within the least range. So each point stays until the sensor looks through its place at its height.
type heights struct {
	spots, spare []spot
	fresh        int // the first spots are of the last cloud
	taken        map[[4]int32]struct{}
	drift        geom.Error
	// reach is the most that the sensor has ever shown of itself in each direction.
	reach [bearings]struct {
		steepest int16   // slope
		nearest  float32 // m, or 0
	}
	mount geom.Pose // that it holds for

	// Of the cloud in hand.
	*reading
	sensor            geom.Pose // in the local frame
	rangeError        float64   // m
	rowGap, columnGap int       // the widest gaps between slopes and between bearings in which no ray is missing
	trunks            []spot    // one for each sightline
}

func (h *heights) forget() {
	h.spots = h.spots[:0]
	clear(h.reach[:])
}

// take drops each point that a cloud accounts for, and adds the cloud's own.
func (h *heights) take(r *reading, v *view, hazards *vehicle.Hazards, body *vehicle.Bounds, passing func(geom.Point) bool) {
	h.reading, h.sensor, h.rangeError = r, v.sensor, hazards.PositionError
	h.measureGaps()
	h.learnReach()
	old := h.spots
	h.spots, h.spare = h.spare[:0], old
	clear(h.taken)
	moved := minus(v.drift, h.drift).Max(geom.Error{})
	misplaced := v.motionError()
	h.drift = v.drift
	h.addPoints(misplaced, passing, func(at geom.Point) bool {
		at = v.robot.In(at)
		return body.Depth(at) > 0 || slices.ContainsFunc(hazards.Masks, func(mask []geom.Point) bool { return geom.DepthIn(mask, at) >= -h.rangeError })
	})
	h.fresh = len(h.spots)
	for _, s := range old {
		if s.passing && r.time-s.time > spellSeconds && !h.faces(s.at) {
			continue
		}
		metres := s.at.Sub(h.sensor.At).Length()
		s.error = min(s.error+moved.At(metres), widestSpot)
		if metres > heightMemory || metres > levelMemory && len(h.spots) > mostSpots/2 || metres < levelMemory && body.Depth(v.robot.In(s.at)) > 0 {
			continue
		}
		// What is at a place that the sensor looks at, it has just shown again.
		slack := min(s.error+misplaced.At(metres), widestSpot)
		if !h.looksAt(&s, s.at, s.height, slack, -slack-2*h.rangeError) && !(s.hasTrunk && h.trunkIsGone(&s, slack)) {
			h.keep(s)
		}
	}
}

func (h *heights) keep(s spot) {
	key := [4]int32{int32(math.Floor(s.at.X / spotCell)), int32(math.Floor(s.at.Y / spotCell)), int32(s.layer)}
	if s.hasTrunk {
		key[3] = 1
	}
	if s.passing {
		key[3] = 2
	}
	if _, taken := h.taken[key]; !taken && len(h.spots) < mostSpots {
		h.taken[key], h.spots = struct{}{}, append(h.spots, s)
	}
}

// addPoints keeps the nearest point of each column and layer, unless a level one stands for it or it is the robot's own.
func (h *heights) addPoints(misplaced geom.Error, passing, own func(geom.Point) bool) {
	point := func(c *sightline, layer int) spot {
		p := c.nearest[layer]
		at := h.sensor.Out(bearingUnits[c.bearing].Scale(float64(p.metres)))
		return spot{at: at, height: p.height, seenFrom: p.metres, error: min(misplaced.At(float64(p.metres)), widestSpot), layer: uint8(layer), time: h.time}
	}
	h.trunks = h.trunks[:0]
	for i := range h.columns {
		c, level, least := &h.columns[i], -1, float32(levelWithin)
		for layer, p := range &c.nearest {
			if off := abs32(p.height - float32(h.height)); p.metres > 0 && off <= least {
				level, least = layer, off
			}
		}
		var trunk spot
		if level >= 0 {
			trunk = point(c, level)
			trunk.hasTrunk, trunk.trunk, trunk.trunkHeight, trunk.trunkFoot = true, trunk.at, trunk.height, h.foot(c, level)
			if trunk.seenFrom < levelMemory && own(trunk.at) {
				trunk = spot{}
			} else if trunk.seenFrom < levelMemory {
				trunk.passing = passing(trunk.at)
				h.keep(trunk)
			}
		}
		h.trunks = append(h.trunks, trunk)
	}
	for i := range h.columns {
		c, trunk := &h.columns[i], h.trunks[i].seenFrom
		for layer, p := range &c.nearest {
			// A sensor's noise alone does not make an upright thing stand out from its trunk.
			behind := float64(p.metres - trunk)
			if p.metres == 0 || p.metres > heightMemory || trunk > 0 && behind > -h.rangeError && behind < sameThing {
				continue
			}
			if s := point(c, layer); p.metres > levelMemory || !own(s.at) {
				h.findTrunk(&s, i)
				h.keep(s)
			}
		}
	}
}

// foot returns the height down to which a column has points straight under that of some layer.
func (h *heights) foot(c *sightline, layer int) float32 {
	top := c.nearest[layer]
	foot := top.height
	for _, p := range slices.Backward(c.nearest[:layer]) {
		if p.metres > 0 && float64(abs32(p.metres-top.metres)) > 2*h.rangeError+spotCell || p.metres > 0 && foot-p.height > sameThing {
			break
		} else if p.metres > 0 {
			foot = p.height
		}
	}
	return foot
}

// trunkIsGone reports whether the cloud sees past a spot's trunk. In a large hall a level ray
// meets nothing, so it also tries the height at which a ray goes on to meet the floor nearby.
func (h *heights) trunkIsGone(s *spot, slack float64) bool {
	const nearby = 1.5 // m
	lower := min(max(float32(h.height*(1-s.trunk.Sub(h.sensor.At).Length()/nearby)), s.trunkFoot), s.trunkHeight)
	beyond := slack + 2*h.rangeError
	return h.looksAt(s, s.trunk, s.trunkHeight, slack, beyond) || lower < s.trunkHeight && h.looksAt(s, s.trunk, lower, slack, beyond)
}

// findTrunk looks to both sides of a sightline for a level point of the same thing.
func (h *heights) findTrunk(s *spot, from int) {
	widest := int(sameThing / s.seenFrom * bearings / 4)
	for step, more := 0, true; more; step++ {
		more = false
		for _, i := range [2]int{from - step, from + step} {
			if i < 0 || i >= len(h.columns) || max(h.columns[i].bearing-h.columns[from].bearing, h.columns[from].bearing-h.columns[i].bearing) > widest {
				continue
			}
			more = true
			if t, off := &h.trunks[i], h.trunks[i].at.Sub(s.at); t.seenFrom > 0 && off.Dot(off) < sameThing*sameThing {
				s.hasTrunk, s.trunk, s.trunkHeight, s.trunkFoot, s.passing = true, t.at, t.height, t.trunkFoot, t.passing
				return
			}
		}
	}
}

var bearingUnits = func() (units [bearings]geom.Point) {
	for i, angle := range bearingAngles {
		units[i] = geom.Unit(angle)
	}
	return units
}()

// measureGaps finds how dense the cloud is, by its median gaps. A gap of over twice those is a hole,
// but a pinhole's columns are up to four times as far apart in the middle as at its sides.
func (h *heights) measureGaps() {
	var rows, columns tally
	for i := range h.columns {
		if i > 0 {
			columns.add(h.columns[i].bearing - h.columns[i-1].bearing)
		}
		for last, word := -1, 0; i%8 == 0 && word < slopes/64; word++ {
			for rays := h.columns[i].rays[word]; rays != 0; rays &= rays - 1 {
				slope := word*64 + bits.TrailingZeros64(rays)
				if last >= 0 {
					rows.add(slope - last)
				}
				last = slope
			}
		}
	}
	h.rowGap, h.columnGap = 2*rows.median()+1, 4*columns.median()+1
}

// tally counts small numbers.
type tally struct {
	counts [128]int32
	total  int32
}

func (t *tally) add(n int) { t.counts[min(n, len(t.counts)-1)]++; t.total++ }

func (t *tally) median() (n int) {
	for below := t.counts[0]; 2*below < t.total; below += t.counts[n] {
		n++
	}
	return n
}

func (h *heights) learnReach() {
	if moved := h.mount.To(h.aim); moved.At.Length()+math.Abs(moved.Yaw) > sameMount {
		clear(h.reach[:])
		h.mount = h.aim
	}
	for i := range h.columns {
		c := &h.columns[i]
		reach := &h.reach[c.bearing]
		for word, rays := range c.rays {
			if rays != 0 {
				reach.steepest = max(reach.steepest, int16(word*64+bits.Len64(rays)-1))
			}
		}
		for _, p := range &c.nearest {
			if rise := p.height - float32(h.height); p.metres > 0 && (reach.nearest == 0 || p.metres < reach.nearest) {
				if far := float32(math.Sqrt(float64(p.metres*p.metres + rise*rise))); reach.nearest == 0 || far < reach.nearest {
					reach.nearest = far
				}
			}
		}
	}
}

// looksAt reports whether the cloud would show a thing at a place of some spot, give or take a slack in metres,
// and has nothing that way up to some more metres beyond the place.
func (h *heights) looksAt(s *spot, at geom.Point, height float32, slack, beyond float64) bool {
	p := h.sensor.In(at)
	metres, rise := float32(p.Length()), height-float32(h.height)
	if len(h.columns) == 0 || metres < 1e-3 {
		return false
	}
	bearing := min(bearingOf(float32(p.X), float32(p.Y)), bearings-1)
	middle, _ := slices.BinarySearchFunc(h.columns, bearing, func(c sightline, bearing int) int { return c.bearing - bearing })
	low, high := slopeOf(rise, metres+float32(slack)), slopeOf(rise, max(metres-float32(slack), 1e-3))
	low, high = min(low, high), max(low, high)
	// From where it was seen, a point at the very edge of the view is still in it.
	nearer := metres < s.seenFrom-spotCell/2
	if nearer {
		low, high = low-1, high+1
	}
	shows := func(c *sightline) bool {
		return float64(c.thing) > float64(metres)+beyond && (c.passes(low, high, h.rowGap) || h.wouldShow(c, metres, rise, nearer))
	}
	aside := int(float32(slack) / metres * bearings / 4)
	for _, way := range [2]int{1, -1} {
		last, i := bearing, middle
		if way < 0 && (i == len(h.columns) || h.columns[i].bearing > bearing) {
			i--
		}
		for first := true; first || way*(last-bearing) < aside; first, i = false, i+way {
			if i < 0 || i >= len(h.columns) || way*(h.columns[i].bearing-last) > h.columnGap {
				if first || nearer && h.hasLooked(last+way*h.columnGap, way) {
					return false
				}
				break // the view ends here
			}
			if !shows(&h.columns[i]) {
				return false
			}
			last = h.columns[i].bearing
		}
	}
	return true
}

// faces reports whether a point of the local frame is in a direction in which the sensor looks.
func (h *heights) faces(at geom.Point) bool {
	p := h.sensor.In(at)
	if p.Length() < 1e-3 {
		return true
	}
	bearing := bearingOf(float32(p.X), float32(p.Y))
	return h.hasLooked(bearing, 1) && h.hasLooked(bearing, -1)
}

// hasLooked reports whether the sensor has ever had a point within a gap's width back from some bearing.
func (h *heights) hasLooked(bearing, way int) bool {
	for i := range h.columnGap {
		if b := bearing - way*i; b >= 0 && b < bearings && h.reach[b].steepest > 0 {
			return true
		}
	}
	return false
}

// passes reports whether the column has rays at or beyond two slopes, and no gap between them that is wider than some slopes.
func (c *sightline) passes(low, high, gap int) bool {
	last := low
	for !c.rays.has(last) {
		if last--; low-last > gap {
			return false
		}
	}
	for slope := last + 1; last < high; slope++ {
		if slope-last > gap {
			return false
		} else if c.rays.has(slope) {
			last = slope
		}
	}
	return true
}

// wouldShow reports whether a thing at some place would give points, where a ray that passes it may meet nothing in range.
// The sensor has given points as high up and as near before.
func (h *heights) wouldShow(c *sightline, metres, rise float32, nearer bool) bool {
	reach, slope, far := h.reach[c.bearing], slopeOf(rise, metres), float32(math.Sqrt(float64(metres*metres+rise*rise)))
	if c.floorTo == 0 || slope <= slopeOf(-float32(h.height), c.floorTo) {
		return false // a ray that passed would have met the floor
	}
	if nearer { // a camera's least range is along its axis
		slope, far = slope+h.rowGap, 0.85*far
	} else {
		slope, far = slope-1, far+spotCell
	}
	return slope <= int(reach.steepest) && reach.nearest > 0 && far >= max(reach.nearest, blindestCamera)
}
