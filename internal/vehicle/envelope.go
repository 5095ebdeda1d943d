package vehicle

import (
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Envelope bounds all that the robot can do from the moment its pose was
// measured, if it is sent one command and from then on a stop.
type Envelope struct {
	Travel  [Ways]float64 // the most that it moves each way, in m or rad
	Length  float64       // m, of its path
	Seconds float64       // until it is at rest
	Peak    float64       // m/s, the most that the body's outline is asked to move at, or does
}

// maxSpans is how finely an Outset follows the commands that were sent. Each span costs time in every envelope.
const maxSpans = 4

// Outset is the part of an envelope that does not depend on the new command: how
// fast the base was when its pose was measured, and what it may follow until the
// new command surely tells.
type Outset struct {
	bounds *Bounds
	body   lever
	speed  Speeds
	count  int
	spans  [maxSpans]span
}

// span is a time in which the base heads for no more than some speeds.
type span struct {
	seconds float64
	target  Speeds
}

// Outset describes a base that was no faster than speed, slip aside, when its
// pose was measured, and whose wheels respond within latency seconds of then.
// sent returns the greatest speeds that have been in force in the last so many seconds.
//
// A command that was replaced s seconds ago can act until latency + ResponseTime - s
// after the measurement, so each span heads for what was sent that much later.
func (b *Bounds) Outset(speed Speeds, latency float64, sent func(seconds float64) Speeds) Outset {
	o := Outset{bounds: b, body: b.lever(), speed: speed}
	if b.ResponseTime > 0 {
		o.spans[0], o.count = span{b.ResponseTime, sent(latency + b.ResponseTime)}, 1
	}
	parts := max(1, int(min(latency/b.Period, float64(maxSpans-o.count))))
	for part := range parts {
		target := sent(latency * float64(parts-part) / float64(parts))
		if part == 0 || target != o.spans[o.count-1].target {
			o.spans[o.count].target = target
			o.count++
		}
		o.spans[o.count-1].seconds += latency / float64(parts)
	}
	return o
}

// steadyOutset is the Outset of a base that may follow any speeds up to pending throughout.
func (b *Bounds) steadyOutset(speed, pending Speeds, latency float64) Outset {
	o := Outset{bounds: b, body: b.lever(), speed: speed}
	if b.ResponseTime > 0 {
		o.spans[0], o.count = span{b.ResponseTime, pending}, 1
	}
	o.spans[o.count] = span{latency, pending}
	o.count++
	return o
}

// Envelope bounds the motion of a base that is now sent command.
func (o *Outset) Envelope(command Speeds) Envelope {
	var p profile
	p.follow(o, &command)
	return p.whole()
}

// Above bounds the start of the same motion: up to the moment from which no
// point of the body is faster than slow, in m/s over the ground. It is the zero
// Envelope if none ever is. Without turning, only the centre counts.
func (o *Outset) Above(command Speeds, slow float64, turning bool) Envelope {
	lever := o.lever(turning)
	if o.bounds.SlipFactor()*o.speed.Max(o.spans[0].target).Max(command).atLever(lever) <= slow {
		return Envelope{}
	}
	var p profile
	p.follow(o, &command)
	return p.above(slow, lever)
}

// Fastest is the most that a point of the body moves at in that motion, in m/s
// over the ground. Without turning, only the centre counts.
func (o *Outset) Fastest(command Speeds, turning bool) float64 {
	var p profile
	p.follow(o, &command)
	fastest := 0.0
	for i := range p.last {
		fastest = max(fastest, p.fastestAfter(i, o.lever(turning)))
	}
	return fastest
}

// Envelope bounds the motion of a base that is no faster than measured, slip
// aside, that may still be following any speeds up to pending, and that is now
// sent command. Its pose is within the latency.
func (b *Bounds) Envelope(measured, pending, command Speeds) Envelope {
	o := b.steadyOutset(measured, pending, b.Latency)
	return o.Envelope(command)
}

// Steady is the envelope of a base that keeps its velocity.
func (b *Bounds) Steady(v Velocity) Envelope { return b.Envelope(v.Speeds(), v.Speeds(), v.Speeds()) }

// AgeSlack is the time in seconds by which rounding may put a pose's age over its limit.
const AgeSlack = 1e-6

// Longest bounds every envelope of a base that keeps to its bounds, with the oldest
// pose that may be used. No part of an envelope shrinks as a speed or the latency grows.
func (b *Bounds) Longest() Envelope {
	o := b.steadyOutset(b.Plausible(), b.Plausible(), b.LatencyAt(b.OldestPose()+2*AgeSlack))
	return o.Envelope(b.Limits())
}

// lever is how far from the centre, in metres, the points lie whose speed counts:
// at all, lengthwise, and sideways. The zero value is the centre alone.
type lever struct{ radius, x, y float64 }

func (b *Bounds) lever() lever {
	e := b.Extent()
	return lever{b.OuterRadius(), max(e[Ahead], e[Back]), max(e[Left], e[Right])}
}

func (o *Outset) lever(turning bool) lever {
	if turning {
		return o.body
	}
	return lever{}
}

// speed bounds that of those points, in m/s, given the most on each axis and over the ground.
func (l lever) speed(forwards, sideways, ground, turn float64) float64 {
	if turn == 0 || l.radius == 0 {
		return ground
	}
	return min(ground+l.radius*turn, geom.Pt(forwards+l.y*turn, sideways+l.x*turn).Length())
}

func (s Speeds) atLever(l lever) float64 {
	return l.speed(max(s[Ahead], s[Back]), max(s[Left], s[Right]), s.Ground(), s.Turn())
}
