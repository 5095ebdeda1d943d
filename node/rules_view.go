package node

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// The heights in metres at which the layers are drawn, so that they do not flicker.
const floorHeight, lineHeight, agentHeight = 0.01, 0.03, 0.5

var (
	allowedColour   = msgs.ColorRGBA{R: 0.1, G: 0.7, B: 0.45, A: 0.45}
	forbiddenColour = msgs.ColorRGBA{R: 0.95, G: 0.6, B: 0.05, A: 0.55}
	agentColour     = msgs.ColorRGBA{R: 0.5, G: 0.13, B: 0.8, A: 0.8}
	wayColour       = msgs.ColorRGBA{R: 0.15, G: 0.4, B: 0.92, A: 1}
)

// rulesView draws the rules for RViz. Each marker replaces the last one of its name, so the floor,
// which is slow to work out, can come in a message of its own.
type rulesView struct {
	out, floor    transport.Publisher // on one topic; floor is that of the work beside the decisions
	due, floorDue time.Duration       // on clock.uptime
	drawing       atomic.Bool         // the floor is being worked out
}

func (v *rulesView) open(ros *connection) (err error) {
	if v.out, err = ros.advertiseName("~/rules", &msgs.MarkerArray{}, transport.QoS{Depth: 1}); err == nil {
		v.floor, err = ros.advertiseName("~/rules", &msgs.MarkerArray{}, transport.QoS{Depth: 1})
	}
	return err
}

func (v *rulesView) draw(header msgs.Header, m *vehicleMode, aside *background) {
	c := &m.ros.clock
	if c.uptime < v.due || v.out.Readers() == 0 {
		return
	}
	v.due = c.uptime + pathInterval - timerSlack
	rules, latest := m.model.Spec.Rules, &m.reports.latest
	markers := append(regionMarkers(header, rules), wayMarker(header, m.state.WayOut()))
	for _, a := range latest.Agents {
		i := rules.AgentIndex(a.Name)
		width := 2 * rules.Agents[i].Radius
		body := marker(header, "agents", 2*i, msgs.MarkerCylinder, msgs.Vector3{X: width, Y: width, Z: agentHeight}, agentColour)
		body.Pose.Position = msgs.Point{X: a.X, Y: a.Y, Z: agentHeight / 2}
		markers = append(markers, body, label(header, "agents", 2*i+1, a.Name, msgs.Point{X: a.X, Y: a.Y, Z: 1.5 * agentHeight}))
	}
	_ = v.out.Publish(&msgs.MarkerArray{Markers: markers}) // a picture is best effort
	if c.uptime < v.floorDue || v.drawing.Load() {
		return
	}
	v.floorDue = c.uptime + regionInterval
	now, reports := c.elapsed.Seconds(), &controller.Reports{Agents: slices.Clone(latest.Agents), Inputs: slices.Clone(latest.Inputs), Battery: latest.Battery}
	aside.run(&v.drawing, func() {
		if g, err := (*controller.Shield)(m.shield).Allowed(now, reports); err == nil {
			_ = v.floor.Publish(&msgs.MarkerArray{Markers: []msgs.Marker{ // a picture is best effort
				floorMarker(header, "allowed", g, 0, allowedColour), floorMarker(header, "forbidden", g, cellOccupied, forbiddenColour),
			}})
		}
	})
}

// marker fades by itself once the node has stopped drawing it.
func marker(header msgs.Header, group string, id int, shape int32, scale msgs.Vector3, colour msgs.ColorRGBA) msgs.Marker {
	return msgs.Marker{
		Header: header, NS: group, ID: int32(id), Type: shape, Pose: msgs.PlanarPose(0, 0, 0), Scale: scale, Color: colour, Lifetime: msgs.Duration{Sec: 3},
	}
}

func label(header msgs.Header, group string, id int, text string, at msgs.Point) msgs.Marker {
	m := marker(header, group, id, msgs.MarkerText, msgs.Vector3{Z: 0.3}, agentColour)
	m.Text, m.Pose.Position = text, at
	return m
}

// orDeleted withdraws a marker that has too few points, of which RViz would complain.
func orDeleted(m msgs.Marker) msgs.Marker {
	if len(m.Points) < 2 {
		m.Action, m.Points = msgs.MarkerDelete, nil
	}
	return m
}

func regionMarkers(header msgs.Header, rules *vehicle.Rules) (markers []msgs.Marker) {
	for i, region := range rules.Regions {
		edges := marker(header, "regions", 2*i, msgs.MarkerLineList, msgs.Vector3{X: 0.03}, agentColour)
		for _, corners := range region.Polygons {
			for k, from := range corners {
				to := corners[(k+1)%len(corners)]
				edges.Points = append(edges.Points, msgs.Point{X: from.X, Y: from.Y, Z: lineHeight}, msgs.Point{X: to.X, Y: to.Y, Z: lineHeight})
			}
		}
		if len(edges.Points) > 0 { // a mask has none
			markers = append(markers, edges, label(header, "regions", 2*i+1, region.Name, edges.Points[0]))
		}
	}
	return markers
}

func wayMarker(header msgs.Header, way []controller.Pose) msgs.Marker {
	m := marker(header, "way_out", 0, msgs.MarkerLineStrip, msgs.Vector3{X: 0.08}, wayColour)
	for _, p := range way {
		m.Points = append(m.Points, msgs.Point{X: p.X, Y: p.Y, Z: 2 * lineHeight})
	}
	return orDeleted(m)
}

// floorMarker covers the cells of one value, with two triangles for each run of them in a row.
func floorMarker(header msgs.Header, group string, g *controller.Grid, value int8, colour msgs.ColorRGBA) msgs.Marker {
	m := marker(header, group, 0, msgs.MarkerTriangleList, msgs.Vector3{X: 1, Y: 1, Z: 1}, colour)
	origin := tf.Planar(g.Origin.X, g.Origin.Y, g.Origin.Yaw)
	corner := func(x, y int) msgs.Point {
		return msgs.Point(origin.Apply(msgs.Vector3{X: float64(x) * g.Resolution, Y: float64(y) * g.Resolution, Z: floorHeight}))
	}
	for y := range g.Height {
		row := g.Cells[y*g.Width:][:g.Width]
		for x := 0; x < len(row); x++ {
			if first := x; row[x] == value {
				for x < len(row) && row[x] == value {
					x++
				}
				m.Points = append(m.Points, corner(first, y), corner(x, y), corner(x, y+1), corner(first, y), corner(x, y+1), corner(first, y+1))
			}
		}
	}
	return orDeleted(m)
}
