package drive

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// offer is a route whose place the robot may be able to run to.
type offer struct {
	route int
	rank  float64 // the highest is tried first
	late  bool    // it was tried, and lacked only time
}

// refuge returns where a route ends.
func (d *Driver) refuge(route int) geom.Point {
	set := d.guard.Set
	for n := 0; n < len(set.Routes) && !set.Stays(route); n++ {
		route = set.Routes[route].Next
	}
	return d.game.At(set.Routes[route].Place)
}

// ahead returns how many metres further along the errand than the robot a route ends.
func (d *Driver) ahead(route int) float64 { return d.errand.ahead(d.refuge(route)) }

func (d *Driver) offer(o *guard.Outcome, route int) {
	if route == guard.Stay || slices.ContainsFunc(d.offers, func(o offer) bool { return o.route == route }) {
		return
	}
	rank := d.ahead(route)
	if d.guard.Set.Routes[route].Number == traffic.Homeward {
		if rank = math.Inf(1); o.Threat.Kind != guard.Home {
			return
		}
	}
	d.offers = append(d.offers, offer{route: route, rank: rank})
}

// gather offers the route that is kept, and what some places near the end of a stop lead to. With
// themselves, it offers those places too. The refuges that are furthest ahead come first.
func (d *Driver) gather(r *Request, o *guard.Outcome, places int, themselves bool) {
	const furthest = 1.5 // m
	set, end := d.guard.Set, o.Stop.At.Add(o.Stop.Half.Scale(math.Copysign(1, o.Command.V)))
	d.offers, d.places = d.offers[:0], d.places[:0]
	d.offer(o, d.Pledge.Route())
	for cells := 1.0; len(d.places) < places && cells < 2*max(1, furthest/d.game.Places.Cell); cells *= 2 {
		d.places = slices.DeleteFunc(d.game.Around(d.places[:0], end, cells), func(place int) bool {
			first, last := set.From(place)
			return first == last
		})
	}
	slices.SortFunc(d.places, func(a, b int) int {
		p, q := d.game.At(a).Sub(end), d.game.At(b).Sub(end)
		return cmp.Compare(p.Dot(p), q.Dot(q))
	})
	for _, place := range d.places[:min(places, len(d.places))] {
		for route, last := set.From(place); route < last; route++ {
			if d.offer(o, set.Routes[route].Next); themselves {
				d.offer(o, route)
			}
		}
	}
	for _, offer := range d.offers { // not those that this adds
		d.offerInLine(r, o, offer.route)
	}
	slices.SortStableFunc(d.offers, func(a, b offer) int { return cmp.Compare(b.rank, a.rank) })
}

// offerInLine offers, in place of a corner that is a little to one side, the place beside it that is
// dead ahead. The robot can roll on to that, where it would have to stop and turn for the corner.
func (d *Driver) offerInLine(r *Request, o *guard.Outcome, route int) {
	const aside, furthest = 0.8, 8.0 // m
	set, corner := d.guard.Set, r.Pose.In(d.game.At(d.guard.Set.Routes[route].Place))
	if set.Stays(route) || o.Command.V <= 0 || corner.X <= 0 || corner.X > furthest || math.Abs(corner.Y) > aside {
		return
	}
	var places [4]int
	for _, further := range [...]float64{0, d.game.Places.Cell} {
		for _, place := range d.game.Around(places[:0], r.Pose.Out(geom.Pt(corner.X+further, 0)), 0.5) {
			for other, end := set.From(place); other < end; other++ {
				if d.refuge(other).Sub(d.refuge(route)).Length() < apart && set.Routes[other].Number != traffic.Homeward {
					d.offer(o, other)
				}
			}
		}
	}
}

// search returns the first proof of an outcome that has some seconds to spare, or else the attempt that came nearest.
// A way out that leads on ahead needs next to none, as to take it costs no ground.
func (d *Driver) search(r *Request, o *guard.Outcome, spare float64) (guard.Proof, bool) {
	best, found := d.among(r, o, 1, false, spare)
	if !found && best.Cause.Kind != guard.OneWay && (math.IsInf(best.Slack, -1) || o.Command.IsStop()) {
		return d.among(r, o, 6, true, spare)
	}
	return best, found
}

