package sim

import (
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
)

// zones is the usual alternative to a shield: a fixed circle round the robot in
// which anything stops it, and a larger one in which anything slows it.
//
// It is given every advantage that does not change its kind. It has the shield's
// sensor. It ignores what the map explains, so walls and doors cost it nothing,
// and contacts with the map are not held against it.
type zones struct {
	stop, slow float64 // m from the body's outer circle to a hazard's surface
	ratio      float64 // of the command that is left in the slow zone
}

func (z zones) String() string {
	if z.slow == z.stop {
		return fmt.Sprintf("stop %.2f m", z.stop)
	}
	return fmt.Sprintf("stop %.2f m, x%.2g within %.2f m", z.stop, z.ratio, z.slow)
}

func (z zones) guard(s site) Guard {
	reach, nearest := newBody(s.bounds).reach, 0.0
	return guardFunc(func(in controller.Input) controller.Decision {
		if in.Tracks != nil || in.Scan != nil {
			nearest = nearestHazard(s, in, z.slow+reach) - reach
		}
		switch c := in.Command; {
		case nearest < z.stop:
			return controller.Decision{Verdict: controller.VerdictStop, Reason: controller.ReasonHazard}
		case nearest < z.slow:
			slowed := controller.Velocity{V: c.V * z.ratio, VY: c.VY * z.ratio, W: c.W * z.ratio}
			return controller.Decision{Command: slowed, Verdict: controller.VerdictSlow, Reason: controller.ReasonHazard}
		}
		return controller.Decision{Command: in.Command, Verdict: controller.VerdictPass}
	})
}

// nearestHazard is the distance from the robot's centre to a hazard, if one is within limit.
func nearestHazard(s site, in controller.Input, limit float64) float64 {
	nearest, here := math.Inf(1), position(in.Pose)
	if in.Tracks != nil {
		for _, h := range in.Tracks.Hazards {
			for _, class := range s.hazards.Classes {
				if class.Name == h.Class {
					nearest = min(nearest, here.distance(vec{h.X, h.Y})-class.Radius)
				}
			}
		}
		return nearest
	}
	for i, metres := range in.Scan.Ranges {
		d := max(float64(metres), 0)
		if d >= min(nearest, limit) {
			continue
		}
		echo := here.plus(direction(in.Pose.Yaw + in.Scan.AngleMin + float64(i)*in.Scan.AngleIncrement).times(d))
		if s.floor.wallRoom(echo) > s.bounds.PositionError+s.hazards.PositionError+d*s.bounds.HeadingError+0.03 {
			nearest = d
		}
	}
	return nearest
}

// contest is a series of runs that every filter is given alike.
type contest struct {
	site   site
	sensor Sensor
	boxes  bool
	steps  int
}

// trial has a path follower that knows the boxes, so that no filter is led into one.
func (c contest) trial(hostile bool, guard func() Guard) trial {
	return trial{
		site: c.site, steps: c.steps, episode: 2400,
		crowd: func(seed uint64) Crowd {
			crowd := anyCrowd(hostile)(seed)
			if !c.boxes {
				crowd.Boxes = 0
			}
			return crowd
		},
		rig: func(seed uint64) Rig {
			follower := &Follower{Clearance: 0.3, KnowsBoxes: true}
			return Rig{Base: HostileBase(c.site.bounds, seed), Sensor: c.sensor, Planner: follower, Guard: guard()}
		},
	}
}

// size searches for the zones that reach most goals among ordinary people, of
// those that have no moving contact with ordinary people and, if hostile, with
// hostile people either. For each slow zone, it tries stop zones from the
// smallest up, so each candidate is the smallest of its shape.
func (c contest) size(t *testing.T, hostile bool, shapes []zones) (best zones, result Tally) {
	const step, largest = 0.05, 3.0
	for _, shape := range shapes {
		for stop := step; stop < largest; stop += step {
			z := zones{stop, stop + shape.slow, shape.ratio}
			run := func(hostile bool) Tally {
				tr := c.trial(hostile, func() Guard { return z.guard(c.site) })
				tr.untilContact = true
				return tr.run(t)
			}
			if hostile && run(true).HitHazard {
				continue
			}
			if got := run(false); !got.HitHazard {
				t.Logf("  %v: %d goals", z, got.Goals)
				if result.Steps == 0 || got.Goals > result.Goals {
					best, result = z, got
				}
				break
			}
		}
	}
	if result.Steps == 0 {
		t.Fatalf("no zones under %v m are free of contact", largest)
	}
	return best, result
}

func TestShieldAgainstFixedZones(t *testing.T) {
	onlyFull(t)
	shapes := []zones{
		{}, {slow: 0.4, ratio: 0.5}, {slow: 0.2, ratio: 0.5}, {slow: 0.8, ratio: 0.5},
		{slow: 0.4, ratio: 0.25}, {slow: 0.8, ratio: 0.25}, {slow: 0.4, ratio: 0.75},
	}
	s := ownSite(t, nil, hazardsBlock)
	contests := []struct {
		name string
		contest
	}{
		{"tracker", contest{s, Tracker(), true, 1_000_000}},
		{"lidar", contest{s, Lidar(), true, 120_000}},
		{"tracker-no-boxes", contest{s, Tracker(), false, 240_000}},
	}
	for _, c := range contests {
		t.Run(c.name, func(t *testing.T) {
			t.Log("no filter:", describe(c.trial(false, func() Guard { return nil }).run(t)))
			shielded := c.trial(false, func() Guard { return s.filter(t) }).run(t)
			wantSafe(t, shielded, 15)
			wantSafe(t, c.trial(true, func() Guard { return s.filter(t) }).run(t), 15)
			t.Run("search", func(t *testing.T) { c.compare(t, shapes, shielded) })
		})
	}
}

// compare sets the shield's goals against those of the best zones, for both ways of sizing them.
func (c contest) compare(t *testing.T, shapes []zones, shielded Tally) {
	for _, hostile := range []bool{false, true} {
		z, got := c.size(t, hostile, shapes)
		gain := percent(shielded.Goals-got.Goals, got.Goals)
		t.Logf("zones sized on hostile people too: %t; %v: %d goals; the shield reaches %+.0f%%", hostile, z, got.Goals, gain)
		if !hostile {
			t.Logf("those zones among hostile people: %s", describe(c.trial(true, func() Guard { return z.guard(c.site) }).run(t)))
		} else if c.sensor.Tracker && c.boxes && gain <= 25 {
			t.Error("want over 25% more goals than zones that are as safe")
		}
	}
}
