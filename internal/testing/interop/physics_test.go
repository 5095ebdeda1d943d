package interop

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

const (
	tick           = 10 * time.Millisecond // of /clock
	ticksAPeriod   = 5                     // the planner runs at 20 Hz
	ticksAnOdom    = 2                     // and odometry at 50 Hz
	ticksToWheels  = 4                     // from a decision: with the odometry's age, most of the latency bound
	rammingSeconds = 60
)

// simulation is the launched world and robot in DART.
type simulation struct {
	*child
	seconds  float64
	pose     pose
	speed    velocity
	sideways float64 // m/s
	contacts int     // milliseconds in contact
}

func startSimulation(t *testing.T, l launched) *simulation {
	version, err := exec.Command("pkg-config", "--modversion", "ignition-physics5-sdf", "sdformat12", "ignition-plugin1-loader", "eigen3").Output()
	if err != nil {
		testenv.Missing(t, "the headers of ignition-physics and sdformat")
	}
	create := l.only(t, "ros_gz_sim/create")
	start := fmt.Sprint(create.flag("-x"), " ", create.flag("-y"), " 0 0 0 ", create.flag("-Y"))
	s := &simulation{child: spawn(t, compiled(t, "physics", string(version)), l.world(), create.flag("-file"), start)}
	s.run(time.Second, velocity{})
	return s
}

func (s *simulation) run(length time.Duration, command velocity) {
	s.t.Helper()
	s.say(length.Milliseconds(), command.v, command.w)
	line, _ := s.hear(time.After(patience))
	var contacts int
	must(fmt.Sscan(line, &s.seconds, &s.pose.x, &s.pose.y, &s.pose.yaw, &s.speed.v, &s.sideways, &s.speed.w, &contacts))(s.t)
	s.contacts += contacts
}

func (s *simulation) now() time.Time { return time.UnixMilli(int64(math.Round(s.seconds * 1000))) }

// wall is the nearest blocked point, seen from the robot.
type wall struct {
	distance float64 // m from its centre; infinite beyond wallSearch
	bearing  float64 // rad from its heading
}

const wallSearch = 20 // pixels

func nearestWall(m *gridmap.Map, at pose) wall {
	fx, fy := m.ToGrid(at.x, at.y)
	nearest := wall{distance: math.Inf(1)}
	for y := int(fy) - wallSearch; y <= int(fy)+wallSearch; y++ {
		for x := int(fx) - wallSearch; x <= int(fx)+wallSearch; x++ {
			if m.At(x, y) == gridmap.Free {
				continue
			}
			dx, dy := max(float64(x), min(float64(x+1), fx))-fx, max(float64(y), min(float64(y+1), fy))-fy
			if d := math.Hypot(dx, dy) * m.Resolution; d < nearest.distance {
				nearest = wall{d, math.Remainder(math.Atan2(dy, dx)-at.yaw, 2*math.Pi)}
			}
		}
	}
	return nearest
}

// rammer steers flat out at the nearest wall and pushes for a while. Then it
// leaves, and charges again: forwards twice, and then backwards.
type rammer struct {
	random           *rand.Rand
	pushing, leaving int // periods
	charges          int
}

func (r *rammer) plan(w wall) velocity {
	const near = 0.4 // m
	towards := func(speed, bearing float64) velocity {
		return velocity{speed, max(-1.5, min(1.5, 4*math.Remainder(bearing, 2*math.Pi)))}
	}
	if w.distance < near && r.leaving == 0 {
		if r.pushing++; r.pushing == 40 {
			r.pushing, r.leaving, r.charges = 0, 50+r.random.IntN(30), r.charges+1
		}
	}
	switch {
	case r.leaving > 0:
		r.leaving--
		return towards(0.5, w.bearing+2) // at a slant, to meet another wall
	case r.charges%3 == 2 && !math.IsInf(w.distance, 1):
		return towards(-0.25, w.bearing+math.Pi)
	}
	return towards(0.5, w.bearing)
}

// bridge plays ros_gz_bridge, true_odometry.py, the static transforms and the planner's publisher on Fast DDS.
type bridge struct {
	*peer
	odomFrame, baseFrame string
}

func startBridge(t *testing.T, p *peer, l launched) bridge {
	p.say("pub rt/cmd_vel geometry_msgs/msg/TwistStamped", reliable)
	p.say("pub rt/tf_static tf2_msgs/msg/TFMessage", latched)
	for _, topic := range l.bridge(t) {
		if topic.ROS != "/contacts" { // the shield has no use for it
			name := strings.Replace(topic.ROS, "/ground_truth", "/odom", 1)
			p.say(map[string]string{"GZ_TO_ROS": "pub", "ROS_TO_GZ": "sub"}[topic.Direction], "rt"+name, topic.ROSType, reliable)
		}
	}
	for _, fixed := range l.all("tf2_ros/static_transform_publisher") {
		p.send("rt/tf_static", transform(time.Unix(0, 0), fixed.flag("--frame-id"), fixed.flag("--child-frame-id"), pose{}))
	}
	truth := l.robot(t).Plugin[1]
	return bridge{p, truth.OdomFrame, truth.BaseFrame}
}

func (b bridge) publish(s *simulation, withOdometry bool) {
	b.send("rt/clock", stamp("clock", s.now()))
	if withOdometry {
		b.send("rt/odom", odometry(s.now(), b.odomFrame, b.baseFrame, s.pose, s.speed))
		b.send("rt/tf", transform(s.now(), b.odomFrame, b.baseFrame, s.pose))
	}
}

