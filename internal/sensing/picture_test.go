package sensing_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// parked returns a robot at the origin of an empty hall, facing along x, with a lidar of 360 beams at 10 Hz.
func parked(t *testing.T, change func(s *setting)) *rig {
	s := usual()
	s.steady, s.speed, s.turn, s.frame, s.frames, s.mapped = true, 0, 0, 0.1, 100, false
	s.sensors = []sensor{instant(360, s.frame)}
	if change != nil {
		change(&s)
	}
	r := newRig(t, s, 1, pose{})
	r.world.walls = hall(hallHalf)
	return r
}

func (r *rig) playFor(seconds float64) {
	for range int(math.Round(seconds / r.frame)) {
		r.play()
	}
}

// spell makes the beams between two angles of the lidar's frame read some value from now on.
func (r *rig) spell(from, to float64, value float32) {
	l := r.sensors[0].(lidar)
	l.alter = func(ranges []float32) {
		for i := range ranges {
			if angle := l.field * (float64(i)/float64(l.beams) - 0.5); angle > from-1e-9 && angle < to+1e-9 {
				ranges[i] = value
			}
		}
	}
	r.sensors[0] = l
}

var knowledge = []string{sensing.Unseen: "unseen", sensing.Clear: "clear", sensing.Somebody: "somebody", sensing.Echo: "echo"}

func (r *rig) expect(p vec, want ...sensing.Knowledge) {
	r.Helper()
	if got := r.knows(p); !slices.Contains(want, got) {
		r.Errorf("at %.2f s, %.2f is %s, want %s", r.now, p, knowledge[got], knowledge[want[0]])
	}
}

func (r *rig) expectFault(want sensing.Fault, source string) {
	r.Helper()
	if fault, name := r.Health(r.now); fault != want || name != source {
		r.Errorf("at %.2f s, %q has the fault %d, want %d of %q", r.now, name, fault, want, source)
	}
}

func nobodyMoves(s *setting) { s.pace = 0 }

// A picture that called nothing clear would allow for every ghost.
func TestOpenFloorIsClearUpToWhatStandsOnIt(t *testing.T) {
	r := parked(t, nobodyMoves)
	r.solids = []solid{standing(0.65, 0.2)}
	r.playFor(0.3)
	for _, p := range lattice(r.dice, 0, 0.5, 0.02) {
		if length(p-0.65) > 0.25 {
			r.expect(p, sensing.Clear)
		}
	}
	r.expect(0.455, sensing.Echo)
	r.expect(0.52, sensing.Unseen)
	if _, doubt := r.Edges(); doubt.At(1) > 0.02 {
		t.Errorf("a faultless lidar at rest is charged %+v", doubt)
	}

	r = parked(t, nil)
	r.solids = []solid{standing(1.2, 0.3)}
	r.playFor(0.3)
	for _, p := range lattice(r.dice, 0, 2, 0.05) {
		if real(p) < 0.85 || math.Abs(cmplx.Phase(p)) > math.Asin(0.3/1.2)+0.05 {
			r.expect(p, sensing.Clear, sensing.Echo)
		}
	}
	r.expect(2, sensing.Somebody)
}

func TestFloorThatWasSeenEmptyFillsAtWalkingPace(t *testing.T) {
	r := parked(t, func(s *setting) { s.pace = 1 })
	r.play()
	r.spell(-math.Pi, 0, spellings["NaN"])
	r.playFor(0.3)
	r.expect(-0.6i, sensing.Clear, sensing.Unseen)
	r.playFor(3)
	r.expect(-0.6i, sensing.Somebody)
}

// Two sweeps begin together. One is over at once, and the other gets to the runner only at its end.
func TestSomebodyWhoRunsFromOneLidarsBlindArcToAnothersIsNotLost(t *testing.T) {
	r := parked(t, func(s *setting) {
		slow := instant(270, 0)
		slow.field, slow.sweep = 270*degree, 0.4
		slow.alter = func(ranges []float32) { clear(ranges[135+98 : 135+123]) }
		s.frame, s.frames, s.pace, s.radius, s.sensors = 0.4, 1, 2, 0.1, []sensor{instant(360, 0), slow}
	})
	r.spell(60*degree, 85*degree, 0)
	path := func(time float64) vec {
		return mix(cmplx.Rect(1.1, 72*degree), cmplx.Rect(1.1, 110*degree), time/0.365)
	}
	r.solids = []solid{{r.radius, path, true}}
	r.play()
	r.checkPerson("somebody", r.hiddenRing(), r.toLocal(), func(ago float64) vec { return path(r.now - ago) })
}

// aisle is 1.8 m wide, along the x axis.
func aisle() []box { return append(hall(hallHalf), box{-5 + 0.9i, 5 + 1i}, box{-5 - 1i, 5 - 0.9i}) }

