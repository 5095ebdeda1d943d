package controller_test

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/traffic/traffictest"
	"github.com/gridshield/gridshield/synth"
)

var ruleShields sync.Map // by the text of the vehicle file

func ruleShield(tb testing.TB, site traffictest.Site) *controller.Shield {
	tb.Helper()
	s, known := ruleShields.Load(site.Text)
	if !known {
		g, err := site.Game()
		if err != nil {
			tb.Fatal(err)
		}
		s, _ = ruleShields.LoadOrStore(site.Text, (*controller.Shield)(shieldtest.Solve(tb, g, synth.Auto)))
	}
	return s.(*controller.Shield)
}

var (
	shortLane   = traffictest.Lane(21, []float64{12}, "agent_cell: 0.2, "+traffictest.Forklift+", inputs: {door: {notice: 9}}")
	batteryLane = traffictest.Lane(21, nil, "cell: 0.5, home: {region: dock, battery: {per_metre: 0.004, per_second: 0.0005, reserve: 0.05}}")
)

// ruleRun is a robot with the weakest rates and no errors, whose world a test scripts.
type ruleRun struct {
	*controller.Filter
	in      controller.Input
	last    controller.Decision
	metres  float64
	reasons map[controller.Reason]int
	off     int // decisions with the promise off
}

