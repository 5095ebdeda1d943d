package node

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/griddrive"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	diagnosticsInterval = time.Second
	// discoveryTime is how long the graph may look incomplete after the start.
	discoveryTime = 2 * time.Second
	// clockReminder repeats the one warning that a user may otherwise wait on for ever.
	clockReminder = 5 * time.Second
	// A state that flaps is logged logBurst times, and then once every logInterval.
	logBurst    = 10
	logInterval = 2 * time.Second
)

// reporter explains the node: on its status topic, on /diagnostics and in the log.
type reporter struct {
	statusTopic         string
	status, diagnostics transport.Publisher
	message             msgs.DiagnosticStatus
	level               uint8

	published                 Status
	statusDue, diagnosticsDue time.Duration // on clock.uptime

	logged                 controller.Reason
	loggedMode             controller.ModeStatus
	loggedAt               time.Duration // on clock.uptime
	routine, faults, modes logBudget     // apart, so that a busy aisle hides no fault
	warnings               []string      // about the graph, as last logged
}

func (n *Node) openReporter() (err error) {
	r := &n.reporter
	if m, ok := n.mode.(*vehicleMode); ok {
		r.loggedMode = m.state.Mode()
	}
	r.statusTopic = n.args.TopicParam("state_topic", "~/status")
	if r.status, err = n.advertise(r.statusTopic, &r.message, transport.QoS{}); err != nil {
		return err
	}
	r.diagnostics, err = n.advertiseName("/diagnostics", &msgs.DiagnosticArray{}, transport.QoS{})
	return err
}

// ordinary lists the reasons for a stop that mean that the shield is doing its job.
var ordinary = []controller.Reason{
	controller.ReasonSafe, controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonBlind,
	controller.ReasonLimit, controller.ReasonSettling, controller.ReasonSpeedZone, controller.ReasonDocking, reasonMapPending,
	griddrive.ReasonEvading, griddrive.ReasonPlanning, griddrive.ReasonGoalBlocked,
}

func levelOf(o *outcome) uint8 {
	switch {
	case o.idle && o.reason != controller.ReasonOutside || o.verdict == controller.VerdictPass:
		return msgs.DiagnosticOK
	case o.verdict == controller.VerdictSlow || o.verdict == controller.VerdictSteer || slices.Contains(ordinary, o.reason):
		return msgs.DiagnosticWarn
	}
	return msgs.DiagnosticError
}

func (n *Node) report(o *outcome) {
	r, now := &n.reporter, n.clock.uptime
	r.level = levelOf(o)
	if n.status.Mode.PromiseOff || n.status.ModeRefused != "" {
		r.level = max(r.level, msgs.DiagnosticWarn)
	}
	if now >= r.statusDue || o.verdict != r.published.Verdict || o.reason != r.published.Reason || n.status.Mode != r.published.Mode {
		r.statusDue = now + n.mode.period()*3/4
		n.publishStatus()
	}
	n.logState()
	n.logMode()
	if now >= r.diagnosticsDue {
		r.diagnosticsDue = now + diagnosticsInterval
		n.publishDiagnostics()
	}
	n.draw()
}

// Explanations are best effort: an error in sending one must not stop the robot.
func (n *Node) publishStatus() {
	r := &n.reporter
	r.published = n.status
	if r.status.Readers() > 0 {
		_ = r.status.Publish(n.statusMessage())
	}
}

func (n *Node) statusMessage() *msgs.DiagnosticStatus {
	r, s := &n.reporter, &n.status
	number := func(key string, v float64) msgs.KeyValue {
		return msgs.KeyValue{Key: key, Value: strconv.FormatFloat(v, 'g', 6, 64)}
	}
	r.message = msgs.DiagnosticStatus{
		Level: r.level, Name: n.args.FullName()[1:] + ": shield", Message: s.Detail, HardwareID: defaultName,
		Values: append(r.message.Values[:0],
			msgs.KeyValue{Key: "verdict", Value: string(s.Verdict)}, msgs.KeyValue{Key: "reason", Value: string(s.Reason)},
			number("blocked_for", s.BlockedFor),
			number("wanted_v", s.Wanted.V), number("wanted_vy", s.Wanted.VY), number("wanted_w", s.Wanted.W),
			number("sent_v", s.Sent.V), number("sent_vy", s.Sent.VY), number("sent_w", s.Sent.W)),
	}
	text := func(key, value string) {
		if value != "" {
			r.message.Values = append(r.message.Values, msgs.KeyValue{Key: key, Value: value})
		}
	}
	if c := s.Cause; c.What != "" {
		text("cause", c.What)
		text("cause_source", c.Source)
		place := func(key string, metres float64) { text(key, strconv.FormatFloat(metres, 'f', 3, 64)) }
		place("cause_x", c.X)
		place("cause_y", c.Y)
	}
	text("mode", s.Mode.Name)
	text("mode_requested", s.Mode.Requested)
	text("mode_refused", s.ModeRefused)
	if s.Mode.PromiseOff {
		text("promise_off", "true")
		if s.Reason != controller.ReasonDocking { // which says so itself
			r.message.Message += "; " + promiseOff(s.Mode.Name)
		}
	}
	if n.shadow {
		text("shadow", "true")
	}
	return &r.message
}

