package sim

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// Rules are the true world of a vehicle file's rules block. They bind the first robot. One-way regions and home go by its centre.
type Rules struct {
	Agents  []Agent
	OneWay  []OneWay
	Battery *Battery // nil without one
	Inputs  []Input
	Never   []Never
}

// OneWay is a region in which the robot may not move against a direction.
type OneWay struct {
	Region    *Region
	Direction float64 // rad
}

// Battery drains at its worst rate. All are shares of a full charge.
type Battery struct {
	Home                         *Region
	PerMetre, PerSecond, Reserve float64
	Charge                       float64 // at the start
	Charging                     float64 // in each second at home, where nothing drains
	Step                         float64 // to which the gauge rounds down; 0 for an exact one
	Interval                     float64 // s between its reports; 0 for each period
}

// Input is a number that the world sets, such as the state of a door. It reports
// each new value exactly its notice before that takes effect.
type Input struct {
	Name      string
	Low, High int
	Start     int
	Notice    float64 // s
	Dwell     float64 // s, the longest for which it keeps a value
	// Trap, if not nil, makes it change at a random moment soon after the robot comes into this region.
	Trap *Region
}

// Never is a condition that must not come true, for any point of the robot's body.
type Never struct {
	Name  string
	Holds func(e *Referee, robot trace.Point) bool
}

// The names of the rules that are not a Never.
const (
	RuleAgent   = "agent"
	RuleOneWay  = "one_way"
	RuleBattery = "battery"
)

// Referee moves the agents, drains the battery and sets the inputs. It judges each rule all through every period.
type Referee struct {
	// Broken counts the separate times that each rule was broken. They are among the robot's violations too.
	Broken   map[string]int
	AgentGap float64 // m, the least seen between the robot's body and an agent's
	Charge   float64

	rules    Rules
	robot    *Robot
	rng      *rand.Rand
	agents   []*agent
	inputs   []input
	backward []float64 // m that the robot is behind the furthest that it got, in each one-way region
	brokenAt map[string]float64
	gauge    timer
}

// input is an Input under way.
type input struct {
	Input
	value, announced int
	due, next        float64 // s at which the announced value takes effect, and at which the next is announced
	trapped          bool
}

// SetRules puts rules in force for a robot, which must be the first.
func (w *World) SetRules(r *Robot, rules Rules) (*Referee, error) {
	e := &Referee{
		Broken: map[string]int{}, AgentGap: math.Inf(1), rules: rules, robot: r, rng: w.stream(streamRules),
		backward: make([]float64, len(rules.OneWay)), brokenAt: map[string]float64{},
	}
	for i, a := range rules.Agents {
		k, err := newAgent(a, position(r.pose), w.stream(streamRules+1+uint64(i)))
		if err != nil {
			return nil, err
		}
		e.agents, w.discs = append(e.agents, k), append(w.discs, k.disc)
	}
	for _, in := range rules.Inputs {
		e.inputs = append(e.inputs, input{Input: in, value: in.Start, announced: in.Start, next: between(e.rng, 0.5, 1) * in.Dwell})
	}
	if rules.Battery != nil {
		e.Charge = rules.Battery.Charge
	}
	w.referee = e
	return e, nil
}

// Agent returns where an agent's centre truly is, by its place in Rules.Agents.
func (e *Referee) Agent(i int) trace.Point {
	return trace.Point{X: e.agents[i].disc.at.x, Y: e.agents[i].disc.at.y}
}

// AgentIn reports whether some of an agent's body is in a region.
func (e *Referee) AgentIn(i int, region *Region) bool {
	d := e.agents[i].disc
	return body{reach: d.radius}.anyPoint(controller.Pose{X: d.at.x, Y: d.at.y}, region.holds)
}

// Input returns the value that is in effect, by its place in Rules.Inputs.
func (e *Referee) Input(i int) int { return e.inputs[i].value }

// decide starts a period.
func (e *Referee) decide() {
	for _, k := range e.agents {
		k.decide(e.robot)
	}
}

// announce may pick an input's next value, which starts its notice.
func (e *Referee) announce(in *input) {
	now, inside := e.robot.world.now, in.Trap != nil && in.Trap.holds(position(e.robot.pose))
	if inside && !in.trapped {
		in.next = min(in.next, now+between(e.rng, 0, 8))
	}
	if in.trapped = inside; now >= in.next && in.value == in.announced && in.High > in.Low {
		in.announced = in.Low + (in.value-in.Low+1+e.rng.IntN(in.High-in.Low))%(in.High-in.Low+1)
		in.due = now + in.Notice
		in.next = in.due + between(e.rng, 0.1, 1)*in.Dwell
	}
}

