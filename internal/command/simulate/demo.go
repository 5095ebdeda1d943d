package simulate

import (
	"cmp"
	"context"
	"io"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim/gridplay"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/view/canvas"
	"github.com/gridshield/gridshield/internal/view/web"
)

const (
	demoSeconds  = 180
	rulesSeconds = 600 // a robot that gives way makes only a trip or so in a minute
	engineShare  = 3   // times shorter in a physics engine, which is far slower
	// MaxDemoSteps bounds memory: each step's frame is kept, at up to a few kilobytes.
	MaxDemoSteps = 200_000
)

// Demo runs a scenario with and without the shield, faster than real time. 0 steps are a few minutes' worth.
func Demo(ctx context.Context, shield *shieldfile.Shield, scenario rosrobot.Scenario, steps int) (c *trace.Comparison, err error) {
	if model, is := shield.Game().Kind().(game.Vehicle); is {
		seconds := float64(demoSeconds)
		var braking *controller.Shield
		if model.Spec.Rules != nil {
			seconds = rulesSeconds
			if braking, err = brakingOnly(ctx, shield.Game()); err != nil {
				return nil, err
			}
		}
		if scenario.Physics != nil {
			seconds /= engineShare
		}
		steps = cmp.Or(steps, int(min(math.Round(seconds/model.Spec.Bounds.Period), MaxDemoSteps)))
		c, err = rosrobot.Demo(ctx, (*controller.Shield)(shield), braking, scenario, steps)
	} else {
		c, err = gridplay.Demo(ctx, shield, gridplay.Options{Seed: scenario.Seed, Steps: steps})
	}
	return c, blameStart(err)
}

// WriteReport writes an HTML page that replays the runs.
func WriteReport(path string, c *trace.Comparison) error {
	return textfile.WriteAtomic(path, func(w io.Writer) error { return web.Report(w, c) })
}

// WritePicture draws the runs, in the format that the path ends in.
func WritePicture(path string, c *trace.Comparison) error {
	format, err := canvas.FormatOf(path)
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(path, func(w io.Writer) error { return canvas.Trace(w, c, format) })
}
