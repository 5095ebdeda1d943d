package controller_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
)

func (r *rig) track(hazards ...controller.Hazard) {
	r.in.Tracks = &controller.Tracks{Time: r.in.Time, Hazards: hazards}
}

// cruising returns a robot at full speed in the open, heading along x.
func cruising(t *testing.T, pose controller.Pose) *rig {
	r := strict(t, peopleShield(), pose)
	r.in.Velocity = forwards
	return r
}

func (r *rig) restricted(reason controller.Reason) {
	r.Helper()
	if d := r.step(forwards); d.Verdict == controller.VerdictPass || d.Reason != reason {
		r.Fatalf("got %+v, want a restriction for %s", d, reason)
	}
}

// At 0.526 m/s over the ground the robot is at rest after 0.596 s and 0.203 m.
// With both radii and both errors, a person must be 1.63 m ahead or 1.43 m
// behind, and a box 0.89 m ahead. The shield asks for at most 0.25 m more.
func TestTheGapThatATrackedHazardNeeds(t *testing.T) {
	for _, c := range []struct {
		class string
		x     float64
	}{{"person", 1.62}, {"person", -1.42}, {"box", 0.88}, {"", 1.77}} {
		r := cruising(t, at(4, 2, 0))
		r.track(controller.Hazard{X: 4 + c.x, Y: 2, Class: c.class})
		r.restricted(controller.ReasonHazard)

		r = cruising(t, at(4, 2, 0))
		r.track(controller.Hazard{X: 4 + c.x + math.Copysign(0.25, c.x), Y: 2, Class: c.class}, controller.Hazard{X: -1e15, Y: 1e15})
		r.passes(forwards)
	}
}

func TestAnOlderReadingNeedsALargerGapAndAStaleOneStops(t *testing.T) {
	r := cruising(t, at(4, 2, 0))
	r.track(controller.Hazard{X: 5.9, Y: 2, Class: "person"})
	r.in.Tracks.Time -= 0.2
	r.restricted(controller.ReasonHazard)

	r = strict(t, peopleShield(), at(4, 2, 0))
	r.stops(forwards, controller.ReasonStaleSensor)
	r.track()
	r.passes(forwards)
	r.in.Tracks = nil
	r.expect(r.drive(forwards, 0.25), controller.VerdictPass, controller.ReasonSafe)
	r.expect(r.drive(forwards, 0.1), controller.VerdictStop, controller.ReasonStaleSensor)
	r.scan(360, 2*math.Pi, nil)
	r.stops(forwards, controller.ReasonStaleSensor) // a scan does not stand in for a tracker that has died
	r.track()
	r.passes(forwards)
	r.in.Tracks.Time += 10
	r.stops(forwards, controller.ReasonStaleSensor)
}

func TestABadTrackStopsUntilAGoodList(t *testing.T) {
	for _, h := range []controller.Hazard{{X: 9, Class: "horse"}, {X: math.NaN()}} {
		r := strict(t, peopleShield(), at(4, 2, 0))
		r.track(h)
		r.stops(forwards, controller.ReasonBadInput)
		r.in.Tracks = nil
		r.stops(forwards, controller.ReasonStaleSensor)
		r.track()
		r.passes(forwards)
	}
}

func TestStoppedBeforeAPersonItMayBackAway(t *testing.T) {
	r := strict(t, peopleShield(), at(3, 3, 0))
	drive := func(command controller.Velocity, seconds float64) {
		for end := r.in.Time + seconds; r.in.Time < end; r.step(command) {
			r.track(controller.Hazard{X: 5, Y: 3, Class: "person"})
		}
	}
	drive(forwards, 20)
	r.stops(forwards, controller.ReasonHazard)
	nearest := r.in.Pose.X
	if drive(backwards, 5); r.in.Pose.X > nearest-0.5 {
		t.Errorf("it backed from %.2f to %.2f only", nearest, r.in.Pose.X)
	}
}

