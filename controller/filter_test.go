package controller_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/controller"
)

func TestStoppedAtAWallItMayReverseOrTurn(t *testing.T) {
	for name, shield := range map[string]*controller.Shield{"round": roundShield(), "omni": omniShield(), "boxy": boxyShield()} {
		t.Run(name, func(t *testing.T) {
			nose := map[bool]float64{true: 0.3, false: 0.22}[name == "boxy"]
			r := strict(t, shield, at(6.5, 3, 0))
			d := r.drive(forwards, 6)
			r.expect(d, controller.VerdictStop, controller.ReasonObstacle)
			if gap := 7.9 - nose - r.in.Pose.X; gap < 0.03 || gap > 0.15 || r.in.Pose.Yaw != 0 || d.BlockedFor < 2.5 || d.BlockedFor > 5 {
				t.Errorf("stopped %.3f m from the wall, blocked for %.2f s", gap, d.BlockedFor)
			}
			r.passes(backwards)

			// A measured gap of nothing is within the position error.
			r = strict(t, shield, at(7.899-nose, 3, 0))
			r.in.Velocity.V = 0.004
			r.stops(forwards, controller.ReasonObstacle)
			if name == "boxy" {
				r.stops(spin, controller.ReasonObstacle)
			} else {
				r.passes(spin)
			}
			r.passes(backwards)
		})
	}
}

func TestAGlancingCourseIsSteeredAlongTheWall(t *testing.T) {
	for name, shield := range map[string]*controller.Shield{"round": roundShield(), "omni": omniShield(), "boxy": boxyShield()} {
		r, steered := strict(t, shield, at(3, 1, -0.5)), false
		for range 160 {
			steered = r.step(forwards).Verdict == controller.VerdictSteer || steered
		}
		// Stopping at the wall would leave it at x = 4.1. A polygon stops once it has no room to swing its tail.
		if p := r.in.Pose; !steered || p.X < map[string]float64{"round": 5.3, "omni": 5, "boxy": 4.7}[name] || p.Y < 0.32 {
			t.Errorf("%s: steered: %v; after 8 s it is at %+v", name, steered, p)
		}
		from := r.in.Pose.X
		if r.drive(backwards, 3); r.in.Pose.X > from-0.3 {
			t.Errorf("%s cannot back away from %+v", name, r.in.Pose)
		}
	}
}

func TestNoiseAtTheEdgeMakesNoChatter(t *testing.T) {
	r := strict(t, roundShield(), at(7.65, 3, 0))
	r.stops(forwards, controller.ReasonObstacle)
	for range 20 {
		r.in.Pose.X = 7.6
		if d := r.step(controller.Velocity{V: 0.05}); d.Command.V != 0 {
			t.Fatalf("released at once: %+v", d)
		}
		r.in.Pose.X = 7.65
		r.stops(forwards, controller.ReasonObstacle)
	}
	r.in.Pose.X = 7.6
	r.stops(controller.Velocity{V: 0.05}, controller.ReasonSettling)
	r.drive(controller.Velocity{}, 0.3)
	r.passes(controller.Velocity{V: 0.05})
}

func TestCommandsBeyondTheLimitsAreSlowedOnTheirArc(t *testing.T) {
	r := strict(t, roundShield(), at(4, 2, 0))
	d := r.step(controller.Velocity{V: 9, W: -9})
	r.expect(d, controller.VerdictSlow, controller.ReasonLimit)
	if want := (controller.Velocity{V: 0.5, W: -0.5}); d.Command != want {
		t.Errorf("got %+v", d.Command)
	}
	r.stops(controller.Velocity{VY: 0.1}, controller.ReasonLimit)
}

func TestEachBrokenAssumptionStopsAndClears(t *testing.T) {
	for _, c := range []struct {
		name   string
		spoil  func(*controller.Input)
		reason controller.Reason
	}{
		{"jump", func(in *controller.Input) { in.Pose.Y += 0.3 }, controller.ReasonPoseJump},
		{"twist", func(in *controller.Input) { in.Pose.Yaw += 0.3 }, controller.ReasonPoseJump},
		{"late", func(in *controller.Input) { in.Time += period }, controller.ReasonLate},
		{"clock", func(in *controller.Input) { in.Time -= 100 }, controller.ReasonClock},
		{"overspeed", func(in *controller.Input) { in.Velocity.V = 0.7 }, controller.ReasonOverspeed},
		{"skid", func(in *controller.Input) { in.Velocity.VY = 0.2 }, controller.ReasonOverspeed},
		{"unasked turn", func(in *controller.Input) { in.Velocity.W = 0.6 }, controller.ReasonNotObeying},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := strict(t, roundShield(), at(3, 3, 0))
			r.drive(forwards, 1)
			c.spoil(&r.in)
			r.stops(forwards, c.reason)
			r.drive(forwards, 1)
			r.passes(forwards)
		})
	}
}

func TestWeakBrakesAreReported(t *testing.T) {
	r := strict(t, roundShield(), at(3, 3, 0))
	r.drive(forwards, 1)
	var d controller.Decision
	for speed := 0.5; speed > 0.3; speed -= 0.5 * period {
		r.in.Velocity.V = speed
		d = r.step(controller.Velocity{})
	}
	r.expect(d, controller.VerdictStop, controller.ReasonNotObeying)
}

