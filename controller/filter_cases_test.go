package controller_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

// Most of these are inputs on which the first release gave a wrong answer.

const (
	mapBlock    = "map: room.yaml\n"
	personBlock = "hazards: {classes: {person: {radius: 0.25, max_speed: 1.5}}}\n"
)

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes half a second")
	}
}

// shieldOn pairs a file and a map with the DFA of another shield, which serves as long as the vehicle block is the same.
func shieldOn(t *testing.T, solved *controller.Shield, source string, world *gridmap.Map) *controller.Shield {
	t.Helper()
	g, err := game.FromParts("robot.yaml", []byte(source), world, nil)
	if err != nil {
		t.Fatal(err)
	}
	file := (*shieldfile.Shield)(solved)
	if g.Encoding() != file.Game().Encoding() {
		t.Fatal("the DFA is of another game")
	}
	return (*controller.Shield)(shieldfile.New(g, file.DFA(), true))
}

// unmapped returns the usual round robot with no map, and some more keys in its hazards block.
func unmapped(t *testing.T, keys string) *rig {
	return strict(t, shieldOn(t, roundShield(), robotBlock+strings.Replace(personBlock, "{", "{"+keys, 1), nil), at(1, 1.5, 0))
}

// ranges sets the next scan to 180 beams from straight behind, which all read one value.
func (r *rig) ranges(value float64) []float32 {
	r.in.Scan = &controller.Scan{
		Source: "front", Time: r.in.Time, Sensor: r.in.Pose, AngleMin: -math.Pi, AngleIncrement: math.Pi / 90, RangeMin: 0.12, RangeMax: 3.5,
		Ranges: slices.Repeat([]float32{float32(value)}, 180),
	}
	return r.in.Scan.Ranges
}

func readAs(ranges []float32, value float64) {
	for i := range ranges {
		ranges[i] = float32(value)
	}
}

var gently = controller.Velocity{V: 0.3}

func TestSomebodyMayHideInAGapThatIsOnlyJustWideEnough(t *testing.T) {
	const hazards = "hazards: {classes: {person: {radius: 0.15, max_speed: 1.5}}}\n"
	for _, gap := range []float64{0, 0.35} {
		wall := func(x, y float64) bool { return y > 1.95 && y < 2 && (x < 3 || x > 3+gap) }
		world := drawn(func(x, y float64) bool { return inWall(x, y) || wall(x, y) })
		r := strict(t, shieldOn(t, roundShield(), mapBlock+robotBlock+hazards, world), at(1.9, 2.4, 0))
		r.in.Velocity = forwards
		r.scan(360, 2*math.Pi, wall)
		d := r.step(forwards)
		if gap == 0 {
			r.expect(d, controller.VerdictPass, controller.ReasonSafe)
		} else if cause, _ := r.Cause(); d.Reason != controller.ReasonHidden || math.Hypot(cause.X-3.17, cause.Y-1.98) > 0.3 {
			t.Errorf("got %+v for %+v", d, cause)
		}
	}
}

func TestAWallIsNotForgottenWhenTheLidarDiesToInfinity(t *testing.T) {
	r := unmapped(t, "")
	for i, ranges := 0, r.ranges(2); i < 80; i++ {
		ranges[50+i] = float32(min(2, 0.3/math.Cos(float64(i-40)*math.Pi/90)))
	}
	r.stops(gently, controller.ReasonHazard)
	for range 60 {
		r.ranges(math.Inf(1))
		if r.stops(gently, controller.ReasonSensorFailed); !strings.Contains(r.Fault(), "front") {
			t.Fatalf("the fault is %q", r.Fault())
		}
	}
}

func TestOneBeamUnderTheLeastRangeIsDiscarded(t *testing.T) {
	r := unmapped(t, "")
	for _, beam := range []int{10, 90} {
		r.ranges(math.Inf(1))[beam] = 0.05
		r.passes(gently)
	}
}

func TestTheRobotsOwnMastIsNoHazardIfTheFileSaysWhereItIs(t *testing.T) {
	const mask = "masks: [[[0.103, 0.092], [0.12, 0.092], [0.12, 0.109], [0.103, 0.109]]], "
	r := unmapped(t, "")
	readAs(r.ranges(math.Inf(1))[110:113], 0.15)
	if d := r.step(gently); d.Verdict != controller.VerdictStop {
		t.Errorf("with no mask: got %+v", d)
	}

	r = unmapped(t, mask)
	for _, value := range []float64{0.15, math.NaN()} {
		readAs(r.ranges(math.Inf(1))[110:113], value)
		r.passes(gently)
	}
}

