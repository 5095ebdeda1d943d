package gazebo

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

const (
	step    = 0.01 // s
	aPeriod = 5    // steps
)

var (
	round = vehicle.Bounds{Radius: 0.22, MaxSpeed: 0.5, MaxReverse: 0.25, MaxTurnRate: 1.5, Acceleration: 1, Braking: 1.25, TurnAcceleration: 3}
	// Its top speed and turn rate are doubles that must have a zero byte, and its axle is far from its middle.
	tug = vehicle.Bounds{
		Footprint: []vehicle.Point{{X: 0.7, Y: -0.3}, {X: 0.7, Y: 0.3}, {X: -0.1, Y: 0.3}, {X: -0.1, Y: -0.3}},
		MaxSpeed:  2.1, MaxReverse: 1, MaxTurnRate: 2.06, Acceleration: 4, LeastAcceleration: 3, Braking: 2.5, TurnAcceleration: 5,
	}
	omni = vehicle.Bounds{Omni: true, Radius: 0.3, MaxSpeed: 1, MaxReverse: 0.5, MaxSideways: 0.5, MaxTurnRate: 2.06, Acceleration: 2, Braking: 2.5, TurnAcceleration: 6}
)

// velocityOf is the one that took Gazebo from a pose to that a step later.
func velocityOf(from, to controller.Pose) controller.Velocity {
	turn := math.Remainder(to.Yaw-from.Yaw, 2*math.Pi)
	sin, cos := math.Sincos(from.Yaw)
	dx, dy := to.X-from.X, to.Y-from.Y
	return controller.Velocity{V: (dx*cos + dy*sin) / step, VY: (dy*cos - dx*sin) / step, W: turn / step}
}

// The shield's promise rests on these bounds, so they are measured on Gazebo's true poses.
func TestRobotKeepsToItsVehicleFile(t *testing.T) {
	t.Parallel()
	const tolerance, period = 0.005, aPeriod * step
	for name, b := range map[string]vehicle.Bounds{"round": round, "tug": tug, "omni": omni} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			drive := driver(t, sim.Layout{Bounds: &b, Start: controller.Pose{X: 3, Y: -2, Yaw: 2.5}, Step: step}, trace.Scene{})
			for _, command := range []controller.Velocity{{V: 9}, {}, {V: -9, VY: 9}, {V: 9, W: 9}, {V: 0.25, VY: -0.25, W: -0.5}, {}} {
				want := controller.Velocity{V: max(-b.MaxReverse, min(b.MaxSpeed, command.V)), VY: max(-b.MaxSideways, min(b.MaxSideways, command.VY)), W: min(b.MaxTurnRate, command.W)}
				var before, now controller.Velocity
				for i := range 26 {
					got := drive(aPeriod, command)
					before, now = now, velocityOf(got[aPeriod-2].Pose, got[aPeriod-1].Pose)
					if i == 0 { // the command began within this period
						continue
					}
					closes := func(from, to, target, rate float64) bool {
						return math.Abs(to-target) <= max(0, math.Abs(from-target)-rate*period)+tolerance
					}
					keeps := closes(before.W, now.W, want.W, b.TurnAcceleration)
					for _, axis := range [][3]float64{{before.V, now.V, want.V}, {before.VY, now.VY, want.VY}} {
						from, to, target := axis[0], axis[1], axis[2]
						if from*target < 0 {
							keeps = keeps && closes(math.Abs(from), max(0, to*math.Copysign(1, from)), 0, b.Braking)
						} else if math.Abs(from) > math.Abs(target) {
							keeps = keeps && closes(from, to, target, b.Braking)
						} else {
							keeps = keeps && closes(from, to, target, b.LeastAcceleration) && math.Abs(to-from) <= b.Acceleration*period+tolerance
						}
					}
					if !keeps {
						t.Fatalf("told %+v, it went from %+.4f to %+.4f in a period", command, before, now)
					}
				}
				if off := max(math.Abs(now.V-want.V), math.Abs(now.VY-want.VY), math.Abs(now.W-want.W)); off > tolerance || want == (controller.Velocity{}) && off > 1e-5 {
					t.Errorf("told %+v, it settles at %+.6f", command, now)
				}
			}
		})
	}
}