func TestScans(t *testing.T) {
	fill := func(ranges []float32, value float64) {
		for i := range ranges {
			ranges[i] = float32(value)
		}
	}
	const full, ahead = 2 * math.Pi, 360
	for _, c := range []struct {
		name   string
		scan   func(r *rig)
		reason controller.Reason
	}{
		{"a mapped wall 0.3 m away is no person", func(r *rig) { r.scan(720, full, nil) }, controller.ReasonSafe},
		{"an unmapped post is", func(r *rig) {
			r.scan(720, full, func(x, y float64) bool { return math.Hypot(x-5, y-0.9) < 0.05 })
		}, controller.ReasonHazard},
		{"and in a clockwise sweep too", func(r *rig) {
			r.scan(720, -full, func(x, y float64) bool { return math.Hypot(x-5, y-0.9) < 0.05 })
		}, controller.ReasonHazard},
		{"+Inf is free as far as the range goes", func(r *rig) { r.limitRange(r.scan(720, full, nil), 3) }, controller.ReasonSafe},
		{"but no further", func(r *rig) { r.limitRange(r.scan(720, full, nil), 1.2) }, controller.ReasonHidden},
		{"nor through a mapped wall", func(r *rig) { fill(r.scan(720, full, nil), math.Inf(1)) }, controller.ReasonSeesThrough},
		{"-Inf is too close", func(r *rig) { r.scan(720, full, nil)[7] = float32(math.Inf(-1)) }, controller.ReasonHazard},
		{"one NaN is a dropout", func(r *rig) { r.scan(720, full, nil)[ahead] = float32(math.NaN()) }, controller.ReasonSafe},
		{"so are a few, behind which nobody could be near", func(r *rig) { fill(r.scan(720, full, nil)[ahead:ahead+12], math.NaN()) }, controller.ReasonSafe},
		{"many are blind", func(r *rig) { fill(r.scan(720, full, nil)[ahead:ahead+40], math.NaN()) }, controller.ReasonBlind},
		{"and so are zeros", func(r *rig) { fill(r.scan(720, full, nil)[ahead:ahead+40], 0) }, controller.ReasonBlind},
		{"but not behind", func(r *rig) { fill(r.scan(720, full, nil)[:40], math.NaN()) }, controller.ReasonSafe},
		{"nothing but NaN is no scan", func(r *rig) { fill(r.scan(720, full, nil), math.NaN()) }, controller.ReasonSensorFailed},
		{"a half circle sees enough", func(r *rig) { r.scan(360, math.Pi, nil) }, controller.ReasonSafe},
		{"a narrow one does not", func(r *rig) { r.scan(100, 1, nil) }, controller.ReasonBlind},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := cruising(t, at(4, 0.62, 0))
			if c.scan(r); c.reason == controller.ReasonSafe {
				r.passes(forwards)
			} else {
				r.restricted(c.reason)
			}
		})
	}
}

// A depth camera sees too little to go faster, and in_view_only must not take even that away.
func TestANarrowViewKeepsToTheTouchSpeed(t *testing.T) {
	skipIfShort(t)
	shield := solveOnce(roomBlock + robotBlock + strings.Replace(hazardBlock, "{classes", "{touch_speed: 0.15, in_view_only: true, classes", 1))()
	for _, c := range []struct{ degrees, least, most float64 }{{20, 0, 0}, {87, 0.1, 0.15}, {180, 0.4, 0.5}} {
		r, fastest := strict(t, shield, at(2.5, 2.5, 0)), 0.0
		for r.in.Time < 2 {
			r.scan(200, c.degrees*math.Pi/180, nil)
			fastest = max(fastest, r.step(forwards).Command.V)
		}
		if fastest < c.least || fastest > c.most {
			t.Errorf("with a view of %g° it drives at up to %.3f m/s, want %g to %g", c.degrees, fastest, c.least, c.most)
		}
	}
}

func TestItDoesNotReverseIntoWhereItIsBlind(t *testing.T) {
	r := strict(t, peopleShield(), at(4, 2, 0))
	r.scan(540, 1.5*math.Pi, nil)
	r.stops(backwards, controller.ReasonBlind)
	r.passes(spin)
}

