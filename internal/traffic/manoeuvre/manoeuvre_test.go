package manoeuvre_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

var size = testenv.NewSizer()

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func drawBounds(rng *rand.Rand) *vehicle.Bounds {
	return &vehicle.Bounds{
		Radius: 0.3, MaxSpeed: pick(rng, 0.25, 0.8, 1.5, 2.5), MaxReverse: pick(rng, 0.2, 0.5), MaxTurnRate: pick(rng, 0.5, 1.5, 3),
		Acceleration: 4, LeastAcceleration: pick(rng, 0.2, 0.8, 3), Braking: pick(rng, 0.4, 1, 3), TurnAcceleration: pick(rng, 0.6, 3, 10),
		Period: pick(rng, 0.02, 0.05, 0.1), Latency: pick(rng, 0, 0.1, 0.25), ResponseTime: pick(rng, 0, 0, 0.1, 0.3),
		PositionError: pick(rng, 0, 0.03, 0.1), HeadingError: pick(rng, 0, 0.03, 0.08), Slip: pick(rng, 0, 0.05, 0.15),
	}
}

const tick = 0.002 // s

type sample struct {
	time float64
	pose geom.Pose
	v, w float64
}

// base is a robot in continuous time that spends each of its bounds in a way that it draws.
type base struct {
	*vehicle.Bounds
	rng *rand.Rand

	age, delay, lag, jitter float64
	rates                   float64 // 1 for the least, or far more
	slips                   func() (travel, turn float64)
	errors                  func(line geom.Pose) (geom.Point, float64)

	now     sample
	history []sample
	sent    []sample // v and w from time on
	metres  float64
}

func newBase(b *vehicle.Bounds, rng *rand.Rand) *base {
	r := &base{Bounds: b, rng: rng, rates: pick(rng, 1, 1, 1, 50.0), jitter: pick(rng, 1, 1.5, 0)}
	latency := b.Latency * pick(rng, 1, 1, 1, 0, rng.Float64())
	r.age = latency * pick(rng, 0, 1, rng.Float64())
	r.delay, r.lag = latency-r.age+b.ResponseTime*pick(rng, 0, 1.0), b.ResponseTime*pick(rng, 0, 1, 1.0)
	slow, fast := 1-b.Slip, 1/(1-b.Slip)
	travel, turn, erratic := pick(rng, slow, slow, fast), pick(rng, slow, slow, fast), rng.IntN(4) == 0
	r.slips = func() (float64, float64) {
		if erratic && rng.IntN(200) == 0 {
			travel, turn = pick(rng, slow, fast), pick(rng, slow, fast)
		}
		return travel, turn
	}
	// Errors stay at their bounds, and a tenth beyond. They change sides in spells, which may be in step with the steering.
	metres, radians := 1.1*b.PositionError, 1.1*b.HeadingError
	spell, phase := pick(rng, math.Inf(1), b.Period, 0.5, 1, 2, 3, 5, 8), rng.Float64()*10
	angle, side := pick(rng, math.Pi/2, math.Pi/2, 0, math.Pi, rng.Float64()*2*math.Pi), pick(rng, 1, 1, 1, -1.0)
	r.errors = func(line geom.Pose) (geom.Point, float64) {
		sign := 1 - 2*math.Mod(math.Floor((r.now.time+phase)/spell), 2)
		return geom.Unit(line.Yaw + angle).Scale(sign * metres), sign * side * radians
	}
	return r
}

func (r *base) follow(speed, target, up, down float64) float64 {
	rate := down
	if math.Abs(target) > math.Abs(speed) && target*speed >= 0 {
		rate = up
	}
	step := min(rate*r.rates*tick, math.Abs(target-speed)*tick/max(r.lag, tick))
	return speed + math.Copysign(step, target-speed)
}

// drive sends a command, and moves on to the next decision.
func (r *base) drive(command vehicle.Velocity, each func()) {
	r.sent = append(r.sent, sample{time: r.now.time + r.delay, v: command.V, w: command.W})
	periods := r.jitter
	if periods == 0 {
		periods = 0.5 + r.rng.Float64()
	}
	for range int(periods * r.Period / tick) {
		for len(r.sent) > 1 && r.sent[1].time <= r.now.time+1e-9 {
			r.sent = r.sent[1:]
		}
		s := &r.now
		s.v, s.w = r.follow(s.v, r.sent[0].v, r.LeastAcceleration, r.Braking), r.follow(s.w, r.sent[0].w, r.TurnAcceleration, r.TurnAcceleration)
		travel, turn := r.slips()
		s.time, s.pose = s.time+tick, geom.NewPose(s.pose.Out(geom.Pt(travel*s.v*tick, 0)), s.pose.Yaw+turn*s.w*tick)
		r.history, r.metres = append(r.history, *s), r.metres+math.Abs(travel*s.v*tick)
		if len(r.history)%10 == 0 {
			each()
		}
	}
}

