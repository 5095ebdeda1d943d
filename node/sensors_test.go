package node

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// spy keeps the last input of the filter, and the last reading of each source.
type spy struct {
	velocityFilter
	in     controller.Input
	scans  map[string]controller.Scan
	clouds map[string]controller.Cloud
	ranges map[string][]controller.Range
	tracks controller.Tracks
}

func (s *spy) Decide(in controller.Input) controller.Decision {
	if s.in = in; in.Tracks != nil {
		s.tracks = *in.Tracks
	}
	if r := in.Readings; r != nil {
		for _, scan := range r.Scans {
			s.scans[scan.Source] = scan
		}
		for _, cloud := range r.Clouds {
			s.clouds[cloud.Source] = cloud
		}
		if len(r.Ranges) > 0 {
			clear(s.ranges)
		}
		for _, cone := range r.Ranges {
			s.ranges[cone.Source] = append(s.ranges[cone.Source], cone)
		}
	}
	return s.velocityFilter.Decide(in)
}

func (r *rig) spy() *spy {
	m := r.node.mode.(*vehicleMode)
	s := &spy{velocityFilter: m.filter, scans: map[string]controller.Scan{}, clouds: map[string]controller.Cloud{}, ranges: map[string][]controller.Range{}}
	m.filter = s
	return s
}

func TestAScanIsGivenInTheRobotsFrame(t *testing.T) {
	sin, cos := math.Sincos(lidarYaw / 2)
	const step, beamTime, delay = 2 * math.Pi / 360, 1e-4, 0.03
	for name, c := range map[string]struct {
		mount         msgs.Quaternion
		timeIncrement float32
		want          controller.Scan // Time is its age
	}{
		"level":             {msgs.FromYaw(lidarYaw), beamTime, controller.Scan{Time: delay, AngleMin: -math.Pi, AngleIncrement: step, Duration: 359 * beamTime}},
		"upside down":       {msgs.Quaternion{X: cos, Y: sin}, 0, controller.Scan{Time: delay, AngleMin: math.Pi, AngleIncrement: -step}},
		"in another unit":   {msgs.FromYaw(lidarYaw), 278, controller.Scan{Time: delay, AngleMin: -math.Pi, AngleIncrement: step}},
		"newest beam first": {msgs.FromYaw(lidarYaw), -beamTime, controller.Scan{Time: delay + 359*beamTime, AngleMin: math.Pi - step, AngleIncrement: -step, Duration: 359 * beamTime}},
	} {
		r := newRig(t, sensing)
		r.mountLidar(c.mount)
		edit("/scan", func(m *msgs.LaserScan) {
			m.TimeIncrement, m.Ranges[0] = c.timeIncrement, 2
			shift(&m.Header.Stamp, -seconds(delay))
		})(r)
		s := r.spy()
		r.run(time.Second)
		got, first := s.scans["scan"], 0
		if c.timeIncrement < 0 {
			first = 359
		}
		if off := math.Abs(s.in.Time-got.Time-c.want.Time) + math.Abs(got.AngleMin-c.want.AngleMin) + math.Abs(got.AngleIncrement-c.want.AngleIncrement) +
			math.Abs(got.Duration-c.want.Duration); off > 1e-5 || !got.Mounted || got.Ranges[first] != 2 || !samePose(got.Sensor, controller.Pose{X: lidarX, Yaw: lidarYaw}, 1e-9) {
			got.Ranges = nil
			t.Errorf("%s: at %g the filter has %+v", name, s.in.Time, got)
		}
	}
}

func TestTheFilterGetsTheOdometryAndItsAge(t *testing.T) {
	r := newRig(t, setup{}).cruise()
	s := r.spy()
	for r.step(); r.ticks%10 != 4; {
		r.step()
	}
	pose := r.odometry().Pose.Pose
	r.step() // a decision, and no odometry
	want := controller.Pose{X: pose.Position.X, Y: pose.Position.Y, Yaw: pose.Orientation.Yaw()}
	if !samePose(*s.in.Odometry, want, 1e-9) || s.in.PoseAge != tick.Seconds() {
		t.Errorf("got %+v, %g s old; want %+v", *s.in.Odometry, s.in.PoseAge, want)
	}
}

