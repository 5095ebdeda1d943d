// Package drive decides when to take over, which way out to keep ready, and how to get on with the errand.
//
// Nothing here is trusted. The guard's pledge and the kernel judge each command last, so a fault costs time, never safety.
package drive

import (
	"cmp"
	"math"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Kernel is what keeps the robot from walls, things and people, in the decision in hand.
type Kernel interface {
	// Nearest returns the permitted command that is nearest to one. It is asked at most once.
	Nearest(wanted vehicle.Velocity) vehicle.Velocity
	Permits(command vehicle.Velocity) bool
}

// Request is one decision.
type Request struct {
	guard.Robot
	Velocity float64          // m/s over the ground, as the base reports it
	Wanted   vehicle.Velocity // by the planner
	Goal     *Goal            // nil if the planner drives
	Kernel   Kernel
}

// Goal is where the robot is to drive by itself. A Yaw of NaN asks for no heading.
type Goal struct {
	At  geom.Point
	Yaw float64
}

// Doing says whose command an answer is.
type Doing int

// What the driver may be doing.
const (
	Passing     Doing = iota // the kernel's nearest to the planner's
	Restricting              // less than that, for a rule
	GivingWay                // it takes the way out, or waits at its end
	Rejoining                // it drives back to the planner's line
	ToGoal
	AtGoal
	NoWayToGoal
)

// Answer is the driver's proposal.
type Answer struct {
	Command vehicle.Velocity
	Doing   Doing
	Cause   guard.Cause // its kind is None if no rule changed the command
}

const (
	// A command must leave spareSeconds, so that there is time to slow smoothly. One that slows must leave
	// leastSeconds, so that the robot can then stand and wait. Both must leave spareMetres.
	spareSeconds = 0.25
	leastSeconds = 0.06
	spareMetres  = 0.1
	// With this many seconds to spare, a takeover for an agent that has turned away ends.
	ampleSeconds = 2.0
	// After a takeover, the robot waits for an agent that comes its way and is within this many seconds.
	waitSeconds = 20.0
	// An agent that prowls is waited for while it is within this many seconds, and for twice that long at the most.
	bideSeconds = 30.0
	// An agent comes or goes if it does so at this share of its top speed.
	briskShare = 0.25
	// Two places of rest that are further apart than this, in metres, are different refuges.
	apart = 2.5
	// A robot that the pose's noise has put too near a wall for any run is driven clear after this many seconds.
	stuckSeconds = 1.0
)

// Driver answers one robot's requests.
type Driver struct {
	Pledge guard.Pledge

	guard  *guard.Guard
	game   *traffic.Game
	errand errand
	memory

	habits []habit // of each agent
	offers []offer
	places []int
}

// memory is what the driver keeps between decisions.
type memory struct {
	cause      guard.Cause // of the takeover in hand, or of the last
	cramped    bool        // that takeover is only to get clear of a wall
	resume     bool        // it has a new proof, to go on with at the next decision
	waiting    bool        // it has ended, and the agent has not passed yet
	outside    float64     // s, when the robot last needed a way out
	charger    charger
	retreats   bool        // that takeover leads back the way that the robot came
	refusal    guard.Cause // of the last command that had no proof
	noRoom     bool        // that command lacked room for a run, rather than time
	throttled  bool
	throttle   float64 // m/s, the most that is passed while that is so
	stuck      bool
	stuckSince float64 // s
}

// New returns a driver that knows nothing yet.
func New(g *guard.Guard) *Driver {
	d := &Driver{guard: g, game: g.Set.Game, errand: newErrand(g), habits: make([]habit, len(g.Set.Game.Agents))}
	d.Reset()
	return d
}

// Reset forgets the takeover and the errand.
func (d *Driver) Reset() {
	d.Pledge, d.memory = guard.NewPledge(d.guard), memory{}
	d.errand.reset()
	clear(d.habits)
}

// Overruled says that the base was sent other commands than the driver's, so that nothing is owed to the last.
func (d *Driver) Overruled() {
	d.Pledge.Drop()
	d.memory, d.errand.owed = memory{}, false
}

// FloorChanged says that a map or a zone has come.
func (d *Driver) FloorChanged() {
	d.Pledge.Recheck()
	d.errand.path.drop()
}

// Decide returns what to send.
func (d *Driver) Decide(r *Request) Answer {
	if d.resume && d.Pledge.Due(r.Time) {
		d.Pledge.Flee(r.Time)
	}
	if charge, heard := d.guard.World.Charge(); heard {
		d.charger.note(r.Time, charge, d.Pledge.Route() == guard.Stay)
	}
	d.errand.place(r)
	if d.watchAgents(r); d.Pledge.Route() != guard.Stay {
		d.outside = r.Time
	}
	var a Answer
	going := false
	if d.resume = false; d.Pledge.Fleeing() {
		a, going = d.flee(r)
	}
	if !going {
		a = d.advance(r)
	}
	if fault := d.fault(); fault.Kind != guard.None && a.Cause.Kind != guard.Blocked && (fault.Kind != guard.Drains || a.Cause.Kind != guard.None) {
		a.Cause = fault
	}
	return a
}

// fault returns the assumption that is broken, for which the robot must be in a refuge.
func (d *Driver) fault() guard.Cause {
	if w := d.guard.World; w.Fault().Kind != guard.None || !w.Drains() {
		return w.Fault()
	}
	return guard.Cause{Kind: guard.Drains, Rule: traffic.BatteryRule}
}

// advance passes as much as it can prove of the planner's command or the errand's, and else begins a takeover.
func (d *Driver) advance(r *Request) Answer {
	a := d.intent(r)
	wanted := r.Kernel.Nearest(a.Command)
	step := d.game.Profile.Slowing() * d.game.Profile.Period * 2 / 3
	if !d.throttled {
		d.throttle = r.Velocity
	}
	tries := [...]struct {
		command vehicle.Velocity
		spare   float64
	}{
		{wanted, spareSeconds},
		{within(wanted, d.throttle-step), leastSeconds},
		{wanted.Times(0, 1), leastSeconds},
	}
	if d.throttled {
		tries[0].command = within(wanted, d.throttle+step)
	}
	margin := spareMetres
	if a.Doing == Rejoining { // to cross a lane is a race, in which the shield's own commands need less to spare
		tries[0].spare, margin = 2*leastSeconds, spareMetres/2
	}
	if d.errand.cornered && d.noRoom { // it may stand at the very edge of a refuge, with no run from beyond
		tries[1].command, margin = within(wanted, brisk/3), 0
	}
	refusal := d.refusal
	for i, try := range tries {
		if try.command.IsStop() || i == 2 && r.Velocity > 2*step || try.command != wanted && !r.Kernel.Permits(try.command) {
			continue
		}
		o := d.Pledge.Outcome(&r.Robot, try.command, margin)
		proof, found := d.searchAtRest(r, &o, try.spare)
		if cause, loses := d.losesGround(r, &o, &proof, found, try.spare); loses && d.ahead(d.Pledge.Route()) > 0 {
			return d.takeOver(r, cause)
		} else if loses || found && d.overreaches(r, &proof) {
			proof, found = guard.Proof{Cause: cmp.Or(cause, o.Threat)}, false
		}
		if cause, stay := d.mustShelter(r, &o); stay {
			proof, found = guard.Proof{Cause: cause}, false
		}
		if !found {
			if i == 0 {
				refusal, d.noRoom = proof.Cause, (math.IsInf(proof.Slack, -1) || d.errand.path.tight(r.Pose.At)) && proof.Cause.Kind != guard.OneWay
			}
			continue
		}
		d.Pledge.Keep(&proof)
		d.stuck = d.stuck && (i == 2 || r.Velocity < brisk)
		if a.Command, d.throttle, d.throttled, d.refusal = try.command, try.command.Speed(), try.command != wanted, refusal; d.throttled {
			a.Cause, a.Doing = refusal, max(a.Doing, Restricting)
		}
		if !d.throttled || r.Velocity >= brisk || !d.isStuck(r) {
			return a
		}
		return d.getClear(r, refusal)
	}
	a.Command, d.throttle, d.throttled, d.refusal = vehicle.Velocity{}, max(0, min(d.throttle, r.Velocity)-step), !wanted.IsStop(), refusal
	if d.throttled {
		a.Cause, a.Doing = refusal, max(a.Doing, Restricting)
	}
	return d.stand(r, a)
}

// within slows a command along its arc to some m/s. It is a stop if that is none.
func within(command vehicle.Velocity, speed float64) vehicle.Velocity {
	switch {
	case speed <= 0:
		return vehicle.Velocity{}
	case command.Speed() <= speed:
		return command
	}
	return command.Times(speed/command.Speed(), max(speed/command.Speed(), 0.5))
}

// isStuck reports whether the robot has for a while had no room for any run from where it is measured to be.
// If it has some there, but none further on, the errand looks for a way round.
func (d *Driver) isStuck(r *Request) bool {
	if !d.noRoom || !d.stuck {
		d.stuck, d.stuckSince = d.noRoom, r.Time
	}
	if r.Time-d.stuckSince < stuckSeconds {
		return false
	}
	o := d.Pledge.Outcome(&r.Robot, vehicle.Velocity{}, 0)
	o.Stop.Radius += spareMetres / 4
	proof, found := d.search(r, &o, 0)
	if d.stuck = false; found {
		d.errand.stepAside(r)
	}
	return math.IsInf(proof.Slack, -1) && d.Pledge.Route() != guard.Stay
}

// stand sends a stop if that can be proved, and else begins a takeover.
func (d *Driver) stand(r *Request, a Answer) Answer {
	o := d.Pledge.Outcome(&r.Robot, vehicle.Velocity{}, 0)
	proof, found := d.searchAtRest(r, &o, 0)
	exposed := o.Threat.Kind != guard.None && o.Threat.Kind != guard.Home
	switch cause, loses := d.losesGround(r, &o, &proof, found, 0); {
	case loses:
		return d.takeOver(r, cause)
	case !found && d.Pledge.Due(r.Time) && math.IsInf(proof.Slack, -1):
		return d.getClear(r, proof.Cause)
	case !found && d.Pledge.Due(r.Time):
		return d.takeOver(r, proof.Cause)
	case !found:
		return d.lost(r, &proof, exposed || d.throttled)
	}
	d.Pledge.Keep(&proof)
	switch fault := d.fault(); {
	case fault.Kind != guard.None && exposed:
		return d.takeOver(r, fault)
	case d.throttled && d.isStuck(r):
		return d.getClear(r, a.Cause)
	}
	return a
}

// mustShelter returns why a command may not lead out of a refuge, though it may have a proof.
func (d *Driver) mustShelter(r *Request, o *guard.Outcome) (guard.Cause, bool) {
	switch fault := d.fault(); {
	case o.Threat.Kind == guard.None || o.Threat.Kind == guard.Home:
		return guard.Cause{}, false
	case fault.Kind != guard.None:
		return fault, true
	case d.charger.holds:
		return guard.Cause{Kind: guard.Battery, Rule: traffic.BatteryRule}, true
	}
	return d.awaited(r)
}

// intent returns what the robot would do if no rule were in the way.
func (d *Driver) intent(r *Request) Answer {
	if d.guard.World.Fault().Kind != guard.None {
		return Answer{Doing: Restricting}
	}
	d.waiting = d.waiting && d.comes(r.Pose.At)
	if d.throttled && !d.noRoom || d.waiting {
		d.errand.progress.note(r)
	}
	command, doing := d.errand.command(r)
	if doing != Rejoining && doing != ToGoal {
		return Answer{Command: command, Doing: doing}
	}
	if cause, waits := d.awaited(r); waits {
		d.errand.waited(r.Time)
		return Answer{command.Times(0, 1), GivingWay, cause}
	}
	return Answer{Command: command, Doing: doing}
}
