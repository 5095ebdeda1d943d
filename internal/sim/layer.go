package sim

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// layer is one picture of forbidden pixels, each a closed square. It has a
// border of one pixel that stands for everything outside the picture.
type layer struct {
	width, height int
	pixel         float64 // m
	origin, axis  vec     // of the border's corner, and the unit x axis
	// room is the distance in pixels from a pixel's centre to the nearest
	// forbidden pixel's centre. It is zero on a forbidden pixel.
	room []float32
}

// newLayer forbids the occupied pixels, and if closed the unknown ones and the outside too.
func newLayer(m *gridmap.Map, closed bool) *layer {
	l := &layer{width: m.Width + 2, height: m.Height + 2, pixel: m.Resolution, axis: direction(m.OriginYaw)}
	l.origin = vec{m.OriginX, m.OriginY}.minus(vec{l.pixel, l.pixel}.turned(l.axis))
	l.room = make([]float32, l.width*l.height)
	far := float32(l.width + l.height)
	for y := range l.height {
		for x := range l.width {
			free := !closed
			if x > 0 && y > 0 && x <= m.Width && y <= m.Height {
				state := m.Pixels[(y-1)*m.Width+x-1]
				free = state == gridmap.Free || !closed && state != gridmap.Occupied
			}
			if free {
				l.room[y*l.width+x] = far
			}
		}
	}
	l.measureRoom()
	return l
}

// roomLimit caps room, in pixels. A cap keeps room a lower bound, and makes the
// plain search in measureRoom linear in the size of the map.
const roomLimit = 64

func (l *layer) measureRoom() {
	for i := l.width; i < len(l.room); i++ {
		l.room[i] = min(l.room[i], l.room[i-l.width]+1)
	}
	for i := len(l.room) - l.width - 1; i >= 0; i-- {
		l.room[i] = min(l.room[i], l.room[i+l.width]+1)
	}
	vertical := make([]int, l.width) // squared
	for y := range l.height {
		row := l.room[y*l.width:][:l.width]
		for x, d := range row {
			vertical[x] = int(min(d, roomLimit) * min(d, roomLimit))
			if int(d) >= l.height {
				vertical[x] = roomLimit * roomLimit // the column is empty
			}
		}
		for x := range row {
			best := vertical[x]
			for dx := 1; dx*dx < best; dx++ {
				best = min(best, dx*dx+min(vertical[max(x-dx, 0)], vertical[min(x+dx, l.width-1)]))
			}
			row[x] = float32(math.Sqrt(float64(best)))
		}
	}
}

func (l *layer) toPixels(p vec) vec { return p.minus(l.origin).unturned(l.axis).times(1 / l.pixel) }
func (l *layer) toMetres(p vec) vec { return p.times(l.pixel).turned(l.axis).plus(l.origin) }

// roomAt is room, for any pixel. Outside, it is that of the nearest border
// pixel, which is still a lower bound.
func (l *layer) roomAt(x, y int) float64 {
	return float64(l.room[min(max(y, 0), l.height-1)*l.width+min(max(x, 0), l.width-1)])
}

func (l *layer) forbidden(x, y int) bool { return l.roomAt(x, y) == 0 }

func pixelOf(p vec) (x, y int) { return int(math.Floor(p.x)), int(math.Floor(p.y)) }

// roughly is the distance in metres from p to the forbidden pixels, to within
// a pixel, and at most roomLimit pixels. It is smooth enough to steer by.
func (l *layer) roughly(p vec) float64 {
	q := l.toPixels(p).minus(vec{0.5, 0.5})
	x, y := pixelOf(q)
	s, t := q.x-float64(x), q.y-float64(y)
	low := l.roomAt(x, y)*(1-s) + l.roomAt(x+1, y)*s
	high := l.roomAt(x, y+1)*(1-s) + l.roomAt(x+1, y+1)*s
	return (low*(1-t) + high*t - 0.5) * l.pixel
}

// gap is the exact distance in metres from a body to the forbidden pixels, or
// limit if that is less. It is zero when they touch.
func (l *layer) gap(b body, at controller.Pose, limit float64) float64 {
	centre := l.toPixels(position(at))
	reach, best := b.reach/l.pixel, limit/l.pixel
	if l.roomAt(pixelOf(centre))-1.5-reach >= best { // 1.5 exceeds two half diagonals
		return limit
	}
	var corners [8]vec
	outline := polygon(corners[:0])
	heading := direction(at.Yaw)
	for _, p := range b.outline {
		outline = append(outline, l.toPixels(position(at).plus(p.turned(heading))))
	}
	x0, y0 := pixelOf(centre.minus(vec{reach + best, reach + best}))
	x1, y1 := pixelOf(centre.plus(vec{reach + best, reach + best}))
	for y := y0; y <= y1; y++ {
		for x := x0; x <= x1; x++ {
			if room := l.roomAt(x, y); room > 0 {
				x += int(room) - 1
				continue
			}
			low := vec{float64(x), float64(y)}
			gap := centre.distance(vec{clamp(centre.x, low.x, low.x+1), clamp(centre.y, low.y, low.y+1)}) - reach
			if gap < best && len(outline) > 0 {
				gap = outlineToPixel(outline, low, best)
			}
			best = min(best, gap)
		}
	}
	return max(best, 0) * l.pixel
}

func outlineToPixel(outline polygon, low vec, limit float64) float64 {
	if outline.distance(low.plus(vec{0.5, 0.5}))-0.75 >= limit {
		return limit
	}
	return outline.gap(polygon{low, {low.x + 1, low.y}, {low.x + 1, low.y + 1}, {low.x, low.y + 1}})
}

// cast returns how far a ray goes along a unit vector before it enters a
// forbidden pixel, or +Inf if that is beyond limit. The layer must be closed.
func (l *layer) cast(from, along vec, limit float64) float64 {
	const beyond = 1e-9 // pixels; so that rounding cannot hold a ray on an edge
	start, step := l.toPixels(from), along.unturned(l.axis)
	if l.forbidden(pixelOf(start)) {
		return 0
	}
	// A ray leaves a pixel at these offsets from its corner, and needs these times to cross one.
	exit := vec{0.5 + math.Copysign(0.5+beyond, step.x), 0.5 + math.Copysign(0.5+beyond, step.y)}.minus(start)
	pace := vec{1 / step.x, 1 / step.y}
	for t, end := 0.0, limit/l.pixel; t <= end; {
		x, y := int(start.x+step.x*t), int(start.y+step.y*t) // the border ends a ray before it is outside
		switch room := l.room[y*l.width+x]; {
		case room == 0:
			return t * l.pixel
		case room > 2.5:
			t += float64(room) - 1.5
		default:
			t = (float64(x) + exit.x) * pace.x
			if across := (float64(y) + exit.y) * pace.y; across < t {
				t = across
			}
		}
	}
	return math.Inf(1)
}

// corners appends the outer corners of obstacles in the square of half side radius round p.
func (l *layer) corners(found []vec, p vec, radius float64) []vec {
	x0, y0 := pixelOf(l.toPixels(p).minus(vec{radius, radius}.times(1 / l.pixel)))
	side := int(2 * radius / l.pixel)
	for y := y0; y <= y0+side; y++ {
		for x := x0; x <= x0+side; x++ {
			if room := l.roomAt(x, y); room > 3 {
				x += int(room) - 3
				continue
			}
			meeting := 0
			for i := range 4 {
				if l.forbidden(x-i%2, y-i/2) {
					meeting++
				}
			}
			if meeting == 1 {
				found = append(found, l.toMetres(vec{float64(x), float64(y)}))
			}
		}
	}
	return found
}