func TestItSlowsForACornerThatCouldHideSomebodyAndGetsPast(t *testing.T) {
	for _, sweep := range []float64{2 * math.Pi, -2 * math.Pi} {
		r, slowest := cruising(t, at(2.2, 3.5, 0)), 0.5
		for r.in.Pose.X < 5 {
			r.scan(360, sweep, nil)
			if slowest = min(slowest, r.step(forwards).Command.V); r.in.Time > 15 {
				t.Fatalf("stuck at %+v", r.in.Pose)
			}
		}
		if slowest > 0.4 {
			t.Errorf("it kept %.2f m/s", slowest)
		}
	}
}

// Right at the wall's end, somebody could be a hand's breadth away.
func TestAShadowHoldsItStillUnlessItMayCreep(t *testing.T) {
	r := strict(t, peopleShield(), at(3.72, 4.05, 0))
	r.scan(360, 2*math.Pi, nil)
	r.stops(backwards, controller.ReasonHidden)

	r = strict(t, solveOnce(roomBlock+robotBlock+strings.Replace(hazardBlock, "{classes", "{hidden_creep: 0.1, classes", 1))(), r.in.Pose)
	r.scan(360, 2*math.Pi, nil)
	d := r.step(backwards)
	if r.expect(d, controller.VerdictSlow, controller.ReasonHidden); d.Command.V < -0.1 || d.Command.V > -0.08 {
		t.Errorf("it creeps at %v m/s", d.Command.V)
	}
}

func TestASmallThingAgainstAWallIsNotExplainedAway(t *testing.T) {
	r := strict(t, solveOnce(roomBlock+robotBlock+strings.Replace(hazardBlock, "radius: 0.4", "radius: 0.05", 1))(), at(7, 3, 0))
	for range 100 {
		r.scan(360, 2*math.Pi, func(x, y float64) bool { return math.Hypot(x-7.85, y-3) < 0.05 })
		r.step(forwards)
	}
	if gap := 7.8 - 0.22 - r.in.Pose.X; gap < 0.03 || gap > 0.3 {
		t.Errorf("it stopped %.3f m from it", gap)
	}
}

func TestBesideAStandingThingARoundRobotMayTurnAndLeave(t *testing.T) {
	for command, reason := range map[controller.Velocity]controller.Reason{
		spin: controller.ReasonSafe, backwards: controller.ReasonSafe, forwards: controller.ReasonHazard,
	} {
		r := strict(t, peopleShield(), at(4, 2, 0))
		if r.track(controller.Hazard{X: 4.64, Y: 2, Class: "box"}); reason == controller.ReasonSafe {
			r.passes(command)
		} else {
			r.stops(command, reason)
		}
	}
}

func TestReadingsThatCannotBeHeededStop(t *testing.T) {
	r := strict(t, roundShield(), at(4, 2, 0))
	r.track(controller.Hazard{X: 9, Y: 9})
	r.stops(forwards, controller.ReasonBadInput)

	r = strict(t, peopleShield(), at(4, 2, 0))
	r.scan(360, 2*math.Pi, nil)
	r.in.Scan.Sensor.X = 1
	r.stops(forwards, controller.ReasonSensorAway)
	r.scan(360, 2*math.Pi, nil)
	r.in.Scan.Sensor.Yaw = 1e18
	r.stops(forwards, controller.ReasonBadInput)
}

// The latency counts from the pose, so a reading that is just as old costs nothing more.
func TestThePosesAgeIsNotCountedTwice(t *testing.T) {
	for age, reason := range map[float64]controller.Reason{0: controller.ReasonHazard, 0.1: controller.ReasonSafe, 0.11: controller.ReasonStalePose} {
		r := cruising(t, at(4, 2, 0))
		r.track(controller.Hazard{X: 5.77, Y: 2, Class: "person"})
		r.in.Tracks.Time, r.in.PoseAge = -0.1, age
		if d := r.step(forwards); d.Reason != reason {
			t.Errorf("with a pose %v s old: got %+v, want %s", age, d, reason)
		}
	}
}