// measure returns the pose as the shield has it, and the kernel's envelope of a command.
func (r *base) measure(line geom.Pose, command vehicle.Velocity) (geom.Pose, kinematics.Envelope) {
	s := r.history[max(0, len(r.history)-1-int(r.age/tick))]
	var pending vehicle.Speeds
	for _, c := range r.sent {
		pending = pending.Max(vehicle.Velocity{V: c.v, W: c.w}.Speeds())
	}
	for _, h := range r.history[max(0, len(r.history)-1-int(r.age/tick)):] {
		pending = pending.Max(vehicle.Velocity{V: h.v, W: h.w}.Speeds())
	}
	offset, turn := r.errors(line)
	return geom.NewPose(s.pose.At.Add(offset), s.pose.Yaw+turn), kinematics.Bound(r.Bounds, vehicle.Velocity{V: s.v, W: s.w}.Speeds(), pending, command.Speeds())
}

// worst is the greatest share of each bound that any run has used.
type worst struct{ seconds, aside, arrival, metres float64 }

// flight drives at a steady velocity, is taken over, and follows a few legs. It returns the bound that it breaks.
func flight(seed uint64, w *worst) (flown bool, err error) {
	rng := rand.New(rand.NewPCG(seed, 0))
	b := drawBounds(rng)
	p := manoeuvre.NewProfile([]*vehicle.Bounds{b}, pick(rng, math.Inf(1), math.Inf(1), math.Inf(1), 0.5), true)
	r, manner := newBase(b, rng), rng.IntN(4)
	command := vehicle.Velocity{V: p.TopSpeed() * pick(rng, 0, 1, rng.Float64()), W: b.MaxTurnRate * pick(rng, 0, 0, 1, -1, 0.1*rng.Float64())}
	bearing := pick(rng, 0, math.Pi, math.Pi/2, rng.Float64()*2*math.Pi)
	if manner == 0 {
		command.W, bearing = command.W/20, 0.2*(rng.Float64()-0.5)
	}
	r.now = sample{pose: geom.NewPose(geom.Point{}, 0), v: command.V, w: command.W}
	r.history, r.sent = []sample{r.now}, []sample{{v: command.V, w: command.W}}
	for r.now.time < b.Latency {
		r.drive(command, func() {})
	}
	line := geom.NewPose(geom.Point{}, r.now.pose.Yaw+bearing)
	pose, envelope := r.measure(line, command)
	area, yaw, spread := p.AreaOf(pose, &envelope)
	area.Radius, spread = area.Radius+b.PositionError/10, spread+b.HeadingError/10
	start := manoeuvre.Start{Area: area, Yaw: yaw, Spread: spread, Seconds: envelope.Seconds, Metres: envelope.Length, Backing: manner == 1}
	if p.Overlap(&start); manner == 0 {
		start = manoeuvre.Start{Area: manoeuvre.Area{At: pose.At}, Yaw: yaw, Spread: spread, Rolling: true, Least: command.V, Most: command.V}
	}
	length := func() float64 { return pick(rng, 0.25, 0.5, 1, 2, 4, 12) * (0.7 + 0.6*rng.Float64()) }
	targets := []geom.Point{pose.At.Add(line.Facing().Scale(length()))}
	for range 2 {
		targets = append(targets, targets[len(targets)-1].Add(geom.Unit(pick(rng, math.Pi, math.Pi/2, 0, 7*rng.Float64())+line.Yaw).Scale(length())))
	}
	targets = append(targets, targets[len(targets)-1])

	var follower manoeuvre.Follower
	deadline := r.now.time
	for i, target := range targets[:len(targets)-1] {
		leg := p.Plan(&start, target, p.TopSpeedFrom(&start)*pick(rng, 1, 1, 0.6, 0.15))
		if !leg.Feasible(&start) || leg.Seconds > 60 {
			return flown, nil
		}
		leg.Then(targets[i+1])
		line = geom.NewPose(target, math.Atan2(leg.Course.Y, leg.Course.X))
		if i == 0 {
			follower = p.Follow(&start, leg.Order, r.now.time)
		} else {
			follower.Next(leg.Order)
		}
		if err := r.fly(p, &follower, &leg, line, &command, deadline, i == 0, w); err != nil {
			return true, fmt.Errorf("leg %d of manner %d: %w\n%+v\n%+v", i, manner, err, *b, leg)
		}
		flown, deadline = true, deadline+leg.Seconds
		start = manoeuvre.Start{Area: manoeuvre.Area{At: target, Radius: p.Tolerance}, Facing: true}
	}
	for range int(3 / b.Period) {
		r.drive(vehicle.Velocity{}, func() {})
	}
	off := r.now.pose.At.Sub(targets[len(targets)-1]).Length()
	if w.arrival = max(w.arrival, off/p.Tolerance); off > p.Tolerance {
		return true, fmt.Errorf("it came to rest %.3f m off, and the tolerance is %.3f m\n%+v", off, p.Tolerance, *b)
	}
	return true, nil
}

