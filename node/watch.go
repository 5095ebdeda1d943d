package node

import (
	"cmp"
	"fmt"
	"path"
	"strings"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// anyType is a topic that may have one of several types. It subscribes to those that
// the graph shows, since ROS tools refuse a topic with several types.
type anyType struct {
	ros     *connection
	topic   string
	qos     transport.QoS
	kinds   []msgs.Message
	inputs  []*input // by kind; nil until a publisher is seen
	version uint64   // of the graph
}

func subscribeAny(ros *connection, name string, qos transport.QoS, kinds ...msgs.Message) (*anyType, error) {
	topic, err := ros.args.Topic(name)
	if err != nil {
		return nil, err
	}
	ros.args.QoS(topic, "subscription", qos) // checks any override now
	t := &anyType{ros: ros, topic: topic, qos: qos, kinds: kinds, inputs: make([]*input, len(kinds))}
	return t, t.discover()
}

func (t *anyType) discover() (err error) {
	if !t.ros.graphChanged(&t.version) {
		return nil
	}
	for i, kind := range t.kinds {
		if t.inputs[i] == nil && t.ros.offers(t.topic, kind.ROSType()) {
			if t.inputs[i], err = t.ros.subscribeResolved(t.topic, kind, t.qos); err != nil {
				return err
			}
		}
	}
	return nil
}

// each hands over the queued messages.
func (t *anyType) each(handle func(msgs.Message)) {
	if err := t.discover(); err != nil {
		t.ros.log.Error(err.Error()) // the topic stays silent, which is never taken for safe
	}
	for i, in := range t.inputs {
		if in != nil {
			in.each(t.kinds[i], func() { handle(t.kinds[i]) })
		}
	}
}

func (t *anyType) whySilent() string {
	var names []string
	for i, in := range t.inputs {
		if in != nil {
			return t.ros.whySilent(in)
		}
		names = append(names, path.Base(t.kinds[i].ROSType()))
	}
	last := len(names) - 1
	_, mismatch := t.ros.peers(transport.Endpoint{Topic: t.topic, Type: strings.Join(names[:last], ", ") + " or " + names[last]})
	return cmp.Or(mismatch, "nothing publishes it")
}

// poseWatch follows another agent.
type poseWatch struct {
	*anyType
	locator *locator
	header  msgs.Header
	pose    msgs.Pose
	heard   time.Time // zero before the first pose
	unread  bool
}

func watchPose(l *locator, name string) (w *poseWatch, err error) {
	w = &poseWatch{locator: l}
	l.ros.watches = append(l.ros.watches, w)
	w.anyType, err = subscribeAny(l.ros, name, transport.SensorData, &msgs.PoseStamped{}, &msgs.PoseWithCovarianceStamped{}, &msgs.Odometry{})
	return w, err
}

func (w *poseWatch) drain() {
	w.each(func(message msgs.Message) {
		switch m := message.(type) {
		case *msgs.PoseStamped:
			w.header, w.pose = m.Header, m.Pose
		case *msgs.PoseWithCovarianceStamped:
			w.header, w.pose = m.Header, m.Pose.Pose
		case *msgs.Odometry:
			w.header, w.pose = m.Header, m.Pose.Pose
		}
		w.heard, w.unread = w.ros.clock.now, true
	})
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
