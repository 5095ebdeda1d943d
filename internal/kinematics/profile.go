package kinematics

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// profile is the greatest speed over the ground in each way, from the measuring
// of a pose until rest. The base speeds up as hard, and slows as weakly, as it may.
//
// Through the spans of the Outset it heads for the greatest speed that it was or
// is asked for. For the longest period after that, it heads for the command. Then
// it brakes. Between two knots each speed only rises or only falls.
type profile struct {
	bounds *vehicle.Bounds
	peak   float64 // as Envelope.Peak
	last   int     // the knot at which the stop begins
	knots  [maxSpans + 2]knot
}

type knot struct {
	seconds       float64
	speed, travel vehicle.Speeds
}

func (p *profile) follow(o *Outset, command *vehicle.Speeds) {
	b := o.bounds
	k := b.SlipFactor()
	p.bounds, p.last = b, o.count+1
	swing := o.lever(b.Footprint != nil).Radius // a round body's turn moves its outline along itself
	outline := func(s *vehicle.Speeds) float64 { return s.Ground() + swing*s.Turn() }
	p.peak = max(outline(&o.speed)/k, outline(&o.spans[0].target), outline(command))
	for i, s := range o.spans[:o.count] {
		p.knots[i+1].seconds = p.knots[i].seconds + s.seconds
	}
	p.knots[p.last].seconds = p.knots[o.count].seconds + b.LongestPeriod()
	for way := range vehicle.Ways {
		if o.speed[way] == 0 && o.spans[0].target[way] == 0 && command[way] == 0 {
			continue // the first span's target is the greatest
		}
		up, down := k*b.Gaining(way), b.Slowing(way)
		if shares(b, way) {
			down = 0 // the others may take all of the braking
		}
		v, travel := k*o.speed[way], 0.0
		p.knots[0].speed[way] = v
		for i := range p.last {
			target, seconds, slowing := command[way], b.LongestPeriod(), down
			if i < o.count {
				target, seconds = max(o.spans[i].target[way], target), o.spans[i].seconds
			}
			if i == 0 && b.ResponseTime > 0 {
				slowing = 0 // a speed does not show how far the braking has built up
			}
			var distance float64
			v, distance = approach(b, v, k*target, up, slowing, seconds)
			travel += distance
			p.knots[i+1].speed[way], p.knots[i+1].travel[way] = v, travel
		}
	}
}

// whole returns the envelope of all of the motion.
func (p *profile) whole() Envelope {
	b, last := p.bounds, &p.knots[p.last]
	e := Envelope{Travel: last.travel, Peak: p.peak}
	stopping := 0.0
	for way := range vehicle.Ways {
		v := last.speed[way]
		if v == 0 {
			continue
		}
		waits, braking := waiting(b, &last.speed, way), v/b.Slowing(way)
		further, longer := tail(b, v, way)
		e.Travel[way] += v * (waits + braking/2)
		e.Travel[way] += further
		stopping = max(stopping, waits+braking+longer)
	}
	e.Seconds, e.Length = last.seconds+stopping, path(e.Travel)
	if b.Omni {
		// Its speed is below the last one, and while it brakes also below the falling sum of its axes.
		v := last.speed.Ground()
		further, _ := tail(b, last.speed.SumOfAxes(), vehicle.Ahead)
		straight := v * (last.seconds + waitingForTurn(b, &last.speed) + (last.speed.SumOfAxes()-v/2)/b.Braking)
		e.Length = min(e.Length, float64(straight)+further)
	}
	return e
}

// path adds up distances in the four ways of travel.
func path(s vehicle.Speeds) float64 {
	return s[vehicle.Ahead] + s[vehicle.Left] + s[vehicle.Back] + s[vehicle.Right]
}

// fastestAfter bounds the speed of a point at a lever, from one knot to the next.
func (p *profile) fastestAfter(i int, lever vehicle.Lever) float64 {
	return p.knots[i].speed.Max(p.knots[i+1].speed).AtLever(lever)
}

// stopHalvings finds a moment of a stop to within half a per cent of its length.
const stopHalvings = 8

// above returns the envelope of the motion until a point at a lever is no faster than slow for good.
func (p *profile) above(slow float64, lever vehicle.Lever) Envelope {
	last := &p.knots[p.last]
	if last.speed.AtLever(lever) <= slow {
		for i := p.last - 1; i >= 0; i-- {
			if p.fastestAfter(i, lever) > slow {
				return p.until(&p.knots[i+1], math.Inf(1))
			}
		}
		return Envelope{}
	}
	whole, stop := p.whole(), p.stop()
	longest := whole.Seconds - last.seconds
	fast, slowed := 0.0, longest
	for range stopHalvings {
		if middle := (fast + slowed) / 2; stop.speedAfter(middle, lever) > slow {
			fast = middle
		} else {
			slowed = middle
		}
	}
	if slowed == longest {
		return whole
	}
	end := knot{seconds: last.seconds + slowed, travel: last.travel}
	for way := range vehicle.Ways {
		if v := last.speed[way]; v > 0 {
			waited := min(slowed, waiting(p.bounds, &last.speed, way))
			_, distance := approach(p.bounds, v, 0, 0, p.bounds.Slowing(way), slowed-waited)
			end.travel[way] += v*waited + distance
		}
	}
	return p.until(&end, whole.Length)
}

// until returns the envelope up to a knot, whose path is no longer than length.
func (p *profile) until(end *knot, length float64) Envelope {
	length = min(length, path(end.travel))
	if p.bounds.Omni {
		length = min(length, p.knots[p.last].speed.Ground()*end.seconds)
	}
	return Envelope{Travel: end.travel, Length: length, Seconds: end.seconds, Peak: p.peak}
}

// stop is the end of a profile, for the faster way of each axis.
type stop struct {
	forwards, sideways, turn fall
	sum                      fall // of the two axes of travel, which cannot both wait
}

// fall is a speed that holds for some seconds, and then slows to nothing.
type fall struct{ speed, waiting, slowing, lag float64 }

func (p *profile) stop() stop {
	b, s := p.bounds, &p.knots[p.last].speed
	axis := func(way, opposite vehicle.Way) fall {
		return fall{max(s[way], s[opposite]), waiting(b, s, way), b.Slowing(way), b.ResponseTime}
	}
	return stop{axis(vehicle.Ahead, vehicle.Back), axis(vehicle.Left, vehicle.Right), axis(vehicle.TurnLeft, vehicle.TurnRight), fall{s.SumOfAxes(), waitingForTurn(b, s), b.Braking, b.ResponseTime}}
}

// speedAfter bounds the speed of a point at a lever, some seconds into the stop.
func (s *stop) speedAfter(seconds float64, lever vehicle.Lever) float64 {
	forwards, sideways := s.forwards.after(seconds), s.sideways.after(seconds)
	ground := forwards
	if sideways > 0 {
		ground = min(geom.Pt(forwards, sideways).Length(), s.sum.after(seconds))
	}
	if lever.Radius == 0 {
		return ground
	}
	return lever.Speed(forwards, sideways, ground, s.turn.after(seconds))
}

// after is approach towards zero, without the distance.
func (f *fall) after(seconds float64) float64 {
	if seconds -= f.waiting; seconds <= 0 || f.speed == 0 {
		return f.speed
	}
	knee, straight := f.slowing*f.lag, f.speed-f.slowing*seconds
	switch {
	case straight >= knee:
		return straight
	case knee == 0:
		return 0
	}
	from := min(f.speed, knee)
	return from * math.Exp((straight-from)/knee)
}
