package sim

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Each actor draws from its own stream of the seed, so that changing the guard
// changes neither the goals nor the ways that people walk.
const (
	streamBase uint64 = iota << 32
	streamPlaces
	streamRobot
	streamPlanner
	streamGoals
	streamWalker
	streamSensor
	streamAmbush
	streamRules
)

// slicesPerPeriod is how many even parts a period is cut into. Within one, a robot moves
// on an arc; at 10 ms and 1.25 m/s² that is within 0.02 mm of the true path.
const slicesPerPeriod = 5

// World is one run: a floor with robots of one kind, people and boxes.
type World struct {
	// Watch, if not nil, is told of each motion of each robot.
	Watch func(*Robot, Motion)
	// Allow, if not nil, is told of each contact that breaks the promise. One that it allows is not counted.
	Allow func(Contact) bool

	seed    uint64
	floor   *Floor
	bounds  *vehicle.Bounds
	hazards *vehicle.Hazards // nil if there are none
	body    body
	places  *rand.Rand

	robots   []*Robot
	walkers  []*walker
	passers  []*passer
	referee  *Referee // nil without rules
	ambush   *Ambush  // nil if there is none
	discs    []*disc
	scanners []*scanner

	steps int
	now   float64   // s
	cuts  []float64 // s into a period at which something happens, ascending
}

// disc is a person, a box, or a robot as others see it.
type disc struct {
	kind     trace.Kind
	class    string
	radius   float64
	at       vec
	velocity vec // m/s

	hasMoved    bool
	restingFor  float64 // s
	blindUntil  float64 // s until which it counts as having come from where the first robot does not look
	unseenUntil float64 // s, the same, should it move
}

func newDisc(kind trace.Kind, class vehicle.Class, at vec) disc {
	return disc{kind: kind, class: class.Name, radius: class.Radius, at: at}
}

func (d *disc) advance(dt float64) {
	if d.restingFor += dt; d.velocity != (vec{}) {
		d.at, d.hasMoved, d.restingFor = d.at.plus(d.velocity.times(dt)), true, 0
	}
}

// Motion is how a robot truly moved in a part of a period.
type Motion struct {
	From, To controller.Pose
	Seconds  float64
}

// Speed is that of the robot's centre, in m/s.
func (m Motion) Speed() float64 {
	if m.Seconds <= 0 {
		return 0
	}
	return position(m.From).distance(position(m.To)) / m.Seconds
}

// before returns the pose some seconds before the end. Its heading is not wrapped.
func (m Motion) before(seconds float64) controller.Pose {
	if m.From == m.To {
		return m.To
	}
	p := position(m.To).toward(position(m.From), seconds/m.Seconds)
	return controller.Pose{X: p.x, Y: p.y, Yaw: m.To.Yaw + wrap(m.From.Yaw-m.To.Yaw)*seconds/m.Seconds}
}

// Sent returns the last command that was sent to the wheels.
func (r *Robot) Sent() controller.Velocity { return r.decision.Command }

func (r *Robot) motion() Motion { return r.latest }

// ErrNoRoom says that the floor is too small or too full for what was asked.
var ErrNoRoom = errors.New("the map has no open place that is large enough")

// NewWorld returns an empty world. Hazards may be nil.
func NewWorld(floor *Floor, bounds *vehicle.Bounds, hazards *vehicle.Hazards, seed uint64) *World {
	w := &World{seed: seed, floor: floor, bounds: bounds, hazards: hazards, body: newBody(bounds)}
	w.places = w.stream(streamPlaces)
	for i := range slicesPerPeriod {
		w.cuts = append(w.cuts, bounds.Period*float64(i+1)/slicesPerPeriod)
	}
	return w
}

func (w *World) stream(id uint64) *rand.Rand { return rand.New(rand.NewPCG(w.seed, id)) }

// Now returns the seconds since the run began.
func (w *World) Now() float64 { return w.now }

// SetFloor changes the walls and keepout zones.
func (w *World) SetFloor(floor *Floor) {
	w.floor = floor
	for _, r := range w.robots {
		r.slack = 0
	}
}

// SetBounds changes the robots' body and how they move, as a load does. The period must stay the same.
func (w *World) SetBounds(bounds *vehicle.Bounds) {
	w.bounds, w.body = bounds, newBody(bounds)
	for _, r := range w.robots {
		r.slack, r.disc.radius = 0, w.body.reach
		r.rates = r.Base.rates(bounds, r.rng) // a guard may call this in a period that has begun
	}
}

// openPlaces returns where a robot may start or have a goal. They are connected,
// with 0.4 m round the body, or less on a site where that leaves only a pocket.
func (w *World) openPlaces() []vec {
	chart := w.floor.chart(forRobots)
	all := chart.region(w.body.reach + 0.15)
	for _, clearance := range []float64{0.4, 0.3} {
		if places := chart.region(w.body.reach + clearance); 4*len(places) >= len(all) {
			return places
		}
	}
	return all
}

// apartAtStart is the least room in metres between two robots that are placed at random.
const apartAtStart = 0.8

