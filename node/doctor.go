package node

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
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
//
// It listens for longer while something is wrong or missing, since that may only
// be late: for up to four times as long, but no more than 9 s longer, and for up
// to 30 s while a latched message has a publisher and has not arrived.
func Diagnose(ctx context.Context, shield *controller.Shield, t Transport, rosArgs []string, listen time.Duration) ([]Finding, error) {
	d, err := newDoctor(shield, t, rosArgs)
	if err != nil {
		return nil, err
	}
	for next := d.step(time.Now()); !d.knows(listen); next = d.step(time.Now()) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if clock := d.n.clock.source; clock != nil {
			t.Wait(time.Until(next), clock.queue) // as the node does, or its ticks would seem further apart
		} else {
			t.Wait(time.Until(next))
		}
	}
	return d.findings(), nil
}

// Fast DDS offers what a late reader has missed only with its next heartbeat,
// every 3 s. That goes for its list of endpoints, and then for a latched message.
const (
	discoveryPatience = 9 * time.Second
	latchedPatience   = 30 * time.Second // a large map takes several rounds over Wi-Fi
)

// knows reports whether listening for longer is unlikely to change the findings.
func (d *doctor) knows(listen time.Duration) bool {
	n := d.n
	if n.clock.uptime < listen {
		return false
	}
	if !slices.ContainsFunc(d.findings(), func(f Finding) bool { return f.Severity == SeverityProblem }) &&
		!slices.ContainsFunc(n.site.feeds, func(f *feed) bool { return !f.judged }) {
		return true
	}
	due := slices.ContainsFunc(n.inputs, func(in *input) bool {
		publishers, _ := n.peers(in.Endpoint)
		return in.QoS.TransientLocal && in.received == 0 && publishers > 0
	})
	return n.clock.uptime >= listen+min(3*listen, discoveryPatience) && (!due || n.clock.uptime >= latchedPatience)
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

	oldestReading map[*source]time.Duration
	comparison    *comparison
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
	d := &doctor{n: n, oldestReading: map[*source]time.Duration{}, comparison: newComparison(n)}
	d.status, err = n.subscribeResolved(n.reporter.statusTopic, &d.reported, transport.QoS{BestEffort: true, Depth: 1})
	return d, err
}

func (d *doctor) step(now time.Time) time.Time {
	n := d.n
	n.schedule.due = 0 // look at once, so that what follows judges the same data
	next := n.Step(now)
	d.status.takeLast(&d.reported)
	if n.clock.fault() == nil {
		d.comparison.listen(n, d.status.received == 0 || d.reported.Value("shadow") == "true" || d.reported.Value("verdict") == string(controller.VerdictPass))
	}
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
			age, _ := m.sensors.age(src)
			src.unread, d.oldestReading[src] = true, max(d.oldestReading[src], age)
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
			"and that it uses neither rmw_zenoh nor a Discovery Server")
	}
	d.checkClock()
	d.checkPose()
	d.checkOthers()
	d.checkRules()
	d.checkCommands()
	d.checkInputs()
	d.checkOutput()
	d.checkMap()
	d.checkUnfollowedMasks()
	d.checkNode()
	return d.found
}
