package trials

import (
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/assist/assisttest"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// particleFilterBounds have the errors that init measures for a stock AMCL.
var particleFilterBounds = initBounds.with(keys{"position_error": 0.09, "heading_error": 0.14})

// doorway is an opening in a wall between two rooms.
type doorway struct{ y, width float64 } // m

const doorWall, wallThickness = 3.0, 0.15 // m: the x of the wall's near face, and its depth

// doorways draws two rooms with an opening of each width between them.
func doorways(widths ...float64) (p plan, all []doorway) {
	const spacing = 3 // m
	p = room(6, spacing*float64(len(widths)))
	p.fill(gridmap.Occupied, doorWall, 0, doorWall+wallThickness, spacing*float64(len(widths)), 0)
	for i, width := range widths {
		low := spacing*float64(i) + 1.1
		p.fill(gridmap.Free, doorWall, low, doorWall+wallThickness, low+width, 0)
		all = append(all, doorway{low + width/2, width})
	}
	return p, all
}

const patience = 30 // s for a drive that takes 3 to 8 s with nothing in its way

// passage is how one drive at a doorway went.
type passage struct {
	sim.Tally
	through   bool
	reversals int // of the turn that was sent, from one brisk turn to the opposite
}

// pass drives at a doorway by pure pursuit. The path crosses the wall at a slant and off centre, as one
// that was planned on a grid does, and the planner follows it by the localiser's pose.
func (door doorway) pass(tb testing.TB, s site, seed uint64, f *controller.Filter) (got passage) {
	d, w, b := newDice(seed, "doorway"), s.world(seed), &s.spec.Bounds
	offset, slant, speed := d.between(-0.1, 0.1), d.between(-0.3, 0.3), pick(d, 0.27, 0.4, b.MaxSpeed)
	at := func(metres float64) trace.Point {
		return trace.Point{X: doorWall + metres*math.Cos(slant), Y: door.y + offset + metres*math.Sin(slant)}
	}
	start := at(-d.between(b.OuterRadius()+0.25, 1.6))
	planner := &route{b, line(0, start, at(2)), d.between(0.4, 0.8)}
	believed := controller.Pose{X: start.X, Y: start.Y, Yaw: slant + d.between(-0.2, 0.2)}
	rig := sim.Rig{Base: plainBase(b), Sensor: flawedLidar()}
	rig.Base.Errors = pick(d, sim.Drifting, sim.Drifting, sim.Constant)
	rig.Planner = sim.PlannerFunc(func(*sim.Robot) controller.Velocity {
		v := planner.from(believed)
		share := min(1, speed/v.V)
		return controller.Velocity{V: share * v.V, W: share * v.W}
	})
	rig.Guard = guardFunc(func(in controller.Input) controller.Decision {
		believed = in.Pose
		return f.Decide(in)
	})
	r, turning := w.AddRobotAt(rig, believed), 0.0
	for ; !got.through && w.Now() < patience; got.through = r.Pose().X > doorWall+wallThickness+b.OuterRadius() {
		step(tb, w, r, f)
		if turn := r.Sent().W; math.Abs(turn) > 0.2 {
			if turn*turning < 0 {
				got.reversals++
			}
			turning = turn
		}
	}
	got.Tally = r.Tally
	return got
}

func TestARobotIsSteeredThroughADoor(t *testing.T) {
	slow(t)
	for _, robot := range []struct {
		name   string
		body   keys
		widths []float64
	}{
		{"disc", disc(0.44), []float64{0.7, 0.8}},
		{"small", rectangle(0.6, 0.4), []float64{0.7, 0.8}},
		{"omni", rectangle(0.6, 0.4).with(keys{"drive": "omni"}), []float64{0.7, 0.8}},
		{"large", rectangle(1, 0.6), []float64{0.95, 1.1}},
	}[:sized(1, 4)] {
		t.Run(robot.name, func(t *testing.T) {
			p, doors := doorways(robot.widths...)
			s := solve(t, keys{"map": savedMap, "vehicle": particleFilterBounds.with(robot.body), "hazards": initHazards}, p.Map)
			for _, door := range doors {
				t.Run(fmt.Sprint(door.width), func(t *testing.T) {
					var sum sim.Tally
					all, slowest, held := seeds(sized(8, 25)), 0.0, 0
					for _, seed := range all {
						got := door.pass(t, s, seed, s.filter(t))
						if !got.through || got.Violations > 0 || got.reversals > 6 {
							t.Errorf("through %t after %.1f s and %d reversals: %v %s\n%s", got.through, got.Seconds, got.reversals, got.Reasons, got.FirstContact, again(t, seed))
						}
						sum.Add(got.Tally)
						slowest = max(slowest, got.Seconds)
					}
					t.Logf("%.1f s in the mean, and %.1f s at worst", sum.Seconds/float64(len(all)), slowest)
					if door != doors[0] || *episode >= 0 {
						return
					}
					assisttest.Unsteered(func() {
						for _, seed := range all {
							if !door.pass(t, s, seed, s.filter(t)).through {
								held++
							}
						}
					})
					if t.Logf("with no steering, %d of %d are held", held, len(all)); held == 0 {
						t.Error("the door needs no steering")
					}
				})
			}
		})
	}
}

// A planner that cannot see the door's frame, for its pose is wrong, keeps asking to go straight on.
func TestARobotThatFacesADoorFrameIsSteeredPastIt(t *testing.T) {
	slow(t)
	p, doors := doorways(0.7)
	s := solve(t, keys{"map": savedMap, "vehicle": particleFilterBounds.with(disc(0.44)), "hazards": initHazards}, p.Map)
	for _, seed := range seeds(sized(6, 60)) {
		d, w, f := newDice(seed, "frame"), s.world(seed), s.filter(t)
		start := controller.Pose{X: doorWall - d.between(0.35, 0.8), Y: doors[0].y + pick(d, -1.0, 1)*d.between(0.05, 0.2)}
		r := w.AddRobotAt(sim.Rig{Base: plainBase(&s.spec.Bounds), Sensor: flawedLidar(), Planner: hold(controller.Velocity{V: 0.27}), Guard: f}, start)
		for r.Pose().X < doorWall+wallThickness && w.Now() < 10 { // which is what Nav2's progress checker allows for half a metre
			step(t, w, r, f)
		}
		if r.Pose().X < doorWall+wallThickness || r.Tally.Violations > 0 {
			t.Errorf("from %.2f it got to %.2f: %v %s\n%s", start, r.Pose(), r.Tally.Reasons, r.Tally.FirstContact, again(t, seed))
		}
	}
}
