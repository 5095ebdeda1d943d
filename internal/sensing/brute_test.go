package sensing_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/sensing"
)

// hiddenRing returns the ring of where somebody could hide.
func (r *rig) hiddenRing() *sensing.Ring {
	i := slices.IndexFunc(r.Rings(), func(ring *sensing.Ring) bool { return ring.Hidden })
	if i < 0 {
		r.Fatalf("at %.2f s no ring says where somebody could hide", r.now)
	}
	return r.Rings()[i]
}

// inSet reports whether somebody was, at some time since the ring's, where the picture says that somebody may be.
func (r *rig) inSet(ring *sensing.Ring, local func(vec) vec, path func(ago float64) vec) bool {
	robot, drift, window := fromPt(r.Robot().At), r.Drift(ring), 0.9*r.Extent()
	may := func(p vec) bool {
		known := r.At(pt(p), 0)
		return known == sensing.Somebody || known == sensing.Echo || max(math.Abs(real(p-robot)), math.Abs(imag(p-robot))) > window
	}
	// A spiral of ever more points goes through where the drift may have put them.
	for i := 0.0; i < 2000 && (i == 0 || drift.At(1) > 0); i++ {
		for ago := 0.0; ago <= r.now-ring.Time+1e-9; ago += tick / 10 {
			p := local(path(ago))
			if may(p + times(unit(2.4*i), math.Sqrt(math.Mod(i*math.Sqrt2, 1))*drift.At(length(p-robot)))) {
				return true
			}
		}
	}
	return false
}

// warns reports whether a ring stands for a disc of the local frame, or for a place on its straight way to the robot.
func (r *rig) warns(ring *sensing.Ring, centre vec, radius float64) bool {
	const width = 2 * math.Pi / sensing.Sectors
	reach, apex := ring.Size.Plus(r.Drift(ring)), fromPt(ring.Centre)
	reach.Metres += r.pace*(r.now-ring.Time) + reach.Radians*length(apex-fromPt(r.Robot().At)) - radius
	far, bearing := cmplx.Polar(centre - apex)
	for i := range sensing.Sectors {
		sector := (int(bearing/width+sensing.Sectors) + (i+1)/2*(1-i%2*2)) % sensing.Sectors
		metres := math.Sqrt(ring.Squares[sector])
		off := min(max(math.Abs(math.Remainder(bearing-(float64(sector)+0.5)*width, 2*math.Pi))-width/2, 0), math.Pi/2)
		if metres < math.Inf(1) && math.Hypot(metres*math.Sin(off), max(metres*math.Cos(off)-far, 0)) <= reach.At(metres) {
			return true
		}
	}
	return false
}

// checkPerson fails unless the picture allows for somebody who has come along a path.
func (r *rig) checkPerson(what string, ring *sensing.Ring, local func(vec) vec, path func(ago float64) vec) {
	at, robot := path(0), r.route.at(r.now-r.poseAge)
	if !r.inSet(ring, local, path) {
		r.Fatalf("at %.2f s %s at %.3f of the robot's frame, who came from %.3f, is outside the set", r.now, what, robot.in(at), robot.in(path(r.frame)))
	}
	if length(at-robot.at) > 0.85*r.Extent() || r.warns(ring, local(at), r.radius) {
		return
	}
	blocks := func(b box) bool {
		return b.grown(r.radius).hit(robot.at, times(at-robot.at, 1/length(at-robot.at))) < length(at-robot.at)
	}
	if !r.mapped || !slices.ContainsFunc(r.world.walls, blocks) {
		r.Fatalf("at %.2f s the ring has no place before %s at %.3f of the robot's frame", r.now, what, robot.in(at))
	}
}

