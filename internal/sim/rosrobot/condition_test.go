package rosrobot

import (
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

func TestTheSimulatorReadsConditionsAsTheManualDoes(t *testing.T) {
	square := func(x float64) *sim.Region {
		return sim.NewRegion(nil, []trace.Point{{X: x, Y: -1}, {X: x + 2, Y: -1}, {X: x + 2, Y: 1}, {X: x, Y: 1}})
	}
	c := conditions{regions: []*sim.Region{square(-1), square(4)}, file: &vehicle.Rules{
		Regions: []vehicle.Region{{Name: "cold-room"}, {Name: "2nd"}}, Agents: []vehicle.Agent{{Name: "cart"}}, Inputs: []vehicle.Input{{Name: "alarm"}, {Name: "level"}},
	}}
	floor := sim.NewFloor(nil, nil)
	world := sim.NewWorld(floor, &vehicle.Bounds{Radius: 0.2, Period: 0.05}, nil, 1)
	referee, err := world.SetRules(world.AddRobotAt(sim.Rig{}, controller.Pose{}), sim.Rules{
		Agents: []sim.Agent{{Radius: 0.5, Floor: floor, Route: []trace.Point{{X: 3.6}}}}, Inputs: []sim.Input{{Start: 1}, {Start: -7}},
	})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{
		"in(cold-room) && alarm": true, "in( 2nd ) || !alarm": false, "in(cart, 2nd) && !in(cart,cold-room)": true,
		"level % 4 == -3 && abs(level) > 6": true, "min(level, 3, 0)+2*4 != 1": false, "max(level, -9) <= -7 && level < -6 && -level >= 7": true, "false || (true)": true,
	} {
		if never, err := c.never(vehicle.Condition{Text: text}); err != nil || never.Holds(referee, trace.Point{}) != want {
			t.Errorf("%s is not %t; %v", text, want, err)
		}
	}
}
