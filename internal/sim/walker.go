package sim

import (
	"math"
	"math/rand/v2"

	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Crowd is what a map does not show. People take the hazard classes that move,
// in turn, and boxes those that stand still. Without such a class a box takes
// the first, and without a class that moves there are no people.
type Crowd struct {
	People, Boxes int
	// Hostile people hide behind corners and run at the robot at their top
	// speed. Others walk from place to place, and take no notice of the robot
	// until they have to step round it.
	Hostile bool
}

// AddCrowd places a crowd at random, clear of the robots. It adds nothing to a
// world without hazards, and only as many as there is room for.
func (w *World) AddCrowd(c Crowd) {
	if w.hazards == nil {
		return
	}
	var moving, still []vehicle.Class
	for _, class := range w.hazards.Classes {
		if class.MaxSpeed > 0 {
			moving = append(moving, class)
		} else {
			still = append(still, class)
		}
	}
	if still == nil {
		still = moving[:1]
	}
	for i := range c.Boxes {
		w.addDisc(trace.Box, still[i%len(still)], 1.2)
	}
	for i := 0; i < c.People && moving != nil; i++ {
		class := moving[i%len(moving)]
		if d := w.addDisc(trace.Person, class, 0.5); d != nil {
			rng := w.stream(streamWalker + uint64(i))
			w.walkers = append(w.walkers, &walker{disc: d, world: w, rng: rng, top: class.MaxSpeed, hostile: c.Hostile, people: c.People})
		}
	}
}

func (w *World) addDisc(kind trace.Kind, class vehicle.Class, apart float64) *disc {
	p, ok := w.vacancy(w.floor.chart(forPeople).region(class.Radius+elbowRoom), class.Radius+apart)
	if !ok {
		return nil
	}
	d := new(newDisc(kind, class, p))
	w.discs = append(w.discs, d)
	return d
}

func (w *World) boxes() []*disc {
	var boxes []*disc
	for _, d := range w.discs {
		if d.kind == trace.Box {
			boxes = append(boxes, d)
		}
	}
	return boxes
}

const (
	elbowRoom = 0.05 // m that a person's way leaves to walls
	shove     = 0.01 // m that a person presses into a robot, so that it is a contact
)

// walker is a person. People pass through each other, but not through walls,
// boxes or robots.
type walker struct {
	*disc
	world   *World
	rng     *rand.Rand
	top     float64 // m/s
	hostile bool
	people  int // in its crowd

	way      []vec
	speed    float64 // m/s along the way
	until    float64 // s at which it thinks again
	side     float64 // 1 or -1 while it steps round something to the left or right
	charging bool
	lurking  bool
	trigger  float64 // m from the robot at which a lurker starts to run
	stalled  float64 // s for which the prey has been at rest
}

// decide sets the velocity for the next period.
func (k *walker) decide() {
	if k.hostile {
		k.hunt()
	} else if k.world.now >= k.until {
		k.stroll()
	}
	k.velocity = vec{}
	if len(k.way) == 0 {
		return
	}
	var aim vec
	for !k.charging && len(k.way) > 1 && k.taken(k.way[1]) {
		k.way = k.way[1:]
	}
	k.way, aim = ahead(k.way, k.at, 0.3)
	if !k.charging && len(k.way) == 1 {
		k.way = nil
		if !k.hostile {
			k.until = k.world.now + between(k.rng, 0, 4)
		}
		return
	}
	k.velocity = k.stepRound(aim.minus(k.at).unit().times(k.speed))
}

// taken reports whether a robot or a box stands on a point just ahead on the way.
func (k *walker) taken(p vec) bool {
	return p.distance(k.at) < 2*(k.radius+k.world.body.reach) && k.roomFromDiscs(p) < k.radius
}

// stepRound turns a velocity aside as little as it takes to stay out of solid
// things. It keeps to one side until the way is free, so as not to dither.
func (k *walker) stepRound(wanted vec) vec {
	period, room := k.world.bounds.Period, k.room(k.at)
	free := func(v vec) bool {
		next := k.room(k.at.plus(v.times(period)))
		return next >= 0 || next > room
	}
	if free(wanted) {
		k.side = 0
		return wanted
	}
	if k.charging && k.world.body.distance(k.prey().pose, k.at) < k.radius+k.top*period {
		return wanted.unit().times(clamp(room/period, 0, k.top))
	}
	for aside := 0.3; aside < math.Pi; aside += 0.3 {
		for _, side := range [...]float64{1, -1} {
			if v := wanted.turned(direction(side * aside)); side != -k.side && free(v) {
				k.side = side
				return v
			}
		}
	}
	k.side = 0
	return vec{}
}

// room is how far the walker at p is from what it cannot pass through.
func (k *walker) room(p vec) float64 {
	return min(k.world.floor.wallRoom(p), k.roomFromDiscs(p)) - k.radius
}

func (k *walker) roomFromDiscs(p vec) float64 {
	w, room := k.world, float64(wideOpen)
	for _, d := range w.discs {
		if d.kind == trace.Box {
			room = min(room, d.at.distance(p)-d.radius)
		}
	}
	for _, r := range w.robots {
		room = min(room, w.body.distance(r.pose, p)+shove)
	}
	return room
}

func (k *walker) places() []vec { return k.world.floor.chart(forPeople).region(k.radius + elbowRoom) }

func (k *walker) goTo(p vec, speed float64) {
	b := berth{least: k.radius, liked: k.radius + elbowRoom, around: k.world.boxes()}
	if !k.hostile {
		b.liked += 0.3
	}
	k.way, k.speed = k.world.floor.chart(forPeople).way(k.at, p, b), speed
}

// stroll sets off to a random place, at between half and nearly all of the top speed.
func (k *walker) stroll() {
	k.goTo(k.best(k.places(), func(p vec) float64 { return min(k.roomFromDiscs(p), 1) }), k.top*between(k.rng, 0.5, 0.9))
	k.until = k.world.now + 1 + 0.4*float64(len(k.way))/k.speed
}

func (k *walker) prey() *Robot { return k.world.robots[0] }

// hunt lurks, charges and withdraws in turn. A walker that stayed at the robot
// would hold it still, and a robot at rest can do no wrong.
func (k *walker) hunt() {
	now, prey := k.world.now, k.prey()
	distance := k.at.distance(position(prey.pose))
	switch {
	case k.charging:
		k.stalled += k.world.bounds.Period
		if prey.Moving() {
			k.stalled = 0
		}
		if k.stalled > 0.7 || now >= k.until {
			k.withdraw()
		} else {
			k.intercept(prey)
		}
	case k.lurking && prey.Moving() && distance < k.trigger:
		k.charging, k.lurking, k.stalled, k.until, k.way = true, false, 0, now+5, nil
		k.intercept(prey)
	case now >= k.until:
		k.lurk(prey)
	}
}

// intercept runs at where the robot will be, or round whatever is in between.
func (k *walker) intercept(prey *Robot) {
	target := position(prey.pose)
	if k.world.floor.visible(k.at, target) && k.world.floor.wallRoom(k.at.toward(target, 0.2)) > k.radius {
		lead := min(max(k.at.distance(target)-k.radius-k.world.body.reach, 0)/k.top, 1) / 2
		k.way, k.speed = append(k.way[:0], target.plus(prey.disc.velocity.times(lead))), k.top
	} else if len(k.way) <= 1 || k.world.steps%10 == 0 {
		k.goTo(target, k.top)
	}
}

// withdraw leaves, for longer in a larger crowd, so that the robot gets going again.
func (k *walker) withdraw() {
	k.charging = false
	k.until = k.world.now + between(k.rng, 1, 3+3*float64(k.people))
	from := position(k.prey().pose)
	k.goTo(k.best(k.places(), func(p vec) float64 {
		return 10*min(k.roomFromDiscs(p), 1) - math.Abs(p.distance(from)-7) - p.distance(k.at)/4
	}), k.top)
}

// lurk goes to wait near where the robot is heading, out of its sight if it can.
func (k *walker) lurk(prey *Robot) {
	floor, from := k.world.floor, position(prey.pose)
	heading := from.plus(direction(prey.pose.Yaw).times(2.5))
	var spots []vec
	for range 40 {
		p := heading.plus(direction(anyAngle(k.rng)).times(between(k.rng, 0, 2.5)))
		if floor.holds(p) && k.room(p) > 0.15 {
			spots = append(spots, p)
		}
	}
	k.lurking, k.trigger, k.until = true, between(k.rng, 0.8, 3.5), k.world.now+between(k.rng, 4, 10)
	if spots == nil {
		return
	}
	k.goTo(k.best(spots, func(p vec) float64 {
		if floor.visible(from, p) {
			return p.distance(from) - wideOpen
		}
		return -p.distance(heading)
	}), k.top)
}

// best returns the highest scoring of a few places.
func (k *walker) best(places []vec, score func(vec) float64) vec {
	best, highest := k.at, math.Inf(-1)
	for range 20 {
		p := oneOf(k.rng, places...)
		if s := score(p); s > highest {
			best, highest = p, s
		}
	}
	return best
}
