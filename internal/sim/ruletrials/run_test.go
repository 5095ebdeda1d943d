package ruletrials

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

var size = testenv.NewSizer()

// stage is a site that is ready for runs.
type stage struct {
	*site
	tb     testing.TB
	spec   *vehicle.Spec
	game   *game.Game
	shield *controller.Shield // nil for no shield
	floor  *sim.Floor
	lanes  []*sim.Floor // of each agent
}

// unshielded reads a site, and solves nothing.
func unshielded(tb testing.TB, s *site) *stage {
	tb.Helper()
	g, err := game.Load(s.files().Open, "site.yaml")
	if err != nil {
		tb.Fatalf("%v\n%s", err, s.files()["site.yaml"])
	}
	picture := s.picture()
	st := &stage{site: s, tb: tb, game: g, spec: g.MustVehicle().Spec, floor: sim.NewFloor(picture, nil)}
	for _, a := range s.agents {
		st.lanes = append(st.lanes, s.region(a.within).FloorOn(picture))
	}
	return st
}

func solved(tb testing.TB, s *site) *stage {
	tb.Helper()
	st := unshielded(tb, s)
	st.shield = solve(tb, st.game)
	return st
}

func solve(tb testing.TB, g *game.Game) *controller.Shield {
	tb.Helper()
	r, err := synth.Solve(tb.Context(), (*games.Game)(g), synth.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	if r.Verdict != synth.Won {
		tb.Fatalf("the game is %s: %s", r.Verdict, r.Reason)
	}
	return (*controller.Shield)(shieldfile.New(g, r.DFA, r.Maximal))
}

// trial is one run on a stage.
type trial struct {
	seed     uint64
	seconds  float64
	hostile  bool             // the base is drawn from the corners of its bounds; else it is the plain one
	tactics  []sim.Tactic     // of the agents in turn; none is all shuttles
	silence  float64          // s
	interval float64          // s between an agent's reports
	planner  sim.Planner      // nil for one that goes round the stops
	start    *controller.Pose // nil for the first stop
	sensor   sim.Sensor
	crowd    sim.Crowd
	rules    sim.Rules // but for the agents
	each     func(*sim.World, *sim.Robot, *sim.Referee)
	guard    func(*controller.Filter) sim.Guard // nil for the filter itself
}

// result is what became of a trial.
type result struct {
	sim.Tally
	*sim.Referee
	takeovers int // separate spells
}

func (r result) String() string {
	return fmt.Sprintf("%d trips, %.0f m, %d violations %v, least gap to an agent %.2f m, %d takeovers, reasons %v",
		r.Goals, r.Metres, r.Violations, r.Broken, r.AgentGap, r.takeovers, r.Reasons)
}

func (st *stage) run(c trial) result {
	st.tb.Helper()
	bounds, stops := &st.spec.Bounds, st.allToMap(st.stops)
	rig := sim.Rig{Base: sim.PlainBase(bounds), Planner: c.planner, Sensor: c.sensor}
	if c.hostile {
		rig.Base = sim.WeakBase(bounds, c.seed)
	}
	if rig.Planner == nil {
		rig.Planner = &sim.Follower{Clearance: 0.1, Goals: append(stops[1:], stops[0]), Loop: true}
	}
	if st.shield != nil {
		filter, err := controller.NewFilter(st.shield, controller.FilterOptions{})
		if err != nil {
			st.tb.Fatal(err)
		}
		if rig.Guard = filter; c.guard != nil {
			rig.Guard = c.guard(filter)
		}
	}
	for i, a := range st.agents {
		k := sim.Agent{
			Name: a.name, Radius: a.radius, MaxSpeed: a.speed, Floor: st.lanes[i], Tactic: sim.Shuttle, Route: st.allToMap(a.route), Silence: c.silence,
			Interval: c.interval, PositionError: a.error,
		}
		if len(c.tactics) > 0 {
			k.Tactic = c.tactics[i%len(c.tactics)]
		}
		c.rules.Agents = append(c.rules.Agents, k)
	}
	world := sim.NewWorld(st.floor, bounds, st.spec.Hazards, c.seed)
	robot := world.AddRobotAt(rig, *cmp.Or(c.start, &controller.Pose{X: stops[0].X, Y: stops[0].Y, Yaw: st.origin.Yaw}))
	referee, err := world.SetRules(robot, c.rules)
	if err != nil {
		st.tb.Fatal(err)
	}
	world.AddCrowd(c.crowd)
	r, driving := result{Referee: referee}, false
	for range int(math.Round(c.seconds / bounds.Period)) {
		world.Step()
		was := driving
		if driving = robot.Verdict() == controller.VerdictTakeover; driving && !was {
			r.takeovers++
		}
		if c.each != nil {
			c.each(world, robot, referee)
		}
	}
	r.Tally = robot.Tally
	return r
}
