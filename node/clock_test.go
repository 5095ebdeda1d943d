package node

import (
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

// coarseClock publishes /clock once in so many ticks, and lets the simulation run at a rate.
func coarseClock(r *rig, ticks int, rate float64) {
	r.muted["/clock"] = true
	r.each = func() {
		r.muted["/clock"] = (r.ticks+4)%ticks != 0 // out of step with the other topics
		r.system = r.system.Add(time.Duration(float64(tick)/rate) - tick)
	}
}

func TestARobotDrivesUnderACoarseClock(t *testing.T) {
	for _, c := range []struct {
		ticks int
		rate  float64
	}{{10, 1}, {10, 0.4}, {10, 1.2}, {4, 1}, {7, 1}, {25, 1}} {
		r := newRig(t, setup{simulated: true, hazards: true})
		coarseClock(r, c.ticks, c.rate)
		r.cruise()
		r.after = func() {
			if off := r.ros.Sub(r.node.clock.now); !r.passing() || off.Abs() > tick {
				t.Fatalf("%+v: the clock is off by %v, and the status is %+v", c, off, r.node.Status())
			}
		}
		r.run(2 * time.Second)
	}
}

func TestACoarseClockThatCannotBeFollowedIsNamed(t *testing.T) {
	for _, c := range []struct {
		ticks int
		rate  float64
		want  string
	}{{10, 2, "steps of 0.1 s at 2.0 times real time"}, {100, 1, "only every 1.0 s"}, {10, 0.1, "only every 1.0 s"}} {
		r := newRig(t, setup{simulated: true})
		coarseClock(r, c.ticks, c.rate)
		r.run(4 * time.Second)
		r.after = func() {
			if s := r.node.Status(); s.Reason != reasonCoarseClock || !strings.Contains(s.Detail, c.want) || !r.stopped() {
				t.Fatalf("%+v: %+v", c, s)
			}
		}
		r.run(time.Second)
	}
}

func TestACoarseClockIsNeverFollowedPastItsNextTick(t *testing.T) {
	r := newRig(t, setup{simulated: true})
	coarseClock(r, 10, 1)
	r.cruise()
	r.repair()
	r.muted["/clock"] = true
	last := r.node.clock.message.Clock.Time()
	r.until("the pause", time.Second, func() bool { return r.node.Status().Reason == reasonClockPaused })
	if ahead := r.node.clock.now.Sub(last); ahead > 10*tick || !r.stopped() {
		t.Errorf("the clock ran on for %v, and the base has %+v", ahead, r.command.Twist)
	}
}

func TestOnlyAStampThatLiesAheadHasNoKnownAge(t *testing.T) {
	for ahead, known := range map[time.Duration]bool{0: true, tick: false} {
		r := newRig(t, setup{simulated: true}).cruise()
		r.ros = r.ros.Add(tick)
		r.publish("/clock", &msgs.Clock{Clock: msgs.NewTime(r.ros)})
		odometry := r.odometry()
		shift(&odometry.Header.Stamp, ahead)
		r.publish("/odom", odometry)
		r.node.Step(r.system.Add(period))
		if age := r.node.locator.robot.age; age > 0 != known || age > time.Microsecond {
			t.Errorf("a stamp that is %v ahead is %v old", ahead, age)
		}
	}
}
