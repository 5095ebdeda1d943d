package crosscheck_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/crosscheck"
	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/msgs"
)

var size = testenv.NewSizer()

// state is a pose and a velocity.
type state struct{ x, y, yaw, v, vy, w float64 }

// chase moves a state on by dt seconds, as its speeds close in on a command at some rate.
func (s *state) chase(v, w, rate, dt float64) {
	s.v += max(-rate*dt, min(rate*dt, v-s.v))
	s.w += max(-3*rate*dt, min(3*rate*dt, w-s.w))
	s.x, s.y, s.yaw = s.x+s.v*math.Cos(s.yaw)*dt, s.y+s.v*math.Sin(s.yaw)*dt, s.yaw+s.w*dt
}

// trial is a seeded robot in a room with pillars and a walker. Its hooks break one input.
type trial struct {
	rng                 *rand.Rand
	now                 float64
	robot               state
	v, w                float64 // the command
	obey                func(v, w float64) (float64, float64)
	each                func(dt float64)
	odometry            func(*state)
	scan                func(*msgs.LaserScan)
	smoother            float64 // m/s² to which the commands keep; 0 for none
	lidarYaw            float64 // that its transform leaves out
	cloud, sonar        func(live float32) float32
	afterOdom, afterCmd func()
	checker             *crosscheck.Checker
}

var epoch = time.Unix(1_700_000_000, 0)

func (t *trial) header(frame string) msgs.Header {
	return msgs.Header{Stamp: msgs.NewTime(t.time()), FrameID: frame}
}

func (t *trial) time() time.Time { return epoch.Add(time.Duration(t.now * 1e9)) }

func (t *trial) send(topic string, m msgs.Message) {
	t.checker.Hear(topic, t.time().Add(10*time.Millisecond), m, topic == "/tf_static")
}

func (t *trial) sendOdometry(s state) {
	m := &msgs.Odometry{Header: t.header("odom"), ChildFrameID: "base"}
	m.Pose.Pose, m.Twist.Twist = msgs.PlanarPose(s.x, s.y, s.yaw), msgs.Twist{Linear: msgs.Vector3{X: s.v, Y: s.vy}, Angular: msgs.Vector3{Z: s.w}}
	t.send("/odom", m)
}

func (t *trial) noise(size float64) float64 { return size * (2*t.rng.Float64() - 1) }

// cast is the range along a beam of a lidar 0.1 m ahead of the centre.
func (t *trial) cast(angle float64) float32 {
	x, y := t.robot.x+0.1*math.Cos(t.robot.yaw), t.robot.y+0.1*math.Sin(t.robot.yaw)
	sin, cos := math.Sincos(t.robot.yaw + t.lidarYaw + angle)
	best := min((math.Copysign(5.5, cos)-x)/cos, (math.Copysign(4.5, sin)-y)/sin)
	for _, disc := range [][3]float64{{4, 3, 0.4}, {-4, 2, 0.3}, {1, -3.8, 0.3}, {3 * math.Cos(t.now/3), 3 * math.Sin(t.now/3), 0.25}} {
		along, across := (disc[0]-x)*cos+(disc[1]-y)*sin, (disc[1]-y)*cos-(disc[0]-x)*sin
		if along > disc[2] && math.Abs(across) < disc[2] {
			best = min(best, along-math.Sqrt(disc[2]*disc[2]-across*across))
		}
	}
	return float32(best + t.noise(0.01))
}

func (t *trial) sense(beams int) {
	m := &msgs.LaserScan{Header: t.header("laser"), AngleMin: -math.Pi, AngleIncrement: 2 * math.Pi / float32(beams), RangeMin: 0.1, RangeMax: 12}
	for i := range beams {
		m.Ranges = append(m.Ranges, t.cast(float64(m.AngleMin+float32(i)*m.AngleIncrement)))
	}
	t.scan(m)
	t.send("/scan", m)
	t.send("/points", &msgs.PointCloud2{Header: t.header("laser"), Data: fmt.Append(nil, t.cloud(t.cast(0)))})
	t.send("/sonar", &msgs.Range{Header: t.header("laser"), MinRange: 0.1, MaxRange: 12, Range: t.sonar(t.cast(0))})
}

