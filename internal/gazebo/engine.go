package gazebo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/gazebo/wire"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/view/sdf"
)

// Options are what a run needs beside its sim.Layout.
type Options struct {
	Scene  trace.Scene
	Window bool // show the run, no faster than real time
	Camera bool // allow a Photo
}

// Engine is one run in Gazebo. It is a sim.Engine.
type Engine struct {
	*server
	stage  sdf.Stage
	tick   time.Duration // of one step
	wheels governor
	now    time.Duration // Gazebo's time, once it has done the steps that it was asked for
	window *window       // nil until it is open

	robot     *model
	props     []*model
	scanEvery int           // steps
	scanned   time.Duration // the stamp of the last scan that was taken

	// What has arrived, under the server's mutex.
	heard    bool
	scans    []wire.Scan
	contacts []wire.Contacts
}

// model is the robot or a prop.
type model struct {
	name    string
	moves   bool
	turns   bool // it lines up with its course
	pose    wire.Pose
	arrived []wire.Pose // under the server's mutex
}

// wallHeight in metres hides no more from a camera than it must.
const wallHeight = 0.7

// Start writes a layout's world and robot, and starts Gazebo with them. The caller closes the Engine.
func (i *Installation) Start(ctx context.Context, layout sim.Layout, options Options) (_ *Engine, err error) {
	e := &Engine{tick: time.Duration(math.Round(layout.Step * float64(time.Second))), scanEvery: max(layout.ScanEvery, 1)}
	if e.stage, err = stageOf(layout, options); err != nil {
		return nil, err
	}
	e.wheels.robot, e.robot = e.stage.Robot, &model{name: sdf.RobotModel, moves: true}
	for k, p := range e.stage.Props {
		e.props = append(e.props, &model{name: p.Name, moves: p.Moves, turns: layout.Others[k].Kind != trace.Person, pose: wire.Pose{X: p.X, Y: p.Y}})
	}
	if e.server, err = i.open(ctx, e.stage.Name()); err != nil {
		return nil, err
	}
	if err := e.begin(i); err != nil {
		e.close()
		return nil, err
	}
	return e, nil
}

func stageOf(layout sim.Layout, options Options) (stage sdf.Stage, err error) {
	stage = sdf.Stage{
		Robot: sdf.Robot{Bounds: layout.Bounds, Gain: wire.WheelGain}, Start: trace.Pose(layout.Start), Props: sdf.Props(layout.Others, trace.Pose(layout.Start)),
		Step: layout.Step, Window: options.Window, Camera: options.Camera,
	}
	if layout.ScanEvery > 0 {
		stage.Robot.Lidar = &sdf.Lidar{Rate: 1 / (float64(layout.ScanEvery) * layout.Step), Range: layout.LidarRange}
	}
	scene := options.Scene
	for _, region := range scene.Regions {
		for _, polygon := range region.Polygons {
			stage.Regions = append(stage.Regions, trace.Body{Footprint: polygon})
		}
	}
	if scene.Map != nil {
		stage.World, err = sdf.New(scene.Name, scene.Map, scene.Keepout, 0, wallHeight)
	}
	return stage, err
}

// Partition is the GZ_PARTITION in which Gazebo's own tools find this run.
func (e *Engine) Partition() string { return e.partition }

// Close ends Gazebo's processes, and removes their files.
func (e *Engine) Close() { e.close() }

func (e *Engine) movers() []*model {
	return slices.DeleteFunc(append([]*model{e.robot}, e.props...), func(m *model) bool { return !m.moves })
}

func (e *Engine) begin(i *Installation) error {
	world := e.file("stage.sdf")
	if err := errors.Join(e.stage.Save(world), e.connect()); err != nil {
		return err
	}
	ending := "Gazebo has ended"
	if e.stage.Robot.Lidar != nil || e.stage.Camera {
		ending = "Gazebo has ended. " + howToRender + "\nIt said"
	}
	if err := e.launch(i, ending, "-s", "--headless-rendering", world); err != nil {
		return err
	}
	if err := e.warmUp(); err != nil || !e.stage.Window {
		return err
	}
	return e.openWindow(i)
}

