// Package crosscheck holds a robot's inputs against each other. The odometry's
// pose, its twist, the commands and each sensor all say how the robot moved, and
// where one tells another story than the rest, a Finding names it.
//
// A Checker takes the messages as they arrive, and keeps a few seconds of them.
// It knows no vehicle file, so it finds only what is wrong on any robot.
package crosscheck

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/msgs"
)

// Kind is a way in which the inputs disagree.
type Kind string

// The kinds.
const (
	DoubledOdometry   Kind = "doubled_odometry" // two publishers take turns
	EchoedTwist       Kind = "echoed_twist"     // it repeats the commands
	TwistFrame        Kind = "twist_frame"      // the twist is along the odometry's axes
	FrozenPose        Kind = "frozen_pose"      // a part of the pose stands while the twist moves
	FrozenTwist       Kind = "frozen_twist"     // a part of the twist stays the same while the pose does otherwise
	ErraticTwist      Kind = "erratic_twist"
	TwistMismatch     Kind = "twist_mismatch"     // pose and twist differ in sign or size
	FrozenOdometry    Kind = "frozen_odometry"    // it stands while a scan moves
	OpenLoop          Kind = "open_loop"          // the odometry stops before the robot does
	DoubledTransform  Kind = "doubled_transform"  // two localisers take turns
	TransformMismatch Kind = "transform_mismatch" // the odometry is not the one on /tf
	DoubledCommands   Kind = "doubled_commands"
	Reversed          Kind = "reversed" // the base goes against its commands
	Car               Kind = "car"      // it turns only while it drives
	DoubledSensor     Kind = "doubled_sensor"
	FrozenSensor      Kind = "frozen_sensor" // all or part of a reading stands while the robot moves
	SensorFrame       Kind = "sensor_frame"  // a scan moves another way than its transform says
	ScanMismatch      Kind = "scan_mismatch" // scans and odometry differ on how far the robot went
)

// rule says when sightings of a kind make a finding.
type rule struct {
	kind     Kind
	needs    int     // sightings
	within   float64 // s
	upstream bool    // the odometry itself is wrong, so what is held against it later says nothing
}

// rules are in the order of cause and effect.
var rules = []rule{
	{DoubledOdometry, 4, 10, true},
	{EchoedTwist, 1, 0, true},
	{TwistFrame, 2, 60, true},
	{FrozenPose, 1, 0, true},
	{FrozenTwist, 2, 10, true},
	{ErraticTwist, 3, 10, true},
	{TwistMismatch, 3, 10, true},
	{DoubledCommands, 6, 3, false},
	{OpenLoop, 3, 60, false},
	{FrozenOdometry, 3, 3, true},
	{Reversed, 3, 30, false},
	{Car, 2, math.Inf(1), false},
	{DoubledTransform, 6, 5, false},
	{TransformMismatch, 4, 3, false},
	{DoubledSensor, 4, 10, false},
	{FrozenSensor, 2, 5, false},
	{SensorFrame, 3, 5, false},
	{ScanMismatch, 4, 4, false},
}

// Finding is one disagreement.
type Finding struct {
	Kind  Kind    `json:"kind"`
	Topic string  `json:"topic"`
	Time  float64 `json:"t"` // s from the first message to the first sign of it
	Text  string  `json:"text"`
}

func (f Finding) String() string { return fmt.Sprintf("from %.1f s on, %s", f.Time, f.Text) }

// Robot says whose messages a Checker hears.
type Robot struct {
	Odometry, Commands string  // topics; any other is a sensor's
	Frame              string  // the robot's; empty for the odometry's child
	Radius             float64 // m, within which an echo may be the robot itself
}

// Checker is for one goroutine at a time.
type Checker struct {
	robot Robot
	tree  *tf.Tree
	start time.Time
	now   float64 // s since start, of the last arrival

	odometry   odometry
	commands   commands
	transforms transforms
	sensors    map[string]*sensor
	signs      map[subject]*signs
}

type subject struct {
	kind  Kind
	topic string
}

// signs are the sightings of one subject.
type signs struct {
	times   []float64 // of the last few
	finding *Finding
}

// New returns a checker that has heard nothing.
func New(robot Robot) *Checker {
	return &Checker{robot: robot, tree: tf.NewTree(math.MaxInt64), sensors: map[string]*sensor{}, signs: map[subject]*signs{}}
}

// Hear takes a message with the time of its arrival, on the clock of the stamps. It keeps no part of the message.
// static says that it holds static transforms.
func (c *Checker) Hear(topic string, at time.Time, message msgs.Message, static bool) {
	if c.start.IsZero() {
		c.start = at
	}
	c.now = c.seconds(at)
	switch m := message.(type) {
	case *msgs.TFMessage:
		for i := range m.Transforms {
			c.tree.Add(&m.Transforms[i], static, at)
			c.hearTransform(&m.Transforms[i])
		}
	case *msgs.Odometry:
		if topic == c.robot.Odometry {
			c.hearOdometry(m, at)
		}
	case *msgs.Twist:
		c.hearCommand(velocityOf(*m))
	case *msgs.TwistStamped:
		c.hearCommand(velocityOf(m.Twist))
	case *msgs.LaserScan:
		c.hearScan(c.sensor(topic), m, at)
	case *msgs.PointCloud2:
		c.hearCloud(c.sensor(topic), m)
	case *msgs.Range:
		c.hearRange(c.sensor(topic), m)
	}
}

func (c *Checker) seconds(t time.Time) float64 { return t.Sub(c.start).Seconds() }

// sight notes a sign of a fault. The text of the one that makes a finding is kept.
func (c *Checker) sight(kind Kind, topic, format string, args ...any) {
	key := subject{kind, topic}
	s := cmp.Or(c.signs[key], &signs{})
	if c.signs[key] = s; s.finding != nil {
		return
	}
	r := rules[slices.IndexFunc(rules, func(r rule) bool { return r.kind == kind })]
	s.times = append(slices.DeleteFunc(s.times, func(t float64) bool { return c.now-t > r.within }), c.now)
	if len(s.times) >= r.needs {
		s.finding = &Finding{kind, topic, math.Round(10*s.times[0]) / 10, fmt.Sprintf(format, args...)}
	}
}

// SecondsInMotion is how long the odometry has said that the robot moves. Most faults show only then.
func (c *Checker) SecondsInMotion() float64 { return c.odometry.inMotion }

// Findings lists what has been found so far, causes first, and without what only follows from them.
func (c *Checker) Findings() (found []Finding) {
	for _, r := range rules {
		from := len(found)
		for key, s := range c.signs {
			if key.kind == r.kind && s.finding != nil && (r.kind != Car || c.commands.turnedOnlyWhileDriving()) {
				found = append(found, *s.finding)
			}
		}
		slices.SortFunc(found[from:], func(a, b Finding) int { return cmp.Compare(a.Topic, b.Topic) })
		if r.upstream && len(found) > from {
			break
		}
	}
	return found
}