func run(seed uint64, breakIt func(*trial)) []crosscheck.Finding {
	const dt = 0.01
	same := func(r float32) float32 { return r }
	t := &trial{
		rng: rand.New(rand.NewPCG(seed, 1)), checker: crosscheck.New(crosscheck.Robot{Odometry: "/odom", Commands: "/cmd_vel", Radius: 0.25}),
		obey: func(v, w float64) (float64, float64) { return v, w }, each: func(float64) {}, odometry: func(*state) {}, scan: func(*msgs.LaserScan) {},
		cloud: same, sonar: same, afterOdom: func() {}, afterCmd: func() {},
	}
	t.robot.yaw = t.noise(math.Pi)
	speed, turn, rate := 0.5+t.noise(0.1), 1+t.noise(0.3), 0.5+t.noise(0.08)
	odomEvery, scanEvery, beams := 2+t.rng.IntN(4), 8+t.rng.IntN(6), 200+t.rng.IntN(300)
	breakIt(t)
	t.send("/tf_static", &msgs.TFMessage{Transforms: []msgs.TransformStamped{{
		Header: t.header("base"), ChildFrameID: "laser", Transform: msgs.Transform{Translation: msgs.Vector3{X: 0.1}, Rotation: msgs.FromYaw(0)},
	}}})
	legs := [][2]float64{{1, 0}, {-1, 0}, {0, 1}, {1, 0}, {-1, 0}, {0, -1}, {1, 1}, {-1, -1}, {0, 1}}
	for i := range 550 * len(legs) { // each leg is a rest of 2 s and 3.5 s of its command
		leg := legs[i/550]
		if t.now = float64(i) * dt; i%550 < 200 {
			leg = [2]float64{}
		}
		if i%5 == 0 {
			planned := state{v: t.v, w: t.w}
			planned.chase(leg[0]*speed, leg[1]*turn, cmp.Or(t.smoother, 1e9), 5*dt)
			t.v, t.w = planned.v, planned.w
			t.send("/cmd_vel", &msgs.Twist{Linear: msgs.Vector3{X: t.v}, Angular: msgs.Vector3{Z: t.w}})
			t.afterCmd()
		}
		v, w := t.obey(t.v, t.w)
		t.robot.chase(v, w, rate, dt)
		t.each(dt)
		if i%odomEvery == 0 {
			s := t.robot
			s.v, s.w = s.v*(1+t.noise(0.15)), s.w*(1+t.noise(0.15))
			t.odometry(&s)
			t.sendOdometry(s)
			t.afterOdom()
		}
		if i%scanEvery == 0 {
			t.sense(beams)
		}
	}
	return t.checker.Findings()
}

func edits(change func(t *trial, s *state)) func(*trial) {
	return func(t *trial) { t.odometry = func(s *state) { change(t, s) } }
}

// freezes keeps parts of the odometry as they were 3.5 s in, at full speed.
func freezes(keep func(s *state, old state)) func(*trial) {
	return func(t *trial) {
		var old state
		t.odometry = func(s *state) {
			if t.now < 3.5 {
				old = *s
			}
			keep(s, old)
		}
	}
}

// reckons makes the odometry that of another base, which follows other commands at some rate.
func reckons(rate, travel, turn, noise float64) func(*trial) {
	return func(t *trial) {
		other := t.robot
		t.each = func(dt float64) {
			if rate > 0 {
				other.chase(t.v, t.w, rate, dt)
			} else {
				other.chase(travel*t.robot.v, turn*t.robot.w, 1e9, dt)
			}
		}
		t.odometry = func(s *state) { *s = other; s.v += t.noise(noise) }
	}
}

func freezesBeams(share float64) func(*trial) {
	return func(t *trial) {
		var old []float32
		t.scan = func(m *msgs.LaserScan) {
			if t.now < 12 {
				old = m.Ranges
			}
			copy(m.Ranges, old[:int(share*float64(len(old)))])
		}
	}
}

