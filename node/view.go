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
	pathSeconds    = 1.5 // how far ahead a command is drawn
	pathPoses      = 16
	cellOccupied   = 100
)

// view draws for RViz, and only what somebody subscribes to.
type view struct {
	wanted, sent, region transport.Publisher
	pathDue, regionDue   time.Duration // on clock.uptime
	path                 msgs.Path
	drawing              atomic.Bool // a region is being made; grid and region are then that work's
	grid                 msgs.OccupancyGrid
}

func (n *Node) openView() (err error) {
	v := &n.view
	if v.wanted, err = n.advertiseName("~/wanted_path", &v.path, transport.QoS{Depth: 1}); err != nil {
		return err
	}
	if v.sent, err = n.advertiseName("~/sent_path", &v.path, transport.QoS{Depth: 1}); err != nil {
		return err
	}
	v.region, err = n.advertiseName("~/winning_region", &v.grid, transport.Latched)
	return err
}

func (n *Node) draw() {
	v, now := &n.view, n.clock.uptime
	if !n.locator.known {
		return
	}
	header := msgs.Header{Stamp: msgs.NewTime(n.clock.now), FrameID: n.locator.global}
	if now >= v.pathDue {
		v.pathDue = now + pathInterval - timerSlack
		v.drawPath(v.wanted, header, n.locator.robot.pose, n.status.Wanted)
		v.drawPath(v.sent, header, n.locator.robot.pose, n.status.Sent)
	}
	if now >= v.regionDue && !v.drawing.Load() {
		v.regionDue = now + regionInterval
		if m, ok := n.mode.(regionMode); ok && v.region.Readers() > 0 {
			if region := m.region(n.locator.robot); region != nil {
				n.aside(&v.drawing, func() { v.publishRegion(header, region()) })
			}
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
