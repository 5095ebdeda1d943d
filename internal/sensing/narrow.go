package sensing

import "github.com/gridshield/gridshield/internal/vehicle/geom"

// widestNarrowing is the error of the heading, in radians, up to which it is drawn.
const widestNarrowing = 0.4

// prepare gets a window ready to draw a view, and returns the most that the drawing is misplaced by.
//
// An error of the heading brings nothing nearer to the sensor. It only widens each shadow, and if that is worth
// the time it is drawn as that. The window's user allows for the nearest cell's centre being some cells off.
func (w *window) prepare(v *view, rounding float64, worthTurning bool) geom.Error {
	w.slide = w.smear(v.slide, rounding)
	misplaced := v.poseError.Plus(geom.Error{Metres: w.slide.error})
	if w.turn = 0; !worthTurning || misplaced.Radians > widestNarrowing {
		return misplaced
	}
	v.narrow()
	w.turn = misplaced.Radians
	// The robot turns about its centre, which also moves the sensor.
	return geom.Error{Metres: misplaced.Metres + v.motionError().Radians*v.sensor.At.Sub(v.robot.At).Length()}
}

// shadow is a wedge as its neighbours must reckon with it.
type shadow struct {
	end    float64 // rad along the sweep
	metres float64 // that it is clear in every direction
}

// narrow gives each wedge the least length of all that are within the error of the view's heading.
func (v *view) narrow() {
	if v.isNarrowed {
		return
	}
	count, radians := len(v.wedges), v.poseError.Radians
	wedge := func(i int) *wedge {
		if i < 0 {
			i += count
		} else if i >= count {
			i -= count
		}
		return &v.wedges[i]
	}
	next, nextStart := 0, 0.0 // the first wedge that is not yet in the queue
	for nextStart > -radians && next > -count {
		next--
		nextStart -= v.gap(wedge(next).a, wedge(next).b)
	}
	queue, head, start := v.queue[:0], 0, 0.0 // the lengths rise from its head
	for i := range v.wedges {
		end := start + v.gap(v.wedges[i].a, v.wedges[i].b)
		for ; nextStart < end+radians; next++ {
			w := wedge(next)
			angle := v.gap(w.a, w.b)
			nextStart += angle
			s := shadow{nextStart, -1}
			if w.inView {
				s.metres = w.clear * (1 - angle*angle/8)
			}
			for len(queue) > head && queue[len(queue)-1].metres >= s.metres {
				queue = queue[:len(queue)-1]
			}
			queue = append(queue, s)
		}
		for queue[head].end <= start-radians {
			head++
		}
		v.wedges[i].narrowed, start = queue[head].metres, end
	}
	v.queue, v.isNarrowed = queue, true
}
