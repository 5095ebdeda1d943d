package consult

import (
	"math"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
)

// directions is how many sides a Hull has.
const directions = 32

var units = func() (u [directions]geom.Point) {
	for i := range u {
		u[i] = geom.Unit(2 * math.Pi * float64(i) / directions)
	}
	return u
}()

// support says how far, in metres, some cells reach in each direction from the robot's centre.
type support [directions]float64

// add raises a support over more cells, whose sides are some metres long.
func (s *support) add(cells plane.Stencil, cell float64) {
	for i, u := range units {
		for _, run := range cells {
			along := max(u.X*float64(run.From), u.X*float64(run.To+1)) + max(u.Y*float64(run.Y), u.Y*float64(run.Y+1))
			s[i] = max(s[i], along*cell)
		}
	}
}

// Hull is a convex polygon around all that a body covers within an envelope. It holds the cells that lose
// against the body as it stands and turns, moved by all of its travel. A side is worked out when it is first needed.
type Hull struct {
	left, right *support // of the body as it turns each way
	envelope    *kinematics.Envelope
	// The body points within an arc throughout. These unit vectors have the angle of its middle, and half its width.
	middle, half geom.Point
	known        uint32
	sides        support
}

// Hull returns the hull of an envelope, and whether the game has its turns. The courseError is Take's.
func (j *Judge) Hull(e *kinematics.Envelope, courseError float64) (Hull, bool) {
	turned, left, right := j.table.turned[j.mode], e.Travel[vehicle.TurnLeft], e.Travel[vehicle.TurnRight]
	h := Hull{left: &turned[0], right: &turned[0], envelope: e, middle: geom.Unit((left - right) / 2), half: geom.Unit(min((left+right)/2+courseError, math.Pi))}
	for i, arc := range j.body.Headings {
		if arc.To > 0 && arc.From < left {
			h.left = &turned[i]
		} else if arc.From < 0 && arc.To > -right {
			h.right = &turned[i]
		}
	}
	return h, j.body.Bounds.Footprint == nil || j.hasTurn(max(left, right))
}

// side returns how far the hull reaches in one direction. Each way of
// travel adds no more than it would at the heading that suits it best.
func (h *Hull) side(direction int) float64 {
	if h.known>>direction&1 == 0 {
		travel, along := 0.0, units[direction].Unturned(h.middle)
		for way := range vehicle.TurnLeft {
			travel += h.envelope.Travel[way] * max(0, h.swung(along))
			along = geom.Pt(along.Y, -along.X)
		}
		h.sides[direction] = max(h.left[direction], h.right[direction]) + min(travel, h.envelope.Length)
		h.known |= 1 << direction
	}
	return h.sides[direction]
}

// swung returns the greatest x of a unit vector that turns by up to half the arc, either way.
func (h *Hull) swung(u geom.Point) float64 {
	if u.X >= h.half.X {
		return 1
	}
	return u.X*h.half.X + math.Abs(u.Y)*h.half.Y
}

// Threat is where somebody may be, in the robot's frame: seen from Apex, between two
// directions that are less than a half turn apart, and no nearer than some metres.
type Threat struct {
	Apex     geom.Point
	From, To geom.Point // unit vectors
	Metres   float64
	Reach    geom.Error // how far they get from there, by their distance from Apex
}

// Apart reports whether a line lies between the hull and all that a threat can get to.
// Then the body wins, as it stands and turns, against each cell that the travel can bring that somebody to.
func (h *Hull) Apart(t *Threat) bool {
	// The line is likeliest to lie across the way to the threat, so the search starts there.
	for n, i := 0, facing(t.Apex.Add(t.From.Scale(t.Metres))); n < directions; n, i = n+1, (i+1)%directions {
		u := units[i]
		along := min(u.Dot(t.From), u.Dot(t.To)) - t.Reach.Radians
		if (along >= 0 || t.Metres == 0) && u.Dot(t.Apex)+along*t.Metres-t.Reach.Metres > h.side(i) {
			return true
		}
	}
	return false
}

// facing returns the first of the directions of the eighth of a turn that a point is in.
func facing(p geom.Point) (direction int) {
	if p.Y < 0 {
		p, direction = p.Scale(-1), directions/2
	}
	if p.X < 0 {
		p, direction = geom.Pt(p.Y, -p.X), direction+directions/4
	}
	if p.Y > p.X {
		direction += directions / 8
	}
	return direction
}
