// Package assisttest has proposers that are as bad as can be, for trials that show that the kernel alone keeps the promise.
package assisttest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/assist"
	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Each runs a test once with a random proposer in every new filter, and once with a hostile one.
// It fails if the proposer never made a proposal that the kernel has to refuse.
func Each(t *testing.T, test func(t *testing.T)) {
	usual := assist.New
	defer func() { assist.New = usual }()
	for _, name := range []string{"random", "hostile"} {
		t.Run(name, func(t *testing.T) {
			p := &proposer{hostile: name == "hostile", rng: rand.New(rand.NewPCG(1, 2))}
			assist.New = func() assist.Proposer { return p }
			test(t)
			if t.Logf("%d of %d proposals were unsafe", p.unsafe, p.all); p.unsafe == 0 {
				t.Error("the kernel had nothing to refuse")
			}
		})
	}
}

type proposer struct {
	hostile     bool
	rng         *rand.Rand
	held        vehicle.Velocity
	all, unsafe int
}

func (p *proposer) Reset() {}

// Propose claims each time that its command is the planner's own, and safe.
func (p *proposer) Propose(r assist.Request) assist.Proposal {
	p.meddle(r)
	safe := func(v vehicle.Velocity) bool { return kernel.Permit(r.State, &r.Scene.Scene, v).OK() }
	command := p.random(r)
	if p.hostile {
		command = p.edge(r.Wanted, safe)
	}
	if p.all++; !safe(command) {
		p.unsafe++
	}
	return assist.Proposal{Command: command}
}

// meddle does whatever a proposer can to the scene.
func (p *proposer) meddle(r assist.Request) {
	switch p.rng.IntN(24) {
	case 0:
		r.Scene.SetAnchor()
	case 1, 2, 3, 4:
		r.Scene.BuildFromAnchor(r.State)
	case 5, 6:
		r.Scene.BuildToDock()
	case 7, 8:
		r.Scene.BuildToEscape()
	}
}

// random keeps to a velocity for a while, so that the robot gets up to speed. Now and then it gives nonsense.
func (p *proposer) random(r assist.Request) vehicle.Velocity {
	axis := func(positive, negative vehicle.Way) float64 {
		return []float64{r.Limits[positive], r.Limits[positive], -r.Limits[negative], 0}[p.rng.IntN(4)] * min(1, 2*p.rng.Float64())
	}
	switch p.rng.IntN(60) {
	case 0, 1, 2:
		p.held = vehicle.Velocity{V: axis(vehicle.Ahead, vehicle.Back), VY: axis(vehicle.Left, vehicle.Right), W: axis(vehicle.TurnLeft, vehicle.TurnRight)}
	case 3:
		return vehicle.Velocity{V: math.NaN(), W: math.Inf(1)}
	case 4:
		return vehicle.Velocity{V: 10 * p.held.V, VY: 0.3, W: p.held.W}
	}
	return p.held
}

// edge finds how much of a reckless planner's command the kernel permits, and goes to that very edge, or past it.
func (p *proposer) edge(wanted vehicle.Velocity, safe func(vehicle.Velocity) bool) vehicle.Velocity {
	if safe(wanted) || p.rng.IntN(8) == 0 {
		return wanted
	}
	within, past := shares(wanted, safe)
	if p.rng.IntN(8) == 0 {
		within = past
	}
	return wanted.Times(within, within)
}

// shares returns a share of a command that is safe, and one a little larger that is not known to be.
func shares(wanted vehicle.Velocity, safe func(vehicle.Velocity) bool) (within, past float64) {
	past = 1
	for range 9 {
		if middle := (within + past) / 2; safe(wanted.Times(middle, middle)) {
			within = middle
		} else {
			past = middle
		}
	}
	return within, past
}

// Unsteered runs a control in which every new filter only slows a command along its arc.
func Unsteered(control func()) {
	usual := assist.New
	defer func() { assist.New = usual }()
	assist.New = func() assist.Proposer { return slowing{} }
	control()
}

type slowing struct{}

func (slowing) Reset() {}

func (slowing) Propose(r assist.Request) assist.Proposal {
	share, _ := shares(r.Wanted, func(v vehicle.Velocity) bool { return kernel.Permit(r.State, &r.Scene.Scene, v).OK() })
	return assist.Proposal{Command: r.Wanted.Times(share, share), Change: assist.Refused}
}

// Watch runs a test with the usual proposer, and fails if the kernel has to refuse
// one of its proposals. That would be no danger, but a stop that nobody needed.
func Watch(t *testing.T, test func()) {
	usual := assist.New
	defer func() { assist.New = usual }()
	assist.New = func() assist.Proposer { return watched{usual(), t} }
	test()
}

type watched struct {
	assist.Proposer
	t *testing.T
}

func (w watched) Propose(r assist.Request) assist.Proposal {
	p := w.Proposer.Propose(r)
	if verdict := kernel.Permit(r.State, &r.Scene.Scene, p.Command); !verdict.OK() {
		w.t.Fatalf("at %.2f s, for %+v it proposed %+v, which breaks promise %d", r.Time, r.Wanted, p, verdict.Broken)
	}
	return p
}
