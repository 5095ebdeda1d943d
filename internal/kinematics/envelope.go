// Package kinematics bounds where a base can be under a command and the stop after it.
// The kernel trusts it. It is tested against integrated motion, with each error at its bound.
package kinematics

import "github.com/gridshield/gridshield/internal/vehicle"

// Motion is all that the kernel knows of how a base moves: where it can be, from its last
// measured pose, if it is now sent a command and from then on a stop. An Outset is the Motion
// of a differential or omnidirectional base. Another kind of drive is another implementation.
type Motion interface {
	// Envelope bounds all of that motion.
	Envelope(command vehicle.Speeds) Envelope
	// Above bounds the start of it: up to the moment from which no point of the body is
	// faster than slow, in m/s over the ground. It is the zero Envelope if none ever is.
	// Without turning, only the centre counts.
	Above(command vehicle.Speeds, slow float64, turning bool) Envelope
}

// Envelope bounds all that the robot can do from the moment its pose was
// measured, if it is sent one command and from then on a stop.
type Envelope struct {
	Travel  [vehicle.Ways]float64 // the most that it moves each way, in m or rad
	Length  float64               // m, of its path
	Seconds float64               // until it is at rest
	Peak    float64               // m/s, the most that the body's outline is asked to move at, or does
}

// maxSpans is how finely an Outset follows the commands that were sent. Each span costs time in every envelope.
const maxSpans = 4

// Outset is the part of an envelope that does not depend on the new command: how
// fast the base was when its pose was measured, and what it may follow until the
// new command surely tells.
type Outset struct {
	bounds *vehicle.Bounds
	body   vehicle.Lever
	speed  vehicle.Speeds
	count  int
	spans  [maxSpans]span
}

// span is a time in which the base heads for no more than some speeds.
type span struct {
	seconds float64
	target  vehicle.Speeds
}

// NewOutset describes a base that was no faster than speed, slip aside, when its
// pose was measured, and whose wheels respond within latency seconds of then.
// sent returns the greatest speeds that have been in force in the last so many seconds.
//
// A command that was replaced s seconds ago can act until latency + ResponseTime - s
// after the measurement, so each span heads for what was sent that much later.
func NewOutset(b *vehicle.Bounds, speed vehicle.Speeds, latency float64, sent func(seconds float64) vehicle.Speeds) Outset {
	o := Outset{bounds: b, body: b.Lever(), speed: speed}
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
func steadyOutset(b *vehicle.Bounds, speed, pending vehicle.Speeds, latency float64) Outset {
	o := Outset{bounds: b, body: b.Lever(), speed: speed}
	if b.ResponseTime > 0 {
		o.spans[0], o.count = span{b.ResponseTime, pending}, 1
	}
	o.spans[o.count] = span{latency, pending}
	o.count++
	return o
}

// Envelope bounds the motion of a base that is now sent command.
func (o *Outset) Envelope(command vehicle.Speeds) Envelope {
	var p profile
	p.follow(o, &command)
	return p.whole()
}

// Above bounds the start of the same motion, as Motion says.
func (o *Outset) Above(command vehicle.Speeds, slow float64, turning bool) Envelope {
	lever := o.lever(turning)
	if o.bounds.SlipFactor()*o.speed.Max(o.spans[0].target).Max(command).AtLever(lever) <= slow {
		return Envelope{}
	}
	var p profile
	p.follow(o, &command)
	return p.above(slow, lever)
}

// Fastest is the most that a point of the body moves at in that motion, in m/s
// over the ground. Without turning, only the centre counts.
func (o *Outset) Fastest(command vehicle.Speeds, turning bool) float64 {
	var p profile
	p.follow(o, &command)
	fastest := 0.0
	for i := range p.last {
		fastest = max(fastest, p.fastestAfter(i, o.lever(turning)))
	}
	return fastest
}

// Bound returns the envelope of a base that is no faster than measured, slip
// aside, that may still be following any speeds up to pending, and that is now
// sent command. Its pose is within the latency.
func Bound(b *vehicle.Bounds, measured, pending, command vehicle.Speeds) Envelope {
	o := steadyOutset(b, measured, pending, b.Latency)
	return o.Envelope(command)
}

// Cruising is the Outset of a base that has kept some speeds for a while, with a latency in seconds.
func Cruising(b *vehicle.Bounds, speeds vehicle.Speeds, latency float64) Outset {
	return steadyOutset(b, speeds, speeds, latency)
}

// Steady is the envelope of a base that keeps its velocity.
func Steady(b *vehicle.Bounds, v vehicle.Velocity) Envelope {
	return Bound(b, v.Speeds(), v.Speeds(), v.Speeds())
}

// Longest bounds every envelope of a base that keeps to its bounds, with the oldest
// pose that may be used. No part of an envelope shrinks as a speed or the latency grows.
func Longest(b *vehicle.Bounds) Envelope {
	o := steadyOutset(b, b.Plausible(), b.Plausible(), b.LatencyAt(b.OldestPose()+2*vehicle.AgeSlack))
	return o.Envelope(b.Limits())
}

func (o *Outset) lever(turning bool) vehicle.Lever {
	if turning {
		return o.body
	}
	return vehicle.Lever{}
}
