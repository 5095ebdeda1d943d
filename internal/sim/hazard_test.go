package sim

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// anySensor goes through trackers and lidars that are fast, slow, fine and short-sighted.
func anySensor(seed uint64) Sensor {
	sensors := []Sensor{
		Tracker(),
		Lidar(),
		{Tracker: true, Every: 3},
		{Beams: 360, Field: 2 * math.Pi, Range: 3.5, Every: 2},
		Lidar(),
		{Beams: 720, Field: 2 * math.Pi, Range: 12, Every: 3},
	}
	return sensors[seed%uint64(len(sensors))]
}

// anyCrowd has 1 to 20 people and up to 5 boxes.
func anyCrowd(hostile bool) func(seed uint64) Crowd {
	return func(seed uint64) Crowd {
		return Crowd{People: 1 + int(seed*13%20), Boxes: int(seed % 6), Hostile: hostile}
	}
}

// hunted is the trial for the promise about hazards.
func hunted(tb testing.TB, s site, steps int, shielded bool) trial {
	return trial{site: s, steps: steps, episode: sized(600, 2400), crowd: anyCrowd(true), rig: func(seed uint64) Rig {
		rig := Rig{Base: HostileBase(s.bounds, seed), Planner: &Rammer{}, Unstamped: seed%5 == 0}
		if seed%3 == 0 {
			rig.Planner = &Reckless{}
		}
		if shielded {
			rig.Guard, rig.Sensor = s.filter(tb), anySensor(seed)
		}
		return rig
	}}
}

func TestNothingIsTouchedWhileMoving(t *testing.T) {
	slow(t)
	check := func(t *testing.T, s site, steps int) {
		wantSafe(t, hunted(t, s, steps, true).run(t), 15)
		wantContacts(t, "unshielded", hunted(t, s, steps, false).run(t), steps/1000)
	}
	t.Run("disc/ours", func(t *testing.T) { check(t, ownSite(t, nil, hazardsBlock), sized(3_600, 1_000_000)) })
	for _, base := range hazardBases() {
		t.Run(base.name+"/plane", func(t *testing.T) {
			check(t, solve(t, vehicleBlock(base.keys)+hazardsBlock), sized(1_800, 250_000))
		})
	}
	if size.Full() {
		t.Run("omni-polygon/ours", func(t *testing.T) { check(t, ownSite(t, bases[3].keys, hazardsBlock), 250_000) })
	}
}

// brakeNow returns what would happen if the robot braked from now on, as weakly
// as it may, while every person went everywhere that they can at once.
func brakeNow(r *Robot) Tally {
	w, twin := *r.world, *r
	twin.world, twin.Tally, twin.lastContact = &w, newTally(), math.Inf(-1)
	twin.rates = rates{w.bounds.Acceleration, w.bounds.Braking, w.bounds.TurnAcceleration}
	twin.deviation.slip = 1
	twin.orders = append(slices.Clone(r.orders), order{due: w.now + r.Base.WheelDelay})
	twin.disc = &disc{}
	w.robots, w.walkers, w.discs, w.scanners = []*Robot{&twin}, nil, nil, nil
	for _, d := range r.world.discs {
		if d != r.disc {
			w.discs = append(w.discs, &disc{kind: d.kind, radius: d.radius, at: d.at})
		}
	}
	for len(twin.orders) > 0 || twin.Moving() {
		start := w.now
		for _, cut := range w.cuts {
			dt := start + cut - w.now
			w.advance(dt)
			for _, d := range w.discs {
				if d.kind == trace.Person {
					d.radius += w.hazards.ScanSpeed * dt
				}
			}
		}
	}
	return twin.Tally
}

// The map and each hazard are guarded apart, and one move has to serve them all.
// In every state that the shield lets the robot reach, braking must be that move.
func TestBrakingIsSafeForTheMapAndAllHazardsAtOnce(t *testing.T) {
	slow(t)
	for _, people := range []int{1, 5, 20} {
		t.Run(fmt.Sprint(people, "-people"), func(t *testing.T) {
			s := ownSite(t, nil, hazardsBlock)
			unsafe := func(shielded bool) (states int, first string) {
				tr := hunted(t, s, sized(2_400, 100_000), shielded)
				tr.crowd = func(uint64) Crowd { return Crowd{People: people, Boxes: 3, Hostile: true} }
				rig := tr.rig
				tr.rig = func(seed uint64) Rig {
					tracked := rig(seed)
					tracked.Sensor = Tracker() // brakeNow's people pass through walls, as a tracker's may
					return tracked
				}
				tr.watch = func(r *Robot) {
					if got := brakeNow(r); got.Violations > 0 {
						if states++; first == "" {
							first = got.FirstContact
						}
					}
				}
				tr.run(t)
				return states, first
			}
			if states, first := unsafe(true); states > 0 {
				t.Errorf("braking was unsafe in %d states, the first: %s", states, first)
			}
			if states, _ := unsafe(false); states == 0 {
				t.Error("braking was always safe without the shield too")
			}
		})
	}
}

func TestTheFilterNeverRefusesToBrake(t *testing.T) {
	slow(t)
	s := ownSite(t, nil, hazardsBlock)
	tr := hunted(t, s, sized(1_800, 6_000), true)
	rig, asked := tr.rig, 0
	tr.rig = func(seed uint64) Rig {
		stammering := rig(seed)
		planner := stammering.Planner
		stammering.Planner = PlannerFunc(func(r *Robot) controller.Velocity {
			if r.world.steps%40 >= 30 {
				return controller.Velocity{}
			}
			return planner.Plan(r)
		})
		return stammering
	}
	tr.watch = func(r *Robot) {
		if r.wanted == (controller.Velocity{}) {
			asked++
			if r.decision.Command != r.wanted {
				t.Fatalf("seed %d, t=%.2f: a stop became %+v", r.world.seed, r.world.now, r.decision)
			}
		}
	}
	if wantSafe(t, tr.run(t), 15); asked < tr.steps/6 {
		t.Errorf("only %d stops were asked for", asked)
	}
}

