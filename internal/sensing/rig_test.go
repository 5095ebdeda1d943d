package sensing_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

var size = testenv.NewSizer()

const (
	tick             = 0.05 // s between two poses
	acceleration     = 2.0  // m/s²
	turnAcceleration = 6.0  // rad/s²
	bodyRadius       = 0.2  // m, of the round robot
)

var boxBody = box{complex(-0.25, -0.15), complex(0.35, 0.15)}

// setting is a vehicle file and a robot that keeps to it, with each error at its bound.
type setting struct {
	boxy        bool
	speed, turn float64 // the most, in m/s and rad/s
	steady      bool    // it keeps both throughout
	stopAt      float64 // s at which it brakes, if not 0

	slip, speedNoise, turnNoise float64
	noOdometry                  bool
	poseAge                     float64 // s
	untold                      bool    // the picture is not told that age
	atRest                      bool    // it is told that the robot is at rest
	mapped                      bool
	positionError, headingError float64 // of the localiser

	radius, pace         float64 // m and m/s, of people
	rangeError           float64 // m
	sureRange            float64 // m
	stampError           float64 // s
	inViewOnly           bool
	more                 string  // keys of the hazards block, each with a comma before it
	frame                float64 // s from one reading of each sensor to the next
	frames               int
	sensors              []sensor
	walls, things, crowd int // how many are drawn
}

func usual() setting {
	return setting{speed: 0.8, turn: 1.5, radius: 0.2, pace: 1.5, frame: 0.2, frames: 8, walls: 6, things: 5}
}

func (s *setting) file() string {
	body := fmt.Sprint("radius: ", bodyRadius)
	if back, left, ahead := real(boxBody.low), imag(boxBody.high), real(boxBody.high); s.boxy {
		body = fmt.Sprintf("footprint: [[%[1]g, %[2]g], [%[3]g, %[2]g], [%[3]g, -%[2]g], [%[1]g, -%[2]g]]", ahead, left, back)
	}
	return fmt.Sprintf(`vehicle: {%s, max_speed: %g, max_reverse: %[2]g, max_turn_rate: %g, acceleration: %g, braking: %[4]g, turn_acceleration: %g,
  period: %g, latency: %g, position_error: %g, heading_error: %g, slip: %g, speed_noise: %g, turn_noise: %g}
hazards: {classes: {person: {radius: %g, max_speed: %g}}, touch_speed: 0, position_error: %g, sure_range: %g, stamp_error: %g,
  timeout: %g, in_view_only: %t%s}`,
		body, max(s.speed, 0.5), max(s.turn, 1), acceleration, turnAcceleration, tick, s.poseAge+0.05, s.positionError, s.headingError, s.slip, s.speedNoise, s.turnNoise,
		s.radius, s.pace, s.rangeError, s.sureRange, s.stampError, 2*s.frame+s.stampError, s.inViewOnly, s.more)
}

// gap returns the distance from the body to a point of the robot's frame.
func (s *setting) gap(p vec) float64 {
	if s.boxy {
		return boxBody.distance(p)
	}
	return length(p) - bodyRadius
}

// state is the robot at one time.
type state struct {
	truth, odometry pose
	reported        vehicle.Velocity
}

// route is the robot's states from the time 0 on.
type route []state

const routeStep = tick / 10

// newRoute speeds up, slows and turns as hard as it may. The wheels slip one way throughout.
func newRoute(d dice, s *setting, start pose) route {
	most := 1/(1-s.slip) - 1
	gain, turnGain, veer := pick(d, 1+most, 1+most, 1-s.slip), pick(d, 1+most, 1-s.slip), d.sign()*most
	noise := vehicle.Velocity{V: d.sign() * s.speedNoise, W: d.sign() * s.turnNoise}
	now := state{truth: start, odometry: pose{times(d.direction(), 9), d.between(-3, 3)}}
	v, w := s.speed, s.turn
	if !s.steady {
		v, w = v*pick(d, 1.0, 1, 0.5, -1), w*pick(d, -1.0, 0, 1)
	}
	dv, dw := 0.0, 0.0
	advance := func(p pose, v, w float64) pose {
		return p.then(pose{times(unit(w*routeStep/2), v*routeStep), w * routeStep})
	}
	r := make(route, 2+int((float64(s.frames)*s.frame+s.poseAge)/routeStep))
	for i := range r {
		if i%60 == 0 && !s.steady {
			dv, dw = pick(d, 0, 0, 1.0, -1)*acceleration, pick(d, 0, 1.0, -1)*turnAcceleration
		}
		now.reported = vehicle.Velocity{V: v + noise.V, W: w + noise.W}
		r[i] = now
		nextV, nextW := min(max(v+dv*routeStep, -s.speed), s.speed), min(max(w+dw*routeStep, -s.turn), s.turn)
		if s.stopAt > 0 && float64(i)*routeStep >= s.stopAt {
			nextV, nextW = max(v-acceleration*routeStep, 0), max(w-turnAcceleration*routeStep, 0)
		}
		v, w = (v+nextV)/2, (w+nextW)/2
		now.truth, now.odometry = advance(now.truth, gain*v, turnGain*w+veer*math.Abs(v)), advance(now.odometry, v, w)
		v, w = nextV, nextW
	}
	return r
}

func (r route) at(time float64) pose {
	steps := min(max(time/routeStep, 0), float64(len(r))-1.000001)
	a, b, share := r[int(steps)].truth, r[int(steps)+1].truth, steps-math.Floor(steps)
	return pose{mix(a.at, b.at, share), a.yaw + share*(b.yaw-a.yaw)}
}

