package node

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// mapCheck compares the map that the robot localises on with the shield's.
// Obstacles that the shield does not know of stop the robot. Any other
// difference is a warning.
type mapCheck struct {
	ours    *gridmap.Map
	source  *input // nil when there is nothing to compare
	message msgs.OccupancyGrid
	busy    atomic.Bool // source and message are in use beside the decisions
	last    atomic.Pointer[mapVerdict]
}

type mapVerdict struct {
	fault   *outcome
	warning string
}

func (c *mapCheck) verdict() mapVerdict {
	if v := c.last.Load(); v != nil {
		return *v
	}
	return mapVerdict{}
}

func (n *Node) checkMap() {
	if c, frame := &n.mapCheck, n.locator.global; c.source != nil {
		n.aside(&c.busy, func() { c.drain(frame) })
	}
}

// awaitMap returns the stop to send while a map is published, or may yet be
// found to be, and has not been compared.
func (n *Node) awaitMap() *outcome {
	c := &n.mapCheck
	if c.source == nil || c.last.Load() != nil {
		return nil
	}
	if graph, _ := n.transport.Graph(); slices.ContainsFunc(graph, func(e transport.Endpoint) bool {
		return e.Writer && e.Topic == c.source.Topic && e.Type == c.source.Type
	}) {
		return stop(reasonMapPending, "the map on %s has not been compared with the shield's yet", c.source.Topic)
	}
	if n.clock.live && n.clock.uptime < discoveryTime {
		return stop(reasonMapPending, "the node has just started, and is still looking for a map on %s", c.source.Topic)
	}
	return nil
}

func (n *Node) openMapCheck(ours *gridmap.Map) (err error) {
	if n.args.Text("map_topic", "map") == "" || ours == nil {
		return nil
	}
	n.mapCheck.ours = ours
	n.mapCheck.source, err = n.subscribeParam("map_topic", "map", &msgs.OccupancyGrid{}, transport.Latched)
	return err
}

func (c *mapCheck) drain(globalFrame string) {
	if !c.source.takeLast(&c.message) {
		return
	}
	theirs, topic := c.message, c.source.Topic
	c.message = msgs.OccupancyGrid{} // a map is large, and comes once
	var v mapVerdict
	info := theirs.Info
	origin, err := tf.FromPose(info.Origin)
	if info.Origin.Orientation == (msgs.Quaternion{}) {
		origin, err = tf.New(msgs.Vector3(info.Origin.Position), tf.Identity.Rotation)
	}
	switch frame := tf.Frame(theirs.Header.FrameID); {
	case err != nil || !(info.Resolution > 0) || uint64(info.Width)*uint64(info.Height) != uint64(len(theirs.Data)):
		v.warning = fmt.Sprintf("the map on %s is malformed, so it cannot be compared with the shield's", topic)
	case frame != "" && frame != globalFrame:
		v.warning = fmt.Sprintf("the map on %s is in the frame %q, but global_frame_id is %q", topic, frame, globalFrame)
	default:
		v = c.compare(&theirs, origin)
	}
	c.last.Store(&v)
}

func (c *mapCheck) compare(theirs *msgs.OccupancyGrid, origin tf.Transform) (v mapVerdict) {
	ours, info := c.ours, theirs.Info
	added, removed := c.countDifferences(theirs, origin)
	shapes := ""
	if int(info.Width) != ours.Width || int(info.Height) != ours.Height || info.Resolution != float32(ours.Resolution) ||
		math.Hypot(origin.Origin.X-ours.OriginX, origin.Origin.Y-ours.OriginY) > ours.Resolution/10 {
		const shape = "%d x %d cells of %.4g m from (%.6g, %.6g)"
		shapes = fmt.Sprintf("; it is "+shape+", and the shield's is "+shape,
			info.Width, info.Height, info.Resolution, origin.Origin.X, origin.Origin.Y,
			ours.Width, ours.Height, ours.Resolution, ours.OriginX, ours.OriginY)
	}
	start := "the map on " + c.source.Topic + " is not the shield's"
	switch {
	case added > 0:
		v.fault = stop(reasonWrongMap, "%s: %d of its occupied cells are free in the shield's%s; solve the shield for this map", start, added, shapes)
	case removed > 0:
		v.warning = fmt.Sprintf("%s: %d of its free cells are occupied in the shield's%s", start, removed, shapes)
	case shapes != "":
		v.warning = start + shapes
	}
	return v
}

// countDifferences looks up the centre of each of their cells in our map.
func (c *mapCheck) countDifferences(theirs *msgs.OccupancyGrid, origin tf.Transform) (added, removed int) {
	ours, width := c.ours, int(theirs.Info.Width)
	relative := tf.Planar(ours.OriginX, ours.OriginY, ours.OriginYaw).Inverse().Mul(origin)
	scale := float64(theirs.Info.Resolution) / ours.Resolution
	across, up := relative.Rotate(msgs.Vector3{X: scale}), relative.Rotate(msgs.Vector3{Y: scale})
	for row := 0; row*width < len(theirs.Data); row++ {
		rowX := relative.Origin.X/ours.Resolution + up.X*(float64(row)+0.5)
		rowY := relative.Origin.Y/ours.Resolution + up.Y*(float64(row)+0.5)
		for column, cell := range theirs.Data[row*width : (row+1)*width] {
			x, y := rowX+across.X*(float64(column)+0.5), rowY+across.Y*(float64(column)+0.5)
			if !(x >= 0 && y >= 0 && x < float64(ours.Width) && y < float64(ours.Height)) {
				continue
			}
			switch pixel := ours.Pixels[int(y)*ours.Width+int(x)]; {
			case cell >= cellOccupied && pixel == gridmap.Free:
				added++
			case cell == 0 && pixel == gridmap.Occupied:
				removed++
			}
		}
	}
	return added, removed
}