// decide holds simulation time until the node has answered at that time.
func (b bridge) decide(s *simulation, wanted velocity) velocity {
	const answer = "message rt/cmd_vel_shielded"
	b.until("the node's command", func() {
		b.publish(s, false)
		b.send("rt/cmd_vel", wanted.command(true, s.now()))
	}, func() bool { return b.latest[answer] != nil && !b.latest[answer].stamp().Before(s.now()) })
	return b.latest[answer].velocity()
}

type rammingResult struct {
	metres, nearest float64 // driven; between the robot's centre and a wall
	changed         int     // periods
	charges         int
}

// ram runs the planner, with b between it and the wheels unless b is nil.
func ram(t *testing.T, s *simulation, b *bridge, done func() bool) rammingResult {
	m, _, err := gridmap.Load(gridmap.Disk, launchFile(t, "../games/maps/warehouse.yaml"))
	check(t, err)
	planner, result := rammer{random: rand.New(rand.NewPCG(3, 4))}, rammingResult{nearest: math.Inf(1)}
	var decided, wheels velocity
	enough := size.Of(4, 4, math.MaxInt) // charges, of which the third is backwards
	for i := 0; s.seconds < rammingSeconds && planner.charges < enough && !done(); i++ {
		if b != nil {
			b.publish(s, i%ticksAnOdom == 0)
		}
		switch i % ticksAPeriod {
		case 0:
			wanted := planner.plan(nearestWall(m, s.pose))
			if decided = wanted; b != nil {
				decided = b.decide(s, wanted)
			}
			if decided != wanted {
				result.changed++
			}
		case ticksToWheels:
			wheels = decided
		}
		s.run(tick, wheels)
		result.metres += math.Abs(s.speed.v) * tick.Seconds()
		result.nearest = min(result.nearest, nearestWall(m, s.pose).distance)
	}
	result.charges = planner.charges
	t.Logf("%.1f s: %d ms of contact, %+v", s.seconds, s.contacts, result)
	return result
}

type vehicleBounds struct {
	Radius, Acceleration, Braking, Slip float64
	MaxSpeed                            float64 `yaml:"max_speed"`
	MaxReverse                          float64 `yaml:"max_reverse"`
	MaxTurnRate                         float64 `yaml:"max_turn_rate"`
	TurnAcceleration                    float64 `yaml:"turn_acceleration"`
}

func launchGazebo(t *testing.T) (launched, vehicleBounds) {
	var file struct{ Vehicle vehicleBounds }
	check(t, yaml.Unmarshal(must(os.ReadFile(launchFile(t, "config/gazebo_vehicle.yaml")))(t), &file))
	return launch(t, launchFile(t, "gazebo.launch.py"), "shield:="+shieldFile(t), "stamped:=true"), file.Vehicle
}

func TestUnshieldedRobotHitsAWall(t *testing.T) {
	l, bounds := launchGazebo(t)
	s := startSimulation(t, l)
	result := ram(t, s, nil, func() bool { return s.contacts > 0 })
	if s.contacts == 0 {
		t.Fatal("no contact, so the shielded run shows nothing")
	}
	if math.Abs(result.nearest-bounds.Radius) > 0.005 {
		t.Errorf("the first contact is %.3f m from the map's wall, but the radius is %g m", result.nearest, bounds.Radius)
	}
}

func TestShieldedRobotTouchesNothing(t *testing.T) {
	p := startPeer(t)
	l, bounds := launchGazebo(t)
	s, b := startSimulation(t, l), startBridge(t, p, l)
	l.startShield(t)
	for _, topic := range []string{"odom", "clock", "tf_static", "cmd_vel", "cmd_vel_shielded"} {
		p.await("matched rt/"+topic, nil)
	}
	result := ram(t, s, &b, func() bool { return false })
	if s.contacts > 0 || result.nearest <= bounds.Radius {
		t.Errorf("%d ms of contact, and the centre came within %.3f m of a wall", s.contacts, result.nearest)
	}
	if result.metres < 5 || result.nearest > bounds.Radius+0.15 || result.charges < 3 || result.changed == 0 {
		t.Errorf("the robot was not let near the walls: %+v", result)
	}
}

// The shield's promise rests on these bounds, so they are measured on the model.
func TestRobotKeepsToItsVehicleFile(t *testing.T) {
	l, bounds := launchGazebo(t)
	s := startSimulation(t, l)
	const step, tolerance = 50 * time.Millisecond, 1e-3
	for _, command := range []velocity{{9, 0}, {0, 0}, {-9, 0}, {0, 0}, {9, 9}, {9, -9}, {-9, 9}, {0, 0}} {
		target := velocity{max(-bounds.MaxReverse, min(bounds.MaxSpeed, command.v)), max(-bounds.MaxTurnRate, min(bounds.MaxTurnRate, command.w))}
		for range time.Second / step {
			before, dt := s.speed, step.Seconds()
			s.run(step, command)
			gained := math.Abs(s.speed.v) - math.Abs(before.v)
			if gained > bounds.Acceleration*dt+tolerance ||
				target.v == 0 && math.Abs(s.speed.v) > max(0, math.Abs(before.v)-bounds.Braking*dt)+tolerance ||
				math.Abs(s.speed.w-target.w) > max(0, math.Abs(before.w-target.w)-bounds.TurnAcceleration*dt)+10*tolerance ||
				math.Abs(s.sideways) > bounds.Slip*math.Abs(s.speed.v)+tolerance {
				t.Fatalf("told %+v, the robot went from %+v to %+v in %v, and slid at %.4f m/s", command, before, s.speed, step, s.sideways)
			}
		}
		if math.Abs(s.speed.v-target.v) > tolerance || math.Abs(s.speed.w-target.w) > 10*tolerance {
			t.Errorf("told %+v, the robot settles at %+v, not %+v", command, s.speed, target)
		}
	}
}
