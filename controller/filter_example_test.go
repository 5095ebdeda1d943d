package controller_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/synth"
)

func ExampleFilter() {
	// Once, offline. This is what "gridshield synth" does.
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "warehouse.shield")
	game, err := games.Bundled("warehouse")
	if err != nil {
		log.Fatal(err)
	}
	result, err := synth.Solve(context.Background(), game, synth.Options{})
	if err == nil {
		err = result.WriteShield(path)
	}
	if err != nil {
		log.Fatal(err)
	}

	// On the robot, which stands facing a rack.
	shield, err := controller.Load(path)
	if err != nil {
		log.Fatal(err)
	}
	filter, err := controller.NewFilter(shield, controller.FilterOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for i, speed := range []float64{0.5, -0.2} {
		d := filter.Decide(controller.Input{
			Time:    0.05 * float64(i),
			Pose:    controller.Pose{X: 7.75, Y: 3},
			Command: controller.Velocity{V: speed},
		})
		fmt.Printf("wanted %v, send %v: %s, %s\n", speed, d.Command.V, d.Verdict, d.Reason)
	}
	// Output:
	// wanted 0.5, send 0: stop, obstacle
	// wanted -0.2, send -0.2: pass, safe
}
