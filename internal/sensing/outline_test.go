package sensing_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"
)

// barredBy returns by how many metres the edges, with their error, reach over the straight way from the robot to a point of the world.
func (r *rig) barredBy(p vec) float64 {
	edges, doubt := r.Edges()
	robot, most := fromPt(r.Robot().At), math.Inf(-1)
	way := r.toLocal()(p) - robot
	for _, edge := range edges {
		if at := fromPt(edge) - robot; squared(at-way) < 0.3*0.3 {
			share := real(at*cmplx.Conj(way)) / squared(way)
			most = max(most, doubt.At(length(at))-length(at-times(way, min(max(share, 0), 1))))
		}
	}
	return most
}

// alongWall drives past a wall that lies some metres from the robot's centre as the last frame ends, and returns that frame's beams.
func alongWall(t *testing.T, s setting, seed uint64, metres float64) (*rig, []beam) {
	d := newDice(seed)
	s.steady, s.pace, s.frames = true, 0, 2
	r := newRig(t, s, seed, pose{0, d.between(-0.7, 0.3)})
	face := imag(r.route.at(2*s.frame).at) - metres
	r.world.walls = append(hall(hallHalf), box{complex(-3, face-1), complex(3, face)})
	r.play()
	return r, r.play()
}

// Each ghost is pushed in from behind the wall, until it all but touches a beam. So it gets as far in between them as anything can.
func TestEdgesNearTheBodyStandForAllThatFitsBetweenTheBeams(t *testing.T) {
	for seed := range uint64(size.Of(20, 40, 1000)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d, s := newDice(^seed), usual()
			s.radius, s.speed, s.turn, s.boxy = pick(d, 0.05, 0.12, 0.25), pick(d, 0, 0.1, 0.3), pick(d, 0, 0, 0.1, 0.5), d.oneIn(4)
			l := instant(pick(d, 120, 360, 1080), s.frame)
			l.field, l.mount = d.sign()*l.field, pose{complex(d.between(-0.1, 0.1), 0), pick(d, math.Pi/2, d.between(-3, 3))}
			l.start, l.sweep, l.reversed = 0, pick(d, 0, 0.199), d.oneIn(2)
			l.failing, l.run, l.spelling = pick(d, 0, 0.1, 0.4), l.beams/pick(d, 30, 100), spellings["NaN"]
			s.sensors = []sensor{l}
			metres := d.between(0.28, 0.42)
			if s.boxy {
				metres += 0.08 // or a corner would be in the wall
			}
			r, beams := alongWall(t, s, seed, metres)
			robot, bundles := r.route.at(r.now), bundled(beams)
			for angle := -math.Pi + 0.5; angle < -0.5; angle += 0.03 {
				ghost := robot.at + times(unit(angle), r.castWalls(robot.at, unit(angle))) - complex(0, s.radius+1e-4)
				if gap := r.gap(robot.in(ghost)) - s.radius; gap < 0 || gap > 0.6 {
					continue
				}
				nearby := near(nil, bundles, ghost, s.radius+0.2)
				for _, step := range []vec{0.005i, 0.0002i} {
					for i := 0; i < 40 && r.gap(robot.in(ghost+step)) > s.radius && !met(nearby, ghost+step, 0, s.radius); i++ {
						ghost += step
					}
				}
				for aside := -0.6; aside < 0.7; aside += 0.3 {
					p := ghost + times(unit(math.Pi/2+aside), s.radius)
					if r.gap(robot.in(p)) < 0.3 && r.barredBy(p) < 0 {
						t.Fatalf("a thing at %.3f of the robot's frame is %.4f m before the edges\n%+v", robot.in(p), -r.barredBy(p), s)
					}
				}
			}
		})
	}
}

func TestAWallBesideTheBodyCostsNoCells(t *testing.T) {
	for name, c := range map[string]struct {
		failed float64 // rad of beams that fall on the wall at an angle
		most   float64 // m
	}{"with every beam": {0, 0.008}, "with a dropout": {12 * degree, 0.015}} {
		for seed := range uint64(10) {
			s := usual()
			l := instant(720, s.frame)
			l.alter = func(ranges []float32) {
				for i := range int(c.failed / (degree / 2)) {
					ranges[250+i] = spellings["NaN"]
				}
			}
			s.speed, s.turn, s.radius, s.sensors = 0, 0, 0.25, []sensor{l}
			r, _ := alongWall(t, s, seed, 0.25)
			for x := -0.2; x < 0.25; x += 0.005 {
				if r.barredBy(complex(x, c.most-0.25)) > 0 {
					t.Fatalf("%s, seed %d: at x = %.3f the edges reach over %g m from the wall", name, seed, x, c.most)
				}
			}
		}
	}
}
