package rosrobot

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// Site has the simulator stand in for the nodes that change a robot's site while it runs.
type Site struct {
	// Explore publishes only what the robot has had in view, as SLAM does.
	Explore bool
	// Zone, if set, is added to the keepout mask.
	Zone *Zone
	// Dock, if set, is where the robot goes after its goals, to creep from there until it touches.
	Dock *controller.Pose
}

// Zone is a rectangle in metres in the map frame, which is forbidden once the robot has driven for some time.
type Zone struct {
	MinX, MinY, MaxX, MaxY float64
	After                  time.Duration
}

// Check says why a vehicle cannot act a Site out in a world, which may be nil.
func (s Site) Check(spec *vehicle.Spec, world *gridmap.Map) error {
	var live gridmap.Live
	if spec.Map != nil {
		live = spec.Map.Live
	}
	switch {
	case world == nil && (live.Map || s != Site{}):
		return errors.New("the shield has no saved map, so give the robot a site with --world")
	case s.Explore && !live.Map:
		return errors.New("to explore, the vehicle file needs a live map: add `live: true` to its map block")
	case s.Zone != nil && !live.Keepout:
		return errors.New("to heed a new zone, the vehicle file needs a live keepout mask: add `live: [keepout]` to its map block")
	case s.Zone != nil && zoneMask(s.Zone, world, nil) == nil:
		return errors.New("the zone covers no pixel of the map")
	case s.Dock != nil && dockingMode(spec) == nil:
		return errors.New("to dock, the vehicle file needs a mode with a contact block")
	case s.Dock != nil && !roomAt(*s.Dock, spec, world):
		return fmt.Errorf("the pose from which to dock must leave %.1f m between the robot and the walls, or its planner finds no way there", stagingRoom)
	}
	return nil
}

// stagingRoom, in metres, is the planner's clearance, and more for the cells in which it plans.
const stagingRoom = carefulClearance + 0.2

func roomAt(pose controller.Pose, spec *vehicle.Spec, world *gridmap.Map) bool {
	robot := sim.NewWorld(sim.NewFloor(world, nil), &spec.Bounds, nil, 0).AddRobotAt(sim.Rig{Base: sim.PlainBase(&spec.Bounds)}, pose)
	return robot.Clearance(1) >= stagingRoom
}

const (
	lookInterval = 0.25 // s
	mapInterval  = 1.0  // s
	// zoneNotice is the time in seconds that a new zone leaves the node before the robot must brake for it.
	zoneNotice = 1.0
)

// servers publish the map and the keepout mask.
type servers struct {
	stage  *stage
	topics *link
	game   *game.Game
	world  *gridmap.Map
	say    func(format string, args ...any)

	maps, masks     transport.Publisher
	mapper          *mapper // nil unless the robot explores
	lookDue, mapDue float64 // s
	mapped          int     // cells of the last map
	zone            *Zone   // nil once it is in force
}

func (s *servers) open(site Site) {
	ref := s.game.MustVehicle().Spec.Map
	if ref != nil && ref.Live.Map {
		s.maps = s.topics.advertise("map", &msgs.OccupancyGrid{}, transport.Latched)
		if site.Explore {
			s.mapper = newMapper(s.world)
		} else if s.topics.err == nil {
			s.topics.note(s.maps.Publish(wholeMessage(s.world)))
		}
	}
	if s.zone = site.Zone; s.zone != nil {
		s.masks = s.topics.advertise("keepout_filter_mask", &msgs.OccupancyGrid{}, transport.Latched)
	}
	if s.zone != nil && s.topics.err == nil { // a server with no mask yet would keep the robot waiting
		blank := *s.world
		blank.Pixels = make([]gridmap.State, len(blank.Pixels))
		s.topics.note(s.masks.Publish(wholeMessage(&blank)))
	}
}

func (s *servers) step() {
	now, pose := s.stage.world.Now(), s.stage.robot.Pose()
	if s.mapper != nil && now >= s.lookDue {
		s.lookDue = now + lookInterval
		s.mapper.look(pose)
	}
	if s.mapper != nil && now >= s.mapDue {
		s.mapDue = now + mapInterval
		m := s.mapper.message()
		s.topics.note(s.maps.Publish(m))
		if len(m.Data) > s.mapped+s.mapped/4 { // so that a long run says little
			s.mapped = len(m.Data)
			s.say("the map has grown to %d x %d cells", m.Info.Width, m.Info.Height)
		}
	}
	if z := s.zone; z != nil && float64(s.stage.robot.Tally.MovingSteps)*s.stage.period >= z.After.Seconds() && s.leavesRoom(pose) {
		s.zone = nil
		s.topics.note(s.masks.Publish(wholeMessage(zoneMask(z, s.world, nil))))
		s.stage.world.SetFloor(sim.NewFloor(s.world, zoneMask(z, s.world, s.game.Keepout())))
		s.say("a keepout zone is added from (%g, %g) to (%g, %g)", z.MinX, z.MinY, z.MaxX, z.MaxY)
	}
}

// leavesRoom reports whether the robot can stop short of the zone. Nothing is promised of one that appears nearer.
func (s *servers) leavesRoom(pose controller.Pose) bool {
	z, b := s.zone, &s.game.MustVehicle().Spec.Bounds
	speed := math.Hypot(max(b.MaxSpeed, b.MaxReverse), b.MaxSideways)
	distance := math.Hypot(max(z.MinX-pose.X, pose.X-z.MaxX, 0), max(z.MinY-pose.Y, pose.Y-z.MaxY, 0))
	return distance > b.OuterRadius()+b.PositionError+speed*(zoneNotice+b.Latency+speed/b.Braking)
}

// zoneMask returns a mask with the world's pixels that forbids the zone, and
// what a saved mask does if there is one. It is nil if the zone covers no pixel.
func zoneMask(z *Zone, world, saved *gridmap.Map) *gridmap.Map {
	mask, covers := *world, false
	mask.Pixels = make([]gridmap.State, len(world.Pixels))
	for i := range mask.Pixels {
		x, y := world.ToWorld(float64(i%world.Width)+0.5, float64(i/world.Width)+0.5)
		forbidden := x >= z.MinX && x <= z.MaxX && y >= z.MinY && y <= z.MaxY
		if covers = covers || forbidden; !forbidden && saved != nil {
			column, row := saved.ToGrid(x, y)
			forbidden = saved.At(int(math.Floor(column)), int(math.Floor(row))) == gridmap.Occupied
		}
		if forbidden {
			mask.Pixels[i] = gridmap.Occupied
		}
	}
	if !covers {
		return nil
	}
	return &mask
}

// dockingMode returns the first mode that may touch things, or nil.
func dockingMode(spec *vehicle.Spec) *vehicle.Mode {
	if i := slices.IndexFunc(spec.Modes, func(m vehicle.Mode) bool { return m.Contact != nil }); i >= 0 {
		return &spec.Modes[i]
	}
	return nil
}