// checkThings fails if a part of a thing is called clear, and is further from every edge than the picture's error.
func (r *rig) checkThings(things []vec) {
	edges, doubt := r.Edges()
	local, robot, last := r.toLocal(), fromPt(r.Robot().At), 0
	for _, thing := range things {
		centre := local(thing)
		if length(centre-robot) > r.radius+1.5 {
			continue
		}
		inwards := times(robot-centre, 1/length(robot-centre))
		for _, way := range [...]vec{inwards, inwards * 1i, inwards * -1i, r.dice.direction()} {
			p := centre + times(way, r.radius)
			if length(p-robot) > r.floorMetres() || r.At(pt(p), 0) != sensing.Clear {
				continue
			}
			allowed, nearest := doubt.At(length(p-robot)), math.Inf(1)
			for i := 0; i < len(edges) && nearest > allowed*allowed; i++ {
				if square := squared(fromPt(edges[(last+i)%len(edges)]) - p); square < nearest {
					if nearest = square; nearest <= allowed*allowed {
						last = max(0, (last+i)%len(edges)-4) // the next thing is beside this one
					}
				}
			}
			if nearest > allowed*allowed {
				r.Fatalf("at %.2f s a thing at %.3f of the robot's frame is %.3f m within what is called clear, where the error is %.3f m",
					r.now, r.route.at(r.now-r.poseAge).in(thing), math.Sqrt(nearest), allowed)
			}
		}
	}
}

// floorMetres is how far from the robot its body can come before it is at rest, at the least.
func (r *rig) floorMetres() float64 {
	speed := max(r.speed, 0.5)
	return bodyRadius + speed*(speed/(2*acceleration)+2*r.frame)
}

// hunt plays a setting, and holds the picture against its ghosts and its people. It returns how many of each kind of ghost it has tried.
func hunt(t *testing.T, s setting, seed uint64) (people, things int) {
	d := newDice(^seed)
	r := newRig(t, s, seed, pose{times(d.direction(), 0.5), d.between(-4, 4)})
	r.furnish()
	walkers, everywhere := r.newWalkers(), r.standers()
	// Where a lidar looks all round, the picture must also allow for a thing that has only just been put down.
	l, isLidar := s.sensors[0].(lidar)
	arriving, standers := isLidar && len(s.sensors) == 1 && math.Abs(l.field) == 2*math.Pi && 20*l.run < l.beams && l.reach > 10 && s.poseAge == 0, everywhere
	for range s.frames {
		beams := r.play()
		if arriving {
			standers = everywhere
		}
		standers = r.unmet(standers, beams)
		if fault, source := r.Health(r.now); fault != sensing.Healthy {
			t.Fatalf("at %.2f s %s has the fault %d", r.now, source, fault)
		}
		r.checkThings(standers)
		if things += len(standers); s.pace == 0 {
			continue
		}
		walkers.advance(beams)
		ring, local := r.hiddenRing(), r.toLocal()
		for i := range walkers.alive {
			r.checkPerson("a ghost", ring, local, func(ago float64) vec { return walkers.alive[i].at(ago, r.frame) })
		}
		for _, s := range r.solids {
			if s.walks {
				r.checkPerson("somebody", ring, local, func(ago float64) vec { return s.path(r.now - ago) })
			}
		}
		people += len(walkers.alive)
	}
	return people, things
}

