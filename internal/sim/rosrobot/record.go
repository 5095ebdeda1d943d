package rosrobot

import (
	"context"
	"errors"
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/node"
)

// Limit says when a run in lockstep ends, and where it is recorded.
type Limit struct {
	Seconds float64
	Goals   int    // 0 for no limit
	Bag     string // a new folder; "" for no recording
}

// Trial runs a scenario through the node, faster than real time.
func Trial(ctx context.Context, shield *controller.Shield, s Scenario, limit Limit) (sim.Tally, error) {
	st, err := s.set(shield, nil)
	if err != nil {
		return sim.Tally{}, err
	}
	topics, err := attachNode(shield, st)
	if err != nil {
		return sim.Tally{}, err
	}
	return st.run(ctx, topics, limit)
}

// RecordDrive writes a bag of the manual's measuring drive, with no shield, in an
// empty room. The base has the body and the speed limits of file. The lidar may be the zero Sensor.
func RecordDrive(ctx context.Context, file *vehicle.Bounds, base *sim.RealBase, lidar sim.Sensor, seed uint64, folder string) (sim.Tally, error) {
	bounds, plain := worldOf(file, base)
	script := sim.MeasuringDrive(bounds)
	st := &stage{world: sim.NewWorld(sim.NewFloor(sim.RoomFor(script, bounds, plain), nil), bounds, nil, seed), period: bounds.Period}
	st.robot = st.world.AddRobotAt(sim.Rig{Base: plain, Sensor: lidar, Planner: script}, controller.Pose{})
	topics, err := newLocalLink(node.NewBus(), st)
	if err != nil {
		return sim.Tally{}, err
	}
	st.robot.Guard = unshielded{topics}
	return st.run(ctx, topics, Limit{Seconds: script.Seconds(), Bag: folder})
}

// unshielded is a sim.Guard that only publishes.
type unshielded struct{ link *link }

func (u unshielded) Decide(in controller.Input) controller.Decision {
	u.link.publish(in, epoch.Add(seconds(in.Time)))
	return controller.Decision{Command: in.Command}
}

// run steps the world up to a limit. If ctx ends first, the bag is whole up to then.
func (st *stage) run(ctx context.Context, topics *link, limit Limit) (_ sim.Tally, err error) {
	if limit.Bag != "" {
		if topics.bag, err = bag.Create(limit.Bag); err != nil {
			return sim.Tally{}, err
		}
		defer func() { err = errors.Join(err, topics.bag.Close()) }()
	}
	tally := &st.robot.Tally
	for steps := math.Ceil(limit.Seconds/st.period - 1e-9); float64(tally.Steps) < steps && (limit.Goals == 0 || tally.Goals < limit.Goals); {
		if topics.note(ctx.Err()); topics.err != nil {
			break
		}
		st.world.Step()
	}
	return *tally, topics.err
}