// connect subscribes and advertises. The contacts come first, so they are connected once the poses are seen to be.
func (e *Engine) connect() error {
	errs := []error{
		listen(e.server, sdf.ContactTopic, wire.ReadContacts, func(c wire.Contacts) { e.contacts = append(e.contacts, c) }),
		listen(e.server, sdf.ScanTopic, wire.ReadScan, func(s wire.Scan) { e.scans = append(e.scans, s) }),
		e.notice(sdf.HeardTopic, &e.heard),
	}
	for _, m := range e.movers() {
		errs = append(errs, listen(e.server, sdf.PoseTopic(m.name), wire.ReadPose, func(p wire.Pose) { m.arrived = append(m.arrived, p) }))
		if m != e.robot {
			errs = append(errs, e.node.Advertise(sdf.SteeringTopic(m.name), wire.TwistType))
		}
	}
	return errors.Join(append(errs, e.node.Advertise(sdf.SteeringTopic(sdf.CameraModel), wire.TwistType), e.node.Advertise(sdf.WheelTopic, wire.TwistType))...)
}

// warmUp steps the world at rest until every topic flows and the robot has settled on its wheels.
func (e *Engine) warmUp() error {
	const settling = 300 * time.Millisecond
	if err := e.command(wire.Twist{}); err != nil {
		return err
	}
	if err := insist(func() error { return e.step(0, retry) }); err != nil {
		return err
	}
	err := insist(func() error {
		e.now += time.Duration(e.scanEvery) * e.tick
		return cmp.Or(e.step(e.scanEvery, patience), e.await("the first poses and scan", retry, func() bool {
			return (e.stage.Robot.Lidar == nil || len(e.scans) > 0) && !slices.ContainsFunc(e.movers(), func(m *model) bool { return len(m.arrived) == 0 })
		}))
	})
	if err == nil {
		err = e.await("its steps", patience, e.hasStepped)
	}
	if err != nil {
		return err
	}
	e.mutex.Lock()
	for _, m := range e.movers() {
		m.pose, m.arrived = m.arrived[len(m.arrived)-1], nil
	}
	if len(e.scans) > 0 {
		e.scanned = e.scans[len(e.scans)-1].Stamp
	}
	e.mutex.Unlock()
	// With the one step more, each scan is taken just before a period ends.
	_, err = e.Run((int(settling/e.tick)/e.scanEvery+1)*e.scanEvery+1, controller.Velocity{}, make([]trace.Point, len(e.props)))
	return err
}

// hasStepped reports whether Gazebo has come to rest at the present time, and each model's pose has arrived.
// A command that came before then could act a step early.
func (e *Engine) hasStepped() bool {
	return e.paused && e.clock > e.now-e.tick/2 && !slices.ContainsFunc(e.movers(), func(m *model) bool {
		return len(m.arrived) == 0 || m.arrived[len(m.arrived)-1].Stamp < e.now-e.tick/2
	})
}

// command returns once the wheels have a Twist. By then Gazebo has all that was published before it.
func (e *Engine) command(twist wire.Twist) error {
	e.mutex.Lock()
	e.heard = false
	e.mutex.Unlock()
	return insist(func() error {
		if err := e.node.Publish(sdf.WheelTopic, wire.TwistType, twist.Encode()); err != nil {
			return err
		}
		return e.await("the wheels to take a command", retry, func() bool { return e.heard })
	})
}

// Run implements sim.Engine.
func (e *Engine) Run(steps int, wheels controller.Velocity, others []trace.Point) ([]sim.Instant, error) {
	stride := steps
	if e.stage.Robot.Bounds.Omni {
		stride = 1 // its drive follows a command at once
	}
	if err := e.show(steps); err != nil {
		return nil, err
	}
	var instants []sim.Instant
	for len(instants) < steps {
		seconds := float64(stride) * e.stage.Step
		for k, m := range e.props {
			if err := e.steer(m, others[k], seconds); err != nil {
				return nil, err
			}
		}
		if err := e.command(e.wheels.twist(wheels, seconds)); err != nil {
			return nil, err
		}
		more, err := e.advance(stride)
		if err != nil {
			return nil, err
		}
		instants = append(instants, more...)
	}
	var err error
	instants[steps-1].Scan, err = e.takeScan()
	return instants, err
}