// AddRobot puts a robot at rest at a random open place.
func (w *World) AddRobot(rig Rig) (*Robot, error) {
	p, ok := w.vacancy(w.openPlaces(), w.body.reach+apartAtStart)
	if !ok {
		return nil, ErrNoRoom
	}
	return w.AddRobotAt(rig, controller.Pose{X: p.x, Y: p.y, Yaw: anyAngle(w.places)}), nil
}

// AddRobotAt puts a robot at rest at a pose.
func (w *World) AddRobotAt(rig Rig, pose controller.Pose) *Robot {
	r := &Robot{Rig: rig, Tally: newTally(), world: w, pose: pose, latest: Motion{From: pose, To: pose}, lastContact: math.Inf(-1)}
	r.number = uint64(len(w.robots))
	r.rng = w.stream(streamRobot + r.number)
	r.bias = r.randomDeviation()
	r.disc = &disc{kind: trace.Robot, class: w.robotClass(), radius: w.body.reach, at: position(pose), hasMoved: true}
	w.robots, w.discs = append(w.robots, r), append(w.discs, r.disc)
	if rig.Physics != nil {
		r.link()
	} else {
		w.addScanners(r, rig.Sensor)
	}
	r.nextSample = w.steps + int(math.Ceil(r.Base.PoseAge/w.bounds.Period-instant))
	w.cutAt(r.Base.WheelDelay)
	w.cutAt(-r.Base.PoseAge)
	return r
}

// robotClass is the slowest class that covers a robot, or "" for the worst class.
func (w *World) robotClass() string {
	if w.hazards == nil {
		return ""
	}
	b := w.bounds
	speed := math.Hypot(max(b.MaxSpeed, b.MaxReverse), b.MaxSideways) * (1 + b.Slip)
	best := vehicle.Class{MaxSpeed: math.Inf(1)}
	for _, c := range w.hazards.Classes {
		if c.Radius >= w.body.reach && c.MaxSpeed >= speed && c.MaxSpeed < best.MaxSpeed {
			best = c
		}
	}
	return best.Name
}

// cutAt makes a slice end at the given time after each decision.
func (w *World) cutAt(offset float64) {
	offset -= math.Floor(offset/w.bounds.Period) * w.bounds.Period
	known := slices.ContainsFunc(w.cuts, func(cut float64) bool { return math.Abs(cut-offset) < instant })
	if !known && offset >= instant {
		w.cuts = append(w.cuts, offset)
		slices.Sort(w.cuts)
	}
}

// vacancy picks one of the places that is at least room from every disc.
func (w *World) vacancy(places []vec, room float64) (vec, bool) {
	const tries = 200
	for try := 0; try < tries && len(places) > 0; try++ {
		p := oneOf(w.places, places...).plus(vec{between(w.places, -0.03, 0.03), between(w.places, -0.03, 0.03)})
		if !slices.ContainsFunc(w.discs, func(d *disc) bool { return d.at.distance(p) < d.radius+room }) {
			return p, true
		}
	}
	return vec{}, false
}

// Step runs one period.
func (w *World) Step() {
	start := w.now
	for _, r := range w.robots {
		r.measure()
	}
	for _, r := range w.robots {
		r.decide()
	}
	for _, k := range w.walkers {
		k.decide()
	}
	w.decidePassers()
	if w.ambush != nil {
		w.ambush.decide()
	}
	if w.referee != nil {
		w.referee.decide()
	}
	w.noteBlindSpots()
	for i, cut := range w.cuts {
		if i > 0 {
			for _, r := range w.robots {
				r.measure()
			}
		}
		w.advance(start + cut - w.now)
	}
	w.steps++
	w.now = float64(w.steps) * w.bounds.Period
	for _, r := range w.robots {
		r.endPeriod()
	}
}

func (w *World) advance(dt float64) {
	for _, r := range w.robots {
		r.disc.velocity = vec{r.wheels.V, r.wheels.VY}.turned(direction(r.pose.Yaw))
	}
	for _, r := range w.robots {
		from := r.pose
		r.drive(dt)
		if r.latest = (Motion{from, r.pose, dt}); w.Watch != nil {
			w.Watch(r, r.latest)
		}
	}
	for _, r := range w.robots {
		r.disc.at = position(r.pose)
	}
	w.eachPerson(func(d *disc) { d.advance(dt) })
	if w.now += dt; w.referee != nil {
		w.referee.advance()
	}
	for _, s := range w.scanners {
		s.run(s.robot.motion())
	}
}

// eachPerson visits the hiders too.
func (w *World) eachPerson(visit func(*disc)) {
	for _, d := range w.discs {
		if d.kind == trace.Person {
			visit(d)
		}
	}
	if w.ambush != nil {
		for _, h := range w.ambush.hiders {
			if h.stage == hidden {
				visit(&h.disc)
			}
		}
	}
}

// Run runs the whole periods nearest to a time in seconds.
func (w *World) Run(seconds float64) {
	for range int(math.Round(seconds / w.bounds.Period)) {
		w.Step()
	}
}