func doubles(every int, second func(state) state) func(*trial) {
	return func(t *trial) {
		n := 0
		t.afterOdom = func() {
			if n++; n%every == 0 {
				t.sendOdometry(second(t.robot))
			}
		}
	}
}

// locates adds a localiser that corrects by some metres, and a transform of the odometry that drifts from it by some share.
func locates(correction func(*trial) float64, drift float64) func(*trial) {
	return func(t *trial) {
		t.afterOdom = func() {
			link := func(parent, child string, p msgs.Pose) msgs.TransformStamped {
				return msgs.TransformStamped{Header: t.header(parent), ChildFrameID: child, Transform: msgs.Transform{Translation: msgs.Vector3(p.Position), Rotation: p.Orientation}}
			}
			t.send("/tf", &msgs.TFMessage{Transforms: []msgs.TransformStamped{
				link("map", "odom", msgs.PlanarPose(correction(t), 0, 0)), link("odom", "base", msgs.PlanarPose(t.robot.x, t.robot.y, t.robot.yaw+drift*t.now)),
			}})
		}
	}
}

// jumpy is a localiser that corrects twice a second, by up to 0.2 m.
func jumpy(t *trial) float64 { return 0.1 * math.Sin(1e3*math.Pow(math.Floor(2*t.now), 2)) }

func blind(breakIt func(*trial)) func(*trial) {
	return func(t *trial) { breakIt(t); t.scan = func(m *msgs.LaserScan) { m.Ranges = nil } }
}

