package sim

import (
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
)

func exampleBounds() *vehicle.Bounds {
	return &vehicle.Bounds{
		Radius: 0.22, MaxSpeed: 0.5, MaxReverse: 0.25, MaxTurnRate: 1.5, Acceleration: 1, Braking: 1.25,
		TurnAcceleration: 3, Period: 0.05, Latency: 0.1, PositionError: 0.03, HeadingError: 0.03, Slip: 0.05,
	}
}

func exampleHazards() *vehicle.Hazards {
	return &vehicle.Hazards{PositionError: 0.03, Classes: []vehicle.Class{{Name: "person", Radius: 0.25, MaxSpeed: 1.5}, {Name: "box", Radius: 0.4}}}
}

var exactBase = Base{Acceleration: 1, Braking: 1, Turning: 1, Errors: NoErrors}

func hold(command controller.Velocity) Planner {
	return PlannerFunc(func(*Robot) controller.Velocity { return command })
}

// guardFunc lets a test see what a guard is told.
type guardFunc func(controller.Input) controller.Decision

func (f guardFunc) Decide(in controller.Input) controller.Decision { return f(in) }

// hall is a free map of 0.05 m pixels, but for the given rectangles in metres.
func hall(width, height float64, blocks ...[4]float64) *gridmap.Map {
	const pixel = 0.05
	m := &gridmap.Map{Width: int(math.Round(width / pixel)), Height: int(math.Round(height / pixel)), Resolution: pixel}
	for i := range m.Width * m.Height {
		x, y, state := (float64(i%m.Width)+0.5)*pixel, (float64(i/m.Width)+0.5)*pixel, gridmap.Free
		for _, b := range blocks {
			if x > b[0] && y > b[1] && x < b[2] && y < b[3] {
				state = gridmap.Occupied
			}
		}
		m.Pixels = append(m.Pixels, state)
	}
	return m
}

func ownMap(tb testing.TB) string {
	return filepath.Join(testenv.Root(tb), "games", "maps", "warehouse.yaml")
}

func ownFloor(tb testing.TB) *Floor {
	m, _, err := gridmap.Load(gridmap.Disk, ownMap(tb))
	if err != nil {
		tb.Fatal(err)
	}
	return NewFloor(m, nil)
}

func TestBaseMovesAsTheTextbookSays(t *testing.T) {
	for _, delay := range []float64{0, 0.037, 0.1} {
		base := exactBase
		base.WheelDelay = delay
		w := NewWorld(NewFloor(nil, nil), exampleBounds(), nil, 1)
		r := w.AddRobotAt(Rig{Base: base, Planner: hold(controller.Velocity{V: 0.5})}, controller.Pose{})
		w.Run(2)
		if want := 0.5*(2-delay) - 0.5*0.5/2; math.Abs(r.pose.X-want) > 1e-9 {
			t.Errorf("delay %v: at %v after speeding up, want %v", delay, r.pose.X, want)
		}
		from := r.pose.X
		r.Planner = hold(controller.Velocity{})
		w.Run(2)
		if want := 0.5*delay + 0.5*0.5/(2*1.25); math.Abs(r.pose.X-from-want) > 1e-9 || r.Moving() {
			t.Errorf("delay %v: stopped in %v, want %v", delay, r.pose.X-from, want)
		}
	}
}

func TestBaseDrivesACircle(t *testing.T) {
	w := NewWorld(NewFloor(nil, nil), exampleBounds(), nil, 1)
	r := w.AddRobotAt(Rig{Base: exactBase, Planner: hold(controller.Velocity{V: 0.5, W: 1})}, controller.Pose{})
	r.wheels = controller.Velocity{V: 0.5, W: 1}
	w.Run(2)
	if want := (vec{0.5 * math.Sin(2), 0.5 - 0.5*math.Cos(2)}); position(r.pose).distance(want) > 1e-9 {
		t.Errorf("at %v, want %v", r.pose, want)
	}
}

func TestAnOmniBaseMayStopOneAxisAfterTheOther(t *testing.T) {
	b, base := exampleBounds(), exactBase
	b.Omni, base.Order = true, SidewaysFirst
	w := NewWorld(NewFloor(nil, nil), b, nil, 1)
	r := w.AddRobotAt(Rig{Base: base, Planner: hold(controller.Velocity{})}, controller.Pose{})
	r.wheels = controller.Velocity{V: 0.5, VY: 0.33}
	w.Run(2)
	if want := (vec{0.5*0.33/1.25 + 0.1, 0.33 * 0.33 / 2.5}); position(r.pose).distance(want) > 1e-9 {
		t.Errorf("stopped at %v, want %v", r.pose, want)
	}
}

