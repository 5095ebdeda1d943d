package kinematics

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

func TestEnvelopesOfFlawedBasesByHand(t *testing.T) {
	plain := vehicle.Bounds{Radius: 0.2, Acceleration: 1, Braking: 1, TurnAcceleration: 5, Period: 0.1, Latency: 0.1}
	lagging, shared, ramped := plain, plain, plain
	lagging.ResponseTime, shared.SharedBraking, ramped.RampCommands = 0.2, true, true
	steady, slow, straight := vehicle.Velocity{V: 0.5, W: 1}.Speeds(), vehicle.Velocity{V: 0.1}.Speeds(), vehicle.Velocity{V: 0.5}.Speeds()
	from := func(b *vehicle.Bounds, speeds vehicle.Speeds) *Outset {
		return new(steadyOutset(b, speeds, speeds, b.Latency))
	}
	for name, c := range map[string]struct {
		got                      Envelope
		metres, radians, seconds float64
	}{
		// It holds for 0.45 s, falls to 0.2 m/s in 0.3 s, and fades to 0.01 m/s.
		"lag":               {from(&lagging, steady).Envelope(steady), 0.225 + 0.105 + 0.04, 0.45 + 0.2, 0.75 + 0.2*math.Log(20)},
		"lag, all tail":     {from(&lagging, slow).Envelope(slow), 0.045 + 0.02, 0, 0.45 + 0.2*math.Log(10)},
		"shared braking":    {from(&shared, steady).Envelope(steady), 0.5*0.45 + 0.125, 0.75 + 0.1, 0.95},
		"from rest":         {from(&plain, vehicle.Speeds{}).Envelope(straight), 0.25 * 0.25, 0, 0.5},
		"with no limit":     {from(&ramped, vehicle.Speeds{}).Envelope(straight), 0.125 + 0.125, 0, 0.75},
		"down to 0.3 m/s":   {from(&plain, steady).Above(steady, 0.3, false), 0.125 + 0.08, 0.25 + 0.1, 0.45},
		"its rim, to 0.5":   {from(&plain, steady).Above(steady, 0.5, true), 0.125 + 0.045, 0.25 + 0.075, 0.35},
		"its centre, to .5": {from(&plain, steady).Above(steady, 0.5, false), 0, 0, 0},
		"lag, down to 0.1":  {from(&lagging, straight).Above(straight, 0.1, true), 0.225 + 0.105 + 0.02, 0, 0.75 + 0.2*math.Log(2)},
		"slowing by itself": {from(&plain, straight).Above(slow, 0.4, true), 0.05 + 0.15*0.425, 0, 0.25},
	} {
		over := func(got, want float64) bool { return got < want-1e-9 || got > want*1.01+1e-9 }
		if over(c.got.Travel[vehicle.Ahead], c.metres) || over(c.got.Length, c.metres) || over(c.got.Travel[vehicle.TurnLeft], c.radians) || over(c.got.Seconds, c.seconds) {
			t.Errorf("%s: got %+v, want %v m, %v rad and %v s", name, c.got, c.metres, c.radians, c.seconds)
		}
	}
}

func TestTheFastestPointOfARectangleIsItsOuterCorner(t *testing.T) {
	b := vehicle.Bounds{Footprint: []geom.Point{{X: 0.4, Y: 0.1}, {X: -0.4, Y: 0.1}, {X: -0.4, Y: -0.1}, {X: 0.4, Y: -0.1}}, Acceleration: 1, Braking: 1, TurnAcceleration: 5, Period: 0.1}
	arc := vehicle.Velocity{V: 0.2, W: 1}.Speeds()
	if o := steadyOutset(&b, arc, arc, 0.1); math.Abs(o.Fastest(arc, true)-0.5) > 1e-12 || o.Fastest(arc, false) != 0.2 {
		t.Errorf("got %v m/s, and %v for the centre", o.Fastest(arc, true), o.Fastest(arc, false))
	}
}

func TestACommandCountsOnlyWhileItMayAct(t *testing.T) {
	b := vehicle.Bounds{Acceleration: 1, Braking: 1, TurnAcceleration: 5, Period: 0.1, Latency: 0.4}
	fast := vehicle.Velocity{V: 0.5}.Speeds()
	o := NewOutset(&b, fast, b.Latency, func(seconds float64) vehicle.Speeds {
		if seconds > 0.31 { // a stop replaced it that long ago
			return fast
		}
		return vehicle.Speeds{}
	})
	if e := o.Envelope(vehicle.Speeds{}); math.Abs(e.Length-(0.05+0.125)) > 1e-9 {
		t.Errorf("got %+v", e)
	}
}
