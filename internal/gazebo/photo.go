package gazebo

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/gazebo/wire"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/view/sdf"
)

// Photo ends a run that has a camera, with a picture of the robot and of whoever is nearest.
func (e *Engine) Photo() (image.Image, error) {
	const flight = 20 // steps, which the camera takes to get there
	still := make([]trace.Point, len(e.props))
	aim, seconds := e.subject(), flight*e.stage.Step
	for _, twist := range []wire.Twist{{X: aim.X / seconds, Y: aim.Y / seconds}, {}} {
		if err := e.node.Publish(sdf.SteeringTopic(sdf.CameraModel), wire.TwistType, twist.Encode()); err != nil {
			return nil, err
		}
		if _, err := e.Run(flight, controller.Velocity{}, still); err != nil {
			return nil, err
		}
	}
	var taken wire.Image
	read := func(data []byte) (wire.Image, error) { return wire.ReadImage(bytes.Clone(data)) }
	if err := listen(e.server, sdf.PhotoTopic, read, func(m wire.Image) { taken = m }); err != nil {
		return nil, err
	}
	var got wire.Image
	err := insist(func() error {
		_, err := e.Run(flight, controller.Velocity{}, still)
		return cmp.Or(err, e.await("the camera", retry, func() bool {
			got = taken
			return got.Pixels != nil
		}))
	})
	if err != nil {
		return nil, err
	}
	picture := image.NewRGBA(image.Rect(0, 0, got.Width, got.Height))
	for i := range got.Width * got.Height {
		picture.SetRGBA(i%got.Width, i/got.Width, color.RGBA{R: got.Pixels[3*i], G: got.Pixels[3*i+1], B: got.Pixels[3*i+2], A: math.MaxUint8})
	}
	return picture, nil
}

// subject is midway between the robot and the nearest thing that moves, if both fit in the picture.
func (e *Engine) subject() trace.Point {
	robot, nearest := e.robot.pose, 6.0 // m
	aim := trace.Point{X: robot.X, Y: robot.Y}
	for _, m := range e.props {
		if gap := math.Hypot(m.pose.X-robot.X, m.pose.Y-robot.Y); m.moves && gap < nearest {
			nearest, aim = gap, trace.Point{X: (robot.X + m.pose.X) / 2, Y: (robot.Y + m.pose.Y) / 2}
		}
	}
	return aim
}
