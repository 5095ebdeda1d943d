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
