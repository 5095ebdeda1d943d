package node

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/msgs"
)

// spy keeps the last readings that the filter got.
type spy struct {
	velocityFilter
	scan    controller.Scan
	tracks  controller.Tracks
	scanAge float64
}

func (s *spy) Decide(in controller.Input) controller.Decision {
	if in.Scan != nil {
		s.scan, s.scanAge = *in.Scan, in.Time-in.Scan.Time
	}
	if in.Tracks != nil {
		s.tracks = *in.Tracks
	}
	return s.velocityFilter.Decide(in)
}

func (r *rig) spy() *spy {
	m := r.node.mode.(*vehicleMode)
	s := &spy{velocityFilter: m.filter}
	m.filter = s
	return s
}

func TestAScanIsPlacedWhereTheLidarWasAtItsStamp(t *testing.T) {
	sin, cos := math.Sincos(lidarYaw / 2)
	for name, c := range map[string]struct {
		mount     msgs.Quaternion
		delay     int // ticks
		direction float64
	}{
		"between two odometry messages": {msgs.FromYaw(lidarYaw), 13, 1},
		"after the last one":            {msgs.FromYaw(lidarYaw), 0, 1},
		"upside down":                   {msgs.Quaternion{X: cos, Y: sin}, 13, -1},
	} {
		r := newRig(t, sensing).cruise()
		r.mountLidar(c.mount)
		for r.ticks%10 != 4 { // the next tick has a command and no odometry
			r.step()
		}
		r.muted["/scan"] = true
		s, lidar := r.spy(), must(r.peer.Advertise("/scan", &msgs.LaserScan{}, QoS{}))
		var want controller.Pose
		var scan *msgs.LaserScan
		start := r.ticks + 1
		r.each = func() {
			if r.ticks == start {
				scan = r.scan()
				want = controller.Pose{X: r.pose.X + lidarX*math.Cos(r.pose.Yaw), Y: r.pose.Y + lidarX*math.Sin(r.pose.Yaw), Yaw: r.pose.Yaw + lidarYaw}
			}
			if r.ticks == start+c.delay {
				_ = lidar.Publish(scan)
			}
		}
		r.until("the scan", 200*time.Millisecond, func() bool { return s.scan.Ranges != nil })
		if !samePose(s.scan.Sensor, want, 2e-4) || s.scan.AngleIncrement*c.direction <= 0 || s.scan.AngleMin*c.direction >= 0 ||
			math.Abs(s.scanAge-float64(r.ticks-start)*tick.Seconds()) > 1e-6 {
			t.Errorf("%s: the lidar is at %+v, turning by %g, %g s ago; want %+v", name, s.scan.Sensor, s.scan.AngleIncrement, s.scanAge, want)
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
