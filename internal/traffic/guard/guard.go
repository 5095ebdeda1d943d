// Package guard holds a real robot's commands against the winning set of the rules. It is trusted.
//
// [Guard.Prove] says whether the robot, if it is sent one command and is then taken over, gets into the set
// by a given route. It searches for nothing: the caller offers the route. A [Pledge] keeps the last such
// proof, carries it out when asked to, and lets no command leave that no proof covers.
package guard

import (
	"cmp"
	"math"
	"strings"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Kind is a kind of rule, or of broken assumption.
type Kind int

// The kinds.
const (
	None Kind = iota
	Agent
	OneWay
	Home
	Battery
	Never

	AgentSilent
	InputSilent
	BatterySilent
	TooFast
	Astray
	UnknownName
	BadReport
	Drains
	Doubt   // the pose may be too far off for a run to keep to its bounds
	Spoiled // a map or zone that came later lies across the way
	Blocked // the kernel refuses a command of the takeover
	Lost    // no proof holds
)

// Cause is why a command has no proof, or the rule that leaves it the least time.
type Cause struct {
	Kind   Kind
	Rule   string
	Detail string
}

// Robot is what is known of the robot at one decision.
type Robot struct {
	Time float64   // s
	Pose geom.Pose // as measured
	// Doubt is how much more than its bounds the pose may be wrong by. Excess is the part of that which
	// will last, as the localiser is poor. The rest passes, or else the monitor soon stops the robot.
	Doubt, Excess geom.Error
	Motion        kinematics.Motion
	Speed         float64 // m/s, the highest command forwards that it may still be following
}

// Guard is a winning set, with the world and the floor as they are now. It is not safe for concurrent use.
type Guard struct {
	Set   *traffic.Set
	World *World

	game    *traffic.Game
	floor   traffic.Floor
	spoiled []bool // by route; nil if none is
}

// New returns the guard of a set, with nothing heard.
func New(s *traffic.Set) *Guard {
	return &Guard{Set: s, World: NewWorld(s.Game), game: s.Game, floor: s.Game.Floor}
}

// Floor returns the game's floor with all that has been published.
func (g *Guard) Floor() *traffic.Floor { return &g.floor }

// SetOverlays puts published maps and zones in force. Any may be nil.
func (g *Guard) SetOverlays(overlays ...*Overlay) {
	g.floor, g.spoiled = g.game.Floor, nil
	for _, o := range overlays {
		if o == nil {
			continue
		}
		g.floor = o.onto(g.floor)
		if g.spoiled == nil && o.spoiled != nil {
			g.spoiled = make([]bool, len(o.spoiled))
		}
		for route, spoiled := range o.spoiled {
			g.spoiled[route] = g.spoiled[route] || spoiled
		}
	}
}

// Spoiled reports whether something published lies across a route of the set.
func (g *Guard) Spoiled() bool { return g.spoiled != nil }

// Outcome is what may come of one command.
type Outcome struct {
	Command vehicle.Velocity
	// Stop is the robot if it is sent stops from the next decision on. Threat is the rule
	// that it may then one day break, or is None if it could stay there for ever.
	Stop   manoeuvre.Start
	Threat Cause

	time      float64
	roll      manoeuvre.Start // the robot if it goes straight on into a run; not Rolling if it cannot
	forbidden Cause           // the command itself may break a rule
	forwards  bool            // the robot moves in no other way
	doubted   bool            // the manoeuvres' bounds do not hold for this pose
	length    float64         // m that the robot may move
}

// Outcome bounds what follows from a command. Reached is what the profile says of it. The
// stop is taken to go some metres further, which the caller may ask for as a margin.
func (g *Guard) Outcome(r *Robot, command vehicle.Velocity, reached, further float64) Outcome {
	e := r.Motion.Envelope(command.Speeds())
	o := Outcome{Command: command, time: r.Time, doubted: !g.game.Profile.Tolerates(r.Excess), length: e.Length}
	area, yaw, spread := g.game.Profile.AreaOf(r.Pose, &e)
	area.Radius, spread = area.Radius+r.Doubt.At(e.Length), spread+r.Doubt.Radians
	if !command.IsStop() {
		o.forbidden = g.wrongWay(&area, yaw, spread, &e)
	}
	if o.forwards = e.Travel[vehicle.Back]+e.Travel[vehicle.Left]+e.Travel[vehicle.Right] == 0; o.forwards && reached > 0 {
		o.roll = manoeuvre.Start{
			Area: manoeuvre.Area{At: r.Pose.At}, Yaw: yaw, Spread: spread, Rolling: true, Least: reached, Most: max(r.Speed, command.V),
		}
	}
	if command.V != 0 && area.Half != (geom.Point{}) {
		more := geom.Unit(yaw).Scale(further / 2)
		area.At, area.Half = area.At.Add(more.Scale(math.Copysign(1, command.V))), area.Half.Add(more)
	}
	o.Stop, o.Threat = manoeuvre.Start{Area: area, Yaw: yaw, Spread: spread, Seconds: e.Seconds, Metres: e.Length}, g.threat(&area)
	return o
}

func (g *Guard) wrongWay(area *manoeuvre.Area, yaw, spread float64, e *kinematics.Envelope) Cause {
	for i, rule := range g.game.Rules.OneWays {
		against := false
		for way, travel := range e.Travel[:vehicle.TurnLeft] {
			course := geom.Unit(yaw + float64(way)*math.Pi/2)
			against = against || travel > 0 && (spread >= math.Pi/2 || course.Dot(rule.Direction) < math.Sin(spread))
		}
		for piece := range area.Pieces() {
			if against && g.game.Regions[rule.Region].Touches(piece.At, piece.Radius) {
				return Cause{Kind: OneWay, Rule: g.game.OneWayRule(i)}
			}
		}
	}
	return Cause{}
}

func (g *Guard) threat(area *manoeuvre.Area) Cause {
	home, away := g.game.Home(), false
	for piece := range area.Pieces() {
		if rule := g.game.Danger(piece); rule != "" {
			return Cause{Kind: KindOf(rule), Rule: rule}
		}
		away = away || home != nil && !home.Holds(piece.At, piece.Radius)
	}
	switch {
	case !away:
		return Cause{}
	case g.game.Rules.Battery() != nil:
		return Cause{Kind: Battery, Rule: traffic.BatteryRule}
	}
	return Cause{Kind: Home, Rule: traffic.HomeRule}
}

// KindOf returns the kind of a rule by its name.
func KindOf(rule string) Kind {
	switch block, _, _ := strings.Cut(rule, "."); {
	case block == "agents":
		return Agent
	case block == "never":
		return Never
	case block == "one_way":
		return OneWay
	case rule == traffic.BatteryRule:
		return Battery
	}
	return Home
}

// Proof is a way into the winning set after one command, or an attempt at one.
type Proof struct {
	Route int // in the set's Routes, or Stay
	// Slack is the seconds that are to spare, or more if Prove was asked for no more. It is minus infinity if there is no such run.
	Slack float64
	Cause Cause
	Order manoeuvre.Order // of the run to the route's place

	command vehicle.Velocity
	time    float64
	start   manoeuvre.Start
	rest    manoeuvre.Area // where the robot stops, if it is not taken over
	holds   bool
}

// Stay is the Route of a robot that needs none, as it can stay where it stops.
const Stay = -1

// Holds reports whether the proof is one.
func (p *Proof) Holds() bool { return p.holds }

// Rolls reports whether the robot would go into the run with no stop.
func (p *Proof) Rolls() bool { return p.start.Rolling }

// Window is the slack, in seconds, that Prove must tell apart. It gives up below Least, and looks no further than Enough.
type Window struct {
	Least, Enough float64
	// NoBattery leaves the battery out, for a robot that has too little already. The result is then no proof.
	NoBattery bool
}

// Manner is how the robot begins its way out.
type Manner int

// The manners.
const (
	Turning Manner = iota // it stops, and turns to the route's place
	Rolling               // it goes straight on into the run
	Backing               // it stops, and runs there in reverse
)

// Prove tries to show that after an outcome's command the robot can run to a route's place, and is then in the set
// whatever the world has done.
func (g *Guard) Prove(o *Outcome, route int, manner Manner, w Window) Proof {
	rolling := manner == Rolling
	p := Proof{Route: route, Slack: math.Inf(-1), Cause: o.Threat, command: o.Command, time: o.time, start: o.Stop, rest: o.Stop.Area}
	switch {
	case o.forbidden.Kind != None:
		p.Cause = o.forbidden
		return p
	case route == Stay:
		if p.holds = o.Threat.Kind == None; p.holds {
			p.Slack = math.Inf(1)
		}
		return p
	case rolling && !o.roll.Rolling:
		return p
	case rolling:
		p.start = o.roll
	}
	// To turn while it rolls might take the robot against a one-way region.
	if p.start.Backing = manner == Backing; !rolling && o.forwards && len(g.game.Rules.OneWays) == 0 {
		g.game.Profile.Overlap(&p.start)
	}
	r := &g.Set.Routes[route]
	patient := r.Number == traffic.Homeward
	if patient && (rolling || o.Threat.Kind != Home) {
		return p
	}
	leg, found := g.game.Run(&g.floor, &p.start, g.game.At(r.Place))
	if !found || g.spoiled != nil && g.spoiled[route] {
		if g.floor != g.game.Floor && !rolling {
			if _, was := g.game.Run(&g.game.Floor, &p.start, leg.Target); was {
				p.Cause.Kind = Spoiled
			}
		}
		return p
	}
	leg.Then(g.game.At(g.Set.Routes[r.Next].Place))
	switch p.Order = leg.Order; {
	case !patient:
		p.Slack = w.Enough
		g.outlast(&p, &leg, r, w)
	case g.game.Barred(&leg) == nil:
		p.Slack = math.Inf(1)
	}
	if p.holds = p.Slack >= 0 && !w.NoBattery; p.holds && o.doubted && !patient {
		p.holds, p.Cause.Kind = false, Doubt
	}
	return p
}

// Wins reports whether the robot, at rest at a route's place and turned to its next, is in the set whatever the world has done,
// and may do in some more seconds.
func (g *Guard) Wins(route int, seconds float64) bool {
	r, p := &g.Set.Routes[route], Proof{Slack: seconds}
	if r.Number == traffic.Homeward || g.spoiled != nil && g.spoiled[route] {
		return false
	}
	g.outlast(&p, nil, r, Window{Least: seconds})
	return p.Slack >= seconds
}

// outlast lowers a proof's slack to the least that any part of the world leaves, during a leg
// and at the route that it leads to. A nil leg takes no time.
func (g *Guard) outlast(p *Proof, leg *manoeuvre.Leg, r *traffic.Route, window Window) {
	w, seconds, least := g.World, 0.0, window.Least
	if leg != nil {
		seconds = leg.Seconds
	}
	lower := func(slack float64, kind Kind, rule string) {
		if slack < p.Slack {
			p.Slack, p.Cause = slack, Cause{Kind: kind, Rule: rule}
		}
	}
	if b := g.game.Rules.Battery(); b != nil && !window.NoBattery {
		spare, kind := w.battery.least-float64(r.Needs[len(g.game.Bans)])*traffic.Level, Battery
		if leg != nil {
			spare -= g.game.Drain(leg)
		}
		if !w.battery.heard || w.now-w.battery.time > batterySilence {
			kind = BatterySilent
		}
		lower(spare/(b.PerSecond+b.PerMetre*g.game.Profile.TopSpeed()+1e-12), kind, traffic.BatteryRule)
	}
	for i := 0; i < len(g.game.Bans) && p.Slack >= least; i++ {
		ban, need, exposed := g.game.Bans[i], seconds+float64(r.Needs[i])*traffic.Tick, r.Needs[i] > 0
		if !exposed && leg != nil {
			need, exposed = g.game.Exposure(leg, ban)
		}
		if exposed {
			clock, silent := w.clock(ban)
			lower(clock-need, cmp.Or(silent, Never), ban.Name)
		}
	}
	for i := 0; i < len(w.agents) && p.Slack >= least; i++ {
		a, kind := &w.agents[i], Agent
		if a.measure(); a.silent(w.now) {
			kind = AgentSilent
		}
		lower(a.leaves(w.now, g.Set, r.Cells[i], seconds+p.Slack)-seconds, kind, g.game.AgentRule(i))
		if leg == nil {
			continue
		}
		// No piece is held for longer than the one after it, so until bounds the piece in hand.
		for n, until := leg.Pieces()-1, seconds; n >= 0 && p.Slack >= least; n-- {
			piece := leg.Piece(n)
			if arrival := a.touches(w.now, piece.At, piece.Cover(g.game.Profile.Radius), until+p.Slack); arrival < until+p.Slack {
				until = leg.Until(n)
				lower(arrival-until, kind, g.game.AgentRule(i))
			} else if n%4 == 0 {
				until = leg.Until(n)
			}
		}
	}
}

// Creep returns a slow run to a route's place that keeps to the one-way rules and out of the bans' areas,
// but may lack room. It is no proof. It is for a robot that has none, as it stands too near a wall.
func (g *Guard) Creep(o *Outcome, route int) (Proof, bool) {
	const speed = 0.15 // m/s
	leg := g.game.Profile.Plan(&o.Stop, g.game.At(g.Set.Routes[route].Place), min(speed, g.game.Profile.TopSpeed()))
	p := Proof{Route: route, Slack: math.Inf(-1), Cause: o.Threat, Order: leg.Order, time: o.time, start: o.Stop, rest: o.Stop.Area}
	if o.Threat.Kind == Agent || o.Threat.Kind == Never {
		return p, g.game.WrongWay(&leg) < 0
	}
	for i := range leg.Pieces() {
		if g.game.Danger(leg.Piece(i)) != "" {
			return p, false
		}
	}
	return p, g.game.WrongWay(&leg) < 0
}
