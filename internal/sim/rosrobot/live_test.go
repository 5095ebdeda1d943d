package rosrobot

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/node"
)

// Under simulation time each pose bears the very time of its decision. The errand turns just out of reach of a hiding place.
func TestANodeElsewhereChangesNoCommandUnderSimulationTime(t *testing.T) {
	shield, simTime := warehousePeople(t), strings.Fields("--ros-args -p use_sim_time:=true")
	for _, lag := range []time.Duration{time.Millisecond, 150 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			bus := node.NewBus()
			n, err := node.New(shield, bus.Connect(), node.Options{Args: simTime})
			if err != nil {
				t.Fatal(err)
			}
			args, err := ParseArgs(simTime)
			if err != nil {
				t.Fatal(err)
			}
			s := Scenario{Planner: Errand, Seed: 1, Start: &controller.Pose{X: 3.3, Y: 4}}
			s.Traffic.Stops = []trace.Point{{X: 3.3, Y: 4}, {X: 4.8, Y: 4}}
			ended, frames, changed := make(chan struct{}), 0, 0
			go func() {
				for {
					select {
					case <-ended:
						return
					case now := <-time.After(lag):
						n.Step(now)
					}
				}
			}()
			summary, err := Run(t.Context(), shield, s, Live{Transport: bus.Connect(), Args: args, Goals: 2, Duration: 20 * time.Second, Show: func(f trace.Frame) {
				const meeting = 10 // periods for the two to fall into step
				if frames++; frames > meeting && f.Verdict != string(controller.VerdictPass) {
					changed++
				}
			}})
			if ended <- struct{}{}; err != nil || summary.Goals != 2 || changed > 0 {
				t.Errorf("with a node that runs every %v, %d commands were changed: %+v, %v", lag, changed, summary, err)
			}
		})
	}
}
