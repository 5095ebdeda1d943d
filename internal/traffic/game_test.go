package traffic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/traffic/traffictest"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

var room = traffictest.Box{0.2, 0.2, 8, 6}

const square = "regions: {a: [[[1, 1], [4, 1], [4, 4], [1, 4]]], b: [[5, 1], [7, 1], [7, 4]]}, "

var badRules = map[string]string{
	square:                       "the rules ask for nothing",
	square + "agent: {}":         `did you mean "agents"`,
	square + "home: {region: c}": `there is no region "c"`,
	square + "home: {region: a, battery: {reserve: 0.1}}":                                             "per_metre",
	square + "one_way: {a: 90}":                                                                       "a yaw in radians",
	square + "one_way: {a: [0, 0]}":                                                                   "must be a direction",
	square + "never: [in(a) && door == 1]":                                                            "door",
	square + "never: ['in(truck, a)']":                                                                `there is no agent "truck"`,
	square + "never: ['in(a, b, a)']":                                                                 "write in(REGION)",
	square + "never: [in(a) and in(b)]":                                                               "write &&",
	square + "inputs: {door: {range: 3..1}}":                                                          "a range such as 0..3",
	square + "inputs: {max: {notice: 1}}":                                                             "cannot name an input",
	square + "inputs: {n: {range: 0..2}}, never: [n]":                                                 "n",
	"regions: {a: [[[0, 0], [1, 1], [1, 0], [0, 1]]]}":                                                "two edges of the polygon cross",
	"regions: {a: {mask: a.yaml}}, home: {region: a}":                                                 "the mask of region a is missing",
	square + "agents: {t: {radius: 2, max_speed: 1, within: a}}":                                      "fits nowhere in a",
	square + "agents: {t: {radius: 600, max_speed: 1, within: a}}":                                    "in metres",
	square + "agents: {t: {radius: 1, max_speed: 1}}":                                                 "within",
	square + "agents: {t: {radius: 1, max_speed: 1, within: a, topic: t, frame: t}}":                  "not both",
	square + "home: {region: a, battery: {per_metre: 0, per_second: 0, reserve: 20}}":                 "a share of a full charge",
	square + "inputs: {n: {range: 0..99}, m: {range: 0..99}}, never: [in(a) && n == m]":               "narrow the inputs' ranges",
	"regions: {a: [[[0, 0], [9e4, 0], [0, 9e4]]]}, agents: {t: {radius: 1, max_speed: 1, within: a}}": "raise rules.agent_cell to",
}

func TestBadRulesAreRefusedWithTheirLineAndCause(t *testing.T) {
	for rules, want := range badRules {
		if _, err := traffictest.With(rules, room).Game(); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "site.yaml:2") {
			t.Errorf("%s: got %v, want line 2 and %q", rules, err, want)
		}
	}
	weak := traffictest.With(square+"home: {region: a}", room)
	weak.Text = strings.Replace(weak.Text, "least_acceleration: 0.8, ", "", 1)
	if _, err := weak.Game(); err == nil || !strings.Contains(err.Error(), "site.yaml:1: rules need vehicle.least_acceleration") {
		t.Errorf("with no least_acceleration: %v", err)
	}
	if _, err := traffictest.With(square+"cell: 0.05, home: {region: a}", traffictest.Box{0, 0, 50, 40}).Game(); err == nil || !strings.Contains(err.Error(), "raise rules.cell to 0.074") {
		t.Errorf("with too many places: %v", err)
	}
}

func FuzzRules(f *testing.F) {
	for rules := range badRules {
		f.Add(rules)
	}
	f.Add(square + "agents: {t: {radius: 0.5, max_speed: 1, within: a}}, inputs: {on: {notice: 3}}, never: {x: 'in(t, a) && !on && in(b)'}, one_way: {b: 1}")
	f.Fuzz(func(t *testing.T, rules string) {
		if g, err := traffictest.With(rules, room).Game(); err == nil && g.IsVehicle() && g.MustVehicle().Traffic != nil {
			g.MustVehicle().Traffic.Loss()
		} else if err != nil && !strings.Contains(err.Error(), "site.yaml") {
			t.Errorf("the error names no file: %v", err)
		}
	})
}

func TestAConditionBecomesBans(t *testing.T) {
	const world = square + "agents: {t: {radius: 0.5, max_speed: 1, within: a}}, inputs: {on: {notice: 3}, off: {notice: 1}, n: {range: -1..1, notice: 7}}, "
	inA, inB, edge, neither := geom.Pt(2, 2), geom.Pt(6.5, 2), geom.Pt(4.1, 2), geom.Pt(2, 5.5)
	for condition, want := range map[string]string{
		"in(a)":                   "[[]] lasting 0 at [true false true false]",
		"on && !in(a)":            "[[1]] lasting 3 at [false true true true]",
		"in(a) && (on || !off)":   "[[0 0] [1 0] [1 1]] lasting 3 at [true false true false]",
		"in(b) && n + on > 1":     "[[1 1]] lasting 7 at [false true false false]",
		"in(b) && in(t, a) && on": "[[1 1]] passing +Inf at [false true false false]",
	} {
		g := derived(t, traffictest.With(world+"never: ['"+condition+"']", room))
		b, kind, covers := g.Bans[0], map[bool]string{true: "lasting", false: "passing"}, []bool{}
		for _, p := range []geom.Point{inA, inB, edge, neither} {
			covers = append(covers, b.Covers(p, 0.25))
		}
		if got := fmt.Sprint(b.Cases, " ", kind[b.Lasting], " ", b.Notice, " at ", covers); got != want || len(g.Bans) != 1 {
			t.Errorf("%s: %d bans, the first %s; want %s", condition, len(g.Bans), got, want)
		}
	}
}

