package simulate

import (
	"cmp"
	"context"
	"errors"
	"image/png"
	"io"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/gazebo"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
)

// Gazebo says how the runs of a vehicle go in Gazebo.
type Gazebo struct {
	*gazebo.Installation
	Window bool
	Photo  string                 // a PNG file for a picture at the end of the first run; "" for none
	Began  func(partition string) // is told of each run
}

// Run calls work with a scenario whose runs each have a Gazebo of their own. None outlives it.
func (g Gazebo) Run(ctx context.Context, shield *shieldfile.Shield, scenario rosrobot.Scenario, work func(context.Context, rosrobot.Scenario) error) error {
	scene := rosrobot.Scene((*controller.Shield)(shield))
	scene.Map = cmp.Or(scenario.World, scene.Map)
	r := &gazeboRuns{Gazebo: g, options: gazebo.Options{Scene: scene, Window: g.Window, Camera: g.Photo != ""}}
	r.ctx, r.cancel = context.WithCancel(ctx)
	defer r.cancel()
	scenario.Physics = r
	err := work(r.ctx, scenario)
	return cmp.Or(r.failure, err, r.finish(err == nil))
}

// gazeboRuns is a sim.Physics.
type gazeboRuns struct {
	Gazebo
	ctx     context.Context
	cancel  context.CancelFunc
	options gazebo.Options
	engine  *gazebo.Engine // of the run under way
	failure error
}

func (r *gazeboRuns) Start(layout sim.Layout) (_ sim.Engine, err error) {
	if err := r.finish(true); err != nil {
		return nil, err
	}
	if r.engine, err = r.Installation.Start(r.ctx, layout, r.options); err != nil {
		return nil, err
	}
	r.Began(r.engine.Partition())
	return r.engine, nil
}

func (r *gazeboRuns) Fail(err error) {
	if !errors.Is(err, context.Cause(r.ctx)) { // Ctrl-C is no failure
		r.failure = err
	}
	r.cancel()
}

// finish ends any run under way.
func (r *gazeboRuns) finish(wentWell bool) error {
	engine, photo := r.engine, r.options.Camera
	if engine == nil {
		return nil
	}
	defer engine.Close()
	if r.engine, r.options.Camera = nil, false; !photo || !wentWell {
		return nil
	}
	picture, err := engine.Photo()
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(r.Photo, func(w io.Writer) error { return png.Encode(w, picture) })
}