var faults = map[string]struct {
	breakIt func(*trial)
	kind    crosscheck.Kind // empty for a control
	words   string
}{
	"sound":                 {func(*trial) {}, "", ""},
	"wheels 5% off":         {reckons(0, 1.05, 0.95, 0.01), "", ""},
	"one reset":             {edits(func(t *trial, s *state) { s.x += 7 * float64(min(1, int(t.now/20))) }), "", ""},
	"a yaw rate that wraps": {edits(func(t *trial, s *state) { s.w += 125 * float64(t.rng.IntN(200)/199) }), "", ""},
	"a relay's copies":      {doubles(1, func(s state) state { return s }), "", ""},
	"a base with no noise":  {func(t *trial) { t.smoother = 0.7; reckons(0, 1, 1, 0)(t) }, "", ""},
	"a jumpy localiser":     {locates(jumpy, 0), "", ""},
	"motors off":            {func(t *trial) { t.obey = func(_, _ float64) (float64, float64) { return 0, 0 } }, "", ""},
	"a sonar with no echo":  {func(t *trial) { t.sonar = func(float32) float32 { return 12 } }, "", ""},

	"a second origin":            {doubles(1, func(s state) state { s.x += 0.3; return s }), crosscheck.DoubledOdometry, "two publishers"},
	"a slow second at zero":      {doubles(20, func(state) state { return state{} }), crosscheck.DoubledOdometry, "two publishers"},
	"a second heading":           {doubles(3, func(s state) state { s.yaw += 0.5; return s }), crosscheck.DoubledOdometry, "two publishers"},
	"the odometry's axes":        {edits(func(_ *trial, s *state) { s.v, s.vy = s.v*math.Cos(s.yaw), s.v*math.Sin(s.yaw) }), crosscheck.TwistFrame, "wrong frame"},
	"a frozen pose":              {freezes(func(s *state, old state) { s.x, s.y, s.yaw = old.x, old.y, old.yaw }), crosscheck.FrozenPose, "position"},
	"a frozen heading":           {freezes(func(s *state, old state) { s.yaw = old.yaw }), crosscheck.FrozenPose, "heading"},
	"a frozen y":                 {freezes(func(s *state, old state) { s.y = old.y }), crosscheck.FrozenPose, "the y"},
	"a frozen message":           {freezes(func(s *state, old state) { *s = old }), crosscheck.FrozenPose, "frozen"},
	"a frozen speed":             {freezes(func(s *state, old state) { s.v = old.v }), crosscheck.FrozenTwist, "m/s"},
	"no twist":                   {edits(func(_ *trial, s *state) { s.v, s.w = 0, 0 }), crosscheck.FrozenTwist, "stays at 0.00"},
	"no turn rate":               {edits(func(_ *trial, s *state) { s.w = 0 }), crosscheck.FrozenTwist, "rad/s"},
	"a spiky twist":              {edits(func(t *trial, s *state) { s.v *= []float64{0.3, 0.4, 0.5, 1, 4}[t.rng.IntN(5)] }), crosscheck.ErraticTwist, "time step"},
	"degrees":                    {edits(func(_ *trial, s *state) { s.w *= 180 / math.Pi }), crosscheck.TwistMismatch, "rad/s"},
	"a turn rate's sign":         {edits(func(_ *trial, s *state) { s.w = -s.w }), crosscheck.TwistMismatch, "signs"},
	"an unsigned speed":          {edits(func(_ *trial, s *state) { s.v = math.Abs(s.v) }), crosscheck.TwistMismatch, "signs"},
	"twice the speed":            {edits(func(_ *trial, s *state) { s.v *= 2 }), crosscheck.TwistMismatch, "units"},
	"dead encoders":              {edits(func(_ *trial, s *state) { *s = state{} }), crosscheck.FrozenOdometry, "frozen"},
	"an echo":                    {blind(reckons(1e9, 1, 1, 0)), crosscheck.EchoedTwist, "open loop"},
	"an echo of smooth commands": {func(t *trial) { t.smoother = 0.5; reckons(1e9, 1, 1, 0)(t) }, crosscheck.EchoedTwist, "open loop"},
	"an echo with noise":         {blind(reckons(1e9, 1, 1, 0.01)), crosscheck.OpenLoop, "open loop"},
	"an echo with a ramp":        {reckons(2.5, 1, 1, 0), crosscheck.OpenLoop, "rolling on"},
	"an idle joystick":           {func(t *trial) { t.afterCmd = func() { t.send("/cmd_vel", &msgs.Twist{}) } }, crosscheck.DoubledCommands, "two publishers"},
	"swapped motors":             {func(t *trial) { t.obey = func(v, w float64) (float64, float64) { return v, -w } }, crosscheck.Reversed, "against"},
	"a car": {func(t *trial) {
		t.obey = func(v, w float64) (float64, float64) {
			return v, math.Copysign(min(math.Abs(w), math.Abs(t.robot.v)/0.8), w)
		}
	}, crosscheck.Car, "Ackermann"},
	"two lidars": {func(t *trial) {
		t.scan = func(m *msgs.LaserScan) { m.Header.FrameID = []string{"laser", "rear"}[t.rng.IntN(2)] }
	}, crosscheck.DoubledSensor, "two publishers"},
	"two lidars in one frame": {func(t *trial) {
		t.scan = func(*msgs.LaserScan) { t.lidarYaw = 1.5 - t.lidarYaw }
		t.robot.x, t.robot.y = 2.5, 1.5
	}, crosscheck.DoubledSensor, "two different views"},
	"two localisers":      {locates(func(t *trial) float64 { return float64(t.rng.IntN(2)) }, 0), crosscheck.DoubledTransform, "one localiser"},
	"a filter on /tf":     {locates(jumpy, 0.02), crosscheck.TransformMismatch, "odom_topic"},
	"a frozen scan":       {freezesBeams(1), crosscheck.FrozenSensor, "is frozen"},
	"half a frozen scan":  {freezesBeams(0.5), crosscheck.FrozenSensor, "partly frozen"},
	"a frozen sector":     {freezesBeams(0.1), crosscheck.FrozenSensor, "partly frozen"},
	"a frozen cloud":      {func(t *trial) { t.cloud = func(float32) float32 { return 2 } }, crosscheck.FrozenSensor, "/points"},
	"a frozen sonar":      {func(t *trial) { t.sonar = func(float32) float32 { return 2 } }, crosscheck.FrozenSensor, "/sonar"},
	"a lidar facing back": {func(t *trial) { t.lidarYaw = math.Pi }, crosscheck.SensorFrame, "turned"},
	"a lidar facing left": {func(t *trial) { t.lidarYaw = math.Pi / 2 }, crosscheck.SensorFrame, "turned by +"},
	"a lidar upside down": {func(t *trial) { t.scan = func(m *msgs.LaserScan) { slices.Reverse(m.Ranges) } }, crosscheck.SensorFrame, "upside down"},
	"wheels twice as big": {reckons(0, 2, 1, 0.01), crosscheck.ScanMismatch, "radius"},
	"a wrong wheel base":  {reckons(0, 1, 0.6, 0.01), crosscheck.ScanMismatch, "separation"},
}