// ambushes has a robot drive along a wall, past a side aisle. A person waits
// just out of sight in it, and runs round the corner at it at a drawn moment.
func ambushes(tb testing.TB, s site, runs int) Tally {
	var total Tally
	for seed := *firstSeed; seed < *firstSeed+uint64(runs); seed++ {
		w := s.world(seed)
		rig := Rig{Base: HostileBase(s.bounds, seed), Sensor: Lidar(), Planner: hold(controller.Velocity{V: s.bounds.MaxSpeed}), Guard: s.filter(tb)}
		r := w.AddRobotAt(rig, controller.Pose{X: 2, Y: 2 - between(w.places, 0.35, 0.9)})
		hider := &disc{kind: trace.Person, radius: 0.25, at: vec{4.26, 2 + between(w.places, 0.5, 1.5)}}
		w.discs = append(w.discs, hider)
		cover := func() float64 { // how deep in the corner's shadow the person's centre is
			return vec{4, 2}.minus(position(r.pose)).unit().cross(hider.at.minus(position(r.pose)))
		}
		for cue := between(w.places, 0.25, 0.6); cover() > cue && w.now < 8; {
			w.Step()
		}
		runner := &walker{disc: hider, world: w, top: 1.5, speed: 1.5, until: math.Inf(1), charging: true}
		w.walkers = append(w.walkers, runner)
		for range 30 {
			runner.way = []vec{position(r.pose)}
			w.Step()
		}
		total.Add(r.Tally)
	}
	return total
}

// The robot is twice as fast as the example, whose lidar margins alone nearly cover an ambush.
func TestAPersonRunsOutFromBehindACorner(t *testing.T) {
	slow(t)
	aisle := hall(6.5, 4, [4]float64{0, 2, 4, 4}, [4]float64{5.2, 2, 6.5, 4}, [4]float64{0, 0, 6.5, 0.1}, [4]float64{0, 3.9, 6.5, 4})
	file, runs := mapBlock(writeMap(t, aisle), "")+vehicleBlock(keys{"max_speed": "1"})+hazardsBlock, sized(20, 1000)
	wantSafe(t, ambushes(t, solve(t, file), runs), 50)
	wantContacts(t, "with allow_hidden", ambushes(t, solve(t, file+"  allow_hidden: true\n"), runs), runs/20)
}

func TestAShieldForSlowerPeopleFails(t *testing.T) {
	slow(t)
	s := solve(t, vehicleBlock(nil)+hazardsBlock)
	faster := *s.hazards
	faster.Classes = slices.Clone(faster.Classes)
	for i := range faster.Classes {
		faster.Classes[i].MaxSpeed *= 1.5
	}
	s.hazards = &faster
	tr := hunted(t, s, sized(12_600, 100_000), true)
	tr.untilContact = !size.Full()
	wantContacts(t, "people half as fast again", tr.run(t), sized(1, 3))
}

// Nothing can guard against a person who comes from where no sensor looks, but the robot must not drive there.
func TestAHalfBlindRobotHitsNoBox(t *testing.T) {
	slow(t)
	for _, base := range hazardBases() {
		t.Run(base.name, func(t *testing.T) {
			tr := hunted(t, solve(t, vehicleBlock(base.keys)+hazardsBlock), sized(1_200, 100_000), true)
			tr.crowd = func(uint64) Crowd { return Crowd{Boxes: 30} }
			rig := tr.rig
			tr.rig = func(seed uint64) Rig {
				blinkered := rig(seed)
				blinkered.Sensor = Sensor{Beams: 270, Field: math.Pi * (1 + float64(seed%2)/2), Range: 8}
				return blinkered
			}
			wantSafe(t, tr.run(t), 15)
		})
	}
}

// A box that stands out from a wall by less than the lidar's doubt looks like the wall.
func TestSmallBoxesAgainstAWallAreNotHit(t *testing.T) {
	slow(t)
	const radius = 0.05
	s := solve(t, yard(t)+vehicleBlock(nil)+fmt.Sprintf("hazards: {classes: {box: {radius: %v, max_speed: 0}}}\n", radius))
	run := func(sensor Sensor, guard func() Guard) Tally {
		tr := trial{site: s, steps: sized(2_400, 100_000), episode: 600}
		tr.rig = func(seed uint64) Rig {
			return Rig{Base: HostileBase(s.bounds, seed), Sensor: sensor, Planner: &Rammer{}, Guard: guard()}
		}
		tr.watch = func(r *Robot) {
			for x := 0.5; x < 6.3 && r.world.steps == 1; x += 0.6 {
				for _, y := range []float64{0.05 + radius, 4.45 - radius} {
					r.world.discs = append(r.world.discs, &disc{kind: trace.Box, radius: radius, at: vec{x, y}})
				}
			}
		}
		return tr.run(t)
	}
	wantSafe(t, run(Lidar(), func() Guard { return s.filter(t) }), 50)
	mapOnly := solve(t, yard(t)+vehicleBlock(nil))
	wantContacts(t, "a shield for the map alone", run(Sensor{}, func() Guard { return mapOnly.filter(t) }), 1)
}