// raggedRoom is 8 m square. Its walls need a mesh, but for the one at x = 7 m.
func raggedRoom() *gridmap.Map {
	const side = 80
	m, random := &gridmap.Map{Width: side, Height: side, Resolution: 0.1, Pixels: make([]gridmap.State, side*side)}, rand.New(rand.NewPCG(1, 2))
	for i := range m.Pixels {
		if x, y := i%side, i/side; x >= 70 || min(x, y, side-1-y) < 6 && random.IntN(3) == 0 {
			m.Pixels[i] = gridmap.Occupied
		}
	}
	return m
}

// reach is how far a ray goes before it meets a wall or a disc, to within 2 mm.
func reach(m *gridmap.Map, from controller.Pose, disc trace.Point, radius float64) (metres float64) {
	sin, cos := math.Sincos(from.Yaw)
	for ; ; metres += 0.002 {
		x, y := from.X+metres*cos, from.Y+metres*sin
		if column, row := m.ToGrid(x, y); m.At(int(math.Floor(column)), int(math.Floor(row))) != gridmap.Free || math.Hypot(x-disc.X, y-disc.Y) < radius {
			return metres
		}
	}
}

// A scan must show the world as it was at its stamp, while the robot turns and somebody walks past.
// Gazebo reads its beams off a picture, so each may be as much as a beam's width out.
func TestLidarAndBumperAgreeWithTheMap(t *testing.T) {
	t.Parallel()
	const radius, rangeError = 0.25, 0.02
	m, walking := raggedRoom(), trace.Point{X: 1.5}
	drive := driver(t, sim.Layout{
		Bounds: &tug, Start: controller.Pose{X: 4, Y: 4}, Others: []trace.Other{{Kind: trace.Person, X: 1.5, Y: 2.5, Radius: radius}},
		Step: step, ScanEvery: 2 * aPeriod, LidarRange: 12,
	}, trace.Scene{Map: m})
	var history []sim.Instant
	scans := 0
	for range 56 {
		history = append(history, drive(aPeriod, controller.Velocity{W: 2}, walking)...)
		scan := history[len(history)-1].Scan
		if scan == nil {
			continue
		}
		scans++
		then := history[len(history)-1+int(math.Round(scan.Time/step))]
		sin, cos := math.Sincos(then.Pose.Yaw)
		lidar := controller.Pose{X: then.Pose.X + scan.Sensor.X*cos - scan.Sensor.Y*sin, Y: then.Pose.Y + scan.Sensor.X*sin + scan.Sensor.Y*cos}
		for i := scans % 5; i < len(scan.Ranges); i += 5 {
			// Some ray must give the same range. A beam may slip between two corners, so the rays lie close.
			const rays = 512
			got, agrees := float64(scan.Ranges[i]), false
			for k := 0; k <= 2*rays && !agrees; k++ {
				aside := float64((k+1)/2*(1-k%2*2)) / rays // from the middle outwards
				lidar.Yaw = then.Pose.Yaw + scan.AngleMin + (float64(i)+aside)*scan.AngleIncrement
				agrees = math.Abs(got-reach(m, lidar, then.Others[0], radius)) < rangeError
			}
			if !agrees {
				t.Errorf("beam %d of scan %d has %.3f m, which no ray within its width has", i, scans, got)
			}
		}
	}
	last := history[len(history)-1]
	if walked := last.Others[0].X - 1.5; scans != 28 || math.Abs(walked-1.5*279*step) > 0.002 {
		t.Errorf("in 280 steps there were %d scans, and the person walked %.4f m", scans, walked)
	}
	for i := 0; i < 200; i++ {
		ahead := math.Remainder(last.Pose.Yaw, 2*math.Pi)
		for _, last = range drive(aPeriod, controller.Velocity{V: 0.5, W: -4 * ahead}, trace.Point{}) {
			if last.Hit == "" {
				continue
			}
			if nose := last.Pose.X + tug.Footprint[0].X; last.Hit != "wall" || math.Abs(nose-7) > 0.015 {
				t.Errorf("it hit a %s with its front at x = %.3f m, and the wall is at 7 m", last.Hit, nose)
			}
			return
		}
	}
	t.Errorf("it felt no wall, and has come to %+v", last.Pose)
}

