package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// takeEchoes forgets the echoes that a source's new view sees past, and adds its own. Those of clouds are remembered by their heights.
func (f *floor) takeEchoes(s *sight, v *view, r *reading, body *vehicle.Bounds) {
	s.wasEcho.advance(v.last)
	s.wasClear.advance(v.last)
	if r.kind != clouds {
		f.forgetEchoes(s, v, r)
	}
	f.markEchoes(s.redrawn, v, r, body, nil)
	switch {
	case r.kind == scans:
		s.echoes.Or(s.redrawn)
		s.wasEcho.recent.Or(s.redrawn)
		s.redrawn.Clear()
	case r.kind == cones && !r.fleeting && !s.redrawn.Empty():
		f.markEchoes(f.a, v, r, body, func(ray *ray) bool { return f.passing(s, v, f.withinCone(v, ray)) })
		s.echoes.Or(f.a)
	}
	if r.kind != scans {
		s.wasClear.recent.Or(s.clear)
	}
}

// withinCone returns the end of a cone's ray, a little towards its axis. The cells that a cone's side runs through are not
// clear, so an end there would never count as passing, and no later reading from the same place could remove it.
func (f *floor) withinCone(v *view, r *ray) geom.Point {
	end := v.at(r, r.metres)
	inwards := v.at(&v.rays[len(v.rays)/2], r.metres).Sub(end)
	return end.Add(inwards.Scale(min(1, 1.5*f.cell/inwards.Length())))
}

// passing reports whether an echo is on floor that the same source saw clear a moment ago. Then it is of somebody who walks
// by, or is the part of a cone's arc where nothing is. To remember it beyond the view would hem in a robot with blind sides for good.
func (f *floor) passing(s *sight, v *view, at geom.Point) bool {
	off := at.Sub(v.sensor.At)
	return s.wasClear.has(&f.window, at.Add(off.Scale((2*s.poseError.Metres+2*f.cell)/max(off.Length(), f.cell))))
}

func (f *floor) forgetEchoes(s *sight, v *view, r *reading) {
	if s.echoes.Meets(s.clear) {
		f.fan(f.a, v, firmPart)
		s.echoes.Remove(f.a)
	}
	// A sweep with no echo at all may be a fault, and within its least range a sensor is blind.
	if r.kind == scans && !r.mayBeDead && s.echoes.Meets(s.clear) {
		f.a.Copy(s.clear)
		f.a.Remove(s.wasEcho.recent)
		f.a.Remove(s.wasEcho.earlier)
		f.disc(f.b, v.sensor.At, r.blindMetres+v.wholeError().Metres)
		f.a.Remove(f.b)
		s.echoes.Remove(f.a)
	}
}

// markEchoes makes g a reading's echoes, each just behind its place, where it takes nothing from what the view shows clear.
// It leaves out those that skip, unless nil, is true of.
func (f *floor) markEchoes(g *bitgrid.Grid, v *view, r *reading, body *vehicle.Bounds, skip func(*ray) bool) {
	g.Clear()
	behind, reach, turn := f.cell/math.Sqrt2, f.reach(), geom.Unit(f.turn)
	at := func(ray *ray, metres float64) geom.Point { return f.cells(v.at(ray, metres).Add(f.slide.start)) }
	for i := range v.rays {
		ray := &v.rays[i]
		switch {
		case ray.outcome != echo || ray.metres > reach || skip != nil && skip(ray):
		case r.covered > 0 && r.kind == cones:
			// What covers a cone is hidden within the body. It stands for all that the cone would have shown beyond.
			g.AddLine(at(ray, 0), at(ray, r.mount.At.Length()+body.OuterRadius()+r.blindMetres+4*f.cell))
		case ray.metres == 0:
			g.AddLine(at(ray, 0), at(ray, min(r.blindMetres, reach)))
		case r.kind == cones:
			// The arc reaches a little past the cone, or the next reading would see past a thing that is just leaving it.
			from, to := at(ray, ray.metres+behind), at(&v.rays[min(i+1, len(v.rays)-1)], ray.metres+behind)
			if aside := geom.Pt(-ray.along.Y, ray.along.X).Scale(1.5); i == 0 {
				from = from.Sub(aside)
			} else if i == len(v.rays)-1 {
				to = to.Add(aside)
			}
			g.AddLine(from, to)
		case f.turn > 0:
			arc := ray.along.Scale(ray.metres + behind)
			for _, side := range [2]geom.Point{arc.Turned(turn), arc.Unturned(turn)} {
				g.AddLine(at(ray, ray.metres+behind), f.cells(v.sensor.At.Add(side).Add(f.slide.start)))
			}
		default:
			c := at(ray, ray.metres+behind)
			g.Add(bitgrid.Floor(c.X), bitgrid.Floor(c.Y))
		}
	}
	f.slide.grow(g)
}

// markSpots adds the points that a source of clouds remembers. Those of its last cloud that stand behind
// its echoes are in their shadow, but another sensor may look under or over them.
func (f *floor) markSpots(s *sight, h *heights, from geom.Point) {
	f.a.Clear()
	for i := range h.spots {
		p := &h.spots[i]
		if off := p.at.Sub(from); off.Dot(off) < f.reach()*f.reach() {
			c := f.cells(p.at.Add(off.Scale(f.cell / math.Sqrt2 / max(off.Length(), f.cell))))
			x, y := bitgrid.Floor(c.X), bitgrid.Floor(c.Y)
			s.redrawn.Add(x, y)
			if s.redrawn.AddCentres(c.X, c.Y, (p.error-s.loose.Metres)/f.cell); i >= h.fresh && !p.passing {
				f.a.Add(x, y)
			}
		}
	}
	// Around a thing that the sensor cannot see just now, the floor only seems clear. It must not count as passing when it shows again.
	if !f.a.Empty() {
		f.a.Grow(bitgrid.Around(widestSpot/f.cell), f.spare)
		s.wasClear.recent.Remove(f.a)
		s.wasClear.earlier.Remove(f.a)
	}
}