// searchAtRest is search, but tries the last proof's place of rest too, where that still holds the robot.
func (d *Driver) searchAtRest(r *Request, o *guard.Outcome, spare float64) (proof guard.Proof, found bool) {
	proof, found = d.search(r, o, spare)
	if !found && proof.Cause.Kind != guard.OneWay && d.Pledge.Narrow(&r.Robot, o) {
		if narrow, found := d.search(r, o, spare); found || narrow.Slack > proof.Slack {
			return narrow, found
		}
	}
	return proof, found
}

func (d *Driver) among(r *Request, o *guard.Outcome, places int, themselves bool, spare float64) (best guard.Proof, found bool) {
	if best = d.guard.Prove(o, guard.Stay, guard.Turning, guard.Window{}); best.Holds() || best.Cause.Kind == guard.OneWay {
		return best, best.Holds()
	}
	d.gather(r, o, places, themselves)
	spoiled := false
	for i, offer := range d.offers {
		need := spare
		if offer.rank > 0 && spare <= spareSeconds {
			need = min(spare, leastSeconds)
		}
		proof := d.prove(r, o, offer.route, need)
		if proof.Holds() && proof.Slack >= need {
			return proof, true
		}
		d.offers[i].late = proof.Cause.Kind == guard.Agent && !math.IsInf(proof.Slack, -1)
		if spoiled = spoiled || proof.Cause.Kind == guard.Spoiled; proof.Slack > best.Slack {
			best = proof
		}
	}
	if spoiled && math.IsInf(best.Slack, -1) {
		best.Cause.Kind = guard.Spoiled
	}
	return best, false
}

// prove tries the manners that may be the quickest to a route's place, until one has some seconds to spare.
func (d *Driver) prove(r *Request, o *guard.Outcome, route int, spare float64) guard.Proof {
	const furthestBack = 3.0 // m
	window, first := guard.Window{Least: spare, Enough: spare}, guard.Rolling
	if to := r.Pose.In(d.game.At(d.guard.Set.Routes[route].Place)); to.X < 0 && to.Length() < furthestBack {
		first = guard.Backing
	}
	proof := d.guard.Prove(o, route, first, window)
	if proof.Slack >= spare || first == guard.Rolling && !math.IsInf(proof.Slack, -1) {
		return proof
	}
	if turning := d.guard.Prove(o, route, guard.Turning, window); turning.Slack >= proof.Slack {
		return turning
	}
	return proof
}

// leastBad returns the attempt at a proof that misses by least, and leads soonest to a refuge.
// A robot that is out of danger, and is only short of charge or of a way home, takes no risk for that.
func (d *Driver) leastBad(r *Request, o *guard.Outcome) (best guard.Proof) {
	d.gather(r, o, 6, true)
	best.Slack = math.Inf(-1)
	most := math.Inf(-1)
	for _, offer := range d.offers {
		proof := d.guard.Prove(o, offer.route, guard.Turning, guard.Window{Least: math.Inf(-1), NoBattery: true})
		if proof.Slack < 0 && (o.Threat.Kind == guard.Home || o.Threat.Kind == guard.Battery) {
			continue
		}
		place := d.game.At(d.guard.Set.Routes[offer.route].Place)
		metres := place.Sub(r.Pose.At).Length() + d.refuge(offer.route).Sub(place).Length()
		if score := min(proof.Slack, 0) - metres/d.game.Profile.TopSpeed(); score > most {
			best, most = proof, score
		}
	}
	return best
}

// creep returns a slow run, with no proof, from beside a wall to a place nearby.
func (d *Driver) creep(r *Request, o *guard.Outcome) (guard.Proof, bool) {
	floor, set := d.guard.Floor(), d.guard.Set
	d.gather(r, o, 16, true)
	room := floor.Clearance(r.Pose.At)
	for _, place := range d.places {
		to := d.game.At(place)
		if route, last := set.From(place); route < last && floor.Clearance(to) > room+spareMetres && d.errand.path.open(r.Pose.At, to, room) {
			if attempt, found := d.guard.Creep(o, route); found {
				return attempt, true
			}
		}
	}
	return guard.Proof{}, false
}

// WayOut appends the corners of the route that is kept.
func (d *Driver) WayOut(corners []geom.Point) []geom.Point {
	set, route := d.guard.Set, d.Pledge.Route()
	if route == guard.Stay || !d.Pledge.Fleeing() && set.Routes[route].Number == traffic.Homeward {
		return corners
	}
	return set.Corners(corners, route)
}