// steer gives a prop a velocity in the world's frame. A vehicle turns its front or its back to it.
func (e *Engine) steer(m *model, velocity trace.Point, seconds float64) error {
	const gain, fastestTurn = 4, 1.5 // 1/s and rad/s
	if !m.moves {
		return nil
	}
	var turn float64
	if m.turns && velocity != (trace.Point{}) {
		turn = max(-fastestTurn, min(fastestTurn, gain*math.Remainder(math.Atan2(velocity.Y, velocity.X)-m.pose.Yaw, math.Pi)))
	}
	sin, cos := math.Sincos(m.pose.Yaw + turn*seconds/2)
	twist := wire.Twist{X: velocity.X*cos + velocity.Y*sin, Y: velocity.Y*cos - velocity.X*sin, Yaw: turn}
	return e.node.Publish(sdf.SteeringTopic(m.name), wire.TwistType, twist.Encode())
}

// advance runs some steps, and returns how each ended.
func (e *Engine) advance(steps int) ([]sim.Instant, error) {
	e.now = e.robot.pose.Stamp + time.Duration(steps)*e.tick
	if err := e.step(steps, patience); err != nil {
		return nil, err
	}
	if err := e.await("its steps", patience, e.hasStepped); err != nil {
		return nil, err
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	instants := make([]sim.Instant, steps)
	for _, m := range append([]*model{e.robot}, e.props...) {
		if m.moves && len(m.arrived) != steps {
			return nil, fmt.Errorf("out of step with Gazebo: %d steps gave %d poses of %s; is another program running its world?", steps, len(m.arrived), m.name)
		}
		for k := range instants {
			if m.moves {
				m.pose = m.arrived[k]
			}
			if m == e.robot {
				instants[k].Pose, instants[k].Hit = controller.Pose{X: m.pose.X, Y: m.pose.Y, Yaw: m.pose.Yaw}, e.takeContact(m.pose.Stamp)
			} else {
				instants[k].Others = append(instants[k].Others, trace.Point{X: m.pose.X, Y: m.pose.Y})
			}
		}
		m.arrived = m.arrived[:0]
	}
	return instants, nil
}

// takeContact returns what the body touched before a time. A contact of that very step may still be on its way.
func (e *Engine) takeContact(before time.Duration) (what string) {
	for ; len(e.contacts) > 0 && e.contacts[0].Stamp < before; e.contacts = e.contacts[1:] {
		for _, collision := range e.contacts[0].Collisions {
			switch model, _, _ := strings.Cut(collision, "::"); model {
			case sdf.RobotModel:
			case sdf.WallModel:
				what = "wall"
			default:
				what, _, _ = strings.Cut(model, "_")
			}
		}
	}
	return what
}

// takeScan waits for each scan that Gazebo has begun before the last step, and returns the newest, if there is one.
func (e *Engine) takeScan() (scan *controller.Scan, err error) {
	for e.stage.Robot.Lidar != nil && e.now-e.scanned > time.Duration(e.scanEvery)*e.tick+e.tick/2 {
		var s wire.Scan
		err := e.await("a scan", patience, func() bool {
			if len(e.scans) == 0 {
				return false
			}
			s, e.scans = e.scans[0], e.scans[1:]
			return true
		})
		if err != nil {
			return nil, err
		}
		e.scanned = max(e.scanned, s.Stamp)
		at := e.stage.Robot.LidarAt()
		scan = &controller.Scan{
			Time: (s.Stamp - e.now).Seconds(), Sensor: controller.Pose{X: at.X, Y: at.Y}, Mounted: true,
			AngleMin: s.AngleMin, AngleIncrement: s.AngleStep, RangeMin: s.RangeMin, RangeMax: s.RangeMax, Ranges: s.Ranges,
		}
	}
	return scan, nil
}
