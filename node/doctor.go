package node

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// Severity grades a Finding.
type Severity string

// The severities.
const (
	SeverityOK      Severity = "ok"
	SeverityWarning Severity = "warning" // worth a look, and may be normal
	SeverityProblem Severity = "problem" // the robot will not move, or is not shielded
)

// Finding is the result of one of Diagnose's checks.
type Finding struct {
	Severity Severity `json:"severity"`
	Subject  string   `json:"subject"`
	Detail   string   `json:"detail"`
}

// Diagnose listens to a live graph for a while as a node with the same shield
// and arguments would, and says what that node needs and does not get. It
// publishes nothing, so the node may be running too.
func Diagnose(ctx context.Context, shield *controller.Shield, t Transport, rosArgs []string, listen time.Duration) ([]Finding, error) {
	d, err := newDoctor(shield, t, rosArgs)
	if err != nil {
		return nil, err
	}
	for end := time.Now().Add(listen); time.Now().Before(end); {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.Wait(time.Until(d.step(time.Now())))
	}
	d.step(time.Now())
	return d.findings(), nil
}

// doctor watches a passive node.
type doctor struct {
	n         *Node
	status    *input
	reported  msgs.DiagnosticStatus
	odometry  tally
	transform tally
	readings  tally
	oldest    time.Duration // of the odometry in any cycle
	found     []Finding
}

// tally counts the cycles in which a check failed after it first passed, and so
// shows a source that is too slow or that stutters.
type tally struct {
	cycles, failed int
	fault, now     *outcome // the last fault at all, and that of the last cycle
}

func (t *tally) add(fault *outcome) {
	if t.now = fault; fault == nil || t.cycles > 0 {
		t.cycles++
	}
	if fault != nil && t.cycles > 0 {
		t.failed, t.fault = t.failed+1, fault
	}
}

func newDoctor(shield *controller.Shield, t Transport, rosArgs []string) (*doctor, error) {
	n, err := build(shield, t, Options{Args: rosArgs}, true)
	if err != nil {
		return nil, err
	}
	d := &doctor{n: n}
	d.status, err = n.subscribeResolved(n.reporter.statusTopic, &d.reported, transport.QoS{BestEffort: true, Depth: 1})
	return d, err
}

func (d *doctor) step(now time.Time) time.Time {
	n := d.n
	n.schedule.due = 0 // look at once, so that what follows judges the same data
	next := n.Step(now)
	d.status.takeLast(&d.reported)
	age, fault := n.locator.odometryAge()
	d.odometry.add(fault)
	if fault != nil {
		return next
	}
	d.oldest = max(d.oldest, age)
	_, fault = n.locator.locate()
	d.transform.add(fault)
	if m, ok := n.mode.(*vehicleMode); ok && fault == nil && len(m.sensors.sources) > 0 {
		for _, src := range m.sensors.sources {
			src.unread = true
		}
		d.readings.add(m.sensors.read(&controller.Input{}))
	}
	return next
}

func (d *doctor) note(severity Severity, subject, format string, args ...any) {
	d.found = append(d.found, Finding{severity, subject, fmt.Sprintf(format, args...)})
}

func (d *doctor) findings() []Finding {
	d.found = nil
	for _, warning := range d.n.args.Warnings() {
		d.note(SeverityWarning, "parameters", "%s", warning)
	}
	if graph, _ := d.n.transport.Graph(); len(graph) == 0 {
		d.note(SeverityProblem, "graph", "no other node can be seen; check that ROS_DOMAIN_ID and the discovery variables are the robot's, "+
			"and that it does not use rmw_zenoh")
	}
	d.checkClock()
	d.checkPose()
	d.checkOthers()
	d.checkCommands()
	d.checkOutput()
	d.checkMap()
	d.checkNode()
	return d.found
}

func (d *doctor) checkClock() {
	n := d.n
	clockTopic, _ := n.args.Topic("/clock")
	switch fault := n.clockFault(); {
	case fault != nil:
		d.note(SeverityProblem, "clock", "%s", fault.detail)
	case n.held.fault != nil && n.held.fault.reason == reasonClockJump:
		d.note(SeverityProblem, "clock", "%s; %s has %d publishers", n.held.fault.detail, clockTopic, n.countWriters(clockTopic))
	case n.clock.source != nil:
		d.note(SeverityOK, "clock", "simulation time is running")
	case n.countWriters(clockTopic) > 0:
		d.note(SeverityWarning, "clock", "%s is published, but use_sim_time is not set", clockTopic)
	default:
		d.note(SeverityOK, "clock", "system time")
	}
}

func (d *doctor) judge(t *tally, subject, format string, args ...any) {
	switch {
	case t.now != nil:
		d.note(SeverityProblem, subject, "%s", t.now.detail)
	case t.failed > 0:
		d.note(SeverityProblem, subject, "in %d of %d cycles: %s", t.failed, t.cycles, t.fault.detail)
	default:
		d.note(SeverityOK, subject, format, args...)
	}
}