func TestALatePoseIsTheFiltersToJudge(t *testing.T) {
	r := newRig(t, setup{file: "  pose_timeout: 0.7\n" + savedRoom}).cruise()
	r.muted["/odom"], r.muted["/tf"] = true, true
	if r.run(600 * time.Millisecond); r.stopped() {
		t.Errorf("%+v", r.node.Status())
	}
	r.until("the stop", 100*time.Millisecond+period, func() bool { return r.stopped() && r.status.Value("reason") == "stale_pose" })
}

func TestALidarWithNoTransformMayBeAtTheCentre(t *testing.T) {
	r := newRig(t, setup{hazards: true, args: "-p lidar_at_centre:=true"})
	s := r.spy()
	if r.cruise(); s.scans["scan"].Sensor.X != lidarX {
		t.Errorf("a lidar with a transform is at %+v", s.scans["scan"].Sensor)
	}
	edit("/scan", func(m *msgs.LaserScan) { m.Header.FrameID = "base_scan" })(r)
	if r.cruise(); s.scans["scan"].Sensor != (controller.Pose{}) || !s.scans["scan"].Mounted {
		t.Errorf("one without is at %+v", s.scans["scan"].Sensor)
	}
}

// standing is the hazards block of a robot that heeds only things that stand still.
const standing = "hazards:\n  classes: {person: {radius: 0.25, max_speed: 1.5}}\n  touch_speed: 9\n"

// Where the other sensors sit on the robot. The camera's frame is an optical one, which looks along z.
var (
	cameraMount = msgs.Pose{Position: msgs.Point{X: 0.1, Z: 0.4}, Orientation: msgs.Quaternion{X: -0.5, Y: 0.5, Z: -0.5, W: 0.5}}
	sonarMounts = map[string]msgs.Pose{"sonar_left": msgs.PlanarPose(0.2, 0.05, 0), "sonar_right": msgs.PlanarPose(0.2, -0.05, 0)}
)

// sight says how far ahead of the robot's centre each sensor sees a thing; nil is nothing.
type sight struct{ rear, camera, sonar func() float64 }

// equip adds a second lidar, a depth camera and two sonars that share a topic.
func (r *rig) equip(s sight) {
	mounts := transformOf(msgs.Header{FrameID: "base_link"}, "camera", cameraMount)
	for frame, pose := range sonarMounts {
		mounts.Transforms = append(mounts.Transforms, transformOf(msgs.Header{FrameID: "base_link"}, frame, pose).Transforms...)
	}
	r.publish("/tf_static", mounts)
	ahead := func(sees func() float64) float64 {
		if sees == nil {
			return math.Inf(1)
		}
		return sees()
	}
	r.each = func() {
		if r.ticks%10 != 0 {
			return
		}
		rear := r.scanFrom("base_link", r.pose)
		for i := -20; i <= 20; i++ {
			rear.Ranges[180+i] = min(rear.Ranges[180+i], float32(ahead(s.rear)/math.Cos(float64(i)*math.Pi/180)))
		}
		r.publish("/rear/scan", rear)
		r.publish("/camera/points", depthImage(r.header("camera"), 40, 30, ahead(s.camera)-cameraMount.Position.X))
		for _, frame := range slices.Sorted(maps.Keys(sonarMounts)) {
			r.publish("/sonar", &msgs.Range{Header: r.header(frame), FieldOfView: 0.5, MinRange: 0.02, MaxRange: 4, Range: float32(ahead(s.sonar) - 0.2)})
		}
	}
}

