package measure

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// spread is how far the robot has gone and turned from where it began.
type spread struct {
	first        *geom.Pose
	went, turned float64 // m and rad
}

func (s *spread) add(robot geom.Pose) {
	s.first = cmp.Or(s.first, &robot)
	s.went = max(s.went, robot.At.Sub(s.first.At).Length())
	s.turned = max(s.turned, math.Abs(turnBetween(s.first.Yaw, robot.Yaw)))
}

// roamed reports whether the robot's surroundings cannot have stayed the same.
func (s *spread) roamed() bool { return s.went >= 0.5 && s.turned >= 1 || s.went >= 3 }

// sightings counts the scans with an echo in one place. Scans are numbered from 1.
type sightings struct{ scans, last, longestGap int }

func (s *sightings) add(scan int) {
	if scan != s.last {
		*s = sightings{s.scans + 1, scan, max(s.longestGap, scan-s.last-1)}
	}
}

// cell is a square in the robot's frame.
type cell struct{ x, y int }

const (
	cellSide = 0.01 // m
	// A mask reaches this many metres beyond the echoes in it, for the noise of their range.
	maskMargin = 0.01
	// Echoes are gathered up to this many metres outside the body, to tell of one that is too small.
	nearBody = 0.15
)

func (c cell) centre() geom.Point { return geom.Pt(float64(c.x), float64(c.y)).Scale(cellSide) }

func (c cell) isNear(other cell) bool {
	const reach = 3 // cells
	return max(c.x-other.x, other.x-c.x, c.y-other.y, other.y-c.y) <= reach
}

// ownEchoes finds where a lidar sees the robot itself. Only echoes within the
// body are masked: one outside it may be a wall that the robot follows.
type ownEchoes struct {
	body  *vehicle.Bounds
	cells map[cell]*sightings
}

func (o *ownEchoes) add(p geom.Point, scan int) {
	if p.Length() > o.body.OuterRadius()+nearBody || o.body.Depth(p) < -nearBody {
		return
	}
	c := cell{int(math.Round(p.X / cellSide)), int(math.Round(p.Y / cellSide))}
	if o.cells[c] == nil {
		o.cells[c] = &sightings{}
	}
	o.cells[c].add(scan)
}

// finish masks what was there all along, wherever the robot went, and keeps to the body.
func (o *ownEchoes) finish(topic string, scans int, roamed bool, report *Report) {
	const (
		most        = 16   // masks; more would be no robot's parts
		overhang    = 0.02 // m outside the body that the noise of a range explains
		longestAway = 0.1  // of the scans
	)
	all := slices.SortedFunc(maps.Keys(o.cells), func(a, b cell) int { return cmp.Or(a.x-b.x, a.y-b.y) })
	lasting := slices.DeleteFunc(slices.Clone(all), func(c cell) bool {
		return float64(max(o.cells[c].longestGap, scans-o.cells[c].last)) > max(1, longestAway*float64(scans))
	})
	var masks []Mask
	var outside float64 // m, the furthest that something sticks out
	for _, part := range clusters(lasting) {
		seen, out := 0, math.Inf(-1)
		for _, c := range part {
			seen, out = max(seen, o.cells[c].scans), max(out, -o.body.Depth(c.centre()))
		}
		if out > overhang {
			outside = max(outside, out)
		} else if polygon := o.around(part, all); polygon != nil {
			masks = append(masks, Mask{polygon, topic, fmt.Sprintf("Measured: %s has an echo here, within the body, all through the drive: in %d of %d scans or more.", topic, seen, scans)})
		}
	}
	if outside > 0 && roamed {
		report.warnf("%s sees something that moves with the robot, up to %.2f m outside its body. If it is the robot, give a larger body; it was not masked", topic, outside)
	}
	switch {
	case len(masks) > 0 && !roamed:
		report.warnf("%s has echoes within the body, but the robot moved too little to show that they are its own; they were not masked", topic)
	case len(masks) > most:
		report.warnf("%s has echoes in %d places within the body; they were not masked. Is its transform right?", topic, len(masks))
	default:
		report.Masks = append(report.Masks, masks...)
	}
}

// around returns a mask for a part's echoes within the body and for the rarer ones beside them, or nil if there is none.
func (o *ownEchoes) around(part, all []cell) []geom.Point {
	var corners []geom.Point
	for _, c := range all {
		if o.body.Depth(c.centre()) < 0 || !slices.ContainsFunc(part, c.isNear) {
			continue
		}
		for _, corner := range []geom.Point{{X: 1, Y: 1}, {X: 1, Y: -1}, {X: -1, Y: 1}, {X: -1, Y: -1}} {
			corners = append(corners, c.centre().Add(corner.Scale(maskMargin)))
		}
	}
	if corners == nil {
		return nil
	}
	return outline(corners)
}

// clusters groups the cells that are near one another.
func clusters(cells []cell) (groups [][]cell) {
	for left := slices.Clone(cells); len(left) > 0; {
		group := []cell{left[0]}
		left = left[1:]
		for i := 0; i < len(group); i++ {
			left = slices.DeleteFunc(left, func(c cell) bool {
				if c.isNear(group[i]) {
					group = append(group, c)
					return true
				}
				return false
			})
		}
		groups = append(groups, group)
	}
	return groups
}

// outline is the hull of points, in whole millimetres.
func outline(points []geom.Point) []geom.Point {
	for i, p := range points {
		points[i] = geom.Pt(math.Round(1000*p.X), math.Round(1000*p.Y))
	}
	hull := slices.Compact(geom.Hull(points))
	if hull[0] == hull[len(hull)-1] {
		hull = hull[:len(hull)-1]
	}
	for i, p := range hull {
		hull[i] = geom.Pt(p.X/1000, p.Y/1000)
	}
	return hull
}

// wedge returns a mask across a dead sector, from the lidar up to the body's
// outline at most, or nil if there is no room for one.
func (o *ownEchoes) wedge(from geom.Point, s sector) []geom.Point {
	const (
		near, far = 0.01, 0.1 // m from the lidar
		leastArea = 1.5e-4    // m², as a vehicle file asks
	)
	first, width := float64(s.from-1)*degree, s.width()+2*degree
	pieces := math.Ceil(width / (30 * degree))
	var outer, inner []geom.Point
	shortest := far
	for i := 0.0; i <= pieces; i++ {
		u, length := geom.Unit(first+width*i/pieces), near
		for length < far && o.body.Depth(from.Add(u.Scale(length+cellSide/2))) >= 0 {
			length += cellSide / 2
		}
		outer, inner, shortest = append(outer, from.Add(u.Scale(length))), append(inner, from.Add(u.Scale(near))), min(shortest, length)
	}
	if width*(shortest*shortest-near*near)/2 < leastArea {
		return nil
	}
	slices.Reverse(inner)
	polygon := slices.Concat(outer, inner)
	for i, p := range polygon {
		polygon[i] = geom.Pt(math.Round(1e4*p.X)/1e4, math.Round(1e4*p.Y)/1e4)
	}
	return polygon
}
