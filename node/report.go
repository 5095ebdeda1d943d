package node

import (
	"cmp"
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
	ros      *connection
	vehicle  *vehicleMode // nil for a grid shield
	output   *output
	problems func() []string // what is wrong, but is no cause to brake
	current  Status
	passedAt time.Duration // on clock.elapsed

	statusTopic         string
	status, diagnostics transport.Publisher
	message             msgs.DiagnosticStatus
	level               uint8

	published                 Status
	statusDue, diagnosticsDue time.Duration // on clock.uptime

	logged     controller.Reason
	loggedMode controller.ModeStatus
	loggedAt   time.Duration // on clock.uptime
	routine    logBudget     // apart from the faults, so that a busy aisle hides none
	warnings   []string      // about the graph, as last logged
}

func (r *reporter) open(ros *connection, m *vehicleMode, out *output, problems func() []string) (err error) {
	r.ros, r.vehicle, r.output, r.problems = ros, m, out, problems
	r.current = Status{Verdict: controller.VerdictStop, Reason: reasonNoPose, Detail: "the node has not run yet"}
	if m != nil {
		r.loggedMode = m.state.Mode()
	}
	r.statusTopic = ros.args.TopicParam("state_topic", "~/status")
	if r.status, err = ros.advertise(r.statusTopic, &r.message, transport.QoS{}); err != nil {
		return err
	}
	r.diagnostics, err = ros.advertiseName("/diagnostics", &msgs.DiagnosticArray{}, transport.QoS{})
	return err
}

// ordinary lists the reasons for a stop that mean that the shield is doing its job.
var ordinary = []controller.Reason{
	controller.ReasonSafe, controller.ReasonObstacle, controller.ReasonHazard, controller.ReasonHidden, controller.ReasonBlind,
	controller.ReasonLimit, controller.ReasonSettling, controller.ReasonSpeedZone, controller.ReasonDocking, reasonMapPending, reasonInactive,
	griddrive.ReasonEvading, griddrive.ReasonPlanning, griddrive.ReasonGoalBlocked,
	controller.ReasonAgent, controller.ReasonOneWay, controller.ReasonHome, controller.ReasonBattery, controller.ReasonNever, controller.ReasonRejoining,
}

func levelOf(o *outcome) uint8 {
	switch {
	case o.idle && o.reason != controller.ReasonOutside && o.verdict != controller.VerdictTakeover || o.verdict == controller.VerdictPass,
		o.reason == controller.ReasonToGoal || o.reason == controller.ReasonGoalReached:
		return msgs.DiagnosticOK
	case o.verdict == controller.VerdictSlow || o.verdict == controller.VerdictSteer || slices.Contains(ordinary, o.reason):
		return msgs.DiagnosticWarn
	}
	return msgs.DiagnosticError
}

// setStatus notes the outcome of a cycle.
func (r *reporter) setStatus(o *outcome, pose controller.Pose) {
	now := r.ros.clock.elapsed
	if o.verdict == controller.VerdictPass || o.idle {
		r.passedAt = now
	}
	r.level, r.current = levelOf(o), Status{
		Verdict: o.verdict, Reason: o.reason, Detail: cmp.Or(o.detail, o.reason.Explain()), Wanted: o.wanted, Sent: o.command,
		BlockedFor: (now - r.passedAt).Seconds(), Pose: pose, Cause: o.cause,
	}
	if m := r.vehicle; m != nil {
		r.current.Mode, r.current.ModeRefused, r.current.Rule = m.state.Mode(), m.requests.refused, m.state.Rule()
		if o.reason == reasonInactive && m.reports != nil {
			r.current.Rule.PromiseOff = true
			r.current.Detail += "; standing still may break a rule, so their promise is off"
		}
	}
}

// report publishes and logs whatever is due.
func (r *reporter) report() {
	s, now := &r.current, r.ros.clock.uptime
	if s.Mode.PromiseOff || s.ModeRefused != "" || s.Rule.Spoiled || r.output.unshields() {
		r.level = max(r.level, msgs.DiagnosticWarn)
	}
	if s.Rule.PromiseOff {
		r.level = msgs.DiagnosticError
	}
	if now >= r.statusDue || s.Verdict != r.published.Verdict || s.Reason != r.published.Reason || s.Mode != r.published.Mode || s.Rule != r.published.Rule {
		r.statusDue = now + r.ros.clock.period*3/4
		r.publishStatus()
	}
	r.logState()
	r.logMode()
	if now >= r.diagnosticsDue {
		r.diagnosticsDue = now + diagnosticsInterval
		r.publishDiagnostics()
	}
}