// depthImage is what the camera sees of the floor, and of a wall at some metres, up to 5 m.
func depthImage(header msgs.Header, width, height int, wall float64) *msgs.PointCloud2 {
	m := &msgs.PointCloud2{Header: header, Width: uint32(width), Height: uint32(height), PointStep: 16, RowStep: uint32(16 * width)}
	for i, name := range []string{"x", "y", "z"} {
		m.Fields = append(m.Fields, msgs.PointField{Name: name, Offset: uint32(4 * i), Datatype: msgs.PointFloat32, Count: 1})
	}
	for i := range width * height {
		right, down := float64(i%width)/float64(width)-0.5, float64(i/width)/float64(height)-0.5
		depth := wall
		if down > 0 {
			depth = min(depth, cameraMount.Position.Z/down)
		}
		if depth > 5 {
			depth = nan
		}
		for _, value := range [4]float64{right * depth, down * depth, depth} {
			m.Data = binary.LittleEndian.AppendUint32(m.Data, math.Float32bits(float32(value)))
		}
	}
	return m
}

// The three ways to name the same four sources.
var equipped = map[string]setup{
	"lists of topics": {hazards: true, file: standing, args: "-p scan_topics:=[scan,/rear/scan] -p cloud_topics:=[camera/points] -p range_topics:=[sonar]"},
	"observation_sources": {hazards: true, file: standing, args: "-p observation_sources:=[scan,back,eye,sonar] -p back.type:=scan -p back.topic:=rear/scan " +
		"-p eye.type:=pointcloud -p eye.topic:=/camera/points -p sonar.type:=range"},
	"the vehicle file": {hazards: true, file: standing + "  sensors: {scan: , rear/scan: , camera/points: , sonar: {timeout: 0.5}}"},
}

func TestEachSourceIsNamedAndMustBeHeard(t *testing.T) {
	for way, setup := range equipped {
		r := newRig(t, setup)
		r.equip(sight{camera: func() float64 { return 3 + float64(r.ticks%40)*1e-7 }}) // one that kept its distance to the last bit would be frozen
		s := r.spy()
		r.cruise()
		cloud, cones := s.clouds["camera/points"], s.ranges["sonar"]
		if len(s.scans) != 2 || s.scans["rear/scan"].Ranges == nil || len(cones) != 2 || cones[0].Sensor.Y != 0.05 || cones[1].Sensor.Y != -0.05 ||
			len(cloud.Points) != 40*30 || math.Abs(float64(cloud.Points[0].X)-3) > 1e-5 || math.Abs(float64(cloud.Points[40*30-1].Z)) > 1e-5 || cloud.Height != 0.4 {
			t.Fatalf("%s: %d scans, %d points, %+v", way, len(s.scans), len(cloud.Points), cones)
		}
		for _, topic := range []string{"/scan", "/rear/scan", "/camera/points", "/sonar"} {
			r.muted[topic] = true
			r.until("the stop", 500*time.Millisecond+period, r.stopped)
			if r.run(period); r.status.Value("reason") != "stale_sensor" || !strings.Contains(r.status.Message, " "+topic+" ") {
				t.Errorf("%s, without %s: %+v", way, topic, r.status)
			}
			r.muted[topic] = false
			r.until("the recovery", time.Second, r.passing)
		}
	}
}

func TestASensorOfTheVehicleFileThatIsNeverHeard(t *testing.T) {
	r := newRig(t, equipped["the vehicle file"])
	r.equip(sight{})
	r.muted["/sonar"] = true
	if r.staysStopped(time.Second); !strings.Contains(r.status.Message, `nothing publishes /sonar, which is the vehicle file's sensor "sonar"`) {
		t.Errorf("%+v", r.status)
	}
	must(r.peer.Advertise("/sonar", &msgs.Twist{}, QoS{}))
	if r.staysStopped(time.Second); !strings.Contains(r.status.Message, "is published as geometry_msgs/msg/Twist") {
		t.Errorf("%+v", r.status)
	}
}

