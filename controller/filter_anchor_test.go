package controller_test

import (
	"testing"

	"github.com/gridshield/gridshield/controller"
)

var liveRoomShield = solveOnce(`map: {live: true}
vehicle: {footprint: [[0.1, 0.1], [0.1, -0.1], [-0.1, -0.1], [-0.1, 0.1]], max_speed: 0.2, max_turn_rate: 0.3, acceleration: 1,
  braking: 1.25, turn_acceleration: 3, period: 0.05, latency: 0.05, position_error: 0.03, heading_error: 0.01, slip: 0}
modes: {slow: {max_speed: 0.15}, docking: {max_reverse: 0.2, contact: {direction: back, speed: 0.2}}}
`)

// roomLayer returns the room as a live map.
func roomLayer(tb testing.TB, s *controller.Shield) *controller.Layer {
	m := drawn(inWall)
	g := &controller.Grid{Width: m.Width, Height: m.Height, Resolution: m.Resolution, Cells: make([]int8, len(m.Pixels))}
	for i := range g.Cells {
		if inWall((float64(i%g.Width)+0.5)*g.Resolution, (float64(i/g.Width)+0.5)*g.Resolution) {
			g.Cells[i] = 100
		}
	}
	layer, err := s.MapLayer(g)
	if err != nil {
		tb.Fatal(err)
	}
	return layer
}

// A correction puts a standing robot within the margin of a wall, so only its earlier pose can let it drive off.
// That pose says nothing once the map, the bounds or the clock are others, or the odometry has been wrong.
func TestAnEarlierPoseIsUsedOnlyWhileItHolds(t *testing.T) {
	skipIfShort(t)
	shield := liveRoomShield()
	for _, c := range []struct {
		name   string
		event  func(r *rig)
		drives bool
	}{
		{"nothing happens", func(*rig) {}, true},
		{"a new map", func(r *rig) { r.SetLayer(roomLayer(r, shield)) }, false},
		{"a new mode", func(r *rig) {
			if err := r.RequestMode("slow", r.in.Time); err != nil {
				r.Fatal(err)
			}
		}, false},
		{"a reset", func(r *rig) { r.Reset() }, false},
		{"the clock goes back", func(r *rig) { r.in.Time = 0 }, false},
		{"the pose jumps and comes back", func(r *rig) {
			r.in.Pose.X++
			r.stops(controller.Velocity{}, controller.ReasonPoseJump)
			r.in.Pose.X--
		}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := strict(t, shield, at(2.5, 0.275, 0))
			r.in.Odometry = &controller.Pose{}
			r.SetLayer(roomLayer(t, shield))
			r.drive(controller.Velocity{}, 1)
			c.event(r)
			r.in.Pose.Y -= 0.058
			r.drive(controller.Velocity{}, 3) // until any fault has cleared
			if d := r.step(controller.Velocity{V: 0.1}); (d.Command.V > 0) != c.drives || d.Reason != controller.ReasonObstacle {
				t.Errorf("got %+v; want a wall as the reason, and driving to be %t", d, c.drives)
			}
		})
	}
}

// Wheels that push against a dock may turn while the robot stands, so odometry cannot carry an earlier pose through a creep.
func TestAnEarlierPoseIsNotUsedAfterDocking(t *testing.T) {
	skipIfShort(t)
	shield := liveRoomShield()
	for _, c := range []struct {
		name  string
		x     float64 // m, where it starts to back towards the wall at 0.1
		docks bool
	}{{"in the open", 2.5, false}, {"at the dock", 0.5, true}} {
		t.Run(c.name, func(t *testing.T) {
			r := strict(t, shield, at(c.x, 0.275, 0))
			r.SetLayer(roomLayer(t, shield))
			step := func(v float64) controller.Decision {
				if err := r.RequestMode("docking", r.in.Time); err != nil {
					t.Fatal(err)
				}
				r.in.Odometry = &controller.Pose{X: r.in.Pose.X}
				return r.step(controller.Velocity{V: v})
			}
			docked := false
			for r.in.Time < 5 && !docked {
				docked = step(-0.15).Reason == controller.ReasonDocking
			}
			r.in.Pose.Y -= 0.058
			for range 20 {
				step(0)
			}
			if d := step(0.1); docked != c.docks || (d.Command.V > 0) == docked || d.Reason != controller.ReasonObstacle {
				t.Errorf("docked %t, and got %+v; want a wall as the reason, and driving to be %t", docked, d, !c.docks)
			}
		})
	}
}