func newRuleRun(tb testing.TB, site traffictest.Site, start controller.Pose) *ruleRun {
	tb.Helper()
	f, err := controller.NewFilter(ruleShield(tb, site), controller.FilterOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return &ruleRun{Filter: f, in: controller.Input{Pose: start}, reasons: map[controller.Reason]int{}}
}

func (r *ruleRun) step() {
	const period = 0.05
	r.last = r.Decide(r.in)
	if r.reasons[r.last.Reason]++; r.Rule().PromiseOff {
		r.off++
	}
	v, p := &r.in.Velocity, &r.in.Pose
	rate := 1.0
	if math.Abs(r.last.Command.V) > math.Abs(v.V) && v.V*r.last.Command.V >= 0 {
		rate = 0.8
	}
	v.V += min(max(r.last.Command.V-v.V, -rate*period), rate*period)
	v.W += min(max(r.last.Command.W-v.W, -3*period), 3*period)
	p.X, p.Y, p.Yaw = p.X+v.V*period*math.Cos(p.Yaw), p.Y+v.V*period*math.Sin(p.Yaw), p.Yaw+v.W*period
	r.in.Time, r.metres = r.in.Time+period, r.metres+math.Abs(v.V)*period
}

// run decides for some seconds, with the reports that a function makes of the time.
func (r *ruleRun) run(seconds float64, reports func(time float64) *controller.Reports) {
	for end := r.in.Time + seconds; r.in.Time < end; {
		r.in.Reports = reports(r.in.Time)
		r.step()
	}
}

// inLane reports whether the body may be in the lane of a site that ends at x = 21.
func (r *ruleRun) inLane() bool { p := r.in.Pose; return p.X > 2.75 && p.X < 21.25 && p.Y < 4.75 }

func forkliftAt(x func(time float64) float64) func(float64) *controller.Reports {
	return func(time float64) *controller.Reports {
		return &controller.Reports{
			Agents: []controller.AgentReport{{Name: "forklift", Time: time, X: x(time), Y: 3.5}},
			Inputs: []controller.InputReport{{Name: "door", Time: time, Value: 1}},
		}
	}
}

func parkedAt(x float64) func(float64) *controller.Reports {
	return forkliftAt(func(float64) float64 { return x })
}

func TestEachBrokenAssumptionHasItsReasonAndSendsTheRobotToARefuge(t *testing.T) {
	with := func(change func(r *controller.Reports, time float64)) func(float64) *controller.Reports {
		return func(time float64) *controller.Reports {
			r := parkedAt(20)(time)
			change(r, time-1)
			return r
		}
	}
	for want, reports := range map[controller.Reason]func(float64) *controller.Reports{
		controller.ReasonAgentSilent:  with(func(r *controller.Reports, _ float64) { r.Agents = nil }),
		controller.ReasonAgentTooFast: with(func(r *controller.Reports, time float64) { r.Agents[0].X -= 1.3 * math.Abs(math.Remainder(time, 6)) }),
		controller.ReasonAgentAstray:  with(func(r *controller.Reports, _ float64) { r.Agents[0].Y = 4.3 }),
		controller.ReasonUnknownName:  with(func(r *controller.Reports, _ float64) { r.Agents[0].Name = "forklfit" }),
		controller.ReasonBadInput:     with(func(r *controller.Reports, _ float64) { r.Inputs[0].Value = 2 }),
	} {
		r := newRuleRun(t, shortLane, controller.Pose{X: 6, Y: 3.5})
		if r.run(1, parkedAt(20)); r.last.Verdict != controller.VerdictPass || r.off > 0 || len(r.WayOut()) < 2 {
			t.Fatalf("with the forklift far off: %+v, way out %v", r.last, r.WayOut())
		}
		r.in.Command.V = 0.1
		r.run(20, reports)
		if broken := want != controller.ReasonAgentSilent; r.inLane() || r.reasons[want] < 20 || (r.off > 0) != broken {
			t.Errorf("%s: the robot is at %+v after %v, with the promise off %d times", want, r.in.Pose, r.reasons, r.off)
		}
		if want == controller.ReasonUnknownName && !strings.Contains(r.Fault(), `did you mean "forklift"`) {
			t.Errorf("the fault is %q", r.Fault())
		}
	}
}

func TestARobotThatHasHeardNothingLeavesTheLane(t *testing.T) {
	r := newRuleRun(t, shortLane, controller.Pose{X: 9, Y: 3.5})
	if r.run(15, func(float64) *controller.Reports { return nil }); r.inLane() || r.reasons[controller.ReasonAgentSilent] == 0 || r.off == 0 || r.Rule().PromiseOff {
		t.Errorf("the robot is at %+v after %v; %+v", r.in.Pose, r.reasons, r.Rule())
	}
}

func TestTheShieldDrivesToAGoalPastTheForklift(t *testing.T) {
	r := newRuleRun(t, shortLane, controller.Pose{X: 1.5, Y: 2})
	r.in.Goal = &controller.Pose{X: 22.5, Y: 5, Yaw: 1}
	shuttle := func(time float64) float64 { return 3.7 + math.Abs(math.Remainder(0.6*time-16.6, 33.2)) }
	for range 4000 {
		r.in.Reports = forkliftAt(shuttle)(r.in.Time)
		if r.step(); math.Hypot(r.in.Pose.X-shuttle(r.in.Time), r.in.Pose.Y-3.5) < 0.85 {
			t.Fatalf("contact at %+v", r.in)
		}
	}
	p := r.in.Pose
	if r.last.Reason != controller.ReasonGoalReached || math.Hypot(p.X-22.5, p.Y-5) > 0.3 || math.Abs(math.Remainder(p.Yaw-1, 2*math.Pi)) > 0.15 || r.off > 0 {
		t.Errorf("the robot is at %+v after %v, with the promise off %d times", p, r.reasons, r.off)
	}
	r.in.Goal = &controller.Pose{X: 8, Y: 5.5}
	if r.run(1, forkliftAt(shuttle)); r.last.Reason != controller.ReasonGoalBlocked || r.last.Verdict != controller.VerdictStop {
		t.Errorf("for a goal within a wall: %+v", r.last)
	}
}

func TestADoorsNoticeIsKept(t *testing.T) {
	for want, door := range map[controller.Reason][]controller.InputReport{controller.ReasonNever: {{Name: "door"}}, controller.ReasonInputSilent: nil} {
		site := traffictest.Lane(21, []float64{18}, "cell: 0.5, inputs: {door: {notice: 12}}, never: {shut: in(far) && !door}")
		r := newRuleRun(t, site, controller.Pose{X: 22.5, Y: 3.5})
		r.run(30, func(time float64) *controller.Reports {
			return &controller.Reports{Inputs: []controller.InputReport{{Name: "door", Time: time, Value: 1}}}
		})
		if r.reasons[controller.ReasonSafe] < 600 {
			t.Fatalf("while the door is open: %v", r.reasons)
		}
		r.run(11.95, func(time float64) *controller.Reports {
			for i := range door {
				door[i].Time = time
			}
			return &controller.Reports{Inputs: door}
		})
		if r.in.Pose.X > 20.75 || r.reasons[want] == 0 || r.off > 0 {
			t.Errorf("%s: when the door may shut the robot is at %+v, after %v", want, r.in.Pose, r.reasons)
		}
	}
}

func TestABatteryThatDrainsTooFastOrIsSilentSendsTheRobotHome(t *testing.T) {
	for want, drain := range map[controller.Reason]float64{controller.ReasonBattery: 1, controller.ReasonBatteryDrain: 3, controller.ReasonBatterySilent: 0} {
		r, furthest, left := newRuleRun(t, batteryLane, controller.Pose{X: 1.5, Y: 3.5}), 0.0, 0.0
		r.in.Command.V = 1
		r.run(45, func(time float64) *controller.Reports {
			charge := 0.17 - drain*(0.004*r.metres+0.0005*time)
			if furthest = max(furthest, r.in.Pose.X); r.in.Pose.X > 3 {
				left = charge
			}
			if drain == 0 && time > 0 {
				return nil
			}
			return &controller.Reports{Battery: &controller.BatteryReport{Time: time, Charge: max(charge, 0)}}
		})
		if r.in.Pose.X > 3 || r.reasons[want] == 0 || left < 0.05 || drain < 3 && (furthest < 13 || r.off > 0) {
			t.Errorf("%s: it got to x=%.1f, and is at %+v with %.3f left, after %v", want, furthest, r.in.Pose, left, r.reasons)
		}
	}
}

// zone returns a mask of the short lane with one box marked.
func zone(b traffictest.Box, value int8) *controller.Grid {
	g := &controller.Grid{Width: 250, Height: 70, Resolution: 0.1, Cells: make([]int8, 250*70)}
	for i := range g.Cells {
		if x, y := 0.1*float64(i%250), 0.1*float64(i/250); x >= b[0] && x < b[2] && y >= b[1] && y < b[3] {
			g.Cells[i] = value
		}
	}
	return g
}

func TestAZoneThatSpoilsARefugeIsNoticedAndNotCountedOn(t *testing.T) {
	s, bay := ruleShield(t, shortLane), traffictest.Box{11, 4.5, 13, 6.5}
	layer := func(l *controller.Layer, err error) *controller.Layer {
		if err != nil {
			t.Fatal(err)
		}
		return l
	}
	toBay := func(r *ruleRun) bool {
		way := r.WayOut()
		return len(way) > 0 && way[len(way)-1].Y > 4.8 && way[len(way)-1].X > 11
	}
	for name, c := range map[string]struct {
		layer  *controller.Layer
		spoils bool
	}{
		"keepout":   {layer(s.KeepoutLayer(zone(bay, 100))), true},
		"map":       {layer(s.MapLayer(zone(bay, 100))), true},
		"speed":     {layer(s.SpeedLayer(zone(bay, 10), controller.SpeedScale{Multiplier: 0.01})), true},
		"in a wall": {layer(s.KeepoutLayer(zone(traffictest.Box{5, 5.5, 8, 6.5}, 100))), false},
	} {
		r := newRuleRun(t, shortLane, controller.Pose{X: 11.8, Y: 3.5})
		if r.run(1, parkedAt(20.3)); !toBay(r) {
			t.Fatalf("the way out is %v", r.WayOut())
		}
		r.SetLayer(c.layer)
		if r.run(1, parkedAt(20.3)); r.Rule().Spoiled != c.spoils || toBay(r) == c.spoils || r.off > 0 {
			t.Errorf("%s: %+v, and the way out is %v", name, r.Rule(), r.WayOut())
		}
	}
	r := newRuleRun(t, batteryLane, controller.Pose{X: 15, Y: 3.5})
	full := func(time float64) *controller.Reports {
		return &controller.Reports{Battery: &controller.BatteryReport{Time: time, Charge: 1}}
	}
	r.run(1, full)
	r.SetLayer(layer(ruleShield(t, batteryLane).KeepoutLayer(zone(traffictest.Box{8, 0, 9, 7}, 100))))
	if r.run(1, full); r.last.Reason != controller.ReasonRulesSpoiled || !r.Rule().PromiseOff {
		t.Errorf("cut off from home: %+v, %+v", r.last, r.Rule())
	}
}

func TestSomebodyInTheWayOutStopsTheRobotAndEndsThePromise(t *testing.T) {
	site := traffictest.Lane(21, nil, "cell: 0.5, agent_cell: 0.2, "+traffictest.Forklift)
	site.Text += "hazards: {classes: {person: {radius: 0.25, max_speed: 1.5}}, touch_speed: 0.5}\n"
	r := newRuleRun(t, site, controller.Pose{X: 5.5, Y: 3.5})
	run := func(seconds float64, people ...controller.Hazard) {
		r.run(seconds, func(time float64) *controller.Reports {
			r.in.Tracks = &controller.Tracks{Time: time, Hazards: people}
			return &controller.Reports{Agents: forkliftAt(func(time float64) float64 { return max(20.3-0.5*time, 9) })(time).Agents}
		})
	}
	run(25, controller.Hazard{X: 3.5, Y: 3.5})
	if r.last.Reason != controller.ReasonWayBlocked || r.last.Verdict != controller.VerdictStop || !r.Rule().PromiseOff || r.in.Pose.X < 4 {
		t.Errorf("with somebody in the way: %+v at %+v; %+v", r.last, r.in.Pose, r.Rule())
	}
	if run(15); r.inLane() || r.Rule().PromiseOff {
		t.Errorf("once they have gone: %+v at %+v; %+v", r.last, r.in.Pose, r.Rule())
	}
}

func TestAllowedShowsWhereTheRobotMayBe(t *testing.T) {
	g, err := ruleShield(t, shortLane).Allowed(5, parkedAt(17)(5))
	if err != nil {
		t.Fatal(err)
	}
	var got []int8
	for _, p := range []controller.Pose{{X: 1.5, Y: 3.5}, {X: 6, Y: 3.5}, {X: 12, Y: 5.5}, {X: 15.5, Y: 3.5}, {X: 8, Y: 5.5}} {
		got = append(got, g.Cells[int((p.Y-g.Origin.Y)/g.Resolution)*g.Width+int((p.X-g.Origin.X)/g.Resolution)])
	}
	if want := []int8{0, 0, 0, 100, -1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestADecisionWithRulesDoesNotAllocate(t *testing.T) {
	r := newRuleRun(t, shortLane, controller.Pose{X: 1.5, Y: 3.5})
	r.in.Command.V, r.in.Reports = 1.5, parkedAt(20.3)(0)
	drive := func() {
		r.Reset()
		r.in.Pose, r.in.Velocity = controller.Pose{X: 1.5, Y: 3.5}, controller.Velocity{}
		for i := range 800 {
			a := &r.in.Reports.Agents[0]
			a.Time, a.X, r.in.Reports.Inputs[0].Time = r.in.Time, min(max(22.7-0.03*float64(i), 3.7), 20.3), r.in.Time
			r.step()
		}
	}
	if n := testing.AllocsPerRun(1, drive) - testing.AllocsPerRun(1, r.Reset); n > 0 || r.reasons[controller.ReasonRejoining] == 0 {
		t.Errorf("%g allocations, in %v", n, r.reasons)
	}
}

// Contact is worse than a flat battery, so a robot that has lost the one promise does not gamble the other.
func TestARobotWithTooLittleChargeWaitsForTheForkliftToPass(t *testing.T) {
	site := traffictest.Lane(21, []float64{8}, "cell: 0.5, agent_cell: 0.2, "+traffictest.Forklift+
		", home: {region: dock, battery: {per_metre: 0.004, per_second: 0.0005, reserve: 0.05}}")
	r := newRuleRun(t, site, controller.Pose{X: 8, Y: 5.5})
	forklift := func(x float64) func(float64) *controller.Reports {
		return func(time float64) *controller.Reports {
			return &controller.Reports{Agents: parkedAt(x)(time).Agents, Battery: &controller.BatteryReport{Time: time, Charge: 0.06}}
		}
	}
	if r.run(20, forklift(5)); r.metres > 0 || r.last.Reason != controller.ReasonNoWayOut || !r.Rule().PromiseOff {
		t.Errorf("with the forklift in the way: %+v at %+v", r.last, r.in.Pose)
	}
	r.Reset()
	if r.run(25, forklift(20.3)); r.in.Pose.X > 3 {
		t.Errorf("with the way clear: %+v at %+v", r.last, r.in.Pose)
	}
}
