package node

import (
	"sync/atomic"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	pathInterval   = 100 * time.Millisecond
	regionInterval = 500 * time.Millisecond
	sightInterval  = 250 * time.Millisecond
	pathSeconds    = 1.5 // how far ahead a command is drawn
	pathPoses      = 16
	cellOccupied   = 100
)

// view draws for RViz, and only what somebody subscribes to.
type view struct {
	locator *locator
	vehicle *vehicleMode // nil for a grid shield

	wanted, sent, region transport.Publisher
	pathDue, regionDue   time.Duration // on clock.uptime
	path                 msgs.Path
	drawing              atomic.Bool // a region is being made; grid and region are then that work's
	grid                 msgs.OccupancyGrid

	// Only a vehicle shield has these, and surroundings only with hazards.
	cause, surroundings transport.Publisher
	causeDue, sightDue  time.Duration // on clock.uptime
	sight               controller.Grid
	rules               rulesView // its publishers are nil without rules
}

func (v *view) open(l *locator, m *vehicleMode) (err error) {
	v.locator, v.vehicle = l, m
	if v.wanted, err = l.ros.advertiseName("~/wanted_path", &v.path, transport.QoS{Depth: 1}); err != nil {
		return err
	}
	if v.sent, err = l.ros.advertiseName("~/sent_path", &v.path, transport.QoS{Depth: 1}); err != nil {
		return err
	}
	if v.region, err = l.ros.advertiseName("~/winning_region", &v.grid, transport.Latched); err != nil {
		return err
	}
	v.cause, v.surroundings = mute{}, mute{}
	if m != nil {
		v.cause, err = l.ros.advertiseName("~/cause", &msgs.MarkerArray{}, transport.QoS{Depth: 1})
	}
	if m != nil && err == nil && m.model.Spec.Hazards != nil {
		v.surroundings, err = l.ros.advertiseName("~/surroundings", &v.grid, transport.Latched)
	}
	if m != nil && err == nil && m.reports != nil {
		err = v.rules.open(l.ros)
	}
	return err
}

func (v *view) draw(status *Status, m mode, aside *background) {
	l, now := v.locator, v.locator.ros.clock.uptime
	if !l.known {
		return
	}
	header := msgs.Header{Stamp: msgs.NewTime(l.ros.clock.now), FrameID: l.global}
	if now >= v.pathDue {
		v.pathDue = now + pathInterval - timerSlack
		v.drawPath(v.wanted, header, l.robot.pose, status.Wanted)
		v.drawPath(v.sent, header, l.robot.pose, status.Sent)
	}
	if now >= v.causeDue && status.Cause.What != "" {
		v.causeDue = now + pathInterval - timerSlack
		v.drawCause(header, status.Cause)
	}
	if v.vehicle != nil && now >= v.sightDue {
		v.sightDue = now + sightInterval - timerSlack
		v.drawSurroundings(header, v.vehicle.state)
	}
	if v.rules.out != nil {
		v.rules.draw(header, v.vehicle, aside)
	}
	if now >= v.regionDue && !v.drawing.Load() {
		v.regionDue = now + regionInterval
		if v.region.Readers() == 0 {
			return
		}
		if region := m.region(l.robot); region != nil {
			aside.run(&v.drawing, func() { v.publishRegion(header, region()) })
		}
	}
}

func (v *view) drawPath(out transport.Publisher, header msgs.Header, from controller.Pose, command controller.Velocity) {
	if out.Readers() == 0 {
		return
	}
	v.path = msgs.Path{Header: header, Poses: v.path.Poses[:0]}
	start := tf.Planar(from.X, from.Y, from.Yaw)
	for i := range pathPoses {
		p := start.Mul(travel(command, pathSeconds*float64(i)/(pathPoses-1)))
		if !finite(p.Origin.X, p.Origin.Y) {
			break // RViz refuses the whole path
		}
		v.path.Poses = append(v.path.Poses, msgs.PoseStamped{
			Header: header, Pose: msgs.Pose{Position: msgs.Point(p.Origin), Orientation: p.Rotation},
		})
	}
	_ = out.Publish(&v.path) // a picture is best effort
}

// drawCause marks the place with a ball and its name. They fade by themselves once it blocks nothing.
func (v *view) drawCause(header msgs.Header, c controller.Cause) {
	if v.cause.Readers() == 0 {
		return
	}
	const size, lifetime = 0.15, 500 * time.Millisecond // m
	ball := msgs.Marker{
		Header: header, NS: "cause", Type: msgs.MarkerSphere, Pose: msgs.PlanarPose(c.X, c.Y, 0),
		Scale: msgs.Vector3{X: size, Y: size, Z: size}, Color: msgs.ColorRGBA{R: 1, G: 0.2, A: 1}, Lifetime: msgs.Duration{Nanosec: uint32(lifetime)},
	}
	label := ball
	label.ID, label.Type, label.Text, label.Scale = 1, msgs.MarkerText, c.What, msgs.Vector3{Z: size}
	label.Pose.Position.Z = 2 * size
	_ = v.cause.Publish(&msgs.MarkerArray{Markers: []msgs.Marker{ball, label}}) // a picture is best effort
}

func (v *view) drawSurroundings(header msgs.Header, filter *controller.Filter) {
	g := &v.sight
	if v.surroundings.Readers() == 0 || !filter.Surroundings(g) {
		return
	}
	_ = v.surroundings.Publish(&msgs.OccupancyGrid{Header: header, Data: g.Cells, Info: msgs.MapMetaData{ // a picture is best effort
		MapLoadTime: header.Stamp, Resolution: float32(g.Resolution), Width: uint32(g.Width), Height: uint32(g.Height),
		Origin: msgs.PlanarPose(g.Origin.X, g.Origin.Y, g.Origin.Yaw),
	}})
}

func (v *view) publishRegion(header msgs.Header, g *gridmap.Grid) {
	if g == nil {
		return
	}
	v.grid = msgs.OccupancyGrid{Header: header, Data: v.grid.Data[:0], Info: msgs.MapMetaData{
		MapLoadTime: header.Stamp, Resolution: float32(g.Cell), Width: uint32(g.Width), Height: uint32(g.Height),
		Origin: msgs.PlanarPose(g.OriginX, g.OriginY, g.OriginYaw),
	}}
	for y := range g.Height {
		for x := range g.Width {
			cell := int8(cellOccupied)
			if g.Free(x, y) {
				cell = 0
			}
			v.grid.Data = append(v.grid.Data, cell)
		}
	}
	_ = v.region.Publish(&v.grid) // a picture is best effort
}