// fly follows one leg, whose time counts from begin. A leg after the first starts with the turn that the one before has paid for.
func (r *base) fly(p *manoeuvre.Profile, f *manoeuvre.Follower, leg *manoeuvre.Leg, line geom.Pose, command *vehicle.Velocity, begin float64, first bool, w *worst) (err error) {
	before, metres := r.now.pose.At, r.metres
	var pieces []manoeuvre.Piece
	var untils []float64
	for i := range leg.Pieces() {
		if pieces, untils = append(pieces, leg.Piece(i)), append(untils, leg.Until(i)); i > 0 && untils[i] < untils[i-1] {
			return fmt.Errorf("piece %d is held for less long than the one before", i)
		}
	}
	watch := func() {
		seconds, share := r.now.time-begin, math.Inf(1)
		for i := range leg.Pieces() {
			if seconds <= untils[i] {
				if s := r.now.pose.At.Sub(pieces[i].At).Length() / pieces[i].Cover(0); s < share {
					share = s
				}
			}
		}
		if !first && seconds <= 0 && r.now.pose.At.Sub(before).Length() < p.Tolerance {
			return // it may still be in the last piece of the leg before
		}
		if w.aside = max(w.aside, share); share > 1 && err == nil && seconds <= leg.Seconds {
			err = fmt.Errorf("after %.2f s it is at %+v, which is %.2f of the way out of any piece that it may still be in", seconds, line.In(r.now.pose.At), share)
		}
	}
	if first {
		r.drive(*command, watch)
	}
	for over := false; err == nil; {
		pose, stop := r.measure(line, vehicle.Velocity{})
		if *command, over = f.Command(r.now.time, pose, &stop); over {
			break
		}
		// The end of a run is noticed after the pose's age and a period, which the next delay pays for.
		if late := r.now.time - r.age - begin - leg.Seconds; late > 0 {
			return fmt.Errorf("it is not there after %.2f s", leg.Seconds)
		}
		r.drive(*command, watch)
	}
	w.seconds, w.metres = max(w.seconds, (r.now.time-r.age-begin)/leg.Seconds), max(w.metres, (r.metres-metres)/leg.Metres)
	if err == nil && r.metres-metres > leg.Metres {
		err = fmt.Errorf("it went %.2f m, and the bound is %.2f m", r.metres-metres, leg.Metres)
	}
	return err
}

func TestNoBaseWithinItsBoundsLeavesItsLeg(t *testing.T) {
	var w worst
	flights, failures := 0, 0
	for seed := range uint64(size.Of(200, 1000, 40_000)) {
		flown, err := flight(seed, &w)
		if flown {
			flights++
		}
		if err != nil {
			if failures++; failures <= 6 {
				t.Errorf("seed %d, %v", seed, err)
			}
		}
	}
	t.Logf("%d flights, %d failures; the most that any used of each bound: %+.2f", flights, failures, w)
	if w.seconds < 0.85 || w.aside < 0.7 {
		t.Errorf("no flight came near its bounds, so the test shows little: %+.2f", w)
	}
}

// These flights once broke a bound: runs too short to have a bearing, a turn
// that overlapped a stop before a run backwards, the metres of a stop that turns, and the tolerated tenth.
func TestFlightsThatOnceBrokeABound(t *testing.T) {
	for _, seed := range []uint64{13, 2382, 8197, 9106, 9533, 20258, 28707} {
		if _, err := flight(seed, new(worst)); err != nil {
			t.Errorf("seed %d, %v", seed, err)
		}
	}
}