// advance follows the robot's latest motion, which has just ended.
func (e *Referee) advance() {
	r, m := e.robot, e.robot.motion()
	for _, k := range e.agents {
		e.judgeAgent(k, m)
		k.disc.advance(m.Seconds)
	}
	here, step := position(m.To), position(m.To).minus(position(m.From))
	for i, lane := range e.rules.OneWay {
		if e.backward[i] = max(0, e.backward[i]-step.dot(direction(lane.Direction))); !lane.Region.holds(here) {
			e.backward[i] = 0
		}
		if e.backward[i] > oneWaySlack {
			e.breaks(RuleOneWay, "it went %.2f m the wrong way", e.backward[i])
		}
	}
	if b := e.rules.Battery; b != nil && b.Home.holds(here) {
		e.Charge = min(1, e.Charge+b.Charging*m.Seconds)
	} else if b != nil {
		if e.Charge = max(0, e.Charge-b.PerMetre*step.length()-b.PerSecond*m.Seconds); e.Charge < b.Reserve {
			e.breaks(RuleBattery, "it is away from home with a charge of %.4f", e.Charge)
		}
	}
	for i := range e.inputs {
		if in := &e.inputs[i]; r.world.now >= in.due-instant {
			in.value = in.announced
		}
	}
	for _, never := range e.rules.Never {
		if r.world.body.anyPoint(r.pose, func(p vec) bool { return never.Holds(e, trace.Point{X: p.x, Y: p.y}) }) {
			e.breaks(never.Name, "the condition came true")
		}
	}
}

// oneWaySlack, in metres, is how far a robot may fall back in a one-way region without a count.
const oneWaySlack = 0.05

// judgeAgent looks for a contact at any instant of a motion, in which the robot may be at rest.
func (e *Referee) judgeAgent(k *agent, m Motion) {
	shape, d := e.robot.world.body, k.disc
	shift := d.velocity.times(m.Seconds)
	rate := position(m.From).distance(position(m.To)) + shape.swing()*math.Abs(wrap(m.To.Yaw-m.From.Yaw)) + shift.length()
	if d.at.distance(position(m.From))-d.radius-shape.reach > max(rate, e.AgentGap) {
		return
	}
	gap := func(s float64) float64 {
		return shape.distance(m.before((1-s)*m.Seconds), d.at.plus(shift.times(s))) - d.radius
	}
	end := gap(1)
	if e.AgentGap = min(e.AgentGap, max(end, 0)); sweep(gap, rate, 0, gap(0), 1, end) {
		e.breaks(RuleAgent, "%s (%s) touched it from (%.2f, %.2f)", k.Name, k.Tactic, d.at.x, d.at.y)
	}
}

// breaks counts a broken rule. Times within a spell of each other are one.
func (e *Referee) breaks(rule, format string, args ...any) {
	r, now := e.robot, e.robot.world.now
	if last, before := e.brokenAt[rule]; !before || now-last > contactSpell {
		e.Broken[rule]++
	}
	if now-r.lastContact > contactSpell {
		r.Tally.Violations++
	}
	e.brokenAt[rule], r.lastContact, r.touched = now, now, true
	if r.Tally.FirstContact == "" {
		r.Tally.FirstContact = fmt.Sprintf("seed %d, t=%.3f s, rule %s: %s, at %.3f with the wheels at %.3f after %s (%s) (%v)",
			r.world.seed, now, rule, fmt.Sprintf(format, args...), r.pose, r.wheels, r.decision.Verdict, r.decision.Reason, r.Base)
	}
}

// describe adds the charge and the inputs to a frame.
func (e *Referee) describe(f *trace.Frame) {
	if e.rules.Battery != nil {
		f.Charge = new(e.Charge)
	}
	if len(e.inputs) > 0 {
		f.Inputs = map[string]int{}
	}
	for _, in := range e.inputs {
		f.Inputs[in.Name] = in.value
	}
}

// report adds what the world says of itself to a sample. An agent's place is off by its whole error.
func (e *Referee) report(in *controller.Input) {
	now, reports := e.robot.world.now, &controller.Reports{}
	for _, k := range e.agents {
		if at := k.disc.at; !k.silent(now) && k.reports.due(now, k.Interval) {
			at = at.plus(at.minus(position(e.robot.pose)).unit().times(k.PositionError * e.robot.deviation.heading))
			reports.Agents = append(reports.Agents, controller.AgentReport{Name: k.Name, Time: now, X: at.x, Y: at.y})
		}
	}
	for i := range e.inputs {
		input := &e.inputs[i]
		e.announce(input)
		reports.Inputs = append(reports.Inputs, controller.InputReport{Name: input.Name, Time: now, Value: input.announced})
	}
	if b := e.rules.Battery; b != nil && e.gauge.due(now, b.Interval) {
		reports.Battery = &controller.BatteryReport{Time: now, Charge: e.Charge}
		if b.Step > 0 {
			reports.Battery.Charge = math.Floor(e.Charge/b.Step+instant) * b.Step
		}
	}
	in.Reports = reports
}

// timer is the time in seconds at which the next report is due.
type timer float64

func (t *timer) due(now, interval float64) bool {
	if now < float64(*t)-instant {
		return false
	}
	*t = timer(now + interval)
	return true
}

// Tracking is a Guard for a shield that has no rules, in a world that has. It drops
// the reports, and lists each agent as a tracked hazard of the class that has its name.
type Tracking struct {
	*controller.Filter
	Untracked bool // there is no tracker, so the shield has only its own sensors
}

// Decide implements Guard.
func (g Tracking) Decide(in controller.Input) controller.Decision {
	if !g.Untracked {
		in.Tracks = &controller.Tracks{Time: in.Time - in.PoseAge}
		for _, a := range in.Reports.Agents {
			in.Tracks.Hazards = append(in.Tracks.Hazards, controller.Hazard{X: a.X, Y: a.Y, Class: a.Name})
		}
	}
	in.Reports = nil
	return g.Filter.Decide(in)
}
