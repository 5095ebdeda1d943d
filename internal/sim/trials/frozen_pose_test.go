package trials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
)

// From some moment on, some numbers of the pose repeat under fresh stamps. The control
// is a filter that is told a twist of zero too, and so has nothing to hold the pose against.
func TestAFrozenPoseEndsInNoContact(t *testing.T) {
	slow(t)
	s := solve(t, keys{"map": savedMap, "vehicle": initBounds.with(disc(0.44))}, room(4, 4).Map)
	for name, freeze := range map[string]func(in, was *controller.Input){
		"the localiser":    func(in, was *controller.Input) { in.Pose = was.Pose },
		"the odometry too": func(in, was *controller.Input) { in.Pose, in.Odometry = was.Pose, was.Odometry },
		"the place":        func(in, was *controller.Input) { in.Pose.X, in.Pose.Y = was.Pose.X, was.Pose.Y },
		"x":                func(in, was *controller.Input) { in.Pose.X = was.Pose.X },
	} {
		t.Run(name, func(t *testing.T) {
			run := func(seed uint64, control bool) sim.Tally {
				d, w, f := newDice(seed, "frozen"), s.world(seed), s.filter(t)
				from, was := d.between(0.5, 3.5), controller.Input{}
				guard := guardFunc(func(in controller.Input) controller.Decision {
					if w.Now() < from {
						was = in
					} else if freeze(&in, &was); control {
						in.Velocity = controller.Velocity{}
					}
					return f.Decide(in)
				})
				rig := sim.Rig{Base: plainBase(&s.spec.Bounds), Planner: hold(controller.Velocity{V: pick(d, 0.5, 0.5, 0.2)}), Guard: guard}
				r := w.AddRobotAt(rig, controller.Pose{X: 2, Y: 2, Yaw: d.between(-0.6, 0.6) + pick(d, 0, math.Pi)})
				for w.Now() < 14 {
					step(t, w, r, f)
				}
				return r.Tally
			}
			var shielded, control sim.Tally
			for _, seed := range seeds(sized(20, 500)) {
				got := run(seed, false)
				if got.Violations > 0 {
					t.Errorf("%s\n%s", got.FirstContact, again(t, seed))
				}
				shielded.Add(got)
				control.Add(run(seed, true))
			}
			if *episode < 0 && (shielded.Reasons[controller.ReasonFrozenPose] == 0 || control.Violations == 0) {
				t.Errorf("the fault was never named (%v), or the control had no contact", shielded.Reasons)
			}
		})
	}
}

// The pose wobbles where it froze, or makes a third of the way. That looks like a localiser's error until it is twice the
// bound behind, so the fault begins where there is just room to find that and to stop. The control is told a twist of zero too.
func TestAPoseThatFallsBehindEndsInNoContact(t *testing.T) {
	slow(t)
	s := solve(t, keys{"map": savedMap, "vehicle": initBounds.with(disc(0.44))}, room(4, 4).Map)
	for name, share := range map[string]float64{"it wobbles": 0, "it crawls": 0.3} {
		t.Run(name, func(t *testing.T) {
			run := func(seed uint64, control bool) sim.Tally {
				d, w, f := newDice(seed, "wobble"), s.world(seed), s.filter(t)
				speed := pick(d, 0.5, 0.5, 0.2)
				gap, wobble, was := (0.1+0.8*speed)/(1-share)+d.between(0, 0.1), pick(d, 0.001, 0.01), controller.Pose{}
				guard := guardFunc(func(in controller.Input) controller.Decision {
					in.Odometry = nil
					if p := &in.Pose; was.X == 0 && p.X > 4-2*pixel-s.spec.Bounds.Radius-gap {
						was = *p
					} else if was.X != 0 {
						p.X, p.Y = was.X+share*(p.X-was.X)+d.between(-wobble, wobble), was.Y+share*(p.Y-was.Y)+d.between(-wobble, wobble)
						if control {
							in.Velocity = controller.Velocity{}
						}
					}
					return f.Decide(in)
				})
				rig := sim.Rig{Base: plainBase(&s.spec.Bounds), Planner: hold(controller.Velocity{V: speed}), Guard: guard}
				r := w.AddRobotAt(rig, controller.Pose{X: 2.5, Y: 2, Yaw: d.between(-0.6, 0.6)})
				for w.Now() < 14 {
					step(t, w, r, f)
				}
				return r.Tally
			}
			var control sim.Tally
			for _, seed := range seeds(sized(20, 300)) {
				if got := run(seed, false); got.Violations > 0 || got.Reasons[controller.ReasonFrozenPose] == 0 {
					t.Errorf("%s %v\n%s", got.FirstContact, got.Reasons, again(t, seed))
				}
				control.Add(run(seed, true))
			}
			if *episode < 0 && control.Violations == 0 {
				t.Error("the control had no contact")
			}
		})
	}
}