// kinds each make one thing as bad as it gets, so that no other margin can stand in for the one that it needs.
var kinds = map[string]func(d dice, s *setting, l *lidar){
	"shadows":    func(d dice, _ *setting, l *lidar) { l.beams = pick(d, 360, 1080) },
	"few beams":  func(d dice, s *setting, l *lidar) { l.beams, s.radius = pick(d, 16, 32, 64), pick(d, 0.1, 0.2, 0.3) },
	"thin posts": func(d dice, s *setting, l *lidar) { l.beams, s.radius = pick(d, 32, 64, 180), 0.05 },
	"dropouts": func(d dice, s *setting, l *lidar) {
		l.failing, l.run, l.spelling, s.sureRange = 0.3, 6, anySpelling(d), pick(d, 0.0, 3)
	},
	"wide runs that are no promise": func(d dice, _ *setting, l *lidar) {
		l.failing, l.run, l.spelling = 0.3, 25, spellings[pick(d, "NaN", "zero", "negative", "under range_min")]
	},
	"short reach": func(d dice, s *setting, l *lidar) { l.reach, s.mapped = pick(d, 1.2, 2.2), d.IntN(2) == 0 },
	"sure range": func(d dice, s *setting, l *lidar) {
		l.reach, l.spelling, s.sureRange, s.mapped = 2.5, anySpelling(d), 1.2, d.IntN(2) == 0
	},
	"partial view": func(d dice, s *setting, l *lidar) {
		l.field, l.mount.at, s.boxy = d.sign()*pick(d, math.Pi, 1.5*math.Pi), 0.15, d.IntN(2) == 0
	},
	"partial view and slip": func(d dice, s *setting, l *lidar) {
		l.field, s.slip, s.pace, s.frames = pick(d, 2, math.Pi), pick(d, 0.1, 0.25), 0, 12
	},
	"thin posts where nothing looks": func(d dice, s *setting, l *lidar) {
		s.boxy, s.radius, s.pace, s.rangeError, s.things = true, pick(d, 0.05, 0.07), 0, pick(d, 0, 0.02), 0
		l.field, l.mount = math.Pi-0.02, pose{complex(0.3, 0.15+pick(d, 0.06, 0.1, 0.14)), math.Pi / 2}
	},
	"sweeps": func(d dice, s *setting, l *lidar) {
		l.start, l.sweep, l.field, l.mount.at, s.speed, s.turn = 0, 0.199, d.sign()*l.field, 0.1, 1.5, 3
	},
	"sweeps in reverse": func(d dice, s *setting, l *lidar) {
		l.start, l.sweep, l.field, l.reversed, s.speed, s.turn, s.crowd = 0, 0.199, d.sign()*l.field, true, 1.5, pick(d, 0.0, 3), 2
	},
	"a long body that turns": func(d dice, s *setting, l *lidar) {
		l.start, l.sweep, l.reversed, l.mount.at = 0, 0.199, d.IntN(2) == 0, pick(d, 0, 0.1+0i)
		s.boxy, s.steady, s.speed, s.turn, s.radius, s.pace, s.things = true, true, pick(d, 0, 0.5), 2, 0.05, 0, 12
	},
	"poses of untold age": func(d dice, s *setting, l *lidar) {
		s.poseAge, s.untold, s.speed, s.turn, s.pace, s.steady, s.stopAt, s.frames, s.things = 0.2, true, 1, pick(d, 0.0, 1), 0, true, 1.2, 12, 14
		l.field, l.mount.yaw = 3, 0
	},
	"slow sweeps among people": func(d dice, s *setting, l *lidar) {
		s.frame, s.pace, s.radius, s.speed, s.walls, s.things, s.crowd = pick(d, 0.2, 0.3), 2, pick(d, 0.1, 0.2, 0.35), 0.2, 0, 2, 5
		l.start, l.sweep, l.field = 0, 0.995*s.frame, d.sign()*pick(d, 1, 1, 0.5)*l.field
	},
	"two sweeps among people": func(d dice, s *setting, l *lidar) {
		s.frame, s.frames, s.pace, s.radius, s.speed, s.walls, s.things, s.crowd = 0.3, 5, 2, pick(d, 0.1, 0.2), 0.2, 0, 1, 6
		l.start, l.sweep = 0, 0.298
		other := *l
		other.mount.yaw, other.field, other.sweep = l.mount.yaw+pick(d, 0, d.between(-3, 3)), d.sign()*l.field, pick(d, 0.298, 0.1)
		s.sensors = []sensor{other}
	},
	"late stamps": func(d dice, s *setting, l *lidar) {
		s.stampError, s.speed, s.turn, l.start, l.lag = 0.2, 1.5, pick(d, 0.0, 2), 0, 0.2
	},
	"stamps that could be late": func(_ dice, s *setting, _ *lidar) { s.stampError, s.speed = 0.2, 1.5 },
	"late stamps before a stop": func(_ dice, s *setting, l *lidar) {
		s.stampError, s.speed, s.turn, s.pace, s.steady, s.stopAt, s.frames, s.things = 0.2, 1, 1, 0, true, 1.2, 12, 14
		l.start, l.lag, l.field, l.mount.yaw = 0, 0.2, 2, 0
	},
	"old scans and slip": func(_ dice, s *setting, l *lidar) { l.start, l.delay, s.slip, s.speed = 0, 0.2, 0.3, 1 },
	"late poses":         func(d dice, s *setting, _ *lidar) { s.poseAge, s.frame, s.frames = pick(d, 0.1, 0.2), 0.1, 12 },
	"range errors":       func(_ dice, s *setting, _ *lidar) { s.rangeError = 0.15 },
	"slip":               func(_ dice, s *setting, _ *lidar) { s.slip, s.pace, s.things = 0.3, 0.2, 8 },
	"no odometry": func(d dice, s *setting, l *lidar) {
		s.noOdometry, s.speedNoise, s.turnNoise, s.pace = true, 0.3, pick(d, 0, 0.4), 0.2
		l.start, l.field = 0, pick(d, 1, 0.5)*l.field
	},
	"a map": func(d dice, s *setting, _ *lidar) { s.mapped, s.walls, s.pace = true, 10, pick(d, 1.0, 2) },
	"a bad fix": func(d dice, s *setting, _ *lidar) {
		s.mapped, s.walls, s.positionError, s.headingError = true, 10, 0.15, pick(d, 0, 0.04)
	},
	"scans in the map frame": func(d dice, s *setting, l *lidar) {
		l.inMapFrame, l.mount.at, s.positionError, s.headingError = true, 0.1, pick(d, 0.01, 0.08), pick(d, 0, 0.06)
	},
	"two lidars": func(d dice, s *setting, l *lidar) {
		s.boxy, l.field, l.sweep, l.start, l.mount = true, 1.5*math.Pi, 0.07, 0, pose{complex(0.33, 0.13), math.Pi / 4}
		rear := *l
		rear.start, rear.mount = pick(d, 0.03, 0.1), pose{complex(-0.23, -0.13), -3 * math.Pi / 4}
		s.sensors = []sensor{rear}
	},
	"clouds": func(d dice, s *setting, l *lidar) {
		l.beams, s.radius = 0, pick(d, 0.05, 0.2)
		s.sensors = []sensor{camera{pick(d, 64, 320), pick(d, 1.5, 2*math.Pi), pose{0.15, d.between(-3, 3)}, 2.5, pick(d, 0, 0.3)}}
	},
	"sparse clouds": func(_ dice, s *setting, l *lidar) {
		l.beams, s.radius, s.walls, s.things, s.frames, s.sensors = 0, 0.05, 0, 0, 4, []sensor{camera{200, 2 * math.Pi, pose{}, 3.1, 0.2}}
	},
	"sonars": func(d dice, s *setting, l *lidar) {
		l.beams, s.pace, s.radius, s.things = 0, 0, pick(d, 0.05, 0.2), 8
		for i := -1.0; i <= 1; i++ {
			s.sensors = append(s.sensors, sonar{pick(d, 0.05, 0.5, 1), pose{times(unit(i), bodyRadius), i}, pick(d, 0.4, 3)})
		}
	},
	"all at once": func(d dice, s *setting, l *lidar) {
		s.boxy, s.mapped, s.noOdometry, s.crowd = d.IntN(2) == 0, d.IntN(2) == 0, d.IntN(4) == 0, 2
		s.slip, s.positionError, s.headingError, s.rangeError, s.stampError = 0.05, 0.05, 0.02, 0.03, 0.04
		s.radius, s.pace, s.speedNoise, s.turnNoise = pick(d, 0.12, 0.25), pick(d, 1.0, 2), 0.02, 0.03
		l.beams, l.field, l.mount.at = pick(d, 16, 120, 360, 1080), d.sign()*pick(d, 1, 1, 0.75, 0.5)*l.field, complex(0.08, 0.03)
		l.start, l.sweep, l.lag = 0, 0.199*math.Abs(l.field)/(2*math.Pi), pick(d, 0, s.stampError)
		l.failing, l.run, l.spelling = 0.15, l.beams/40, anySpelling(d)
	},
}

func anySpelling(d dice) float32 { return spellings[pick(d, slices.Sorted(maps.Keys(spellings))...)] }

func TestThePictureAllowsForEveryGhost(t *testing.T) {
	for i, name := range slices.Sorted(maps.Keys(kinds)) {
		if testing.Short() && i%2 == 1 {
			continue
		}
		for seed := range uint64(size.Of(1, 2, 100)) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				d, s := newDice(seed+1000), usual()
				l := instant(180, s.frame)
				l.mount.yaw = d.between(-3, 3)
				if kinds[name](d, &s, &l); l.beams > 0 {
					l.start = min(l.start, s.frame)
					s.sensors = append(s.sensors, l)
				}
				s.frames = size.Of(2, s.frames, s.frames)
				defer func() {
					if t.Failed() {
						t.Logf("%+v", s)
					}
				}()
				if people, things := hunt(t, s, seed); things+people < 100 {
					t.Errorf("there were only %d ghosts of people, and %d of things", people, things)
				}
			})
		}
	}
}