// rig feeds a picture from a robot on a route through a world.
type rig struct {
	testing.TB
	*sensing.Picture
	setting
	world
	route route
	dice  dice
	bias  pose    // of the localiser
	now   float64 // s
}

func newRig(tb testing.TB, s setting, seed uint64, start pose) *rig {
	tb.Helper()
	doc, err := strictyaml.Parse("robot.yaml", []byte(s.file()))
	if err != nil {
		tb.Fatal(err)
	}
	spec, err := vehicle.Parse(doc)
	if err != nil {
		tb.Fatal(err)
	}
	d := newDice(seed)
	r := &rig{TB: tb, Picture: sensing.New(spec), setting: s, route: newRoute(d, &s, start), dice: d, now: s.poseAge}
	r.bias = pose{times(d.direction(), s.positionError), d.sign() * s.headingError}
	return r
}

func (r *rig) showMap() { r.SetWalls(site.NewWalls(r.drawn())) }

func pt(v vec) geom.Point      { return geom.Pt(real(v), imag(v)) }
func fromPt(p geom.Point) vec  { return complex(p.X, p.Y) }
func (p pose) geom() geom.Pose { return geom.NewPose(pt(p.at), p.yaw) }

// located returns a pose with the localiser's errors, to one side or the other.
func (r *rig) located(p pose, side float64) geom.Pose {
	return pose{p.at + times(r.bias.at, side), p.yaw + side*r.bias.yaw}.geom()
}

func (r *rig) move() {
	s := r.route[int(math.Round((r.now-r.poseAge)/routeStep))]
	m := sensing.Moment{
		Time: r.now - r.poseAge, Pose: r.located(s.truth, 1), Odometry: s.odometry.geom(), HasOdometry: !r.noOdometry, Velocity: s.reported, AtRest: r.atRest,
	}
	if r.untold {
		m.Time, m.UntoldAge = r.now, r.poseAge
	}
	r.Move(&m)
}

// play runs on for one frame, and returns the beams that were taken in it.
func (r *rig) play() (beams []beam) {
	r.move()
	var waiting []reading
	for i, s := range r.sensors {
		waiting = append(waiting, s.read(r, fmt.Sprint("sensor", i)))
		beams = append(beams, waiting[i].beams...)
	}
	for range int(math.Round(r.frame / tick)) {
		r.now += tick
		r.move()
		for i, reading := range waiting {
			if reading.deliver != nil && reading.ready <= r.now+1e-9 {
				if waiting[i].deliver = nil; !reading.deliver() {
					r.Fatalf("the reading of sensor %d is refused", i)
				}
			}
		}
		r.Update(r.now)
	}
	return beams
}

// toLocal returns what turns a point of the world into the picture's frame. The robot is where the two meet.
func (r *rig) toLocal() func(vec) vec {
	robot, truth := r.Robot(), r.route.at(r.now-r.poseAge)
	turn := unit(robot.Yaw - truth.yaw)
	return func(p vec) vec { return fromPt(robot.At) + (p-truth.at)*turn }
}

func (r *rig) knows(p vec) sensing.Knowledge { return r.At(pt(r.toLocal()(p)), 0) }

// furnish draws walls, things and people that keep out of the robot's way, and often only just.
func (r *rig) furnish() {
	d, end := r.dice, float64(len(r.route))*routeStep
	misses := func(gap func(time float64, robot pose) float64) bool {
		for time := 0.0; time < end; time += tick / 2 {
			if gap(time, r.route.at(time)) < 0.05 {
				return false
			}
		}
		return true
	}
	beside := func(far float64) vec {
		return r.route.at(d.between(0, end)).at + times(d.direction(), d.between(0.3, far))
	}
	r.world.walls = hall(hallHalf)
	for tries := 0; len(r.world.walls) < 4+r.setting.walls && tries < 500; tries++ {
		at := beside(2.5)
		low, long, thick := complex(math.Round(real(at)/pixel)*pixel, math.Round(imag(at)/pixel)*pixel), pixel*float64(8+d.IntN(30)), pick(d, pixel, 2*pixel, 0.5)
		b := box{low, low + pick(d, complex(long, thick), complex(thick, long))}
		if misses(func(_ float64, robot pose) float64 { return b.distance(robot.at) - 0.4 }) {
			r.world.walls = append(r.world.walls, b)
		}
	}
	for tries := 0; len(r.solids) < r.things+r.crowd && tries < 2000; tries++ {
		s := standing(beside(pick(d, 1.0, 2.5)), r.radius*pick(d, 1, 1, 1.5))
		if len(r.solids) >= r.things {
			s = r.walker()
		}
		if misses(func(time float64, robot pose) float64 {
			return min(r.gap(robot.in(s.path(time))), r.room(s.path(time))) - s.radius
		}) {
			r.solids = append(r.solids, s)
		}
	}
	if r.mapped {
		r.showMap()
	}
}

// walker goes round a circle at the top speed. Most circles go round the robot's start, and so across every beam.
func (r *rig) walker() solid {
	d := r.dice
	centre, orbit := r.route.at(0).at+times(d.direction(), pick(d, 0, 0, 1.5)), d.between(0.4, 2.2)
	phase, rate := d.between(0, 7), d.sign()*r.pace/orbit
	return solid{r.radius, func(time float64) vec { return centre + times(unit(phase+rate*time), orbit) }, true}
}