// A body may lie across the seam of two polygons, and a path may take any course among the cells.
func TestAnAgentsBoardHoldsEveryPathOfItsBody(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		frame := geom.NewPose(geom.Pt(4, 3), float64(seed%3)*rng.Float64())
		boxes := []traffictest.Box{{0, 0, 3, 0.9}, {0, 0.9, 3, 1.8}, {2 + rng.Float64(), -3, 4.5, 1.8}}
		var polygons []string
		for _, b := range boxes {
			var corners []string
			for _, p := range []geom.Point{{X: b[0], Y: b[1]}, {X: b[2], Y: b[1]}, {X: b[2], Y: b[3]}, {X: b[0], Y: b[3]}} {
				corners = append(corners, fmt.Sprintf("[%.9f, %.9f]", frame.Out(p).X, frame.Out(p).Y))
			}
			polygons = append(polygons, "["+strings.Join(corners, ", ")+"]")
		}
		a := derived(t, traffictest.With(fmt.Sprintf("agent_cell: %g, regions: {r: [%s]}, agents: {t: {radius: 0.6, max_speed: 1, within: r}}",
			[]float64{0.1, 0.3, 0.7}[seed/4], strings.Join(polygons, ", ")), room)).Agents[0]
		fits := func(centre geom.Point, radius float64) bool {
			for i := range 200 {
				p, inside := centre.Add(geom.Unit(float64(i)*math.Pi/100).Scale(radius)), false
				for _, b := range boxes {
					inside = inside || p.X >= b[0] && p.X <= b[2] && p.Y >= b[1] && p.Y <= b[3]
				}
				if !inside {
					return false
				}
			}
			return true
		}
		held := 0
		for range 2000 {
			centre, found := geom.Pt(5*rng.Float64(), 5*rng.Float64()-3), false
			for range a.Near(frame.Out(centre), 1e-9) {
				found = true
			}
			if fits(centre, 0.61) {
				if held++; !found {
					t.Fatalf("seed %d: the body fits at %v, which is in no cell", seed, centre)
				}
			} else if found && a.Cell < 0.2 && !fits(centre, 0.45) {
				t.Fatalf("seed %d: %v is in a cell, though the body is far from fitting", seed, centre)
			}
		}
		if held < 50 {
			t.Errorf("seed %d: the body fitted only %d times", seed, held)
		}
	}
}

func TestUnusableFloorAndLossesAreNamed(t *testing.T) {
	const coarse = "cell: 0.5, agent_cell: 0.25, "
	fast := "agents: {forklift: {radius: 0.6, max_speed: 4, within: lane}}"
	stopping := traffictest.Lane(19, nil, coarse+traffictest.Forklift)
	stopping.Text += "hazards: {classes: {person: {radius: 0.25, max_speed: 1.5}}, touch_speed: 0}\n"
	for _, c := range []struct {
		site traffictest.Site
		want string
	}{
		{traffictest.Lane(19, []float64{10}, coarse+traffictest.Forklift), ""},
		// From x = 20 the robot needs the 14 s to the hall in which the forklift crosses the whole lane.
		{traffictest.Lane(60, nil, coarse+fast), "never usable: no refuge within reach between x=20.5 and x=42.5"},
		{traffictest.Lane(19, nil, coarse+"inputs: {door: {notice: 2}}, never: {shut: in(lane) && !door}, home: {region: dock}"), "(never.shut, "},
		{stopping, "as hazards.touch_speed is 0"},
		{traffictest.Lane(19, nil, coarse+"one_way: {lane: [1, 0]}, home: {region: dock}"), "never usable: no sure way home between x=3"},
		{traffictest.Lane(19, nil, coarse+"one_way: {lane: [1, 0]}"), "nothing keeps the robot out of a one-way dead end"},
		{traffictest.Lane(19, nil, coarse+"home: {region: dock, battery: {per_metre: 0.1, per_second: 0, reserve: 0.1}}"), "on a full charge, between x=1"},
	} {
		if got := strings.Join(solved(t, c.site).Advice(), "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", c.site.Text, got, c.want)
		}
	}
	for rules, want := range map[string]string{
		traffictest.Forklift:                                           "",
		traffictest.Forklift + ", home: {region: lane}":                "agents.forklift is broken in the end",
		"inputs: {alarm: {notice: 60}}, never: {evacuate: alarm == 1}": "never.evacuate is broken in the end",
	} {
		if got := strings.Join(derived(t, traffictest.Lane(19, nil, coarse+rules)).Loss(), "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", rules, got, want)
		}
	}
}
