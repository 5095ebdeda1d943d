package reach

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Door is a gap that the body fits through, so that a planner may lead there, but that leaves the shield little room or none.
type Door struct {
	X, Y  float64 // m in the map frame, of its middle
	Width float64 // m
	Needs float64 // m, for the shield to let the robot through
}

// Shut reports whether the door is too tight. The shield lets the robot through any other, but may have to slow and steer it.
func (d Door) Shut() bool { return d.Width < d.Needs }

// String describes the door in a phrase.
func (d Door) String() string {
	return fmt.Sprintf("%.2f m wide at x=%.2f y=%.2f", d.Width, d.X, d.Y)
}

// DoorWarning names the doors that are too tight, of a list from Doors. It is empty if there is none.
func DoorWarning(doors []Door) string {
	const listed = 3
	var shut []string
	for _, d := range doors {
		if d.Shut() {
			shut = append(shut, fmt.Sprintf("%v, where it needs %.2f m", d, d.Needs))
		}
	}
	if len(shut) == 0 {
		return ""
	}
	if more := len(shut) - listed; more > 0 {
		shut = append(shut[:listed], fmt.Sprintf("and %d more, which info lists", more))
	}
	return "a planner may lead the robot into gaps that are too tight for the shield: " + strings.Join(shut, "; ")
}

// gap is two corners of blocked cells that face each other, in cells.
type gap struct{ from, to geom.Point }

func (g gap) width() float64     { return g.to.Sub(g.from).Length() }
func (g gap) middle() geom.Point { return g.from.Add(g.to).Scale(0.5) }

// Doors lists the doors and the mouths of aisles in a map's free cells, the shut ones first and then the narrowest.
// It leaves out those that the body alone could not get to from the largest room.
func Doors(m *gridmap.Map, free *gridmap.Grid, w Widths) (doors []Door) {
	_, bySolid := w.of(true)
	_, byOther := w.of(false)
	body := w.Body / free.Cell
	gaps := gapsOf(free, body, min(max(bySolid, byOther)/free.Cell, float64(max(free.Width, free.Height))))
	if len(gaps) == 0 {
		return nil
	}
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(a.width(), b.width()) })
	// A disc on the middle of a cell needs up to a cell more than one that may be anywhere.
	room := regionOf(free.Width, free.Height, free.Free).centres(max(body/2-0.75, 1e-3)).parts(free.Width).largest()
	taken := gridmap.NewGrid(free) // cells near a door that is listed already
	for _, g := range gaps {
		at := g.middle()
		x, y := int(at.X), int(at.Y)
		needs, easy := w.of(solid(m, free, g.from) && solid(m, free, g.to))
		if taken.Free(x, y) || g.width()*free.Cell >= easy || !room.near(x, y) || !g.leadsOn(free, 1) || !g.leadsOn(free, -1) {
			continue
		}
		for i, n := 0, 2*int(g.width()*0.75)+1; i < n*n; i++ {
			taken.Set(x-n/2+i%n, y-n/2+i/n, true)
		}
		door := Door{Width: g.width() * free.Cell, Needs: needs}
		door.X, door.Y = free.ToWorld(at.X, at.Y)
		doors = append(doors, door)
	}
	return slices.Concat(
		slices.DeleteFunc(slices.Clone(doors), func(d Door) bool { return !d.Shut() }), slices.DeleteFunc(doors, Door.Shut))
}

// gapsOf finds the gaps between two widths that nothing narrows: the disc that spans each is free. Every
// narrow place has one that begins at a jutting corner, and ends in the quarter that the corner points into.
func gapsOf(free *gridmap.Grid, narrowest, widest float64) (gaps []gap) {
	for y := range free.Height {
		for x := range free.Width {
			for i := 0; i < 4 && !free.Free(x, y); i++ {
				dx, dy := 2*(i%2)-1, 2*(i/2)-1
				if !free.Free(x+dx, y) || !free.Free(x, y+dy) || !free.Free(x+dx, y+dy) {
					continue
				}
				from, reach := geom.Pt(float64(x+i%2), float64(y+i/2)), int(widest)+1
				// In each row, only a corner that is nearer than all in the rows before can be seen.
				for row, columns := 0, reach; row < reach && columns > 0; row++ {
					for column := range columns {
						if row+column == 0 || clearAround(free, x+i%2+dx*column, y+i/2+dy*row) {
							continue
						}
						g := gap{from, from.Add(geom.Pt(float64(dx*column), float64(dy*row)))}
						if width := g.width(); width > narrowest && width < widest && holdsDisc(free, g.middle(), width/2) {
							gaps = append(gaps, g)
						}
						columns = column
						break
					}
				}
			}
		}
	}
	return gaps
}

// clearAround reports whether the four cells at a corner are free.
func clearAround(free *gridmap.Grid, x, y int) bool {
	return free.Free(x, y) && free.Free(x-1, y) && free.Free(x, y-1) && free.Free(x-1, y-1)
}

// holdsDisc reports whether a disc overlaps only free cells.
func holdsDisc(free *gridmap.Grid, centre geom.Point, radius float64) bool {
	radius -= 1e-6
	for y := math.Floor(centre.Y - radius); y < centre.Y+radius; y++ {
		rise := max(y-centre.Y, 0, centre.Y-y-1)
		half := math.Sqrt(radius*radius - rise*rise)
		for x := math.Floor(centre.X - half); x < centre.X+half; x++ {
			if !free.Free(int(x), int(y)) {
				return false
			}
		}
	}
	return true
}

// leadsOn reports whether there is as much room for a width and a half to one side of a gap, 1 or -1, as there is in it.
// That is not so of a nook, nor of the wider end of a funnel. The way may bend.
func (g gap) leadsOn(free *gridmap.Grid, side float64) bool {
	const steps, bend = 6, math.Pi / 6
	at, step, radius := g.middle(), g.to.Sub(g.from).Turned(geom.Pt(0, side)).Scale(0.25), max(g.width()/2-1, g.width()/4)
	for range steps {
		bends := []float64{0, bend, -bend, 2 * bend, -2 * bend}
		i := slices.IndexFunc(bends, func(angle float64) bool { return holdsDisc(free, at.Add(step.Turned(geom.Unit(angle))), radius) })
		if i < 0 {
			return false
		}
		at = at.Add(step.Turned(geom.Unit(bends[i])))
	}
	return true
}

// solid reports whether the map has something that a lidar could see at a corner of the cells. A keepout zone or unknown space has not.
func solid(m *gridmap.Map, cells *gridmap.Grid, corner geom.Point) bool {
	scale := cells.Cell / m.Resolution
	x, y, n := int(math.Round(corner.X*scale)), int(math.Round(corner.Y*scale)), int(math.Ceil(scale))
	for i := range 4 * n * n {
		if m.At(x-n+i%(2*n), y-n+i/(2*n)) == gridmap.Occupied {
			return true
		}
	}
	return false
}

// near reports whether a region has a pixel within one of another.
func (r region) near(x, y int) bool {
	return slices.ContainsFunc(r[max(y-1, 0):min(y+2, len(r))], func(row []run) bool {
		return slices.ContainsFunc(row, func(s run) bool { return int(s.start) <= x+1 && int(s.end) >= x })
	})
}