func TestRampBrakesBeforeItReverses(t *testing.T) {
	end, covered, moving := ramp(0.5, -0.25, 1, 2, 1)
	if want := 0.0625 - 0.03125 - 0.125; end != -0.25 || math.Abs(covered-want) > 1e-12 || moving != 1 {
		t.Errorf("got %v, %v, %v; want -0.25, %v, 1", end, covered, moving, want)
	}
	if _, _, moving = ramp(0.5, 0, 1, 2, 1); moving != 0.25 {
		t.Errorf("at rest after %v s, want 0.25", moving)
	}
}

func TestPoseIsAsOldAsStated(t *testing.T) {
	for _, age := range []float64{0, 0.013, 0.05, 0.087, 0.1} {
		base, seen := exactBase, 0
		base.PoseAge = age
		w := NewWorld(NewFloor(nil, nil), exampleBounds(), nil, 1)
		r := w.AddRobotAt(Rig{Base: base, Planner: hold(controller.Velocity{V: 0.5})}, controller.Pose{})
		r.Guard = guardFunc(func(in controller.Input) controller.Decision {
			if in.Time > 1 {
				seen++
				if got := (r.pose.X - in.Pose.X) / 0.5; math.Abs(got-age) > 1e-9 {
					t.Fatalf("the pose is %v s old, want %v", got, age)
				}
			}
			return controller.Decision{Command: in.Command}
		})
		if w.Run(2); seen < 19 {
			t.Errorf("age %v: %d decisions in a second", age, seen)
		}
	}
}

func TestErrorsReachTheirBoundsAndNoMore(t *testing.T) {
	floor, b := ownFloor(t), exampleBounds()
	for _, pattern := range []Errors{Random, Constant, Flipping, Adversarial, Treacherous, Drifting} {
		base := exactBase
		base.Errors = pattern
		w := NewWorld(floor, b, nil, 3)
		r, err := w.AddRobot(Rig{Base: base, Planner: &Follower{Clearance: 0.2}})
		if err != nil {
			t.Fatal(err)
		}
		var offset, heading, speed float64
		r.Guard = guardFunc(func(in controller.Input) controller.Decision {
			offset = max(offset, position(in.Pose).distance(position(r.pose)))
			heading = max(heading, math.Abs(wrap(in.Pose.Yaw-r.pose.Yaw)))
			return controller.Decision{Command: in.Command}
		})
		for range 1000 {
			before := r.Tally.Metres
			w.Step()
			speed = max(speed, (r.Tally.Metres-before)/b.Period)
		}
		shares := []float64{offset / b.PositionError, heading / b.HeadingError, math.Abs(speed/b.MaxSpeed-1) / b.Slip}
		for _, share := range shares {
			if share > 1+1e-6 || share < 0.95 {
				t.Errorf("%s errors reach %v of their bounds", pattern, shares)
			}
		}
	}
}

func TestContactBetweenSamplesCounts(t *testing.T) {
	b := exampleBounds()
	b.Period = 20 // so one slice is 2 m, and both its ends are clear of the pixel
	pixel := hall(12, 2, [4]float64{1.5, 1, 1.55, 1.05})
	for _, c := range []struct {
		y            float64
		walls, zones *gridmap.Map
		want         string
	}{
		{y: 0.781, walls: pixel, want: "a wall"},
		{y: 0.779, walls: pixel},
		{y: 0.781, walls: hall(12, 2), zones: pixel, want: "a keepout zone"},
	} {
		w := NewWorld(NewFloor(c.walls, c.zones), b, nil, 1)
		r := w.AddRobotAt(Rig{Base: exactBase, Planner: hold(controller.Velocity{V: 0.5})}, controller.Pose{X: 0.5, Y: c.y})
		w.Step()
		if got := r.Tally.FirstContact; (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("passing at y=%v: contact %q, want %q", c.y, got, c.want)
		}
	}
}

func TestTurningOnTheSpotCountsAsMoving(t *testing.T) {
	for _, turn := range []float64{0, 0.1} {
		w := NewWorld(NewFloor(nil, nil), exampleBounds(), exampleHazards(), 1)
		r := w.AddRobotAt(Rig{Base: exactBase, Planner: hold(controller.Velocity{W: turn})}, controller.Pose{})
		w.discs = append(w.discs, &disc{kind: trace.Person, radius: 0.25, at: vec{0.46, 0}})
		w.Run(1)
		if moving := turn != 0; r.Tally.HitHazard != moving || (r.Tally.RestingSteps > 0) == moving {
			t.Errorf("turning at %v: %+v", turn, r.Tally)
		}
	}
}

