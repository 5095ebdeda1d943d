package traffic

import (
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Walls gives the distance to the blocked cells of a map or a mask. It is immutable.
type Walls struct {
	frame         geom.Pose
	cell          float64
	width, height int       // in corners of cells
	metres        []float32 // from each corner to the nearest corner of a blocked cell
}

// NewWalls reads the blocked cells on the lattice of a grid. All that is outside it is blocked.
func NewWalls(g *gridmap.Grid) *Walls {
	w := &Walls{frame: geom.NewPose(geom.Pt(g.OriginX, g.OriginY), g.OriginYaw), cell: g.Cell, width: g.Width + 1, height: g.Height + 1}
	w.metres = geom.Distances(w.width, w.height, g.Cell, func(x, y int) bool {
		return !g.Free(x, y) || !g.Free(x-1, y) || !g.Free(x, y-1) || !g.Free(x-1, y-1)
	})
	return w
}

// Clearance bounds from below the distance, in metres, from a point to the nearest corner of a blocked cell.
func (w *Walls) Clearance(p geom.Point) float64 {
	p = w.frame.In(p).Scale(1 / w.cell)
	if !(p.X >= 0 && p.Y >= 0 && p.X < float64(w.width-1) && p.Y < float64(w.height-1)) {
		return 0
	}
	x, y := int(p.X), int(p.Y)
	across, up, low, high := p.X-float64(x), p.Y-float64(y), w.metres[y*w.width+x:], w.metres[(y+1)*w.width+x:]
	between := (1-up)*((1-across)*float64(low[0])+across*float64(low[1])) + up*((1-across)*float64(high[0])+across*float64(high[1]))
	// A distance of d bends by at most 1/d.
	return between - w.cell*w.cell/(4*max(between-w.cell, w.cell/4))
}

// Limits gives the lowest speed limit of a mask near a point. It is immutable.
type Limits struct {
	frame         geom.Pose
	side          float64 // m, of a square of pixels
	width, height int
	lowest        []float32 // m/s in each square
}

// NewLimits reads a speed mask. A limit in per cent is of a top speed in m/s.
func NewLimits(m *gridmap.SpeedMask, topSpeed float64) *Limits {
	n := max(1, int(0.25/m.Resolution))
	l := &Limits{frame: geom.NewPose(geom.Pt(m.OriginX, m.OriginY), m.OriginYaw), side: float64(n) * m.Resolution, width: m.Width/n + 1, height: m.Height/n + 1}
	l.lowest = make([]float32, l.width*l.height)
	for i := range l.lowest {
		l.lowest[i] = float32(math.Inf(1))
	}
	for i, value := range m.Values {
		limit, square := m.Limit(value), &l.lowest[i/m.Width/n*l.width+i%m.Width/n]
		if m.Percent {
			limit *= topSpeed / 100
		}
		*square = min(*square, float32(limit))
	}
	return l
}

// Lowest returns a limit in m/s that is no higher than any within some metres of a point.
func (l *Limits) Lowest(p geom.Point, metres float64) float64 {
	p, metres = l.frame.In(p).Scale(1/l.side), metres/l.side
	lowest := float32(math.Inf(1))
	for y := int(min(max(p.Y-metres, 0), 1e9)); y < l.height && float64(y) <= p.Y+metres; y++ {
		for x := int(min(max(p.X-metres, 0), 1e9)); x < l.width && float64(x) <= p.X+metres; x++ {
			if limit := l.lowest[y*l.width+x]; limit < lowest {
				lowest = limit
			}
		}
	}
	return float64(lowest)
}

// Floor is all that the kernel holds a run against, apart from what the sensors see. Any part may be nil.
type Floor struct {
	Walls  [3]*Walls  // of the vehicle file, of a published map, and of a published keepout mask
	Limits [2]*Limits // of the vehicle file, and as published
}

// Clearance is the least of the walls'.
func (f *Floor) Clearance(p geom.Point) float64 {
	metres := math.Inf(1)
	for _, w := range &f.Walls {
		if w != nil {
			metres = min(metres, w.Clearance(p))
		}
	}
	return metres
}

// Margins is what the kernel adds to the body when it holds a command against a wall.
type Margins struct {
	Metres   float64 // around the body
	Widening float64 // rad, to each side of a course
}

// cruises are the shares of the top speed that a run is tried at.
var cruises = [...]float64{1, 0.88, 0.75, 0.6, 0.45, 0.3, 0.15}

// Run returns the fastest leg from a start to a target whose every command the kernel
// permits on a floor, and that keeps to the one-way regions. It reports whether there is one.
func (g *Game) Run(f *Floor, s *manoeuvre.Start, target geom.Point) (leg manoeuvre.Leg, found bool) {
	top := g.Profile.TopSpeedFrom(s)
	if g.Immobile || top == 0 {
		return leg, false
	}
	most := math.Inf(1)
	for level := 0; level < len(cruises); level++ {
		cruise := min(cruises[level]*top, most)
		if level > 0 && cruise >= leg.Cruise {
			continue
		}
		leg = g.Profile.Plan(s, target, cruise)
		short, limit := g.obstruction(f, s, &leg)
		if limit < leg.Fastest(s) && limit < most {
			most, leg = limit, g.Profile.Plan(s, target, min(cruise, limit))
		}
		switch {
		case short <= 0 && leg.Fastest(s) <= most && leg.Feasible(s):
			return leg, g.WrongWay(&leg) < 0
		case s.Rolling || math.IsInf(short, 1):
			return leg, false
		}
	}
	return leg, false
}

// Permitted reports whether the kernel permits every command of a leg on a floor.
func (g *Game) Permitted(f *Floor, s *manoeuvre.Start, leg *manoeuvre.Leg) bool {
	short, limit := g.obstruction(f, s, leg)
	return short <= 0 && leg.Fastest(s) <= limit
}

// obstruction returns the metres of room that a leg lacks at the first piece that lacks any, which
// are infinite if no slower leg would do. It also returns the highest cruise that the zones up to there allow.
func (g *Game) obstruction(f *Floor, s *manoeuvre.Start, leg *manoeuvre.Leg) (short, cruise float64) {
	body, fastest, last := g.Profile.Radius+g.margins.Metres, leg.Fastest(s), leg.Pieces()-1
	ample := manoeuvre.Piece{Radius: leg.Widest()}.Cover(body + leg.Fan(last, fastest, g.margins.Widening))
	zoned, limit := f.Limits != [2]*Limits{}, math.Inf(1)
	for i := 0; i <= last && short <= 0; i++ {
		piece := leg.Piece(i)
		room := f.Clearance(piece.At)
		if room < body {
			return math.Inf(1), 0
		}
		if room >= ample && !zoned {
			i += manoeuvre.Skip(room - ample)
			continue
		}
		aside := g.Profile.PositionError // all that the wait at the target needs
		if i < last {
			aside = leg.Fan(i, fastest, g.margins.Widening)
		}
		short = piece.Cover(body+aside) - room
		for _, l := range &f.Limits {
			if l != nil {
				limit = min(limit, l.Lowest(piece.At, piece.Cover(g.margins.Metres+aside)))
			}
		}
	}
	return short, g.Profile.CruiseUnder(limit)
}

// WrongWay returns the place among the one-way rules of one that a leg may break, or -1.
func (g *Game) WrongWay(leg *manoeuvre.Leg) int {
	for i, way := range g.Rules.OneWays {
		if !leg.Against(way.Direction) {
			continue
		}
		for n, widest := 0, leg.Widest(); n < leg.Pieces(); n++ {
			piece := leg.Piece(n)
			gap := -g.Regions[way.Region].Depth(piece.At)
			if gap <= piece.Cover(0) {
				return i
			}
			n += manoeuvre.Skip(gap - manoeuvre.Piece{Radius: widest}.Cover(0))
		}
	}
	return -1
}
