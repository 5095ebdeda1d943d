package node

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

func TestDoctorHoldsTheInputsAgainstEachOther(t *testing.T) {
	for detail, inject := range map[string]func(*rig){
		"did not disagree": func(*rig) {},
		"moved too little": func(r *rig) { r.wanted.V, r.wanted.W, r.velocity.V, r.velocity.W = 0, 0, 0, 0 },
		"two publishers": func(r *rig) {
			r.each = func() {
				other := r.odometry()
				other.Pose.Pose.Position.X += 0.5
				r.publish("/odom", other)
			}
		},
		"the heading on /odom is frozen": edit("/odom", func(m *msgs.Odometry) { m.Pose.Pose.Orientation = msgs.FromYaw(0) }),
		"signs":                          edit("/odom", func(m *msgs.Odometry) { m.Twist.Twist.Angular.Z *= -1 }),
		"the scan on /scan is frozen": func(r *rig) {
			ranges := r.scan().Ranges
			edit("/scan", func(m *msgs.LaserScan) { m.Ranges = ranges })(r)
		},
		"upside down": edit("/scan", func(m *msgs.LaserScan) { m.AngleMin, m.AngleIncrement = -m.AngleMin, -m.AngleIncrement }),
	} {
		t.Run(detail, func(t *testing.T) {
			r := newRig(t, setup{hazards: true})
			inject(r)
			r.muted["node"], r.command.Twist = true, twistOf(r.wanted) // the planner drives the base itself
			d := must(newDoctor(r.shield(), r.connect(), r.rosArgs()))
			r.after = func() { d.step(r.system) }
			r.run(8 * time.Second)
			sound := strings.Contains("did not disagree, moved too little", detail)
			if !slices.ContainsFunc(d.findings(), func(f Finding) bool {
				return f.Subject == "inputs" && strings.Contains(f.Detail, detail) && (f.Severity == SeverityOK) == sound
			}) {
				t.Errorf("%+v", d.findings())
			}
		})
	}
}
