package sensing_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/gridshield/gridshield/internal/sensing"
)

// With a sweep of its own to each side of the seam, somebody who crosses it can look thinner than they are, or be missed.
func TestSomebodyWhoCrossesTheSeamOfASweepIsNotLost(t *testing.T) {
	for seed := range uint64(size.Of(4, 30, 2000)) {
		d := newDice(seed)
		r := parked(t, func(s *setting) {
			s.frame, s.frames, s.pace, s.radius = 0.3, 3, 2, pick(d, 0.1, 0.2, 0.35)
			l := instant(180, 0)
			l.field, l.sweep = d.sign()*l.field, 0.298
			s.sensors = []sensor{l}
		})
		crossing, when, velocity := complex(-d.between(0.8, 2), 0), pick(d, 0.3, 0.3, 0.3, d.between(0.2, 0.7))+d.between(-0.025, 0.01), complex(0, d.sign()*r.pace)*unit(d.between(-0.3, 0.3))
		path := func(time float64) vec { return crossing + times(velocity, time-when) }
		r.solids = []solid{{r.radius, path, true}}
		for range r.frames {
			r.play()
			r.checkPerson(fmt.Sprint("somebody of seed ", seed), r.hiddenRing(), r.toLocal(), func(ago float64) vec { return path(r.now - ago) })
		}
	}
}

// A robot that turns against its sweep leaves a wide wedge at the seam, whose two sides begin far apart.
func TestAThingInTheSeamOfAFastRobotsSweepIsNotCalledClear(t *testing.T) {
	for seed := range uint64(size.Of(2, 8, 500)) {
		d, s := newDice(seed), usual()
		s.steady, s.speed, s.turn, s.pace, s.frames = true, 1.5, 3, 0, 3
		l := instant(180, 0)
		l.field, l.sweep, l.mount = -l.field, 0.199, pose{0.1, pick(d, d.between(2.5, 3), d.between(2.5, 3), d.between(-3, 3))}
		s.sensors = []sensor{l}
		r := newRig(t, s, seed, pose{})
		r.world.walls = hall(hallHalf)
		r.playFor(0.4)
		r.checkThings(r.unmet(lattice(d, r.route.at(0.6).at, 1, 0.02), r.play()))
	}
}

func TestSomebodyWhoDodgesEverySweepAndGoesBackInEachPauseIsNotLost(t *testing.T) {
	r := parked(t, func(s *setting) {
		l := instant(360, 0)
		l.sweep = 0.15
		s.frame, s.frames, s.pace, s.radius, s.sensors = 0.3, 4, 2, 0.1, []sensor{l}
	})
	path := func(time float64) vec { return complex(-1.2, 0.15-r.pace*math.Abs(math.Remainder(time, r.frame))) }
	r.solids = []solid{{r.radius, path, true}}
	for range r.frames {
		r.play()
		r.checkPerson("somebody", r.hiddenRing(), r.toLocal(), func(ago float64) vec { return path(r.now - ago) })
	}
}

// Somebody in the directions that a turning robot's sweep looks in twice was passed at its start, not its end.
func TestSomebodyWhoStepsOverTheSeamOfATurningRobotIsNotLost(t *testing.T) {
	for seed := range uint64(size.Of(2, 8, 500)) {
		d, s := newDice(seed), usual()
		s.steady, s.speed, s.turn, s.frame, s.frames, s.pace, s.radius = true, 0, 1.5, 0.3, 3, 2, 0.1
		l := instant(180, 0)
		l.sweep = 0.298
		s.sensors = []sensor{l}
		r := newRig(t, s, seed, pose{})
		r.world.walls = hall(hallHalf)
		// They wait just past the second sweep's first beam, and run for the third's.
		orbit := d.between(2.4, 2.8)
		path := func(time float64) vec { return cmplx.Rect(orbit, math.Pi+0.5+max(time-0.31, 0)*r.pace/orbit) }
		r.solids = []solid{{r.radius, path, true}}
		for range r.frames {
			r.play()
			r.checkPerson(fmt.Sprint("somebody of seed ", seed), r.hiddenRing(), r.toLocal(), func(ago float64) vec { return path(r.now - ago) })
		}
	}
}

func TestSomebodyWhoRunsAgainstASweepLooksThinAndIsNotLost(t *testing.T) {
	for _, field := range []float64{math.Pi, 1.5 * math.Pi} {
		for _, metres := range []float64{0.6, 0.7, 0.9} {
			t.Run(fmt.Sprintf("%.0f°/%v", field/degree, metres), func(t *testing.T) {
				r := parked(t, func(s *setting) {
					l := instant(360, 0)
					l.field, l.sweep = field, 0.399
					s.frame, s.frames, s.pace, s.radius, s.sensors = 0.4, 1, 2, 0.35, []sensor{l}
				})
				path := func(time float64) vec { return complex(metres, r.pace*(0.2-time)) }
				r.solids = []solid{{r.radius, path, true}}
				r.play()
				r.expect(path(0.2), sensing.Somebody)
			})
		}
	}
}
