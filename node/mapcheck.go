package node

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

// Safety does not rest on these: the robot heeds the occupied cells of both maps.
// They tell a site that has changed from another site, where the saved zones would
// lie in the wrong places. Things that are brought in add walls and things that are
// taken away remove them, but another map does much of both.
const (
	// redrawn, in metres, is how far SLAM may move a wall that it draws again.
	redrawn = 0.15
	// fewWalls, in metres, is about the outline of a pallet. Fewer new walls never make another map.
	fewWalls = 4.0
	// Another map has bothShare of its walls where the saved one has none, and the
	// other way round too, or else it has muchShare of them there.
	bothShare, muchShare = 0.15, 0.4
)

// compare holds the map that the robot localises on against the shield's. New
// obstacles are heeded, and another map stops the robot. A grid shield cannot
// heed what it was not solved for, so there one new obstacle is enough.
func (f *feed) compare(grid *controller.Grid) prepared {
	g := gameOf(f.shield)
	ours := g.Map()
	theirs, err := gridmap.Ref{}.FromOccupancy(grid.Width, grid.Height, grid.Resolution, grid.Origin.X, grid.Origin.Y, grid.Origin.Yaw, grid.Cells)
	if err != nil {
		return f.incomparable(err)
	}
	added, removed := overlay(theirs, ours), overlay(ours, theirs)
	start, shapes := "the map on "+f.source.Topic+" is not the shield's", differentShapes(theirs, ours)
	if anotherSite(added, removed) || added.cells > 0 && !g.IsVehicle() {
		return prepared{fault: stop(reasonWrongMap, "%s: %d of its occupied cells are free in the shield's%s; solve the shield for this map",
			start, added.cells, shapes)}
	}
	var p prepared
	if added.cells > 0 || f.layered { // the second clears the obstacles that have gone
		p = f.makeLayer(grid, controller.SpeedScale{})
	}
	switch {
	case added.cells > 0: // with no figures, or each map that SLAM draws would be logged
		p.warning = "the map on " + f.source.Topic + " has occupied cells that the shield's lacks; they count as obstacles"
	case removed.cells > 0:
		p.warning = fmt.Sprintf("%s: %d of its free cells are occupied in the shield's%s", start, removed.cells, shapes)
	case shapes != "":
		p.warning = start + shapes
	}
	return p
}

func anotherSite(added, removed difference) bool {
	return added.stray > fewWalls && (added.share() > muchShare || min(added.share(), removed.share()) > bothShare)
}

// incomparable leaves the saved map in force, and any verdict on an earlier message.
func (f *feed) incomparable(err error) prepared {
	return prepared{ignored: true, warning: fmt.Sprintf("the map on %s cannot be compared with the shield's: %v", f.source.Topic, err)}
}

func differentShapes(theirs, ours *gridmap.Map) string {
	if theirs.Width == ours.Width && theirs.Height == ours.Height && float32(theirs.Resolution) == float32(ours.Resolution) &&
		math.Hypot(theirs.OriginX-ours.OriginX, theirs.OriginY-ours.OriginY) <= ours.Resolution/10 {
		return ""
	}
	shape := func(m *gridmap.Map) string {
		return fmt.Sprintf("%d x %d cells of %.4g m from (%.6g, %.6g)", m.Width, m.Height, m.Resolution, m.OriginX, m.OriginY)
	}
	return "; it is " + shape(theirs) + ", and the shield's is " + shape(ours)
}

// difference is what one map has and another lacks, where both know the floor.
type difference struct {
	cells int     // that are occupied in the one and free in the other
	walls float64 // m of the one's edges between occupied and free
	stray float64 // m of those with only free cells near them in the other
}

func (d difference) share() float64 { return d.stray / max(d.walls, math.SmallestNonzeroFloat64) }

// overlay looks up the centre of each occupied cell of a in b.
func overlay(a, b *gridmap.Map) (d difference) {
	relative := tf.Planar(b.OriginX, b.OriginY, b.OriginYaw).Inverse().Mul(tf.Planar(a.OriginX, a.OriginY, a.OriginYaw))
	scale := a.Resolution / b.Resolution
	across, up := relative.Rotate(msgs.Vector3{X: scale}), relative.Rotate(msgs.Vector3{Y: scale})
	const mostSteps = 16 // bounds the work on a very fine map
	reach := int(min(max(math.Round(redrawn/b.Resolution), 1), mostSteps))
	for row := range a.Height {
		rowX := relative.Origin.X/b.Resolution + up.X*(float64(row)+0.5)
		rowY := relative.Origin.Y/b.Resolution + up.Y*(float64(row)+0.5)
		for column, pixel := range a.Pixels[row*a.Width:][:a.Width] {
			if pixel != gridmap.Occupied {
				continue
			}
			fx, fy := rowX+across.X*(float64(column)+0.5), rowY+across.Y*(float64(column)+0.5)
			if !(fx >= 0 && fy >= 0 && fx < float64(b.Width) && fy < float64(b.Height)) {
				continue
			}
			x, y := int(fx), int(fy)
			if b.At(x, y) == gridmap.Free {
				d.cells++
			}
			if b.At(x, y) != gridmap.Unknown && freeAt(a, column, row, 1) > 0 {
				d.walls += a.Resolution
				if inTheOpen(b, x, y, reach) {
					d.stray += a.Resolution
				}
			}
		}
	}
	return d
}

// freeAt counts the free ones among the four cells at some distance along the axes.
func freeAt(m *gridmap.Map, x, y, distance int) (free int) {
	for _, s := range [...]gridmap.State{m.At(x-distance, y), m.At(x+distance, y), m.At(x, y-distance), m.At(x, y+distance)} {
		if s == gridmap.Free {
			free++
		}
	}
	return free
}

func inTheOpen(m *gridmap.Map, x, y, reach int) bool {
	for distance := range reach + 1 {
		if freeAt(m, x, y, distance) < 4 {
			return false
		}
	}
	return true
}
