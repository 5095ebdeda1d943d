package rosrobot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Planner names what drives the robot.
type Planner string

// The planners.
const (
	Reckless Planner = "reckless" // heads for goals, cuts corners, and lunges at what is nearest
	Careful  Planner = "careful"  // heads for goals with room to spare
	Errand   Planner = "errand"   // goes round the same stops, again and again
	Rammer   Planner = "rammer"   // only tries to crash
	None     Planner = "none"     // leaves the robot to the keys, or to another node
)

// Lidars lists the presets of package sim that are planar lidars, which is what the robot has a topic for.
func Lidars() []string {
	return slices.DeleteFunc(sim.PresetNames(), func(name string) bool {
		s, _ := sim.Preset(name)
		return s.Device != sim.PlanarLidar
	})
}

// Planners lists the planners.
func Planners() []Planner { return []Planner{Reckless, Careful, Errand, Rammer, None} }

// Scenario is what a run of a vehicle shield is made of.
type Scenario struct {
	Seed    uint64
	Planner Planner
	Crowd   sim.Crowd        // only for a shield with hazards
	Start   *controller.Pose // random if nil
	World   *gridmap.Map     // the true site; nil for the shield's saved map
	Base    *sim.RealBase    // nil for one that is just what the shield's file says
	Lidar   sim.Sensor       // only for a shield with hazards; the zero value stands for a flawless one
	Traffic Traffic          // only for a shield with rules, but for the Stops of an Errand
	Physics sim.Physics      // nil for the simulator's own
}

const (
	// carefulClearance in metres still fits a door that is 0.3 m wider than the robot.
	carefulClearance = 0.1
	// waryClearance in metres keeps a robot from where someone round a corner could hold it still.
	waryClearance = 0.35
)

// Wary reports whether a vehicle's planners keep away from corners. They do if
// its shield stops for people who might hide there, as a user's planner should.
func Wary(spec *vehicle.Spec) bool {
	h := spec.Hazards
	return spec.Map != nil && h != nil && h.ScanSpeed > 0 && !h.AllowHidden && h.HiddenCreep == 0
}

// planner returns the planner, and its follower if it takes goals.
func (p Planner) planner(wary bool) (sim.Planner, *sim.Follower) {
	follower := sim.Follower{Clearance: carefulClearance}
	if wary {
		follower.Clearance = waryClearance
	}
	switch p {
	case Reckless:
		reckless := &sim.Reckless{Follower: follower, Wary: wary}
		return reckless, &reckless.Follower
	case Careful:
		follower.KnowsBoxes = true
		return &follower, &follower
	case Errand:
		follower.Loop = true
		return &follower, &follower
	case Rammer:
		return &sim.Rammer{}, nil
	default:
		return sim.PlannerFunc(func(*sim.Robot) controller.Velocity { return controller.Velocity{} }), nil
	}
}

func gameOf(shield *controller.Shield) *game.Game { return (*shieldfile.Shield)(shield).Game() }

// Scene describes a vehicle shield's site and robot, for pictures.
func Scene(shield *controller.Shield) trace.Scene {
	g := gameOf(shield)
	scene := trace.SceneOf(g.Name(), &g.MustVehicle().Spec.Bounds, g.Map(), g.Keepout())
	if r := g.MustVehicle().Spec.Rules; r != nil {
		scene.Regions, scene.PlaceRules = trace.RegionsOf(r), r.Battery() != nil || len(r.OneWays)+len(r.Never) > 0
	}
	return scene
}

// stage is a scenario, ready to run.
type stage struct {
	world    *sim.World
	robot    *sim.Robot
	follower *sim.Follower  // nil if the planner takes no goals
	period   float64        // s
	rules    *vehicle.Rules // nil without any
}

// worldOf returns the bounds of a world, and the base of its robot, for a vehicle file and a base that may be nil.
func worldOf(file *vehicle.Bounds, base *sim.RealBase) (*vehicle.Bounds, sim.Base) {
	if base == nil {
		return file, sim.PlainBase(file)
	}
	return base.Under(file), base.Base
}

// set builds a world whose robot has no guard yet.
func (s Scenario) set(shield *controller.Shield, base func(*sim.Base)) (*stage, error) {
	g := gameOf(shield)
	spec := g.MustVehicle().Spec
	if spec.Map != nil && cmp.Or(s.World, g.Map()) == nil {
		return nil, textfile.Errorf(g.FileName(), 0, "its map is only live, so the robot has no site; give it one with sim --world")
	}
	bounds, plain := worldOf(&spec.Bounds, s.Base)
	st := &stage{world: sim.NewWorld(sim.NewFloor(cmp.Or(s.World, g.Map()), g.Keepout()), bounds, spec.Hazards, s.Seed), period: spec.Bounds.Period, rules: spec.Rules}
	rig := sim.Rig{Base: plain, Physics: s.Physics}
	if base != nil {
		base(&rig.Base)
	}
	rig.Planner, st.follower = s.Planner.planner(Wary(spec))
	if spec.Hazards != nil {
		if rig.Sensor = s.Lidar; s.Lidar.Beams == 0 {
			rig.Sensor = sim.LidarFor(&spec.Bounds, spec.Hazards)
		}
	}
	if err := s.place(st, g, rig); err != nil {
		return nil, err
	}
	st.world.AddCrowd(s.Crowd)
	return st, nil
}

// place adds the robot and the world of its rules. Unless it has a start, a robot with rules
// or an errand starts at the errand's first stop, which is out of the agents' way.
func (s Scenario) place(st *stage, g *game.Game, rig sim.Rig) (err error) {
	var rules sim.Rules
	var home *sim.Region
	if st.rules != nil {
		if rules, home, err = s.Traffic.trueRules(g, cmp.Or(s.World, g.Map())); err != nil {
			return err
		}
	}
	stops := s.Traffic.Stops
	if stops == nil && (st.rules != nil || s.Planner == Errand) {
		if stops, err = st.world.Errand(home, rules.Agents); err != nil {
			return err
		}
	}
	if s.Planner == Errand {
		st.follower.Goals = append(slices.Clone(stops[1:]), stops[0])
	}
	if s.Start == nil && stops != nil {
		s.Start = &controller.Pose{X: stops[0].X, Y: stops[0].Y, Yaw: math.Atan2(stops[1].Y-stops[0].Y, stops[1].X-stops[0].X)}
	}
	if s.Start == nil {
		st.robot, err = st.world.AddRobot(rig)
	} else if st.robot = st.world.AddRobotAt(rig, *s.Start); st.robot.Clearance(1) == 0 {
		err = fmt.Errorf("%w: at (%g, %g) the robot overlaps a wall or a keepout zone", sim.ErrNoRoom, s.Start.X, s.Start.Y)
	}
	if err == nil && st.rules != nil {
		_, err = st.world.SetRules(st.robot, rules)
	}
	return err
}