func (n *Node) publishDiagnostics() {
	r := &n.reporter
	graph := msgs.DiagnosticStatus{Name: n.args.FullName()[1:] + ": graph", Message: "no problem found", HardwareID: defaultName}
	var warnings []string
	if n.clock.uptime >= discoveryTime {
		warnings = n.graphWarnings()
	}
	for i, warning := range warnings {
		graph.Level, graph.Message = msgs.DiagnosticWarn, warnings[0]
		graph.Values = append(graph.Values, msgs.KeyValue{Key: fmt.Sprint("problem ", i+1), Value: warning})
		if !slices.Contains(r.warnings, warning) && r.faults.spend(n.clock.uptime) {
			n.log.Warn(warning)
		}
	}
	r.warnings = warnings
	_ = r.diagnostics.Publish(&msgs.DiagnosticArray{
		Header: msgs.Header{Stamp: msgs.NewTime(n.clock.now)},
		Status: []msgs.DiagnosticStatus{*n.statusMessage(), graph},
	})
}

// graphWarnings lists what is wrong but is no cause to brake.
func (n *Node) graphWarnings() (warnings []string) {
	add := func(text string) {
		if text != "" {
			warnings = append(warnings, text)
		}
	}
	for _, in := range n.inputs {
		if matching, mismatch := n.peers(in.Endpoint); matching == 0 || n.commands != nil && in == n.commands.source {
			add(mismatch)
		}
	}
	out := &n.output
	switch matching, mismatch := n.peers(out.Endpoint); {
	case n.shadow:
		add("shadow is set, so no command is sent and the robot is not shielded")
	case mismatch != "":
		add(mismatch)
	case matching == 0:
		add(nobodyReads(out.Topic))
	case out.publisher.Readers() == 0 && out.publisher.Refused() != "":
		add(fmt.Sprintf("the QoS on %s clashes in %s", out.Topic, out.publisher.Refused()))
	}
	if !n.shadow && n.countWriters(out.Topic) > 0 {
		add("another node has a publisher on " + out.Topic + "; only the shield may command the base")
	}
	for _, err := range []error{out.failure, n.recordErr()} {
		if err != nil {
			add(err.Error())
		}
	}
	for _, f := range n.site.feeds {
		add(f.warning)
	}
	return warnings
}

func nobodyReads(topic string) string {
	return "nothing subscribes to " + topic + "; point the base at it, or the robot is not shielded"
}

func (n *Node) countWriters(topic string) (writers int) {
	graph, _ := n.transport.Graph()
	for _, e := range graph {
		if e.Writer && e.Topic == topic {
			writers++
		}
	}
	return writers
}

// logBudget is the uptime at which a whole burst may be logged again.
type logBudget time.Duration

func (b *logBudget) spend(now time.Duration) bool {
	debt := max(time.Duration(*b), now) + logInterval
	if debt-now > logBurst*logInterval {
		return false
	}
	*b = logBudget(debt)
	return true
}

// logState logs changes of reason, so a parked robot logs nothing.
func (n *Node) logState() {
	r, s, now := &n.reporter, &n.status, n.clock.uptime
	reminder := s.Reason == reasonNoClock && now-r.loggedAt >= clockReminder
	level, budget := zapcore.InfoLevel, &r.routine
	if r.level == msgs.DiagnosticError {
		level, budget = zapcore.WarnLevel, &r.faults
	}
	if s.Reason == r.logged && !reminder || s.Reason == controller.ReasonSettling || !budget.spend(now) {
		return
	}
	r.logged, r.loggedAt = s.Reason, now
	n.log.Log(level, s.Detail, zap.String("verdict", string(s.Verdict)), zap.String("reason", string(s.Reason)))
}

func promiseOff(mode string) string {
	return "in the mode " + mode + " the robot may creep up to contact, so the promise is off"
}

func (n *Node) logMode() {
	r, m := &n.reporter, n.status.Mode
	if m == r.loggedMode || m.Name == "" || !r.modes.spend(n.clock.uptime) {
		return
	}
	switch r.loggedMode = m; {
	case m.Requested != "":
		n.log.Info("the mode " + m.Requested + " waits until it is safe; " + m.Name + " is in force")
	case m.PromiseOff:
		n.log.Warn(promiseOff(m.Name))
	default:
		n.log.Info("the mode " + m.Name + " is in force")
	}
}