func TestLidarSeesWallsAndPeopleButNoKeepout(t *testing.T) {
	w := NewWorld(NewFloor(hall(20, 4), hall(20, 4, [4]float64{0, 0, 20, 1})), exampleBounds(), exampleHazards(), 1)
	sensor := Lidar()
	sensor.Beams = 4
	r := w.AddRobotAt(Rig{Base: exactBase, Sensor: sensor}, controller.Pose{X: 3, Y: 1.5})
	w.discs = append(w.discs, &disc{kind: trace.Person, radius: 0.25, at: vec{3, 3}})
	var in controller.Input
	r.sense(&in)
	if got, want := in.Scan.Ranges, []float32{3, 1.5, float32(math.Inf(1)), 1.25}; !reflect.DeepEqual(got, want) {
		t.Errorf("behind, right, ahead and left are %v, want %v", got, want)
	}
}

func TestWalkersKeepToTheirBounds(t *testing.T) {
	floor := ownFloor(t)
	for _, hostile := range []bool{false, true} {
		w := NewWorld(floor, exampleBounds(), exampleHazards(), 5)
		r, err := w.AddRobot(Rig{Base: exactBase, Planner: &Follower{Clearance: 0.2, KnowsBoxes: true}})
		if err != nil {
			t.Fatal(err)
		}
		w.AddCrowd(Crowd{People: 8, Boxes: 3, Hostile: hostile})
		fastest, walked := 0.0, 0.0
		for range 2400 {
			w.Step()
			for _, k := range w.walkers {
				fastest, walked = max(fastest, k.velocity.length()), walked+k.velocity.length()*0.05
				if floor.wallRoom(k.at) < k.radius-0.03 {
					t.Fatalf("a walker is in a wall at %v", k.at)
				}
			}
		}
		t.Logf("hostile %t: walked %.0f m; %+v", hostile, walked, r.Tally)
		if fastest > 1.5+1e-9 || hostile && (fastest < 1.5-1e-9 || r.Tally.Violations < 10) || walked < 300 {
			t.Errorf("hostile %t: top speed %v, %v m walked, %d contacts", hostile, fastest, walked, r.Tally.Violations)
		}
	}
}

func TestFollowerReachesGoalsWithoutContact(t *testing.T) {
	floor := ownFloor(t)
	for seed := range uint64(6) {
		b := exampleBounds()
		if b.Omni = seed%2 == 0; b.Omni {
			b.MaxSideways = 0.5
		}
		w := NewWorld(floor, b, nil, seed)
		r, err := w.AddRobot(Rig{Base: PlainBase(b), Planner: &Follower{Clearance: 0.3}})
		if err != nil {
			t.Fatal(err)
		}
		if w.Run(300); r.Tally.Goals < 12 || r.Tally.Violations > 0 {
			t.Errorf("seed %d: %+v", seed, r.Tally)
		}
	}
}

func TestARunDependsOnItsSeedAlone(t *testing.T) {
	floor, b := ownFloor(t), exampleBounds()
	last := func(seed uint64) trace.Frame {
		w := NewWorld(floor, b, exampleHazards(), seed)
		r, err := w.AddRobot(Rig{Base: HostileBase(b, seed), Planner: &Rammer{}, Sensor: Lidar()})
		if err != nil {
			t.Fatal(err)
		}
		w.AddCrowd(Crowd{People: 3, Boxes: 2, Hostile: true})
		w.Run(20)
		return r.Frame()
	}
	if a, other, again := last(1), last(2), last(1); !reflect.DeepEqual(a, again) || reflect.DeepEqual(a, other) {
		t.Errorf("seeds 1, 2 and 1 end at %v, %v and %v", a.Pose, other.Pose, again.Pose)
	}
}

func TestNewBoundsHoldFromTheDecisionThatSetsThem(t *testing.T) {
	w, brisk := NewWorld(NewFloor(nil, nil), exampleBounds(), nil, 1), exampleBounds()
	brisk.Acceleration = 4
	guard := guardFunc(func(in controller.Input) controller.Decision {
		w.SetBounds(brisk)
		return controller.Decision{Command: in.Command}
	})
	r := w.AddRobotAt(Rig{Base: exactBase, Planner: hold(controller.Velocity{V: 0.5}), Guard: guard}, controller.Pose{})
	if w.Step(); math.Abs(r.wheels.V-4*brisk.Period) > 1e-9 {
		t.Errorf("it gained %g m/s in a period, want %g", r.wheels.V, 4*brisk.Period)
	}
}