func TestZeroForNoEchoPassesIfTheFileSaysHowFarTheLidarSurelySees(t *testing.T) {
	corridor := func(r *rig) { readAs(r.ranges(3)[85:95], 0) }
	r := unmapped(t, "")
	corridor(r)
	r.stops(gently, controller.ReasonBlind)

	r = unmapped(t, "sure_range: 3, ")
	corridor(r)
	r.passes(gently)
	r.ranges(0) // an open hall
	r.passes(gently)
}

func TestOverTheSpeedLimitAnArcKeepsItsRadius(t *testing.T) {
	r := strict(t, roundShield(), at(3, 2, 0))
	d := r.step(controller.Velocity{V: 1, W: 1})
	if r.expect(d, controller.VerdictSlow, controller.ReasonLimit); d.Command != (controller.Velocity{V: 0.5, W: 0.5}) {
		t.Errorf("got %+v", d.Command)
	}
}

// The wall ends at x = 0.1, and the localiser may be 0.03 m wrong.
func TestABodyThatIsSurelyInAWallIsNotCalledSafe(t *testing.T) {
	for _, y := range []float64{3, 3.01, 3.025} {
		strict(t, roundShield(), at(0.28, y, 0)).stops(controller.Velocity{W: 1}, controller.ReasonOutside)
		strict(t, roundShield(), at(0.3, y, 0)).passes(controller.Velocity{W: 1})
	}
}

func TestFiveDegreesIntoAWallItSlidesAlongWithNoStop(t *testing.T) {
	r := strict(t, roundShield(), at(2.5, 0.6, -5*math.Pi/180))
	for steered := false; r.in.Pose.X < 7; {
		d := r.step(forwards)
		if steered = steered || d.Verdict == controller.VerdictSteer; d.Command.V < 0.25 || r.in.Pose.Y < 0.35 || r.in.Pose.X > 6.9 && !steered {
			t.Fatalf("at %+v: %+v", r.in.Pose, d)
		}
	}
	if yaw := r.in.Pose.Yaw; math.Abs(yaw) > 5*math.Pi/180 {
		t.Errorf("it leaves %.1f° off", yaw*180/math.Pi)
	}
}

func TestAnUnknownPixelThatGivesAnEchoIsNoPerson(t *testing.T) {
	skipIfShort(t)
	speck := func(x, y float64) bool { return x > 3 && x < 3.05 && y > 3 && y < 3.05 }
	for state, drives := range map[gridmap.State]bool{gridmap.Unknown: true, gridmap.Free: false} {
		world := drawn(inWall)
		world.Pixels[60*world.Width+60] = state
		r := strict(t, shieldOn(t, roundShield(), mapBlock+robotBlock+strings.Replace(personBlock, "{", "{hidden_creep: 0.1, ", 1), world), at(2.6, 3, math.Pi))
		for range 30 {
			r.scan(360, 2*math.Pi, speck)
			r.step(forwards)
		}
		if metres := 2.6 - r.in.Pose.X; metres > 0.1 != drives {
			t.Errorf("with a pixel of state %d it drove %.2f m", state, metres)
		}
	}
}

// The localiser says that the robot drives along the wall, and is wrong by its whole heading error.
// Once it puts the body within the margin, only an earlier pose lets the robot go on.
func TestAnEarlierPosesHeadingErrorDoesNotLeadIntoAWall(t *testing.T) {
	skipIfShort(t)
	const vehicle = `vehicle: {footprint: [[0.1, 0.1], [0.1, -0.1], [-0.1, -0.1], [-0.1, 0.1]], max_speed: 0.2, max_turn_rate: 0.3, acceleration: 1,
  braking: 1.25, turn_acceleration: 3, period: 0.05, latency: 0.05, position_error: 0.03, heading_error: 0.05, slip: 0}
`
	r := strict(t, solveOnce(roomBlock+vehicle)(), at(2.5, 0.265, -0.05))
	for step := range 300 {
		truth := r.in.Pose
		in := r.in
		in.Command, in.Odometry, in.Pose = controller.Velocity{V: 0.2}, &truth, at(truth.X, truth.Y+0.03, truth.Yaw+0.05)
		if step > 10 {
			in.Pose.Y = truth.Y - 0.03
		}
		if r.follow(r.Decide(in).Command); r.in.Pose.Y-0.1*(math.Cos(truth.Yaw)+math.Abs(math.Sin(truth.Yaw))) < 0.1 {
			t.Fatalf("it touches the wall at %+v", r.in.Pose)
		}
	}
	if r.in.Pose.X < 2.6 {
		t.Errorf("it hardly drove, to %+v", r.in.Pose)
	}
}

