package scene

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Leave is what the user allows at one decision. Only it can bring a waiver into a scene.
type Leave struct {
	Dock   *vehicle.Contact // of a docking mode that is in force and still asked for
	Escape bool
}

// BuildToDock fills the scene under the docking waiver, and reports whether there is leave for that.
func (b *Builder) BuildToDock() bool {
	if b.Leave.Dock == nil {
		return false
	}
	b.build(b.pose, b.ExtraError, kernel.Waiver{Kind: kernel.Docking, Dock: b.Leave.Dock})
	return true
}

// escape is what is known of the way out of all that the body overlaps.
type escape struct {
	patches    [site.Slots]site.Patch // the parts of each layer that it overlaps
	exits      []geom.Point
	leastDepth float64 // m, since the body was last clear; +Inf at first
}

const (
	// furthestExit is how deep, in metres, a robot may be in a blocked place and still find the way out.
	furthestExit = 16
	// zoneRange is how many metres around the body cells must join to count as one zone.
	zoneRange = 0.3
	// swingRoom is how many metres deeper than its best so far a footprint may swing a corner. Without
	// any, a differential base that lies along the edge of a zone could never turn to leave it.
	swingRoom = 0.03
	// runningRoom is how many metres more it may seem to be in, and still run along the edge. A swing that has used up its room
	// may seem deeper by a pixel or by the pose's error, and a long body then points too little outwards to leave any other way.
	runningRoom = 0.05
)

// BuildToEscape fills the scene under the escape waiver, and reports whether there is leave for that.
// The body must overlap something in the scene in hand.
func (b *Builder) BuildToEscape() bool {
	if !b.Overlaps || !b.Plain() || !b.Leave.Escape && !b.mayBeDocked() {
		return false
	}
	e := &b.escape
	b.findExits()
	waiver := kernel.Waiver{Kind: kernel.Escape, Exits: e.exits}
	if b.bounds.Footprint != nil && !b.bounds.Omni {
		depth := b.depth()
		e.leastDepth = min(e.leastDepth, depth)
		if left := swingRoom - (depth - e.leastDepth); left > -runningRoom {
			const noSwing = 1e-6 // m
			waiver.Room = max(left, noSwing)
		}
	}
	b.build(b.pose, b.ExtraError, waiver)
	return true
}

// mayBeDocked reports whether a docking creep can explain what the body overlaps: the rim of a wall, whose
// face lies somewhere within its pixels. To leave that gives up nothing, so it needs no leave of its own.
func (b *Builder) mayBeDocked() bool {
	return slices.ContainsFunc(b.spec.Modes, func(m vehicle.Mode) bool { return m.Contact != nil }) &&
		!b.Site.Blocked(b.pose.Out(b.middle)) &&
		!slices.ContainsFunc(b.overlaps, func(place consult.Blocked) bool { return place.Kind != consult.Wall })
}

// findExits finds each blocked patch that the body overlaps, and the direction that leads out of it.
func (b *Builder) findExits() {
	e, middle := &b.escape, b.pose.Out(b.middle)
	e.exits = e.exits[:0]
	for slot, layer := range &b.Site.Layers {
		e.patches[slot].Start(layer)
	}
	isNew := func(seed geom.Point) (grew bool) {
		for slot, layer := range &b.Site.Layers {
			grew = layer != nil && e.patches[slot].Grow(seed, b.pose.At, b.bounds.OuterRadius()+zoneRange) || grew
		}
		return grew
	}
	if b.Site.Blocked(middle) && isNew(middle) {
		var outwards geom.Point
		if edge, found := b.wayOut(middle); found {
			outwards = b.normal(edge, edge.Sub(middle))
		}
		e.exits = append(e.exits, outwards)
	}
	slices.SortFunc(b.overlaps, func(p, q consult.Blocked) int {
		return cmp.Compare(p.At.Sub(b.middle).Length(), q.At.Sub(b.middle).Length())
	})
	for _, place := range b.overlaps {
		if edge := b.pose.Out(place.At); isNew(edge) {
			e.exits = append(e.exits, b.normal(edge, middle.Sub(edge)))
		}
	}
}

// wayOut returns the nearest free place to a blocked point.
func (b *Builder) wayOut(from geom.Point) (edge geom.Point, found bool) {
	for metres := 1.0; metres <= furthestExit && !found; metres *= 2 {
		edge, found = b.Site.WayOut(from, metres)
	}
	return edge, found
}

// normal returns the unit vector, in the robot's frame, that leads off a blocked place at a point of its edge.
// That is where most is free around the point. The edge of a thin thing has no such side, and gets the rough direction.
func (b *Builder) normal(edge, rough geom.Point) geom.Point {
	const samples, metres = 64, 0.15
	var free geom.Point
	for i := range samples {
		if u := geom.Unit(2 * math.Pi * (float64(i) + 0.5) / samples); !b.Site.Blocked(edge.Add(u.Scale(metres))) {
			free = free.Add(u)
		}
	}
	if straightEdge := samples / math.Pi; free.Length() < straightEdge/2 {
		free = rough
	}
	if free == (geom.Point{}) {
		return free
	}
	return free.Scale(1 / free.Length()).Unturned(b.pose.Facing())
}

// depth returns how far, in metres, a footprint and what is blocked reach into each other.
func (b *Builder) depth() (deepest float64) {
	for _, corner := range b.bounds.Footprint {
		at := b.pose.Out(corner)
		if !b.Site.Blocked(at) {
			continue
		}
		if edge, found := b.wayOut(at); found {
			deepest = max(deepest, b.pose.In(edge).Sub(corner).Dot(b.normal(edge, edge.Sub(at))))
		}
	}
	if deepest > 0 {
		return deepest
	}
	for _, place := range b.overlaps {
		deepest = max(deepest, b.bounds.Depth(place.At))
	}
	return deepest
}