// cupboard is shut on all sides but towards the origin, and its door shuts that too.
var (
	cupboard = []box{{0.6 + 0.4i, 1.3 + 0.5i}, {0.6 - 0.5i, 1.3 - 0.4i}, {1.2 - 0.5i, 1.3 + 0.5i}}
	door     = box{0.5 - 0.5i, 0.6 + 0.5i}
)

func TestNobodyComesThroughAMappedWallUntilItIsGone(t *testing.T) {
	r := parked(t, nil)
	r.world.walls = append(append(aisle(), cupboard...), door)
	r.showMap()
	r.world.walls = r.world.walls[:len(r.world.walls)-1] // the door stands open
	r.playFor(0.3)
	r.expect(0.9, sensing.Clear, sensing.Unseen)
	r.world.walls = append(r.world.walls, door)
	r.playFor(2)
	r.expect(0.9, sensing.Clear, sensing.Unseen)
	r.world.walls = append(aisle(), door)
	r.showMap()
	r.play()
	r.expect(1.1, sensing.Somebody) // who may have stood where the wall was thought to be
}

// With in_view_only, somebody who waits behind a thing in view comes from a direction that a sensor covers.
func TestAShadowThatComesIntoViewMayHoldSomebody(t *testing.T) {
	t.Run("by a turn", func(t *testing.T) {
		r := parked(t, func(s *setting) {
			l := instant(180, s.frame)
			l.field = math.Pi
			s.inViewOnly, s.turn, s.pace, s.sensors = true, 3, 0.5, []sensor{l}
		})
		r.solids = []solid{standing(-0.8, 0.3)}
		r.playFor(1)
		r.expect(-1.3, sensing.Somebody)
	})
	t.Run("after a scan with failed beams", func(t *testing.T) {
		r := parked(t, func(s *setting) { s.inViewOnly, s.pace = true, 0.5 })
		r.solids = []solid{standing(0.8, 0.3)}
		r.play()
		r.spell(-30*degree, 30*degree, spellings["NaN"])
		r.play()
		r.sensors[0] = instant(360, r.frame)
		r.play()
		r.expect(1.3, sensing.Somebody)
	})
}

// With allow_hidden only the echoes stand for people, and somebody reaches nearer between two beams than on either.
func TestEchoesStandForThePeopleThatGaveThem(t *testing.T) {
	for seed := range uint64(size.Of(8, 40, 1000)) {
		d, s := newDice(seed), usual()
		s.more, s.things, s.crowd, s.frames, s.rangeError, s.mapped = ", allow_hidden: true", 0, 1, 5, pick(d, 0, 0.1), d.IntN(2) == 0
		l := instant(pick(d, 48, 360), s.frame)
		l.alter = func(ranges []float32) {
			for i := range ranges {
				ranges[i] += float32(s.rangeError)
			}
		}
		s.walls, s.sensors = 0, []sensor{l}
		r := newRig(t, s, seed, pose{yaw: d.between(-3, 3)})
		r.furnish()
		for range s.frames {
			r.play()
			robot, at := r.route.at(r.now).at, r.solids[0].path(r.now)
			if nearest := at + times(robot-at, r.radius/length(robot-at)); length(at-robot) < 2 && !r.warns(r.Rings()[0], r.toLocal()(nearest), 0) {
				t.Fatalf("seed %d: at %.2f s no echo stands for somebody %.2f m off", seed, r.now, length(at-robot))
			}
		}
	}
}

func TestARightAngledCornerBetweenTwoBeamsIsNotCalledClear(t *testing.T) {
	for seed := range uint64(size.Of(20, 100, 2000)) {
		d, s := newDice(seed), usual()
		s.pace, s.speed, s.turn, s.frames, s.radius = 0, 0, 0, 1, 0.4
		s.sensors = []sensor{instant(pick(d, 16, 24, 32), s.frame)}
		r := newRig(t, s, seed, pose{yaw: d.between(-3, 3)})
		corner := cmplx.Rect(d.between(0.4, 0.5), d.between(0.4, 1.17))
		r.world.walls = append(hall(hallHalf), box{corner, corner + 2 + 2i})
		r.play()
		r.expect(corner+0.012+0.012i, sensing.Unseen, sensing.Echo)
	}
}

func TestAnEchoOutlastsBeamsThatAreOnlyPresumedToPassIt(t *testing.T) {
	for wait := range 4 {
		r := parked(t, nobodyMoves)
		r.solids = []solid{standing(0.6, 0.2)}
		r.playFor(0.1 + 0.3*float64(wait))
		r.spell(-40*degree, 40*degree, infinite)
		for range 9 {
			r.play()
			r.expect(0.405, sensing.Echo)
		}
		r.playFor(1.3)
		r.expect(0.405, sensing.Clear)
	}
	r := parked(t, nobodyMoves)
	r.solids = []solid{standing(0.6, 0.2)}
	r.play()
	r.solids = nil
	r.play()
	r.expect(0.405, sensing.Clear) // by beams that have echoes beyond it
}