func TestNamesInANamespace(t *testing.T) {
	args := "--ros-args -r __ns:=/r1 -r front:=/lidar -p scan_topics:=[front,/r1/rear/scan,/r10/scan] -p range_topics:=['']"
	var got []string
	for _, src := range must(New(shieldOf(standing), NewBus().Connect(), Options{Args: strings.Fields(args)})).mode.(*vehicleMode).sensors.sources {
		got = append(got, src.name+"="+src.topic)
	}
	if strings.Join(got, " ") != "front=/lidar rear/scan=/r1/rear/scan r10/scan=/r10/scan" {
		t.Error(got)
	}
}

// There is no map and no localiser, and the first lidar sees nothing.
func TestAThingThatOneSensorSeesStopsTheRobotAndIsShown(t *testing.T) {
	const thing = 6.5 // m along x in the world
	for _, source := range []string{"camera/points", "sonar", "rear/scan"} {
		r := newRig(t, equipped["lists of topics"])
		r.muted["/tf"], r.wanted = true, controller.Velocity{V: 0.5}
		gap := func() float64 { return thing - r.pose.X }
		r.equip(map[string]sight{"rear/scan": {rear: gap}, "camera/points": {camera: gap}, "sonar": {sonar: gap}}[source])
		markers := listen[*msgs.MarkerArray](r, "/gridshield/cause", QoS{})
		picture := listen[*msgs.OccupancyGrid](r, "/gridshield/surroundings", transport.Latched)
		r.until("the first command", time.Second, r.passing)
		r.until("an intervention", 10*time.Second, func() bool { return r.status.Value("cause") != "" })
		cause, m, here := r.node.Status().Cause, markers(), r.node.Status().Pose
		if along := (cause.X-here.X)*math.Cos(here.Yaw) + (cause.Y-here.Y)*math.Sin(here.Yaw); math.Abs(along-gap()) > 0.15 || cause.What != "echo" {
			t.Errorf("%s: the cause is %+v, %.2f m ahead, and the thing %.2f m", source, cause, along, gap())
		}
		if m == nil || m.Markers[0].Header.FrameID != "odom" || m.Markers[0].Pose.Position != (msgs.Point{X: cause.X, Y: cause.Y}) ||
			r.status.Value("cause_x") != fmt.Sprintf("%.3f", cause.X) || r.logs.FilterMessageSnippet("the cause is at").Len() == 0 {
			t.Errorf("%s: %+v; %+v; %v", source, m, r.status, r.logs.All())
		}
		r.until("a picture of the thing", time.Second, func() bool {
			g := picture()
			return g.Header.FrameID == "odom" && slices.Contains(g.Data, controller.CellEcho) && slices.Contains(g.Data, controller.CellClear)
		})
		r.run(2 * time.Second)
		if gap() < robotRadius || gap() > 0.8 {
			t.Errorf("%s: the robot ends %.2f m from the thing; %+v", source, gap(), r.node.Status())
		}
	}
}

func TestUnusableCloudsAndRanges(t *testing.T) {
	for want, spoil := range map[string]func(*rig){
		"/camera/points cannot be used: it has 7 bytes": edit("/camera/points", func(m *msgs.PointCloud2) { m.Data = m.Data[:7] }),
		`"odom" is no part of the robot`:                edit("/camera/points", func(m *msgs.PointCloud2) { m.Header.FrameID = "odom" }),
		"/sonar cannot be used: its field of view":      edit("/sonar", func(m *msgs.Range) { m.FieldOfView = 30 }),
		"points 90° up or down": func(r *rig) {
			r.publish("/tf_static", transformOf(msgs.Header{FrameID: "base_link"}, "sonar_left", msgs.Pose{Orientation: msgs.Quaternion{Y: math.Sqrt2 / 2, W: math.Sqrt2 / 2}}))
		},
	} {
		r := newRig(t, equipped["lists of topics"])
		r.equip(sight{})
		spoil(r.cruise())
		if r.until("the stop", 3*period, r.stopped); r.status.Value("reason") != "bad_sensor" || !strings.Contains(r.status.Message, want) {
			t.Errorf("want %q: %+v", want, r.status)
		}
	}
}