func TestACallerThatIsAlwaysLateNeverMoves(t *testing.T) {
	r := strict(t, roundShield(), at(3, 3, 0))
	r.step(controller.Velocity{})
	r.in.Time += 3600
	r.passes(forwards) // a pause at rest is no fault
	for range 10 {
		r.in.Time += period
		r.stops(forwards, controller.ReasonLate)
	}
}

func TestEveryNumberThatIsNotFiniteStops(t *testing.T) {
	for field := range 10 {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64} {
			r := strict(t, omniShield(), at(3, 3, 0))
			r.passes(forwards)
			in := r.in
			*[]*float64{
				&in.Time, &in.Pose.X, &in.Pose.Y, &in.Pose.Yaw, &in.Velocity.V, &in.Velocity.VY, &in.Velocity.W,
				&in.Command.V, &in.Command.VY, &in.Command.W,
			}[field] = bad
			r.expect(r.Decide(in), controller.VerdictStop, controller.ReasonBadInput)
			r.follow(controller.Velocity{})
			r.passes(forwards)
		}
	}
}

func TestOutsideTheSet(t *testing.T) {
	for _, pose := range []controller.Pose{at(1, 1, 0), at(4.1, 5, 0), at(-3, 3, 0), at(1e30, -1e30, 0), at(7.8, 3, math.Pi)} {
		strict(t, roundShield(), pose).stops(forwards, controller.ReasonOutside)
	}
	r := strict(t, roundShield(), at(7.6, 3, 0))
	r.in.Velocity.V = 0.5 // too fast to stop, and no earlier decision let it be so
	r.stops(controller.Velocity{}, controller.ReasonOutside)
}

func TestEscapeFromAKeepoutZone(t *testing.T) {
	escape := controller.FilterOptions{Escape: true}
	r := newRig(t, roundShield(), at(1.6, 1, 0), escape)
	r.stops(backwards, controller.ReasonOutside)
	d := r.step(forwards)
	r.expect(d, controller.VerdictEscape, controller.ReasonOutside)
	if d.Command.V > 0.1 {
		t.Errorf("it escapes at %v m/s", d.Command.V)
	}
	r.drive(forwards, 8)
	r.passes(forwards)

	// Whatever the planner does, it gets no deeper and keeps off the real walls.
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		r = newRig(t, roundShield(), at(0.45+rng.Float64(), 0.45+rng.Float64(), 7*rng.Float64()), escape)
		depth := func() float64 { return 2 - max(r.in.Pose.X, r.in.Pose.Y) }
		for least := depth(); r.in.Time < 15 && depth() > 0; least = min(least, depth()) {
			r.drive(controller.Velocity{V: rng.Float64() - 0.4, W: 3*rng.Float64() - 1.5}, 0.5)
			if p := r.in.Pose; depth() > least+0.01 || min(p.X, p.Y) < 0.32 {
				t.Fatalf("from a depth of %.3f it got to %+v", least, p)
			}
		}
	}
}

// A flood of decisions must not push a fast command out of the history before its time.
func TestAFloodOfDecisionsForgetsNothing(t *testing.T) {
	r := strict(t, roundShield(), at(7.57, 3, 0))
	r.passes(controller.Velocity{V: 0.05})
	r.in.Pose.X, r.in.Velocity.V = 7.635, 0
	for range 5000 {
		r.Stop(r.in.Time)
		r.in.Time += 1e-5
	}
	// The wheels may yet follow that command, so nothing but a stop is known to be safe.
	r.stops(spin, controller.ReasonObstacle)
	r.drive(controller.Velocity{}, 0.3)
	r.passes(spin)
}

func TestDecideDoesNotAllocate(t *testing.T) {
	for _, shield := range []*controller.Shield{roundShield(), omniShield(), boxyShield(), peopleShield()} {
		r := newRig(t, shield, at(7.2, 5, 0.6), controller.FilterOptions{Escape: true})
		if shield == peopleShield() {
			r.scan(1080, 2*math.Pi, nil)
			r.track(controller.Hazard{X: 6, Y: 4, Class: "person"})
		}
		if n := testing.AllocsPerRun(1, func() {
			for range 100 {
				if r.in.Scan != nil {
					r.in.Scan.Time, r.in.Tracks.Time = r.in.Time, r.in.Time
				}
				r.step(controller.Velocity{V: 0.5, VY: 0.1, W: 0.1})
			}
		}); n > 0 {
			t.Errorf("%v allocations", n)
		}
	}
}

func TestOdometryThatReportsNoSpeedIsNoticed(t *testing.T) {
	r := strict(t, roundShield(), at(3, 3, 0))
	for r.in.Time < 2 {
		in := r.in
		in.Velocity, in.Command = controller.Velocity{}, forwards
		d := r.Decide(in)
		if d.Verdict != controller.VerdictPass {
			r.expect(d, controller.VerdictStop, controller.ReasonMisreported)
			return
		}
		r.follow(d.Command)
	}
	t.Error("it went unnoticed")
}

func TestAnOmniBaseMayStopOneAxisAfterTheOther(t *testing.T) {
	r := strict(t, omniShield(), at(3, 2.5, 0))
	r.drive(controller.Velocity{V: 0.5, VY: 0.5}, 1)
	for r.in.Velocity.VY > 0 {
		sideways := r.in.Velocity.VY
		r.passes(controller.Velocity{})
		if r.in.Velocity.V > 0 {
			r.in.Velocity.VY = sideways
		}
	}
}
