package trials

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

func preset(name string) sim.Sensor {
	s, _ := sim.Preset(name)
	s.Name = name
	return s
}

// cornerLidars see three quarters of a circle each, from opposite corners of a body of 0.6 x 0.4 m.
func cornerLidars() sim.Sensor {
	front := sim.Sensor{
		Name: "front", Beams: 270, Field: 1.5 * math.Pi, Range: 10, Rate: 10, Mounted: true, Mount: controller.Pose{X: 0.3, Y: 0.2, Yaw: math.Pi / 4},
		Flaws: sim.Flaws{Sweep: 0.075, Failing: 0.1, Run: 2, Failures: []sim.Spelling{sim.Zero}},
	}
	rear := front
	rear.Name, rear.Rate, rear.Mount = "rear", 8, controller.Pose{X: -0.3, Y: -0.2, Yaw: -3 * math.Pi / 4}
	front.Others = []sim.Sensor{rear}
	return front
}

// sonarRing is a camera ahead, with sonars behind and at the sides.
func sonarRing() sim.Sensor {
	s := preset("depth")
	s.Beams, s.Rows = 80, 24
	for _, yaw := range []float64{-math.Pi / 2, math.Pi / 2, math.Pi - 0.5, math.Pi, math.Pi + 0.5} {
		sonar := preset("sonar")
		sonar.Mount = controller.Pose{X: 0.15 * math.Cos(yaw), Y: 0.15 * math.Sin(yaw), Yaw: yaw}
		s.Others = append(s.Others, sonar)
	}
	return s
}

// lunge is sim.Reckless for some seconds, and then holds a drawn arc for some. A long
// body that sees little of its sides may turn only as it drives, which the first never tries.
func lunge(d dice, b *vehicle.Bounds) sim.Planner {
	var reckless sim.Reckless
	var arc controller.Velocity
	periods := 0
	return sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
		const spell = 80 // periods
		if periods%(2*spell) == 0 {
			arc = controller.Velocity{V: b.MaxSpeed, W: d.between(-0.3, 0.3) * b.MaxTurnRate}
		}
		if periods++; (periods-1)/spell%2 == 0 {
			return arc
		}
		return reckless.Plan(r)
	})
}

// A planner that lunges at things is let loose among boxes and hiders, with no map.
func TestRealSensorsKeepThePromise(t *testing.T) {
	slow(t)
	hazards := initHazards.with(keys{"timeout": 0.7, "stamp_error": 0.24, "sure_range": 2})
	prompt := initHazards.with(keys{"timeout": 0.4})
	for _, c := range []struct {
		name    string
		sensor  sim.Sensor
		hazards keys
	}{
		{"two-lidars", cornerLidars(), prompt}, {"camera-and-sonars", sonarRing(), prompt},
		{"lds02", preset("lds02"), hazards}, {"neato", preset("neato"), hazards}, {"rplidar", preset("rplidar"), prompt},
		{"hokuyo", preset("hokuyo"), prompt.with(keys{"sure_range": 4})}, {"camera", preset("depth"), prompt.with(keys{"in_view_only": true})},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := solve(t, keys{"vehicle": initBounds.with(rectangle(0.6, 0.4)), "hazards": c.hazards}, nil)
			crossHall(t, s, c.sensor)
			var sum sim.Tally
			episodes := sized(6, 150)
			if c.sensor.Device == sim.DepthCamera { // a long body with blind sides ends many runs at its first box
				episodes = sized(16, 150)
			}
			for _, seed := range seeds(episodes) {
				d, w, f, class := newDice(seed, "boxes"), s.world(seed), s.filter(t), s.spec.Hazards.Classes[0]
				r := w.AddRobotAt(sim.Rig{Base: hostileBase(&s.spec.Bounds, seed), Sensor: c.sensor, Planner: lunge(d, &s.spec.Bounds), Guard: f}, controller.Pose{})
				for range 12 {
					sin, cos := math.Sincos(d.between(-math.Pi, math.Pi))
					away := d.between(s.spec.Bounds.OuterRadius()+class.Radius+0.16, 4)
					w.AddStill(trace.Box, class, trace.Point{X: away * cos, Y: away * sin})
				}
				for w.AddAmbush(class, 5); w.Now() < 20; {
					step(t, w, r, f)
				}
				if problem := r.Tally.FirstContact + string(r.Tally.FalseAlarm()); problem != "" {
					t.Errorf("%s\n%s", problem, again(t, seed))
				}
				sum.Add(r.Tally)
			}
			t.Logf("%d steps: %d contacts, touched at up to %.3f m/s, %.0f m driven, %v", sum.Steps, sum.Violations, sum.TouchSpeed, sum.Metres, sum.Reasons)
			if *episode < 0 && sum.Metres < 0.03*sum.Seconds {
				t.Error("the robot hardly drove")
			}
		})
	}
}

// crossHall wants a robot to drive a gentle curve over an empty floor, at no less than half of the touch speed.
func crossHall(tb testing.TB, s site, sensor sim.Sensor) {
	s.floor = sim.NewFloor(room(10, 7).Map, nil)
	w, f := s.world(0), s.filter(tb)
	rig := sim.Rig{Base: plainBase(&s.spec.Bounds), Sensor: sensor, Planner: hold(controller.Velocity{V: 0.5, W: 0.05}), Guard: f}
	r := w.AddRobotAt(rig, controller.Pose{X: 2.5, Y: 3})
	for w.Now() < 10 {
		step(tb, w, r, f)
	}
	if tb.Logf("in a hall: %.2f m in 10 s, %v", r.Tally.Metres, r.Tally.Reasons); r.Tally.Metres < 1.5 {
		tb.Error("it was held in an empty hall")
	}
}

// The lidar fails at a drawn moment while the robot drives at a wall that no map shows.
func TestACoveredLidarStopsTheRobot(t *testing.T) {
	slow(t)
	for _, sureRange := range []float64{0, 3} {
		s := solve(t, keys{"vehicle": initBounds.with(disc(0.44)), "hazards": initHazards.with(keys{"sure_range": sureRange})}, room(4, 4).Map)
		for _, seed := range seeds(sized(8, 200)) {
			d, w, f, lidar := newDice(seed, "cover"), s.world(seed), s.filter(t), flawedLidar()
			lidar.CoveredAt, lidar.NoEcho = d.between(1, 8), sim.Spelling(seed%4)
			rig := sim.Rig{Base: hostileBase(&s.spec.Bounds, seed), Sensor: lidar, Planner: hold(controller.Velocity{V: 0.5}), Guard: f}
			r := w.AddRobotAt(rig, controller.Pose{X: 1.5, Y: 2, Yaw: d.between(-0.5, 0.5)})
			for w.Now() < lidar.CoveredAt+15 {
				step(t, w, r, f)
			}
			if reason := controller.Reason(r.Frame().Reason); r.Tally.Violations > 0 || r.Moving() || r.Tally.Metres == 0 || reason != controller.ReasonSensorFailed {
				t.Errorf("sure range %v, spelt %v: %s after %.2f m; %s\n%s", sureRange, lidar.NoEcho, reason, r.Tally.Metres, r.Tally.FirstContact, again(t, seed))
			}
		}
	}
}
