package kinematics

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/sweep"
)

func TestEnvelopeOfFullSpeedByHand(t *testing.T) {
	b := vehicle.Bounds{Acceleration: 1, Braking: 1.25, TurnAcceleration: 3, Period: 0.05, Latency: 0.1}
	e := Steady(&b, vehicle.Velocity{V: 0.5, W: -1.5})
	want := Envelope{Seconds: 0.175 + 0.5}
	want.Travel[vehicle.Ahead], want.Travel[vehicle.TurnRight] = 0.5*0.175+0.1, 1.5*0.175+0.375
	for way := range vehicle.Ways {
		if math.Abs(e.Travel[way]-want.Travel[way]) > 1e-12 || math.Abs(e.Seconds-want.Seconds) > 1e-12 {
			t.Fatalf("got %+v, want %+v", e, want)
		}
	}
}

// follow moves a speed towards a target, by at most up away from zero and by down towards it.
func follow(speed, target, up, down float64) float64 {
	if speed*(target-speed) < 0 {
		if speed*target < 0 {
			target = 0
		}
		up = down
	}
	return speed + min(max(target-speed, -up), up)
}

// A base is integrated in small steps, and must stay within the envelope and within its fan.
func TestEnvelopeHoldsIntegratedMotion(t *testing.T) {
	const dt, slack = 0.0005, 0.003
	rng := rand.New(rand.NewPCG(3, 3))
	compass := sweep.NewCompass([]float64{0, 0.15, 0.5, quarter - 0.5, quarter - 0.15})
	tightest := 0.0
	for range 1500 {
		b := vehicle.Bounds{
			Omni: rng.IntN(2) == 0, Acceleration: between(rng, 0.5, 3), Braking: between(rng, 0.7, 3), TurnAcceleration: between(rng, 1, 5),
			Period: between(rng, 0.02, 0.2), Latency: between(rng, 0, 0.3), Slip: between(rng, 0, 0.2),
		}
		random := func() (v vehicle.Velocity) {
			axis := func(most float64) float64 { return float64(rng.IntN(3)-1) * between(rng, 0, most) }
			if v = (vehicle.Velocity{V: axis(1), W: axis(2)}); b.Omni {
				v.VY = axis(1)
			}
			return v
		}
		v, pending, command := random(), random(), random()
		e := Bound(&b, v.Speeds(), pending.Speeds(), command.Speeds())
		f := e.Fan(-e.Travel[vehicle.TurnRight], e.Travel[vehicle.TurnLeft])
		response, slip, strength := between(rng, 0, b.Latency), 1+between(rng, -b.Slip, b.Slip), []float64{1, 1, 20}[rng.IntN(3)]
		axisByAxis := rng.IntN(2) == 0
		var at geom.Point
		var yaw, now float64
		for stop := b.Latency + b.LongestPeriod(); now < stop || v != (vehicle.Velocity{}); now += dt {
			target := vehicle.Velocity{}
			if now < response {
				target = pending
			} else if now < stop {
				target = command
			}
			// The braking is shared between the axes, along the change of velocity, or one axis after the other.
			gap := geom.Pt(target.V-v.V, target.VY-v.VY)
			share := gap.Scale(strength * b.Braking * dt / max(gap.Length(), 1e-12))
			if axisByAxis && v.V != target.V {
				share = geom.Point{X: strength * b.Braking * dt}
			}
			turn := strength * b.TurnAcceleration * dt
			v = vehicle.Velocity{
				V: follow(v.V, target.V, b.Acceleration*dt, math.Abs(share.X)), VY: follow(v.VY, target.VY, b.Acceleration*dt, math.Abs(share.Y)),
				W: follow(v.W, target.W, turn, turn),
			}
			at, yaw = at.Add(geom.Pt(v.V, v.VY).Turned(geom.Unit(yaw)).Scale(slip*dt)), yaw+slip*v.W*dt
			if yaw > e.Travel[vehicle.TurnLeft]+slack || -yaw > e.Travel[vehicle.TurnRight]+slack {
				t.Fatalf("%+v turned to %v, outside %+v", b, yaw, e)
			}
			if at.Length() > slack {
				angle := math.Atan2(at.Y, at.X)
				c, _ := compass.Covering(angle, angle)
				if geom.Wrap(angle-f.From+slack) > f.To-f.From+2*slack || at.Length() > f.Reach(compass.Units[c], compass.Units[c+1])+slack {
					t.Fatalf("%+v got to %v, outside %+v", b, at, f)
				}
				tightest = max(tightest, at.Length()/e.Length)
			}
		}
		if now > e.Seconds+slack {
			t.Fatalf("%+v moved for %v s, longer than %+v", b, now, e)
		}
	}
	if tightest < 0.99 {
		t.Errorf("no motion used more than %.2f of its envelope", tightest)
	}
}

func TestCoveringCoursesHoldEveryDirection(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	c := sweep.NewCompass([]float64{0, 0.1, 0.3, 0.7})
	for range 5000 {
		from := between(rng, -4*math.Pi, 4*math.Pi)
		to := from + between(rng, 0, 2*math.Pi)
		first, count := c.Covering(from, to)
		angle, found := between(rng, from, to), false
		for i := range count {
			k := (first + i) % c.Courses()
			found = found || geom.Wrap(angle-c.Angles[k]+1e-9) <= c.Angles[k+1]-c.Angles[k]+2e-9
		}
		if !found {
			t.Fatalf("%d courses from %d do not hold %v of %v..%v", count, first, angle, from, to)
		}
	}
}

// between favours the ends, where a bound is tight.
func between(rng *rand.Rand, low, high float64) float64 {
	return low + (high-low)*min(max(rng.Float64()*1.5-0.25, 0), 1)
}
