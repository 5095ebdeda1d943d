package controller_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
)

const dockingBlock = "modes: {docking: {contact: {direction: ahead, speed: 0.05}}}\n"

// dock holds a command for some seconds in the docking mode, with some hazards tracked.
func (r *rig) dock(command controller.Velocity, seconds float64, hazards ...controller.Hazard) {
	for range int(seconds / period) {
		if err := r.RequestMode("docking", r.in.Time); err != nil {
			r.Fatal(err)
		}
		if hazards != nil {
			r.track(hazards...)
		}
		r.step(command)
	}
}

// The wall's pixel begins at x = 7.9, and its true face may be anywhere up to 7.95.
func TestItDocksToTheBackOfAPixelAndBacksOut(t *testing.T) {
	skipIfShort(t)
	r := strict(t, solveOnce(roomBlock+robotBlock+dockingBlock)(), at(7.5, 3, 0))
	for r.in.Time < 10 && r.in.Pose.X+0.22 < 7.95 {
		r.dock(controller.Velocity{V: 0.04}, period)
	}
	if r.in.Time >= 10 {
		t.Fatalf("it stopped at %+v", r.in.Pose)
	}
	r.drive(controller.Velocity{}, 2) // the mode lapses
	r.stops(forwards, controller.ReasonOutside)
	r.drive(backwards, 2)
	r.passes(backwards)

	// That leave is for walls alone.
	strict(t, solveOnce(roomBlock+robotBlock+dockingBlock)(), at(2.1, 1, 0)).stops(forwards, controller.ReasonOutside)
}

func TestDockingAheadSwingsNoTailIntoAnything(t *testing.T) {
	skipIfShort(t)
	long := strings.Replace(robotBlock, "radius: 0.22", "footprint: [[0.4, 0.25], [-0.4, 0.25], [-0.4, -0.25], [0.4, -0.25]]", 1)
	r := strict(t, solveOnce(long+"hazards: {classes: {pallet: {radius: 0.4, max_speed: 0}}}\n"+dockingBlock)(), at(0, 0, 0))
	r.dock(controller.Velocity{V: 0.01, W: 0.1}, 20, controller.Hazard{X: 0.88, Class: "pallet"}, controller.Hazard{X: -0.35, Y: -0.7, Class: "pallet"})
	if p := r.in.Pose; p.X < 0.07 || p.Y-0.25*math.Cos(p.Yaw)-0.4*math.Sin(p.Yaw) < -0.3 {
		t.Errorf("it got to %+v", p)
	}
}
