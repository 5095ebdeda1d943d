package setup

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/msgs"
)

// spoiler changes the messages of a sound recording.
type spoiler struct {
	rng     *rand.Rand
	command msgs.Twist // the last
	pose    msgs.Pose  // of the last odometry, as it was
	ranges  []float32
	more    func(msgs.Message) // adds one on the same topic
}

func spoiled(t *testing.T, folder string, seed uint64, spoil func(*spoiler, msgs.Message)) string {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	rec, err := recording.Open(t.Context(), folder, nil)
	check(err)
	defer rec.Close()
	copied := filepath.Join(t.TempDir(), "spoiled")
	w, err := bag.Create(copied)
	check(err)
	s := &spoiler{rng: rand.New(rand.NewPCG(seed, 2))}
	for e, err := range rec.Events() {
		check(err)
		switch m := e.Message.(type) {
		case *msgs.Twist:
			s.command = *m
		case *msgs.Odometry:
			s.pose = m.Pose.Pose
		}
		s.more = func(m msgs.Message) { check(w.Write(e.Topic, e.At.Add(-time.Millisecond), m)) }
		spoil(s, e.Message)
		check(w.Write(e.Topic, e.At, e.Message))
	}
	check(w.Close())
	return copied
}

func each[M msgs.Message](change func(*spoiler, M)) func(*spoiler, msgs.Message) {
	return func(s *spoiler, message msgs.Message) {
		if m, ok := message.(M); ok {
			change(s, m)
		}
	}
}

// wheelsCounting makes the odometry count k times the true distance, with a localiser that corrects it.
func wheelsCounting(k float64) func(*spoiler, msgs.Message) {
	return func(s *spoiler, message msgs.Message) {
		switch m := message.(type) {
		case *msgs.Odometry:
			m.Pose.Pose.Position.X, m.Pose.Pose.Position.Y, m.Twist.Twist.Linear.X = k*s.pose.Position.X, k*s.pose.Position.Y, k*m.Twist.Twist.Linear.X
		case *msgs.Twist:
			m.Linear.X *= k
		case *msgs.LaserScan:
			m.Ranges = nil
		case *msgs.TFMessage:
			for i := range m.Transforms {
				if t := &m.Transforms[i]; t.ChildFrameID == "odom" {
					t.Transform = msgs.Transform{Translation: msgs.Vector3{X: (1 - k) * s.pose.Position.X, Y: (1 - k) * s.pose.Position.Y}, Rotation: msgs.FromYaw(0)}
				} else if at := &t.Transform.Translation; t.Header.FrameID == "odom" { // the driver publishes its count here too
					at.X, at.Y = k*at.X, k*at.Y
				}
			}
		}
	}
}

func TestTheMeasuringDriveRaisesNoAlarmWithAnyLidar(t *testing.T) {
	for i, base := range someBases(0, 1) {
		lidar, _ := sim.Preset(rosrobot.Lidars()[i%len(rosrobot.Lidars())])
		t.Run(base.Name, func(t *testing.T) {
			if result := measured(t, &base, lidar, uint64(i), ""); !slices.Contains(result.Measured, "braking") || strings.Contains(result.Text, "has the fault") {
				t.Error("it is not trusted")
			}
		})
	}
}

func TestWhatABadRecordingCannotShowIsNeverMeasured(t *testing.T) {
	faults := map[string]struct {
		spoil   func(*spoiler, msgs.Message)
		warning string // "" for a control
		keys    string // that are measured in a control, and in no other
	}{
		"sound":         {func(*spoiler, msgs.Message) {}, "", "braking command_delay speed_noise drive timeout"},
		"wheels 3% off": {wheelsCounting(1.03), "", "slip"},
		"an echo":       {each(func(s *spoiler, m *msgs.Odometry) { m.Twist.Twist = s.command }), "open loop", "braking response_time acceleration"},
		"a spiky twist": {each(func(s *spoiler, m *msgs.Odometry) {
			m.Twist.Twist.Linear.X *= []float64{0.3, 0.4, 0.5, 1, 4}[s.rng.IntN(5)]
		}), "time step", "speed_noise braking"},
		"the odometry's axes": {each(func(_ *spoiler, m *msgs.Odometry) {
			sin, cos := math.Sincos(m.Pose.Pose.Orientation.Yaw())
			m.Twist.Twist.Linear = msgs.Vector3{X: m.Twist.Twist.Linear.X * cos, Y: m.Twist.Twist.Linear.X * sin}
		}), "wrong frame", "command_delay drive"},
		"a second publisher": {each(func(s *spoiler, m *msgs.Odometry) {
			s.more(&msgs.Odometry{Header: m.Header, ChildFrameID: m.ChildFrameID, Pose: msgs.PoseWithCovariance{Pose: msgs.PlanarPose(0, 0, 0)}})
		}), "two publishers", "speed_noise pose_timeout"},
		"no twist":            {each(func(_ *spoiler, m *msgs.Odometry) { m.Twist.Twist = msgs.Twist{} }), "stays at 0.00", "speed_noise"},
		"wheels too small":    {wheelsCounting(0.6), "slip comes to", "slip"},
		"wheels twice as big": {wheelsCounting(2), "slip comes to", "slip"},
		"a frozen scan": {each(func(s *spoiler, m *msgs.LaserScan) {
			if s.ranges == nil {
				s.ranges = slices.Clone(m.Ranges)
			}
			copy(m.Ranges, s.ranges)
		}), "scan on /scan is frozen", "timeout stamp_error"},
	}
	for seed := range uint64(size.Of(0, 1, 10)) {
		base, folder := sim.RandomBase(seed+1), filepath.Join(t.TempDir(), "drive")
		lidar, _ := sim.Preset("lds02")
		if _, err := rosrobot.RecordDrive(t.Context(), &base.Bounds, &base, lidar, seed, folder); err != nil {
			t.Fatal(err)
		}
		for name, fault := range faults {
			result := made(t, Request{Bag: spoiled(t, folder, seed, fault.spoil), Radius: decimal(base.Bounds.Radius)})
			warnings := strings.Join(result.Warnings, "\n")
			if !strings.Contains(warnings, fault.warning) || fault.warning == "" && warnings != "" {
				t.Errorf("%s, seed %d: the warnings are %q", name, seed, warnings)
			}
			for key := range strings.FieldsSeq(fault.keys) {
				if slices.Contains(result.Measured, key) != (fault.warning == "") {
					t.Errorf("%s, seed %d: for %s, the measured keys are %q", name, seed, key, result.Measured)
				}
			}
		}
	}
}
