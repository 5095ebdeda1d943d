package rosrobot

import (
	"cmp"
	"fmt"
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
func Planners() []Planner { return []Planner{Reckless, Careful, Rammer, None} }

// Scenario is what a run of a vehicle shield is made of.
type Scenario struct {
	Seed    uint64
	Planner Planner
	Crowd   sim.Crowd        // only for a shield with hazards
	Start   *controller.Pose // random if nil
	World   *gridmap.Map     // the true site; nil for the shield's saved map
	Base    *sim.RealBase    // nil for one that is just what the shield's file says
	Lidar   sim.Sensor       // only for a shield with hazards; the zero value stands for a flawless one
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
	return trace.SceneOf(g.Name(), &g.Vehicle().Spec.Bounds, g.Map(), g.Keepout())
}

// stage is a scenario, ready to run.
type stage struct {
	world    *sim.World
	robot    *sim.Robot
	follower *sim.Follower // nil if the planner takes no goals
	period   float64       // s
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
	spec := g.Vehicle().Spec
	if spec.Map != nil && cmp.Or(s.World, g.Map()) == nil {
		return nil, textfile.Errorf(g.FileName(), 0, "its map is only live, so the robot has no site; give it one with sim --world")
	}
	bounds, plain := worldOf(&spec.Bounds, s.Base)
	st := &stage{world: sim.NewWorld(sim.NewFloor(cmp.Or(s.World, g.Map()), g.Keepout()), bounds, spec.Hazards, s.Seed), period: spec.Bounds.Period}
	rig := sim.Rig{Base: plain}
	if base != nil {
		base(&rig.Base)
	}
	rig.Planner, st.follower = s.Planner.planner(Wary(spec))
	if spec.Hazards != nil {
		if rig.Sensor = s.Lidar; s.Lidar.Beams == 0 {
			rig.Sensor = sim.LidarFor(&spec.Bounds, spec.Hazards)
		}
	}
	var err error
	if s.Start == nil {
		st.robot, err = st.world.AddRobot(rig)
	} else if st.robot = st.world.AddRobotAt(rig, *s.Start); st.robot.Clearance(1) == 0 {
		err = fmt.Errorf("%w: at (%g, %g) the robot overlaps a wall or a keepout zone", sim.ErrNoRoom, s.Start.X, s.Start.Y)
	}
	if err != nil {
		return nil, err
	}
	st.world.AddCrowd(s.Crowd)
	return st, nil
}