// Explanations are best effort: an error in sending one must not stop the robot.
func (r *reporter) publishStatus() {
	r.published = r.current
	if r.status.Readers() > 0 {
		_ = r.status.Publish(r.statusMessage())
	}
}

func (r *reporter) statusMessage() *msgs.DiagnosticStatus {
	s := &r.current
	number := func(key string, v float64) msgs.KeyValue {
		return msgs.KeyValue{Key: key, Value: strconv.FormatFloat(v, 'g', 6, 64)}
	}
	r.message = msgs.DiagnosticStatus{
		Level: r.level, Name: r.ros.args.FullName()[1:] + ": shield", Message: s.Detail, HardwareID: defaultName,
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
	text("rule", s.Rule.Name)
	flag := func(key string, on bool) { text(key, map[bool]string{true: "true"}[on]) }
	flag("promise_off", s.Mode.PromiseOff || s.Rule.PromiseOff || r.output.unshields())
	flag("rules_spoiled", s.Rule.Spoiled)
	flag("shadow", r.ros.shadow)
	flag("escape", r.vehicle != nil && r.vehicle.state.Options().Escape)
	if r.output.unshields() {
		r.message.Message += "; shadow is on, so the promise is off"
	}
	if s.Mode.PromiseOff && s.Reason != controller.ReasonDocking { // which says so itself
		r.message.Message += "; " + promiseOff(s.Mode.Name)
	}
	return &r.message
}

func (r *reporter) publishDiagnostics() {
	graph := msgs.DiagnosticStatus{Name: r.ros.args.FullName()[1:] + ": graph", Message: "no problem found", HardwareID: defaultName}
	var warnings []string
	if r.ros.clock.uptime >= discoveryTime {
		warnings = r.problems()
	}
	for i, warning := range warnings {
		graph.Level, graph.Message = msgs.DiagnosticWarn, warnings[0]
		graph.Values = append(graph.Values, msgs.KeyValue{Key: fmt.Sprint("problem ", i+1), Value: warning})
		if !slices.Contains(r.warnings, warning) && r.ros.faultLog.spend(r.ros.clock.uptime) {
			r.ros.log.Warn(warning)
		}
	}
	r.warnings = warnings
	_ = r.diagnostics.Publish(&msgs.DiagnosticArray{
		Header: msgs.Header{Stamp: msgs.NewTime(r.ros.clock.now)},
		Status: []msgs.DiagnosticStatus{*r.statusMessage(), graph},
	})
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
func (r *reporter) logState() {
	s, now := &r.current, r.ros.clock.uptime
	reminder := s.Reason == reasonNoClock && now-r.loggedAt >= clockReminder
	level, budget := zapcore.InfoLevel, &r.routine
	if r.level == msgs.DiagnosticError {
		level, budget = zapcore.WarnLevel, &r.ros.faultLog
	}
	if s.Reason == r.logged && !reminder || s.Reason == controller.ReasonSettling || !budget.spend(now) {
		return
	}
	r.logged, r.loggedAt = s.Reason, now
	r.ros.log.Log(level, s.Detail, zap.String("verdict", string(s.Verdict)), zap.String("reason", string(s.Reason)))
}

func promiseOff(mode string) string {
	return "in the mode " + mode + " the robot may creep up to contact, so the promise is off"
}

func (r *reporter) logMode() {
	m := r.current.Mode
	if m == r.loggedMode || m.Name == "" || !r.ros.modeLog.spend(r.ros.clock.uptime) {
		return
	}
	switch r.loggedMode = m; {
	case m.Requested != "":
		r.ros.log.Info("the mode " + m.Requested + " waits until it is safe; " + m.Name + " is in force")
	case m.PromiseOff:
		r.ros.log.Warn(promiseOff(m.Name))
	default:
		r.ros.log.Info("the mode " + m.Name + " is in force")
	}
}