func (d *doctor) checkPose() {
	l := &d.n.locator
	if d.n.clockFault() != nil && l.odom.received > 0 {
		d.note(SeverityWarning, "odometry", "%s brings messages, whose age cannot be judged without the clock", l.odom.Topic)
	} else {
		d.judge(&d.odometry, "odometry", "%s was at most %.0f ms old; the limit is %d ms", l.odom.Topic, d.oldest.Seconds()*1000, l.timeout.Milliseconds())
	}
	if writers := d.n.countWriters(l.odom.Topic); writers > 1 {
		d.note(SeverityWarning, "odometry", "%s has %d publishers", l.odom.Topic, writers)
	}
	if d.transform.cycles > 0 || d.transform.now != nil {
		p := l.robot.pose
		d.judge(&d.transform, "transforms", "the robot is at (%.2f, %.2f) in %q, heading %.2f rad", p.X, p.Y, l.global, p.Yaw)
		return
	}
	frame := cmp.Or(tf.Frame(l.message.Header.FrameID), l.wantedFrame, "odom")
	if !l.globalIsOdometry && l.tree.Joint(l.global, frame) == "" {
		_, fault := l.lookup(l.global, frame, time.Time{})
		d.note(SeverityProblem, "transforms", "%s", fault.detail)
	}
}

func (d *doctor) checkOthers() {
	for _, w := range d.n.watches {
		switch w := w.(type) {
		case *sensors:
			d.checkSensors(w)
		case *poseWatch:
			if w.heard.IsZero() {
				d.note(SeverityProblem, "agents", "no pose has arrived on %s: %s", w.topic, w.whySilent())
			} else {
				d.note(SeverityOK, "agents", "the pose on %s is %.2f s old", w.topic, w.age().Seconds())
			}
		}
	}
}

func (d *doctor) checkSensors(s *sensors) {
	sound := true
	for _, src := range s.sources {
		if _, fault := s.age(src); fault != nil {
			sound = false
			d.note(SeverityProblem, "sensors", "%s", fault.detail)
		}
	}
	if sound {
		d.judge(&d.readings, "sensors", "every source is fresh")
	}
}

func (d *doctor) checkCommands() {
	c := d.n.commands
	if c == nil {
		return
	}
	_, mismatch := d.n.peers(c.source.Endpoint)
	switch _, fault := c.current(); {
	case mismatch != "":
		d.note(SeverityProblem, "commands", "%s", mismatch)
	case fault == nil:
		d.note(SeverityOK, "commands", "they arrive on %s", c.source.Topic)
	case fault.idle:
		d.note(SeverityWarning, "commands", "%s, which is normal while the robot has no goal", d.n.whySilent(c.source))
	default:
		d.note(SeverityProblem, "commands", "%s", fault.detail)
	}
}

func (d *doctor) checkOutput() {
	n, out := d.n, &d.n.output
	shields := n.countWriters(d.status.Topic) // each also subscribes to its own output
	switch readers, mismatch := n.peers(out.Endpoint); {
	case n.countWriters(out.Topic) > min(shields, 1):
		d.note(SeverityProblem, "output", "another node has a publisher on %s; only the shield may command the base", out.Topic)
	case mismatch != "":
		d.note(SeverityProblem, "output", "%s", mismatch)
	case readers <= shields:
		d.note(SeverityProblem, "output", "%s", nobodyReads(out.Topic))
	default:
		d.note(SeverityOK, "output", "%s is subscribed to", out.Topic)
	}
}

func (d *doctor) checkMap() {
	for _, f := range d.n.site.feeds {
		switch due := d.n.site.awaitFeed(f); {
		case f.fault != nil:
			d.note(SeverityProblem, f.noun, "%s", f.fault.detail)
		case due != nil:
			d.note(SeverityProblem, f.noun, "%s", due.detail)
		case f.warning != "":
			d.note(SeverityWarning, f.noun, "%s", f.warning)
		case !f.judged && f.live:
			d.note(SeverityWarning, f.noun, "it is live, and none has arrived: %s", d.n.site.whyDue(f))
		case !f.judged:
			d.note(SeverityWarning, f.noun, "there is none to compare with the shield's: %s", d.n.whySilent(f.source))
		case f.live:
			d.note(SeverityOK, f.noun, "the one on %s is in force", f.source.Topic)
		default:
			d.note(SeverityOK, f.noun, "%s is the shield's", f.source.Topic)
		}
	}
}

func (d *doctor) checkNode() {
	if d.status.received == 0 {
		d.note(SeverityWarning, "node", "the shield does not seem to be running: %s", d.n.whySilent(d.status))
		return
	}
	severity := map[uint8]Severity{msgs.DiagnosticOK: SeverityOK, msgs.DiagnosticWarn: SeverityWarning}[d.reported.Level]
	d.note(cmp.Or(severity, SeverityProblem), "node", "%s (%s): %s", d.reported.Value("verdict"), d.reported.Value("reason"), d.reported.Message)
}