func TestEachFaultIsNamedFirstAndNoControlIs(t *testing.T) {
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(size.Of(1, 2, 25)) {
				found := run(seed, fault.breakIt)
				if len(found) == 0 && fault.kind != "" || len(found) > 0 && (found[0].Kind != fault.kind || !strings.Contains(found[0].Text, fault.words)) {
					t.Errorf("seed %d: want %s %q, got %v", seed, fault.kind, fault.words, found)
				}
			}
		})
	}
}

func TestPublicRecordingsTellOneStory(t *testing.T) {
	for _, name := range []string{"turtlebot3", "turtlebot3-no-lidar", "turtlebot4", "pioneer", "neato", "neato-cloud", "formats/amcl-zstd-chunks", "formats/amcl-sim-time"} {
		t.Run(name, func(t *testing.T) {
			rec, err := recording.Open(t.Context(), testenv.Shared(t, "bags/"+name), nil)
			if err != nil {
				t.Fatal(err)
			}
			defer rec.Close()
			sound := crosscheck.New(crosscheck.Robot{Odometry: rec.Odom, Commands: rec.Command, Radius: 0.2})
			turned, scans := crosscheck.New(crosscheck.Robot{Odometry: rec.Odom, Commands: rec.Command, Radius: 0.2}), 0
			for e, err := range rec.Events() {
				if err != nil {
					t.Fatal(err)
				}
				sound.Hear(e.Topic, e.At, e.Message, e.Static)
				if m, ok := e.Message.(*msgs.LaserScan); ok {
					m.AngleMin, scans = m.AngleMin+math.Pi/2, scans+1
				}
				turned.Hear(e.Topic, e.At, e.Message, e.Static)
			}
			if found := sound.Findings(); len(found) > 0 {
				t.Errorf("false alarms: %v", found)
			}
			// A Neato's scans are too sparse to show its motion.
			if found := turned.Findings(); scans > 100 && !strings.HasPrefix(name, "neato") && (len(found) == 0 || found[0].Kind != crosscheck.SensorFrame) {
				t.Errorf("with the lidar turned by 90°: %v", found)
			}
		})
	}
}

// FuzzHear takes each byte for a number in a message.
func FuzzHear(f *testing.F) {
	f.Add([]byte(strings.Repeat("\x01\x10\x20\x80\x7f\x03\x00\x40\x41\x42\xff", 40)))
	f.Fuzz(func(_ *testing.T, data []byte) {
		next := func() (x float64) {
			if len(data) > 0 {
				x, data = math.Pow(float64(int8(data[0]))/30, 3), data[1:]
			}
			return map[bool]float64{false: x, true: math.NaN()}[x < -77] / map[bool]float64{false: 1, true: 0}[x > 75]
		}
		t := &trial{checker: crosscheck.New(crosscheck.Robot{Odometry: "/odom"})}
		for len(data) > 0 {
			t.now += max(-0.1, min(next(), 0.3))
			t.sendOdometry(state{next(), next(), next(), next(), next(), next()})
			t.send("/cmd_vel", &msgs.Twist{Linear: msgs.Vector3{X: next()}})
			t.send("/scan", &msgs.LaserScan{
				Header: t.header("base"), AngleMin: float32(next()), AngleIncrement: float32(next() / 100), RangeMax: 20, Ranges: slices.Repeat([]float32{float32(next())}, 90),
			})
		}
		t.checker.Findings()
	})
}
