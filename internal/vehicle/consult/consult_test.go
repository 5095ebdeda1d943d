package consult_test

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/plane/solve"
)

var size = testenv.NewSizer()

// These tests move bodies with a geometry of their own, in complex numbers.
type vec = complex128

func pt(v vec) geom.Point { return geom.Pt(real(v), imag(v)) }

// robot is a solved vehicle file.
type robot struct {
	spec  *vehicle.Spec
	dfa   *automata.DFA
	table *consult.Table
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func solved(keys, modes string) func() robot {
	return sync.OnceValue(func() robot {
		spec := must(vehicle.Parse(must(strictyaml.Parse("robot.yaml", []byte("vehicle: {"+keys+
			", acceleration: 1, braking: 1, period: 0.05, latency: 0.1, position_error: 0.04, heading_error: 0.1, slip: 0.05}\n"+modes)))))
		layout := derive.New(spec)
		dfa, _, err := solve.Largest(context.Background(), layout.Game)
		return robot{spec, must(dfa, err), consult.NewTable(layout, dfa)}
	})
}

const modest = ", max_speed: 0.5, max_reverse: 0.3, max_turn_rate: 1.2, turn_acceleration: 3"

var (
	tiny   = solved("radius: 0.05, max_speed: 0.1, max_turn_rate: 1, turn_acceleration: 3", "")
	robots = []func() robot{
		tiny,
		solved("radius: 0.12"+modest, "modes: {fork: {max_speed: 0.15, max_reverse: 0.1, max_turn_rate: 0.7, footprint: "+
			"[[0.3, -0.1], [0.3, -0.06], [0.1, -0.06], [0.1, 0.06], [0.3, 0.06], [0.3, 0.1], [-0.1, 0.1], [-0.1, -0.1]]}}"),
		solved("drive: omni, footprint: [[0.1, 0.05], [-0.05, 0.05], [-0.05, -0.1], [0.1, -0.1]], max_speed: 0.2, max_reverse: 0.1, max_turn_rate: 0.8, turn_acceleration: 3", ""),
		solved("drive: omni, radius: 0.1, max_speed: 0.4, max_reverse: 0.4, max_turn_rate: 4, turn_acceleration: 1", ""),
		solved("drive: omni, footprint: [[0.5, 0.3], [-0.3, 0.3], [-0.3, -0.4], [0.5, -0.4]], max_sideways: 0.2"+modest, ""),
		solved("footprint: [[0.25, 0], [-0.1, 0.1], [-0.1, -0.1]], max_speed: 0.6, max_turn_rate: 4, turn_acceleration: 1", ""),
	}
)

// trial is one body of a robot, with dice.
type trial struct {
	*testing.T
	*rand.Rand
	*consult.Judge
	*vehicle.Bounds
	scene *consult.Scene
}

func eachBody(t *testing.T, try func(c trial)) {
	for n, solved := range robots[:size.Of(1, 3, len(robots))] {
		r := solved()
		for i, mode := range r.spec.Modes {
			t.Run(fmt.Sprint(n, "/", mode.Name), func(t *testing.T) {
				c := trial{t, rand.New(rand.NewPCG(uint64(i), 3)), r.table.NewJudge(), mode.Bounds, r.table.NewScene()}
				c.SetBody(i)
				try(c)
			})
		}
	}
}

// share favours the ends, where a bound is tight.
func (c trial) share() float64 { return min(max(1.6*c.Float64()-0.2, 0), 1) }

func (c trial) sign() float64 { return float64(1 - 2*c.IntN(2)) }

func (c trial) speeds() (s vehicle.Speeds) {
	limits := c.Limits()
	for way := range s {
		s[way] = limits[way] * c.share() * float64(c.IntN(2))
		if c.IntN(8) == 0 { // what rounding leaves of a velocity that was turned onto an axis
			s[way] *= 1e-17
		}
	}
	return s
}

// envelope is that of random speeds. In half of them the robot keeps to the ways that it has.
func (c trial) envelope() kinematics.Envelope {
	if s := c.speeds(); c.IntN(2) == 0 {
		return kinematics.Steady(c.Bounds, vehicle.Velocity{V: s[vehicle.Ahead] - s[vehicle.Back], VY: s[vehicle.Left] - s[vehicle.Right], W: s[vehicle.TurnLeft] - s[vehicle.TurnRight]})
	}
	return kinematics.Bound(c.Bounds, c.speeds(), c.speeds(), c.speeds())
}

func (c trial) corner(i int) vec {
	p := c.Footprint[i%len(c.Footprint)]
	return complex(p.X, p.Y)
}

// outline returns a point of the body's outline, which is often a corner.
func (c trial) outline() vec {
	if c.Footprint == nil {
		return cmplx.Rect(c.Radius, 7*c.Float64())
	}
	i := c.IntN(len(c.Footprint))
	return c.corner(i) + (c.corner(i+1)-c.corner(i))*complex(c.share(), 0)
}

// covers is true on the outline too.
func (c trial) covers(p vec) bool {
	turned := 0.0
	for i := range c.Footprint {
		a, b := c.corner(i)-p, c.corner(i+1)-p
		if cmplx.Abs(a)+cmplx.Abs(b) < cmplx.Abs(b-a)+1e-9 {
			return true
		}
		turned += cmplx.Phase(b / a)
	}
	return turned > math.Pi || cmplx.Abs(p) < c.Radius+1e-9
}

// reached drives an envelope's travel and turns in a few legs, in any order, and returns where a point of the outline gets to.
func (c trial) reached(e *kinematics.Envelope) vec {
	var at vec
	left, path, yaw := e.Travel, e.Length, 0.0
	spend := func(plus, minus vehicle.Way) float64 {
		way, sign := plus, 1.0
		if left[plus] == 0 || left[minus] > 0 && c.IntN(2) == 0 {
			way, sign = minus, -1
		}
		amount := left[way] * c.share() * float64(min(c.IntN(4), 1))
		left[way] -= amount
		return sign * amount
	}
	for range 1 + c.IntN(4) {
		step, turn := complex(spend(vehicle.Ahead, vehicle.Back), spend(vehicle.Left, vehicle.Right)), spend(vehicle.TurnLeft, vehicle.TurnRight)
		if metres := cmplx.Abs(step); metres > path {
			step *= complex(path/metres, 0)
		}
		path = max(path-cmplx.Abs(step), 0)
		at += step * cmplx.Rect(1, yaw+c.share()*turn)
		yaw += turn
	}
	return at + c.outline()*cmplx.Rect(1, yaw)
}

func (c trial) take(e *kinematics.Envelope, doubt float64) {
	if !c.Take(e, doubt) {
		c.Fatalf("the game has no moves for %+v", e)
	}
}

func (c trial) wins(places ...consult.Blocked) bool {
	c.scene.Clear()
	for _, p := range places {
		c.scene.Add(p)
	}
	return c.Wins(c.scene)
}

func TestEveryPointThatAMotionComesToCoverLoses(t *testing.T) {
	eachBody(t, func(c trial) {
		tried := 0
		for range size.Of(200, 400, 20_000) {
			e := c.envelope()
			c.take(&e, 0)
			for range 40 {
				if p := c.reached(&e); !c.covers(p) {
					if tried++; c.wins(consult.Blocked{At: pt(p)}) {
						c.Fatalf("%+v wins against %.3f, which the body can reach", e, p)
					}
				}
			}
		}
		if tried < 1000 {
			c.Errorf("only %d points were newly covered", tried)
		}
	})
}

// The robot is truly elsewhere than it thinks, and what it reaches lies anywhere on a side of a map's cell.
func TestEverySideOfACellThatAMisplacedRobotReachesLoses(t *testing.T) {
	eachBody(t, func(c trial) {
		misplaced, doubt := consult.Localiser(c.Bounds)
		for range size.Of(200, 400, 20_000) {
			e, cell := c.envelope(), []float64{0.01, 0.05, 0.2}[c.IntN(3)]
			c.take(&e, doubt)
			for range 20 {
				p := c.reached(&e)
				if c.covers(p) {
					continue
				}
				measured := p*cmplx.Rect(1, c.sign()*c.HeadingError) + cmplx.Rect(c.PositionError, 7*c.Float64())
				side := cmplx.Rect(cell, 7*c.Float64())
				end := measured + side*complex(c.Float64(), 0)
				if c.wins(consult.Corner(pt(end), cell, misplaced), consult.Corner(pt(end-side), cell, misplaced)) {
					c.Fatalf("%+v wins against the side from %.3f to %.3f", e, end, end-side)
				}
				class, h := vehicle.Class{Radius: cell}, &vehicle.Hazards{PositionError: 0.05}
				centre := pt(measured + cmplx.Rect(cell+h.PositionError, cmplx.Phase(side)))
				if c.wins(consult.Blocked{At: centre, Radius: consult.Tracked(c.Bounds, h, class, centre)}) {
					c.Fatalf("%+v wins against a track at %.3f", e, centre)
				}
			}
		}
	})
}

func TestWhatIsBesideBehindOrBeyondAStraightRunWins(t *testing.T) {
	eachBody(t, func(c trial) {
		const room = 0.015 // m, a cell's diagonal
		extent := c.Extent()
		for speed := 0.02; speed < c.MaxSpeed; speed += 0.02 {
			e := kinematics.Steady(c.Bounds, vehicle.Velocity{V: speed})
			c.take(&e, 0)
			places := []consult.Blocked{{At: geom.Pt(-extent[vehicle.Back]-room, 0)}}
			for along := -1.0; along < 1; along += 0.005 {
				places = append(places,
					consult.Blocked{At: geom.Pt(along, extent[vehicle.Left]+room)}, consult.Blocked{At: geom.Pt(along, -extent[vehicle.Right]-room)},
					consult.Blocked{At: geom.Pt(extent[vehicle.Ahead]+1.2*e.Length+0.005+room, along)})
			}
			if !c.wins(places...) {
				move, _ := c.Loser(c.scene)
				c.Fatalf("at %.2f m/s it loses against %+v", speed, c.scene.Blame(move))
			}
		}
	})
}

func TestAMotionBeyondTheBoundsHasNoMoves(t *testing.T) {
	eachBody(t, func(c trial) {
		e := kinematics.Longest(c.Bounds)
		c.take(&e, 0.5)
		for _, metres := range []float64{1.1*e.Length + 0.03, math.Inf(1)} {
			for _, turn := range []float64{0, 0.1} {
				if c.Take(&kinematics.Envelope{Travel: vehicle.Speeds{vehicle.Ahead: metres, vehicle.TurnLeft: turn}, Length: metres}, 0) {
					c.Errorf("a run of %v m has moves", metres)
				}
			}
		}
		if turn := 1.5*e.Travel[vehicle.TurnRight] + 0.1; c.Footprint != nil && turn < math.Pi && c.Take(&kinematics.Envelope{Travel: vehicle.Speeds{vehicle.TurnRight: turn}}, 0) {
			c.Errorf("a turn of %v rad has moves", turn)
		}
	})
}

// A scene draws its places as questions come, and keeps its answers.
func TestASceneAnswersAsItsPlacesDoAlone(t *testing.T) {
	eachBody(t, func(c trial) {
		outcomes := map[bool]int{}
		for range size.Of(30, 100, 5000) {
			places, envelopes, alone := make([]consult.Blocked, 4), make([]kinematics.Envelope, 8), make([]bool, 8)
			for i := range places {
				places[i] = consult.Blocked{At: pt(cmplx.Rect(c.OuterRadius()+0.6*c.MaxSpeed*c.Float64(), 7*c.Float64())), Radius: 0.05 * c.share()}
			}
			for i := range envelopes {
				envelopes[i] = c.envelope()
				c.take(&envelopes[i], 0)
				alone[i] = c.wins(places[0]) && c.wins(places[1]) && c.wins(places[2]) && c.wins(places[3])
				outcomes[alone[i]]++
			}
			c.take(&envelopes[0], 0)
			c.wins(places...)
			for i := range envelopes {
				if c.take(&envelopes[i], 0); c.Wins(c.scene) != alone[i] {
					c.Fatalf("question %d about %+v is not answered with %t", i, places, alone[i])
				}
			}
		}
		if min(outcomes[true], outcomes[false]) < 20 {
			c.Errorf("the answers were %v", outcomes)
		}
	})
}

// A judge keeps the moves of its last envelope. Whatever is asked in between, it must answer as a new one does.
func TestAJudgeAnswersAsANewOneDoes(t *testing.T) {
	r := robots[1]()
	c := trial{t, rand.New(rand.NewPCG(5, 5)), r.table.NewJudge(), r.spec.Modes[1].Bounds, r.table.NewScene()}
	var e kinematics.Envelope
	mode, doubt, ruledOut := 0, 0.0, 0
	for range 3000 {
		switch c.IntN(6) {
		case 0:
			e = c.envelope()
		case 1:
			mode = 1 - mode
			c.SetBody(mode)
		case 2:
			doubt = 0.5 - doubt
		case 3:
			c.TakeBody()
		default:
			c.Free(c.scene, doubt)
		}
		place, fresh := consult.Blocked{At: pt(cmplx.Rect(0.1+0.3*c.Float64(), 7*c.Float64()))}, r.table.NewJudge()
		fresh.SetBody(mode)
		c.take(&e, doubt)
		if wins := c.wins(place); !fresh.Take(&e, doubt) || fresh.Wins(c.scene) != wins || fresh.Held() != c.Held() {
			t.Fatalf("body %d: %+v wins against %+v: %t", mode, e, place, wins)
		}
		if move, loses := c.Loser(c.scene); loses && mode == 1 {
			if other := c.envelope(); c.LosesNear(move, &other, c.scene) {
				if ruledOut++; fresh.Take(&other, 0) && fresh.Wins(c.scene) {
					t.Fatalf("%+v is ruled out, but wins against %+v", other, place)
				}
			}
		}
	}
	if ruledOut < 10 {
		t.Errorf("only %d envelopes were ruled out", ruledOut)
	}
}

func TestNobodyWhoCanGetToTheBodyIsApartFromIt(t *testing.T) {
	eachBody(t, func(c trial) {
		for range size.Of(200, 400, 20_000) {
			e := c.envelope()
			_, doubt := consult.Localiser(c.Bounds)
			hull, known := c.Hull(&e, doubt)
			if !known {
				c.Fatalf("the game has no turns for %+v", e)
			}
			for range 20 {
				// Somebody starts within a sector, and only just gets to a point of the body.
				met := []vec{c.reached(&e), c.outline()}[c.IntN(2)] * cmplx.Rect(1, c.sign()*doubt)
				apex, from := cmplx.Rect(0.3*c.share(), 7*c.Float64()), met+cmplx.Rect(2*c.Float64(), cmplx.Phase(met)+0.3*c.NormFloat64())
				metres, bearing := cmplx.Polar(from - apex)
				width, slope := 0.2*c.share(), 0.1*c.share()
				first := bearing - width*c.share()
				threat := consult.Threat{
					Apex: pt(apex), From: geom.Unit(first), To: geom.Unit(first + width), Metres: metres * (1 - 0.5*c.share()*float64(c.IntN(2))),
					Reach: geom.Error{Metres: max(cmplx.Abs(from-met)-slope*metres, 0), Radians: slope},
				}
				tracked := consult.Threat{Apex: pt(from), Reach: geom.Error{Metres: cmplx.Abs(from - met)}}
				if hull.Apart(&threat) || hull.Apart(&tracked) || cmplx.Abs(met) > c.OuterRadius()+e.Length+1e-9 {
					c.Fatalf("%+v is apart from %+v, who gets to %.3f", e, threat, met)
				}
				if tracked.Reach.Metres = cmplx.Abs(from) - c.OuterRadius() - e.Length - 0.04; tracked.Reach.Metres > 0 && !hull.Apart(&tracked) {
					c.Fatalf("%+v is not apart from %+v", e, tracked)
				}
			}
		}
	})
}

// A base may make all of its travel at any one heading of its turn.
func TestNobodyAtTheEndOfARunWithinATurnIsApart(t *testing.T) {
	r := tiny()
	for way := range vehicle.TurnLeft {
		e := kinematics.Envelope{Travel: vehicle.Speeds{vehicle.TurnLeft: 1.5, vehicle.TurnRight: 0.5}, Length: 1}
		e.Travel[way] = e.Length
		hull, _ := r.table.NewJudge().Hull(&e, 0)
		for yaw := -0.5; yaw <= 1.5; yaw += 0.05 {
			along := geom.Unit(yaw + float64(way)*math.Pi/2)
			if rim := r.spec.Bounds.Radius + e.Length; hull.Apart(&consult.Threat{Apex: along.Scale(rim)}) || !hull.Apart(&consult.Threat{Apex: along.Scale(rim + 0.03)}) {
				t.Errorf("way %d at %.2f rad: the hull does not end just past %v m", way, yaw, rim)
			}
		}
	}
}

func TestABodyThatGrowsLosesAgainstAllThatItCovers(t *testing.T) {
	eachBody(t, func(c trial) {
		c.TakeBody()
		for range 500 {
			if p := c.outline() * complex(c.share(), 0); c.wins(consult.Blocked{At: pt(p)}) {
				c.Fatalf("it wins against %.3f", p)
			}
			if p := cmplx.Rect(c.OuterRadius()+0.015, 7*c.Float64()); !c.wins(consult.Blocked{At: pt(p)}) {
				c.Fatalf("it loses against %.3f", p)
			}
		}
	})
}