// Nothing but the DFA stands between the robot and a wall or a person, and one that lets it through is refused.
func TestTheDFADecides(t *testing.T) {
	skipIfShort(t)
	solved := peopleShield()
	g := (*shieldfile.Shield)(solved).Game()
	with := func(dfa *automata.DFA) *controller.Shield { return (*controller.Shield)(shieldfile.New(g, dfa, false)) }
	everything, nothing := automata.All(len(g.Alphabet())), automata.Empty(len(g.Alphabet()))
	if synth.Verify(t.Context(), (*games.Game)(g), everything) == nil {
		t.Error("a DFA that holds everything verifies")
	}
	for _, c := range []struct {
		x, person float64
		wrong     *automata.DFA
		passes    bool // with the solved DFA
	}{{7.6, 0, everything, false}, {4, 5.2, everything, false}, {7.35, 0, nothing, true}} {
		for shield, want := range map[*controller.Shield]bool{solved: c.passes, with(c.wrong): !c.passes} {
			r := strict(t, shield, at(c.x, 2, 0))
			r.in.Velocity = forwards
			r.track(controller.Hazard{X: c.person, Y: 2, Class: "person"})
			if d := r.step(forwards); d.Verdict == controller.VerdictPass != want {
				t.Errorf("at x = %v, with the solved DFA: %t: got %+v", c.x, shield == solved, d)
			}
		}
	}
}

// What query, render and info say of a cell is what the filter does in its middle.
func TestTheDrawnRegionIsWhereTheFilterPasses(t *testing.T) {
	skipIfShort(t)
	for _, shield := range []*controller.Shield{roundShield(), boxyShield()} {
		const yaw = 2.2
		file, r, passed := (*shieldfile.Shield)(shield), strict(t, shield, at(0, 0, 0)), 0
		region := file.Game().MustVehicle().Region(file.DFA(), yaw, vehicle.Velocity{V: forwards.V})
		for y := 60; y < region.Height; y++ {
			for x := 60; x < 110; x++ {
				r.Reset()
				atX, atY := region.ToWorld(float64(x)+0.5, float64(y)+0.5)
				d := r.Decide(controller.Input{Pose: at(atX, atY, yaw), Velocity: forwards, Command: forwards})
				if d.Verdict == controller.VerdictPass != region.Free(x, y) {
					t.Fatalf("cell (%d, %d) is drawn free: %t; the filter says %+v", x, y, region.Free(x, y), d)
				} else if region.Free(x, y) {
					passed++
				}
			}
		}
		if passed < 500 {
			t.Errorf("only %d cells pass", passed)
		}
	}
}

func TestATraceOfRoundingOverALimitPasses(t *testing.T) {
	for _, command := range []controller.Velocity{{V: 0.5, VY: 1e-17}, {V: 0.5, VY: -1e-4}, {V: 0.5 + 1e-8}} {
		r := strict(t, roundShield(), at(3, 3, 0))
		if d := r.step(command); d != (controller.Decision{Command: forwards, Verdict: controller.VerdictPass, Reason: controller.ReasonSafe}) {
			t.Errorf("%+v: got %+v", command, d)
		}
	}
}

func TestANarrowViewIsEnoughWhereNothingMoves(t *testing.T) {
	r := strict(t, shieldOn(t, roundShield(), robotBlock+"hazards: {classes: {leg: {radius: 0.05, max_speed: 0}}}\n", nil), at(3, 3, 0))
	r.scan(90, 1.5, nil)
	r.passes(forwards)
}

func TestItSteersRoundAnEchoOnlyIfASecondReadingHasIt(t *testing.T) {
	post := func(x, y float64) bool { return math.Hypot(x-3.55, y-3.2) < 0.05 }
	for _, again := range []bool{false, true} {
		r := strict(t, shieldOn(t, roundShield(), robotBlock+"hazards: {classes: {leg: {radius: 0.05, max_speed: 0}}}\n", nil), at(2.6, 3, 0))
		var d controller.Decision
		for d.Reason != controller.ReasonHazard {
			r.scan(360, 2*math.Pi, post)
			if d = r.step(forwards); r.in.Time > 3 {
				t.Fatal("the post is not in the way")
			}
		}
		steered := d.Command.W != 0
		for range 4 {
			if r.in.Scan = nil; again {
				r.scan(360, 2*math.Pi, post)
			}
			steered = r.step(forwards).Command.W != 0 || steered
		}
		if steered != again {
			t.Errorf("with a second reading: %t; steered: %t", again, steered)
		}
	}
}
