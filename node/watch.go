package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// poseWatch follows another agent. It subscribes to whichever type of pose the
// graph shows on the topic, since ROS tools refuse a topic with several types.
type poseWatch struct {
	n       *Node
	topic   string
	kinds   []msgs.Message
	inputs  []*input // by kind; nil until a publisher is seen
	version uint64   // of the graph

	header msgs.Header
	pose   msgs.Pose
	heard  time.Time // zero before the first pose
}

func (n *Node) watchPose(name string) (*poseWatch, error) {
	topic, err := n.args.Topic(name)
	if err != nil {
		return nil, err
	}
	n.args.QoS(topic, "subscription", transport.SensorData) // checks any override now
	w := &poseWatch{n: n, topic: topic, kinds: []msgs.Message{&msgs.PoseStamped{}, &msgs.PoseWithCovarianceStamped{}, &msgs.Odometry{}}}
	w.inputs = make([]*input, len(w.kinds))
	n.watches = append(n.watches, w)
	return w, w.discover()
}

func (w *poseWatch) discover() (err error) {
	graph, version := w.n.transport.Graph()
	if version == w.version {
		return nil
	}
	w.version = version
	for i, kind := range w.kinds {
		offered := func(e transport.Endpoint) bool { return e.Writer && e.Topic == w.topic && e.Type == kind.ROSType() }
		if w.inputs[i] == nil && slices.ContainsFunc(graph, offered) {
			if w.inputs[i], err = w.n.subscribeResolved(w.topic, kind, transport.SensorData); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *poseWatch) drain() {
	if err := w.discover(); err != nil {
		w.n.log.Error(err.Error()) // the pose stays missing, which stops the robot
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
		w.heard = w.n.clock.now
	}
}

// age is that of the last pose.
func (w *poseWatch) age() time.Duration {
	now := w.n.clock.now
	return max(now.Sub(w.header.Stamp.Time()), now.Sub(w.heard))
}

// fresh returns the agent's pose in the global frame, or the stop to send.
func (w *poseWatch) fresh(maxAge time.Duration) (controller.Pose, *outcome) {
	c, stamp := &w.n.clock, w.header.Stamp.Time()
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
	return w.n.inGlobalFrame(w.topic, w.header.FrameID, stamp, w.pose)
}

func (w *poseWatch) whySilent() string {
	for _, in := range w.inputs {
		if in != nil {
			return w.n.whySilent(in)
		}
	}
	if _, mismatch := w.n.peers(transport.Endpoint{Topic: w.topic, Type: "PoseStamped, PoseWithCovarianceStamped or Odometry"}); mismatch != "" {
		return mismatch
	}
	return "nothing publishes it"
}

// inGlobalFrame moves the pose of a goal or of another agent. Their heading is
// often left unset, and then counts as zero.
func (n *Node) inGlobalFrame(topic, frame string, at time.Time, p msgs.Pose) (controller.Pose, *outcome) {
	if p.Orientation == (msgs.Quaternion{}) {
		p.Orientation.W = 1
	}
	pose, err := tf.FromPose(p)
	if err != nil {
		return controller.Pose{}, stop(reasonBadPose, "the pose on %s cannot be used: %v", topic, err)
	}
	origin, fault := n.locator.place(frame, at)
	if fault != nil {
		fault.detail = fmt.Sprintf("the pose on %s cannot be placed: %s", topic, fault.detail)
	}
	return planar(origin.Mul(pose)), fault
}

// goalWatch keeps the last usable goal.
type goalWatch struct {
	n       *Node
	source  *input
	message msgs.PoseStamped
	unread  bool
	goal    controller.Pose
	serial  uint64
}

func (n *Node) watchGoal(name string) (g *goalWatch, err error) {
	g = &goalWatch{n: n}
	n.watches = append(n.watches, g)
	g.source, err = n.subscribe(name, &g.message, transport.QoS{Depth: 1})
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
			frame = g.n.locator.global
		}
		if pose, fault := g.n.inGlobalFrame(g.source.Topic, frame, g.n.clock.now, g.message.Pose); fault == nil {
			g.goal = pose
			g.serial++
		} else if g.n.reporter.faults.spend(g.n.clock.uptime) {
			g.n.log.Warn("the goal is ignored: " + fault.detail)
		}
	}
	return g.goal, g.serial, g.serial > 0
}
