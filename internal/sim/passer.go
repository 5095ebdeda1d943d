package sim

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Waypoint is where somebody is at a time in seconds since the run began.
type Waypoint struct {
	Time float64
	trace.Point
}

// AddStill puts down a box, or a person who stands still.
func (w *World) AddStill(kind trace.Kind, class vehicle.Class, at trace.Point) {
	w.discs = append(w.discs, new(newDisc(kind, class, vec{at.X, at.Y})))
}

// AddPasser adds a person who is in the world from the first waypoint to the
// last. They take no notice of the first robot until it is in their way, and
// then slide round it. They are never faster than their class, and catch up when they can.
func (w *World) AddPasser(class vehicle.Class, way []Waypoint) {
	w.passers = append(w.passers, &passer{disc: newDisc(trace.Person, class, vec{}), top: class.MaxSpeed, way: way})
}

type passer struct {
	disc
	top     float64 // m/s
	way     []Waypoint
	entered bool
}

// place returns where the way is at a time that is no earlier than the last that was asked for.
func (p *passer) place(time float64) vec {
	for len(p.way) > 2 && p.way[1].Time <= time {
		p.way = p.way[1:]
	}
	a, b := p.way[0], p.way[1]
	return vec{a.X, a.Y}.toward(vec{b.X, b.Y}, clamp((time-a.Time)/(b.Time-a.Time), 0, 1))
}

func (w *World) decidePassers() {
	w.passers = slices.DeleteFunc(w.passers, func(p *passer) bool {
		if w.now > p.way[len(p.way)-1].Time {
			w.discs = slices.DeleteFunc(w.discs, func(d *disc) bool { return d == &p.disc })
			return true
		}
		if !p.entered && w.now >= p.way[0].Time {
			p.entered, p.at = true, p.place(w.now)
			w.discs = append(w.discs, &p.disc)
		}
		if p.entered {
			p.decide(w)
		}
		return false
	})
}

func (p *passer) decide(w *World) {
	period, pose := w.bounds.Period, w.robots[0].pose
	wanted := p.place(w.now + period).minus(p.at).times(1 / period)
	if speed := wanted.length(); speed > p.top {
		wanted = wanted.times(p.top / speed)
	}
	least := min(w.body.distance(pose, p.at), p.radius-shove)
	if p.velocity = wanted; w.body.distance(pose, p.at.plus(wanted.times(period))) >= least {
		return
	}
	if gap := w.body.distance(pose, p.at) - p.radius; gap > 0 {
		p.velocity = wanted.unit().times(min((gap+shove)/period, wanted.length()))
		return
	}
	side := math.Copysign(1, position(pose).minus(p.at).cross(wanted))
	for aside := 0.3; aside < math.Pi; aside += 0.3 {
		if p.velocity = wanted.turned(direction(side * aside)); w.body.distance(pose, p.at.plus(p.velocity.times(period))) >= least {
			return
		}
	}
	p.velocity = vec{}
}
