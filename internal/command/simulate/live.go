// Package simulate does the work of demo and sim: it picks the simulator that a
// shield's game needs, and joins it to a node, a browser or DDS.
package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/dds"
	"github.com/gridshield/gridshield/internal/ros/join"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/gridplay"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/view/web"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
)

// HasRobot reports whether a game has a robot that moves in metres.
func HasRobot(g *game.Game) bool { return g.IsVehicle() || g.HasROS() }

// Serve starts the live view at an address, and joins it to a run. The caller closes it.
func Serve(shield *shieldfile.Shield, scenario rosrobot.Scenario, address string, live *rosrobot.Live) (*web.Live, error) {
	var scene trace.Scene
	if shield.Game().IsVehicle() {
		scene = rosrobot.Scene((*controller.Shield)(shield))
		scene.Map = cmp.Or(scenario.World, scene.Map)
	} else {
		scene = gridplay.Scene(shield)
	}
	view, err := web.Listen(address, scene)
	if errors.Is(err, web.ErrAddress) {
		return nil, command.BadInput.Mark(err)
	} else if err != nil {
		return nil, err
	}
	show := live.Show
	live.Keys, live.Show = view.Command, func(frame trace.Frame) {
		view.Show(frame)
		show(frame)
	}
	return view, nil
}

// OnGraph is Live for a node elsewhere in a ROS 2 graph.
func OnGraph(ctx context.Context, shield *shieldfile.Shield, scenario rosrobot.Scenario, live rosrobot.Live, way join.Way) (summary trace.Summary, err error) {
	choice, err := join.Choose(way, func(t node.Transport) error {
		_, err := t.Advertise("/tf", &msgs.TFMessage{}, node.QoS{}) // the one type that ROS's core lacks
		return err
	})
	if err != nil {
		return summary, err
	}
	if live.Transport, err = choice.Open(live.Args); errors.Is(err, dds.ErrNoLibrary) {
		return summary, fmt.Errorf("%w\nWith --web and no --dds, sim needs no DDS", err)
	} else if err != nil {
		return summary, err
	}
	summary, err = Live(ctx, shield, scenario, live)
	return summary, errors.Join(err, live.Transport.Close())
}

// Live runs a robot in real time. Unless it is given a transport, the node runs in this process.
func Live(ctx context.Context, shield *shieldfile.Shield, scenario rosrobot.Scenario, live rosrobot.Live) (summary trace.Summary, err error) {
	if shield.Game().IsVehicle() {
		summary, err = rosrobot.Run(ctx, (*controller.Shield)(shield), scenario, live)
	} else {
		summary, err = liveGrid(ctx, shield, scenario.Seed, live)
	}
	return summary, blameStart(err)
}

func liveGrid(ctx context.Context, shield *shieldfile.Shield, seed uint64, live rosrobot.Live) (summary trace.Summary, err error) {
	if live.Transport == nil {
		bus := node.NewBus()
		n, failure := node.New((*controller.Shield)(shield), bus.Connect(), node.Options{})
		if failure != nil {
			return summary, failure
		}
		nodeCtx, stop := context.WithCancel(ctx)
		ended := make(chan error)
		go func() { ended <- n.Run(nodeCtx) }()
		defer func() {
			stop()
			err = errors.Join(err, <-ended)
		}()
		live.Transport = bus.Connect()
	}
	steps := int(math.Ceil(live.Duration.Seconds() / shield.Game().MustMoves().ROS.Base.Period))
	return gridplay.Run(ctx, shield, live.Transport, live.Args, gridplay.Options{Seed: seed, Steps: steps, Goals: live.Goals, OnFrame: live.Show})
}

// blameStart makes a start that does not fit a fault of the input.
func blameStart(err error) error {
	if errors.Is(err, sim.ErrNoRoom) {
		return command.BadInput.Mark(err)
	}
	return err
}