func TestTrackersAreMergedInTheMapFrame(t *testing.T) {
	r := newRig(t, setup{hazards: true, args: "-p observation_sources:=[people,near] -p people.type:=poses -p people.class:=person " +
		"-p near.type:=poses -p near.topic:=camera/tracks"})
	r.muted["/scan"], r.muted["/camera/tracks"] = true, true
	person := msgs.Point{X: 30, Y: 40}
	r.each = func() {
		r.publish("/people", &msgs.PoseArray{Header: r.header("map"), Poses: []msgs.Pose{{Position: person}}})
		r.publish("/camera/tracks", &msgs.PoseArray{Header: r.header("base_link"), Poses: []msgs.Pose{{Position: msgs.Point{Y: 20}}}})
	}
	s := r.spy()
	if r.run(time.Second); !r.stopped() || !strings.Contains(r.status.Message, "nothing publishes /camera/tracks") {
		t.Fatalf("with one tracker missing: %+v", r.status)
	}
	r.muted["/camera/tracks"] = false
	for r.cruise(); r.ticks%10 != 0; {
		r.step()
	}
	got := s.tracks.Hazards
	if len(got) != 2 || got[0] != (controller.Hazard{X: 30, Y: 40, Class: "person"}) ||
		math.Hypot(got[1].X-(r.pose.X-20*math.Sin(r.pose.Yaw)), got[1].Y-(r.pose.Y+20*math.Cos(r.pose.Yaw))) > 1e-6 {
		t.Errorf("%+v", got)
	}
	person = msgs.Point{X: r.pose.X + 0.5*math.Cos(r.pose.Yaw), Y: r.pose.Y + 0.5*math.Sin(r.pose.Yaw)}
	r.until("giving way", period, func() bool { return r.status.Value("reason") == "hazard" })
	person.X = nan
	r.until("the stop", period, func() bool { return r.stopped() && r.status.Value("reason") == "bad_sensor" })
}

// The camera is 0.4 m above the floor, wherever base_link is.
func TestACloudsHeightsCountFromTheFloor(t *testing.T) {
	const lift = 0.13 // m
	for name, c := range map[string]struct {
		footprint bool
		band      string
		want      float64 // m, the camera's height
	}{
		"by base_footprint":     {true, "", 0.4},
		"by the floor in view":  {false, "", 0.4},
		"a band from base_link": {true, "  min_height: -0.08\n", 0.4 - lift},
	} {
		r := newRig(t, setup{hazards: true, file: standing + c.band, args: "-p cloud_topics:=[camera/points]"})
		mount := cameraMount
		mount.Position.Z -= lift
		mounts := transformOf(msgs.Header{FrameID: "base_link"}, "camera", mount)
		if c.footprint {
			under := msgs.Pose{Position: msgs.Point{Z: -lift}, Orientation: msgs.FromYaw(0)}
			mounts.Transforms = append(mounts.Transforms, transformOf(msgs.Header{FrameID: "base_link"}, "base_footprint", under).Transforms...)
		}
		r.publish("/tf_static", mounts)
		r.each = func() {
			if r.ticks%10 == 0 {
				r.publish("/camera/points", depthImage(r.header("camera"), 40, 30, math.Inf(1)))
			}
		}
		s := r.spy()
		if r.run(time.Second); math.Abs(s.clouds["camera/points"].Height-c.want) > 0.005 {
			t.Errorf("%s: the camera is %.3f m up", name, s.clouds["camera/points"].Height)
		}
	}
}

func TestTwoLidarsMayShareATopicAndMustBothBeHeard(t *testing.T) {
	r := newRig(t, sensing)
	speaks := true
	r.each = func() {
		if speaks && r.ticks%10 == 0 {
			r.publish("/scan", r.scanFrom("base_link", r.pose))
		}
	}
	r.cruise().run(time.Second)
	if speaks = false; !r.passing() {
		t.Fatalf("with both: %+v", r.node.Status())
	}
	r.until("the stop", 500*time.Millisecond, func() bool { return r.stopped() && r.status.Value("reason") == "stale_sensor" })
}
