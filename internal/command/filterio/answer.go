package filterio

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// answer is one output.
type answer struct {
	Robot  *int   `json:"robot,omitempty"`
	Passes []bool `json:"passes,omitzero"`

	V          float64            `json:"v"`
	VY         *float64           `json:"vy,omitempty"`
	W          float64            `json:"w"`
	Verdict    controller.Verdict `json:"verdict"`
	Reason     controller.Reason  `json:"reason"`
	BlockedFor float64            `json:"blocked_for,omitempty"`
	Detail     string             `json:"detail,omitempty"`
	Cause      *cause             `json:"cause,omitempty"`

	Mode          string `json:"mode,omitempty"` // left out while it is the default and none waits
	ModeRequested string `json:"mode_requested,omitempty"`
	PromiseOff    bool   `json:"promise_off,omitempty"`

	Rule         string `json:"rule,omitempty"`
	RulesSpoiled bool   `json:"rules_spoiled,omitempty"`
}

type cause struct {
	X      number `json:"x"`
	Y      number `json:"y"`
	What   string `json:"what"`
	Source string `json:"source,omitempty"`
}

func newAnswer(d controller.Decision, omni bool) *answer {
	a := &answer{V: d.Command.V, W: d.Command.W, Verdict: d.Verdict, Reason: d.Reason, BlockedFor: d.BlockedFor}
	if omni {
		a.VY = &d.Command.VY
	}
	return a
}

// explain adds what the filter says of the decision that it has just made.
func (a *answer) explain(f *controller.Filter) {
	a.Detail = f.Fault()
	if c, ok := f.Cause(); ok {
		a.Cause = &cause{toMillimetre(c.X), toMillimetre(c.Y), c.What, c.Source}
	}
}

func toMillimetre(metres float64) number { return number(math.Round(metres*1000)/1000 + 0) }

// setState adds the state of the modes and of the rules.
func (a *answer) setState(f *controller.Filter) {
	m, r := f.Mode(), f.Rule()
	if m != (controller.ModeStatus{Name: vehicle.DefaultMode}) {
		a.Mode, a.ModeRequested = m.Name, m.Requested
	}
	a.PromiseOff, a.Rule, a.RulesSpoiled = m.PromiseOff || r.PromiseOff, r.Name, r.Spoiled
}

func (a *answer) decision() controller.Decision {
	d := controller.Decision{Command: controller.Velocity{V: a.V, W: a.W}, Verdict: a.Verdict, Reason: a.Reason, BlockedFor: a.BlockedFor}
	if a.VY != nil {
		d.Command.VY = *a.VY
	}
	return d
}
