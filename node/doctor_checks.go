package node

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

func (d *doctor) checkClock() {
	n := d.n
	clockTopic, _ := n.args.Topic("/clock")
	switch fault := n.clock.fault(); {
	case fault != nil:
		d.note(SeverityProblem, "clock", "%s", fault.detail)
	case n.held.fault != nil && n.held.fault.reason == reasonClockJump:
		d.note(SeverityProblem, "clock", "%s; %s has %d publishers", n.held.fault.detail, clockTopic, n.countWriters(clockTopic))
	case n.clock.source != nil && n.clock.coarse():
		d.note(SeverityOK, "clock", "simulation time is running in steps of %g s, between which it is estimated", n.clock.pace.step.Seconds())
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
	if d.n.clock.fault() != nil && l.odom.received > 0 {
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
		case *modeRequests:
			d.checkModes(w)
		case *poseWatch:
			if d.n.vehicle != nil {
				continue // checkRules has it
			}
			if w.heard.IsZero() {
				d.note(SeverityProblem, "agents", "no pose has arrived on %s: %s", w.topic, w.whySilent())
			} else {
				d.note(SeverityOK, "agents", "the pose on %s is %.2f s old", w.topic, w.age().Seconds())
			}
		}
	}
}

func (d *doctor) checkRules() {
	m := d.n.vehicle
	if m == nil || m.reports == nil {
		return
	}
	problems := m.reports.problems()
	for _, problem := range problems {
		d.note(SeverityProblem, "rules", "%s", problem)
	}
	if len(problems) == 0 {
		d.note(SeverityOK, "rules", "all that the rules name is heard")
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
		var ages []string
		for _, src := range s.sources {
			ages = append(ages, fmt.Sprintf("%s (%s) was at most %d ms old, of %d allowed",
				src.topic, src.kind, d.oldestReading[src].Milliseconds(), src.timeout.Milliseconds()))
		}
		d.judge(&d.readings, "sensors", "every source is fresh: %s", strings.Join(ages, "; "))
	}
}

func (d *doctor) checkModes(r *modeRequests) {
	switch publishers, mismatch := d.n.peers(r.live.Endpoint); {
	case mismatch != "":
		d.note(SeverityProblem, "modes", "%s", mismatch)
	case r.refused != "":
		d.note(SeverityProblem, "modes", "%s", r.refused)
	case len(r.spec.Modes) < 2:
	case publishers == 0:
		d.note(SeverityWarning, "modes", "nothing publishes %s, so the robot's mode cannot change", r.live.Topic)
	default:
		d.note(SeverityOK, "modes", "requests can arrive on %s", r.live.Topic)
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
	case n.output.relay && (n.shadow || d.reported.Value("shadow") == "true"):
		d.note(SeverityWarning, "output", "in shadow mode each command is relayed unchanged, so the robot is not shielded")
	case n.shadow || d.reported.Value("shadow") == "true":
		d.note(SeverityWarning, "output", "in shadow mode no command is sent, so the robot is not shielded")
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

// checkUnfollowedMasks finds zones that Nav2 may heed while the shield does not.
func (d *doctor) checkUnfollowedMasks() {
	n := d.n
	for _, mask := range []layerTopic{keepoutLayer, speedLayer} {
		topic, _ := n.args.Topic(n.args.Text(mask.param, mask.usual))
		if n.countWriters(topic) > 0 && !slices.ContainsFunc(n.site.feeds, func(f *feed) bool { return f.kind == mask.kind }) {
			d.note(SeverityWarning, mask.noun, "%s is published, but the shield does not follow it; see map.live in the vehicle file", topic)
		}
	}
}

func (d *doctor) checkNode() {
	if d.status.received == 0 {
		d.note(SeverityWarning, "node", "the shield does not seem to be running: %s", d.n.whySilent(d.status))
		return
	}
	severity := map[uint8]Severity{msgs.DiagnosticOK: SeverityOK, msgs.DiagnosticWarn: SeverityWarning}[d.reported.Level]
	detail := d.reported.Message
	if mode := d.reported.Value("mode"); mode != "" && mode != vehicle.DefaultMode {
		detail += "; the mode is " + mode
	}
	d.note(cmp.Or(severity, SeverityProblem), "node", "%s (%s): %s", d.reported.Value("verdict"), d.reported.Value("reason"), detail)
}
