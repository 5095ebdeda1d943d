package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// coverage is the directions, from a sensor's own heading, in which it has ever shown something.
//
// Two keys give up people who come from where no sensor looks. That must not grow when beams
// fail, so it is read from here, and not from the reading in hand.
type coverage [coverageBins]bool

const coverageBins = 1440

// bin returns the place in a coverage of an angle in radians.
func (c *coverage) bin(angle float64) *bool {
	i := bitgrid.Floor(angle*(coverageBins/(2*math.Pi))) % coverageBins
	if i < 0 {
		i += coverageBins
	}
	return &c[i]
}

// note takes in what a view shows, and tells each of its rays whether it is known to work.
func (c *coverage) note(v *view, r *reading) {
	const binWidth = 2 * math.Pi / coverageBins
	heading, half := v.sensor.Yaw+r.aim.Yaw, math.Abs(r.step)/2
	for i := range v.rays {
		ray := &v.rays[i]
		angle := ray.angle - heading
		if ray.outcome <= presumed && !*c.bin(angle) {
			*c.bin(angle) = true
			for off := binWidth; off < half; off += binWidth { // the next sweep's beams may lie between these
				*c.bin(angle - off), *c.bin(angle + off) = true, true
			}
		}
		ray.works = *c.bin(angle) && !ray.masked
	}
}

// sureMetres is how near to the sensor somebody of some radius must meet a working beam, if its
// beams fail no worse than those of this view do between their wide gaps.
func (v *view) sureMetres(step, radius float64) float64 {
	failed, most := 0, 0
	for i := range v.rays {
		if r := &v.rays[i]; r.works && r.outcome == lost {
			failed++
			most = max(most, failed)
		} else {
			failed = 0
		}
	}
	step = math.Abs(step) + v.turned/float64(len(v.rays))
	return radius / math.Sin(min(step+min(float64(most)*step, WidestDropout), math.Pi)/2)
}

// arcs makes g the cells in the directions of some of a view's rays, wherever along its slide it was taken.
// Two of those rays span what lies between them, if they are no more than some radians apart.
func (w *window) arcs(g *bitgrid.Grid, v *view, widest float64, counts func(*ray) bool) {
	const chord = 0.3 // rad, which stays outside the window
	rays := v.rays[:v.lap()]
	var last *ray
	for i := range rays {
		if counts(&rays[i]) {
			last = &rays[i]
		}
	}
	// Each arc begins after a gap that is too wide.
	start := -1
	for i, before := 0, last; i < len(rays) && start < 0; i++ {
		if r := &rays[i]; counts(r) {
			if v.gap(before, r) > widest {
				start = i
			}
			before = r
		}
	}
	if last != nil && start < 0 {
		g.Fill()
		return
	}
	p, origin := w.pen(g), v.sensor.At.Add(w.slide.start)
	draw := func(from *ray, width float64) {
		if width -= 2 * w.turn; width > 0 {
			p.to(origin)
			for i, n := 0.0, math.Ceil(width/chord); i <= n; i++ {
				p.to(origin.Add(geom.Unit(from.angle + v.sense*(w.turn+width*i/n)).Scale(1.2 * w.reach())))
			}
			p.to(origin)
		}
	}
	if last == nil {
		return
	}
	from, before, width := &rays[start], &rays[start], 0.0
	for i := 1; i <= len(rays); i++ {
		if r := &rays[(start+i)%len(rays)]; counts(r) {
			if gap := v.gap(before, r); gap > widest {
				draw(from, width)
				from, width = r, 0
			} else {
				width += gap
			}
			before = r
		}
	}
	p.fill()
	w.slide.shrink(g)
}

// covered makes g the cells from which the file does not give people up, as far as one view goes.
//
// Beams that have never shown anything may have been blanked by a filter, or may work and have met nothing. Whoever
// is there is given up only where the two come to the same: so near that a working beam would have met them.
func (p *people) covered(g *bitgrid.Grid, v *view, r *reading) {
	widest := WidestDropout + math.Abs(r.step) + 1e-9
	if p.overtaking {
		widest = max(widest, widestWedge)
	}
	p.arcs(g, v, widest, func(r *ray) bool { return r.works })
	sure := v.sureMetres(r.step, p.radius)
	if r.kind == clouds || sure >= p.reach()/1.5 { // a cloud has beams all round, wherever its camera looks
		return
	}
	// Overtakers stay in the set, which so has no rim within the arc by which to tell the others.
	if p.arcs(p.a, v, widest, func(r *ray) bool { return !r.masked }); !p.overtaking {
		p.disc(p.b, v.sensor.At, sure)
		p.a.Remove(p.b)
	}
	g.Or(p.a)
}
