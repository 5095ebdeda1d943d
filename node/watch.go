package node

import (
	"fmt"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// poseWatch follows another agent. It subscribes to whichever type of pose the
// graph shows on the topic, since ROS tools refuse a topic with several types.
type poseWatch struct {
	ros     *connection
	locator *locator
	topic   string
	kinds   []msgs.Message
	inputs  []*input // by kind; nil until a publisher is seen
	version uint64   // of the graph

	header msgs.Header
	pose   msgs.Pose
	heard  time.Time // zero before the first pose
}

func watchPose(l *locator, name string) (*poseWatch, error) {
	ros := l.ros
	topic, err := ros.args.Topic(name)
	if err != nil {
		return nil, err
	}
	ros.args.QoS(topic, "subscription", transport.SensorData) // checks any override now
	w := &poseWatch{ros: ros, locator: l, topic: topic, kinds: []msgs.Message{&msgs.PoseStamped{}, &msgs.PoseWithCovarianceStamped{}, &msgs.Odometry{}}}
	w.inputs = make([]*input, len(w.kinds))
	ros.watches = append(ros.watches, w)
	return w, w.discover()
}

func (w *poseWatch) discover() (err error) {
	if !w.ros.graphChanged(&w.version) {
		return nil
	}
	for i, kind := range w.kinds {
		if w.inputs[i] == nil && w.ros.offers(w.topic, kind.ROSType()) {
			if w.inputs[i], err = w.ros.subscribeResolved(w.topic, kind, transport.SensorData); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *poseWatch) drain() {
	if err := w.discover(); err != nil {
		w.ros.log.Error(err.Error()) // the pose stays missing, which stops the robot
	}
	for i, in := range w.inputs {
		if in == nil || !in.takeLast(w.kinds[i]) {
			continue
		}
		switch m := w.kinds[i].(type) {
		case *msgs.PoseStamped:
			w.header, w.pose = m.Header, m.Pose
		case *msgs.PoseWithCovarianceStamped:
			w.header, w.pose = m.Header, m.Pose.Pose
		case *msgs.Odometry:
			w.header, w.pose = m.Header, m.Pose.Pose
		}
		w.heard = w.ros.clock.now
	}
}

// age is that of the last pose.
func (w *poseWatch) age() time.Duration {
	now := w.ros.clock.now
	return max(now.Sub(w.header.Stamp.Time()), now.Sub(w.heard))
}

// fresh returns the agent's pose in the global frame, or the stop to send.
func (w *poseWatch) fresh(maxAge time.Duration) (controller.Pose, *outcome) {
	c, stamp := &w.ros.clock, w.header.Stamp.Time()
	if w.heard.IsZero() {
		return controller.Pose{}, stop(reasonNoPose, "no pose has arrived on %s: %s", w.topic, w.whySilent())
	}
	if fault := c.skew(w.topic, stamp); fault != nil {
		return controller.Pose{}, fault
	}
	if age := w.age(); age > maxAge {
		return controller.Pose{}, stop(reasonStalePose, "the pose on %s is %.3f s old, and the limit is %g s%s",
			w.topic, age.Seconds(), maxAge.Seconds(), c.stampHint(stamp))
	}
	return w.locator.inGlobalFrame(w.topic, w.header.FrameID, stamp, w.pose)
}

func (w *poseWatch) whySilent() string {
	for _, in := range w.inputs {
		if in != nil {
			return w.ros.whySilent(in)
		}
	}
	if _, mismatch := w.ros.peers(transport.Endpoint{Topic: w.topic, Type: "PoseStamped, PoseWithCovarianceStamped or Odometry"}); mismatch != "" {
		return mismatch
	}
	return "nothing publishes it"
}

// inGlobalFrame moves the pose of a goal or of another agent. Their heading is
// often left unset, and then counts as zero.
func (l *locator) inGlobalFrame(topic, frame string, at time.Time, p msgs.Pose) (controller.Pose, *outcome) {
	if p.Orientation == (msgs.Quaternion{}) {
		p.Orientation.W = 1
	}
	pose, err := tf.FromPose(p)
	if err != nil {
		return controller.Pose{}, stop(reasonBadPose, "the pose on %s cannot be used: %v", topic, err)
	}
	origin, fault := l.place(frame, at)
	if fault != nil {
		fault.detail = fmt.Sprintf("the pose on %s cannot be placed: %s", topic, fault.detail)
	}
	return planar(origin.Mul(pose)), fault
}

// goalWatch keeps the last usable goal.
type goalWatch struct {
	ros     *connection
	locator *locator
	source  *input
	message msgs.PoseStamped
	unread  bool
	goal    controller.Pose
	serial  uint64
}

func watchGoal(l *locator, name string) (g *goalWatch, err error) {
	g = &goalWatch{ros: l.ros, locator: l}
	g.ros.watches = append(g.ros.watches, g)
	g.source, err = g.ros.subscribe(name, &g.message, transport.QoS{Depth: 1})
	return g, err
}

func (g *goalWatch) drain() { g.unread = g.source.takeLast(&g.message) || g.unread }

// latest returns the goal in the global frame, and a number that grows with
// each new goal. A goal that names no frame is in the global one.
func (g *goalWatch) latest() (goal controller.Pose, serial uint64, ok bool) {
	if g.unread {
		g.unread = false
		frame := g.message.Header.FrameID
		if frame == "" {
			frame = g.locator.global
		}
		if pose, fault := g.locator.inGlobalFrame(g.source.Topic, frame, g.ros.clock.now, g.message.Pose); fault == nil {
			g.goal = pose
			g.serial++
		} else if g.ros.faultLog.spend(g.ros.clock.uptime) {
			g.ros.log.Warn("the goal is ignored: " + fault.detail)
		}
	}
	return g.goal, g.serial, g.serial > 0
}
