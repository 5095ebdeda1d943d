package replay

import (
	"testing"

	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

func TestKeepingARuleIsAnInterventionAndNoFault(t *testing.T) {
	tally := newTally(&vehicle.Spec{Bounds: vehicle.Bounds{Radius: 0.2}}, nil)
	tally.add(trace.Frame{Wanted: trace.Command{V: 1}, Verdict: "stop", Reason: "agent"}, "", 0.05)
	tally.add(trace.Frame{Time: 0.05, Sent: trace.Command{V: 1}, Verdict: "takeover", Reason: "battery"}, "", 0.05)
	tally.add(trace.Frame{Time: 0.1, Wanted: trace.Command{V: 1}, Verdict: "stop", Reason: "agent_silent"}, "", 0.05)
	if r := tally.result(); r.Faults != 1 || len(r.IdleFaults) > 0 || len(r.Interventions) != 3 {
		t.Errorf("%+v", r)
	}
}