func TestAnEchoStaysWhileItIsTooNearToMeasure(t *testing.T) {
	r := parked(t, func(s *setting) {
		l := instant(360, s.frame)
		l.least = 0.35
		s.pace, s.sureRange, s.sensors = 0, 3, []sensor{l}
	})
	r.spell(-20*degree, 20*degree, float32(math.Inf(-1)))
	r.play()
	r.spell(-20*degree, 20*degree, 0)
	r.playFor(3)
	r.expect(0.3, sensing.Echo)
}

func TestASensorThatLooksOverAThingDoesNotClearIt(t *testing.T) {
	r := parked(t, func(s *setting) {
		high := instant(360, s.frame)
		high.alter = func(ranges []float32) {
			for i := range ranges {
				ranges[i] = 4
			}
		}
		s.pace, s.sensors = 0, append(s.sensors, high)
	})
	r.solids = []solid{standing(0.6, 0.2)}
	r.playFor(3)
	edges, doubt := r.Edges()
	for _, p := range []vec{0.4, 0.6 - 0.2*unit(0.5)} {
		if !slices.ContainsFunc(edges, func(edge geom.Point) bool { return length(fromPt(edge)-p) <= doubt.At(0.5) }) {
			t.Errorf("no edge is near %.2f", p)
		}
	}
}

func TestALowThingThatSlipsUnderACamerasViewIsRemembered(t *testing.T) {
	r := parked(t, func(s *setting) { s.pace, s.sensors = 0, nil })
	show := func(floorFrom float64, thing bool) {
		var points [][3]float32
		for angle := -0.7; angle < 0.7; angle += 0.003 {
			at := func(metres, height float64) [3]float32 {
				return [3]float32{float32(metres * math.Cos(angle)), float32(metres * math.Sin(angle)), float32(height)}
			}
			if points = append(points, at(floorFrom, 0), at(3, 0)); thing && math.Abs(angle) < 0.3 {
				points = append(points, at(0.45, 0.08))
			}
		}
		r.play()
		r.addCloud("camera", r.now, pose{}, points)
		r.Update(r.now)
	}
	show(0.3, true)
	for range 30 {
		show(0.8, false)
	}
	r.expect(0.455, sensing.Echo)
	show(0.3, false) // now the floor is seen where it stood
	r.expect(0.455, sensing.Clear)
}

// A scan may be sent with any pose that is within the localiser's error of the sensor's, such as the robot's next.
func TestAScanThatIsSentWithALaterPoseIsNotTakenForExact(t *testing.T) {
	r := parked(t, func(s *setting) { s.pace, s.speed, s.positionError, s.sensors = 0, 1.5, 0.08, nil })
	r.bias = pose{}
	thing := standing(1.1, 0.2)
	r.solids = []solid{thing}
	r.playFor(0.3)
	scan := &sensing.Scan{Time: r.now - tick, Sensor: r.located(r.route.at(r.now), 0), AngleIncrement: degree, RangeMin: 0.02, RangeMax: 20}
	for i := range 360 {
		scan.Ranges = append(scan.Ranges, float32(r.cast(r.route.at(scan.Time).at, unit(float64(i)*degree), 0)))
	}
	if err := r.AddScan(scan, r.now); err != nil {
		t.Fatal(err)
	}
	r.Update(r.now)
	r.expectFault(sensing.Healthy, "")
	r.checkThings([]vec{thing.path(0)})
}

func TestSeesAgreesWithEveryDirectionInTurn(t *testing.T) {
	for seed := range uint64(size.Of(10, 40, 1000)) {
		d := newDice(seed)
		var views []lidar
		r := parked(t, func(s *setting) {
			s.pace, s.turn, s.frames, s.sensors = 0, 1, 2, nil
			for range 1 + d.IntN(3) {
				l := instant(200, s.frame)
				l.field, l.mount.yaw = d.sign()*d.between(0.5, 5), d.between(-7, 7)
				views, s.sensors = append(views, l), append(s.sensors, l)
			}
		})
		r.playFor(0.2)
		// covered says whether each direction of an arc is within some view, made wider by some radians.
		covered := func(from, to, wider float64) bool {
			for angle := from; angle <= to; angle += 0.004 {
				if !slices.ContainsFunc(views, func(l lidar) bool {
					return math.Abs(math.Remainder(angle-l.mount.yaw, 2*math.Pi)) <= math.Abs(l.field)/2+wider
				}) {
					return false
				}
			}
			return true
		}
		for range 40 {
			from := d.between(-7, 7)
			to := from + d.between(0, 2.5)
			if got := r.Sees(from, to); got && !covered(from, to, 0.001) || !got && covered(from, to+0.004, -0.03) {
				t.Fatalf("seed %d: Sees(%.3f, %.3f) is %t with %+v", seed, from, to, got, views)
			}
		}
	}
}