// The first box is a crate, and the second a pallet. They are felt by the contact sensor alone.
func TestCrateAndPalletAreHitOnlyWithoutTheShield(t *testing.T) {
	t.Parallel()
	gazebo := installed(t)
	g := shieldtest.Game(t, shieldtest.Source(t, "people.yaml")+"\n  touch_speed: 0.5\n")
	shield, spec := (*controller.Shield)(shieldtest.Solve(t, g, synth.Auto)), g.MustVehicle().Spec
	room := &gridmap.Map{Width: 50, Height: 50, Resolution: 0.1, Pixels: make([]gridmap.State, 50*50)}
	for _, shielded := range []bool{false, true} {
		world := sim.NewWorld(sim.NewFloor(room, nil), &spec.Bounds, spec.Hazards, 1)
		rig := sim.Rig{Base: sim.PlainBase(&spec.Bounds), Sensor: sim.Lidar(), Physics: physics{t, gazebo, trace.Scene{Map: room}}}
		if shielded {
			var err error
			rig.Guard, err = controller.NewFilter(shield, controller.FilterOptions{})
			check(t, err)
		}
		robot := world.AddRobotAt(rig, controller.Pose{X: 2.5, Y: 2.5})
		world.AddCrowd(sim.Crowd{Boxes: 2})
		for i, box := range robot.Frame().Others {
			nearest, violations := math.Inf(1), robot.Tally.Violations
			robot.Planner = sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
				p := r.Pose()
				nearest = min(nearest, math.Hypot(box.X-p.X, box.Y-p.Y)-box.Radius-spec.Bounds.Radius)
				return charge(p, trace.Point{X: box.X, Y: box.Y})
			})
			for end := world.Now() + 12; world.Now() < end && robot.Tally.Violations == violations; {
				if world.Step(); nearest < 0.15 {
					end = min(end, world.Now()+2)
				}
			}
			if hit := robot.Tally.Violations > violations; hit == shielded || hit != robot.Tally.HitHazard || nearest > 0.15 {
				t.Errorf("box %d, shielded %t: it came within %.3f m of the box's circle: %+v", i, shielded, nearest, robot.Tally)
			}
			if shielded {
				continue
			}
			robot.Planner = sim.PlannerFunc(func(*sim.Robot) controller.Velocity { return controller.Velocity{V: -0.25} })
			world.Run(1.5)
			robot.Tally.HitHazard = false
		}
		if alarm := robot.Tally.FalseAlarm(); alarm != "" || len(robot.Frame().Others) != 2 {
			t.Errorf("a false fault %q, among %v", alarm, robot.Frame().Others)
		}
	}
}

// People are not solid, so the contact sensor feels nothing and the robot drives on through them.
func TestAPersonIsHitByTheirTruePose(t *testing.T) {
	t.Parallel()
	gazebo, spec := installed(t), shieldtest.Game(t, shieldtest.Source(t, "people.yaml")).MustVehicle().Spec
	person := vehicle.Class{Name: "person", Radius: 0.25, MaxSpeed: 1.5}
	reach := person.Radius + spec.Bounds.Radius
	world := sim.NewWorld(sim.NewFloor(nil, nil), &spec.Bounds, spec.Hazards, 1)
	robot := world.AddRobotAt(sim.Rig{
		Base: sim.PlainBase(&spec.Bounds), Physics: physics{t, gazebo, trace.Scene{}},
		Planner: sim.PlannerFunc(func(*sim.Robot) controller.Velocity { return controller.Velocity{V: 0.5} }),
	}, controller.Pose{})
	world.AddStill(trace.Person, person, trace.Point{X: 0.2, Y: reach + 0.01}) // who is just missed
	world.AddStill(trace.Person, person, trace.Point{X: 1})
	touched := math.NaN()
	for world.Now() < 2.5 {
		if world.Step(); robot.Tally.Violations > 0 && math.IsNaN(touched) {
			touched = robot.Pose().X
		}
	}
	if late := touched - (1 - reach); !(late >= 0 && late <= 0.5*spec.Bounds.Period+0.001) || !robot.Tally.HitHazard || robot.Pose().X < 1 {
		t.Errorf("the first contact is at x = %.3f m, and should be at %.3f m; the robot ends at %+v", touched, 1-reach, robot.Pose())
	}
}

// charge turns to a point, and drives at it.
func charge(from controller.Pose, to trace.Point) controller.Velocity {
	bearing := math.Remainder(math.Atan2(to.Y-from.Y, to.X-from.X)-from.Yaw, 2*math.Pi)
	return controller.Velocity{V: max(0, 0.5-math.Abs(bearing)), W: max(-1.5, min(1.5, 3*bearing))}
}
