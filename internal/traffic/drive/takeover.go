package drive

import (
	"math"

	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// takeOver begins to take the way out that is kept.
func (d *Driver) takeOver(r *Request, cause guard.Cause) Answer {
	d.errand.interrupt(r, cause.Kind == guard.Agent || cause.Kind == guard.AgentSilent || cause.Kind == guard.Never)
	return d.begin(r, cause, false)
}

// getClear takes that way only until the robot has room again.
func (d *Driver) getClear(r *Request, cause guard.Cause) Answer { return d.begin(r, cause, true) }

func (d *Driver) begin(r *Request, cause guard.Cause, cramped bool) Answer {
	d.cause, d.cramped, d.waiting, d.throttled, d.stuck = cause, cramped, false, false, false
	if d.retreats = d.ground() < 0; !cramped {
		d.noteRetreat(r, cause)
	}
	d.Pledge.Flee(r.Time)
	if a, going := d.follow(r); going {
		return a
	}
	return Answer{Doing: GivingWay, Cause: cause}
}

// lost does the best that it can for a robot that has no proof. It moves only if it must, or is asked to.
func (d *Driver) lost(r *Request, failed *guard.Proof, move bool) Answer {
	cause := failed.Cause
	switch cause.Kind {
	case guard.AgentSilent, guard.InputSilent, guard.BatterySilent, guard.Spoiled, guard.Doubt:
	default:
		cause.Kind = guard.Lost
	}
	o := d.Pledge.Outcome(&r.Robot, vehicle.Velocity{}, 0)
	if _, heard := d.guard.World.Charge(); !heard && o.Threat.Kind == guard.Battery {
		cause.Kind, move = guard.BatterySilent, false
	}
	if move {
		if best := d.leastBad(r, &o); !math.IsInf(best.Slack, -1) {
			d.Pledge.Keep(&best)
			return d.takeOver(r, cause)
		}
		if creep, found := d.creep(r, &o); found {
			d.Pledge.Keep(&creep)
			return d.getClear(r, cause)
		}
	}
	d.Pledge.Keep(failed)
	return Answer{Doing: Restricting, Cause: cause}
}

// flee goes on with a takeover, unless it is over.
func (d *Driver) flee(r *Request) (a Answer, going bool) {
	if o := d.Pledge.Outcome(&r.Robot, vehicle.Velocity{}, 0); !d.mayEnd(r, &o) {
		if a, going = d.follow(r); going {
			return a, true
		}
	}
	d.waiting = !d.cramped
	if d.cause.Kind == guard.Battery && !d.cramped {
		d.charger.hold(r.Time)
	}
	return a, false
}

// mayEnd reports whether a stop would do, and then keeps its proof.
func (d *Driver) mayEnd(r *Request, stop *guard.Outcome) bool {
	spare := spareSeconds
	switch {
	case d.cramped:
		stop.Stop.Radius += spareMetres / 2
	case stop.Threat.Kind == guard.None || stop.Threat.Kind == guard.Home:
		if stop.Stop.Radius += spareMetres / 2; !d.deepEnough(stop) {
			return false
		}
	case d.cause.Kind == guard.Agent && !d.comes(r.Pose.At) && !d.comes(d.refuge(d.Pledge.Route())) && d.fault().Kind == guard.None:
		spare = ampleSeconds
	default:
		return false
	}
	proof, found := d.among(r, stop, 1, false, spare)
	if found = found && !(d.wary(r.Time) && d.fallsBack(&proof)); found {
		d.Pledge.Keep(&proof)
	}
	return found
}

// deepEnough reports whether the robot, whichever way it then turns to drive off, begins out of danger.
func (d *Driver) deepEnough(stop *guard.Outcome) bool {
	for piece := range stop.Stop.Pieces() {
		if d.game.Threat(piece) != "" {
			return false
		}
	}
	return true
}

// follow returns the way out's command, or as much of it as the kernel permits.
func (d *Driver) follow(r *Request) (a Answer, going bool) {
	a = Answer{Doing: GivingWay, Cause: d.cause}
	if a.Command, going = d.Pledge.Command(&r.Robot); !going {
		return a, false
	}
	if !r.Kernel.Permits(a.Command) {
		share := 0.9
		for share > 0 && !r.Kernel.Permits(a.Command.Times(share, share)) {
			share = max(0, share-0.3)
		}
		a.Command, a.Cause.Kind = d.Pledge.Cut(share), guard.Blocked
	}
	switch d.errand.carried(r); {
	case d.cramped:
	case !d.Pledge.Holds():
		d.proveAgain(r, a.Command)
	case d.retreats && a.Command.V > 0:
		d.cutShort(r, a.Command)
	case a.Command.V > 0 && d.cause.Kind == guard.Agent && d.fault().Kind == guard.None && !r.Wanted.IsStop():
		d.handBackEarly(r, a.Command)
	}
	return a, true
}

// goOnBy has the takeover go on by a new proof from the next decision.
func (d *Driver) goOnBy(proof *guard.Proof) {
	d.Pledge.Keep(proof)
	d.resume = true
}

// proveAgain looks for a proof in place of one that has lapsed. It must need no more of a stop than there is already.
func (d *Driver) proveAgain(r *Request, command vehicle.Velocity) {
	o := d.Pledge.Outcome(&r.Robot, command, 0)
	proof := d.guard.Prove(&o, d.Pledge.Route(), guard.Rolling, guard.Window{})
	if command.V == 0 {
		proof, _ = d.among(r, &o, 1, false, 0)
	}
	if !proof.Holds() || proof.Route == guard.Stay {
		return
	}
	if d.goOnBy(&proof); d.cause.Kind == guard.Lost {
		d.cause = o.Threat
	}
}

// handBackEarly ends a long run that leads on along the errand, once the robot has time to spare for it.
func (d *Driver) handBackEarly(r *Request, command vehicle.Velocity) {
	route := d.Pledge.Route()
	if r.Pose.In(d.game.At(d.guard.Set.Routes[route].Place)).X < 2*apart || r.Wanted.V < command.V {
		return
	}
	o := d.Pledge.Outcome(&r.Robot, command, 0)
	if proof := d.guard.Prove(&o, route, guard.Rolling, guard.Window{Least: ampleSeconds / 2, Enough: ampleSeconds / 2}); proof.Holds() && proof.Slack >= ampleSeconds/2 {
		d.Pledge.Keep(&proof)
	}
}

// cutShort ends a retreat at a nearer refuge, once the robot has gained the time for that.
func (d *Driver) cutShort(r *Request, command vehicle.Velocity) {
	o, far := d.Pledge.Outcome(&r.Robot, command, 0), d.ahead(d.Pledge.Route())
	d.gather(r, &o, 1, false)
	for _, offer := range d.offers {
		if offer.rank > far+apart && offer.rank < 0 {
			if proof := d.guard.Prove(&o, offer.route, guard.Rolling, guard.Window{}); proof.Holds() {
				d.goOnBy(&proof)
				return
			}
		}
	}
}
