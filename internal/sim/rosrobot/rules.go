package rosrobot

import (
	"math"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// Traffic is how the world of a vehicle file's rules behaves in a run.
type Traffic struct {
	Tactic  sim.Tactic    // of every agent
	Silence float64       // s, the longest for which an agent does not report
	Charge  float64       // at the start, as a share of a full one
	Stops   []trace.Point // of the errand, or nil for the two ends of the floor
}

const (
	// charging, in shares of a full charge a second, is far quicker than a real dock, so that a run shows several trips.
	charging = 0.01
	// dwell, in seconds, is the longest that an input keeps a value.
	dwell = 60
)

// trueRules returns the world that a game's rules describe on a site, and its home if it has one.
func (t Traffic) trueRules(g *game.Game, site *gridmap.Map) (rules sim.Rules, home *sim.Region, err error) {
	file := g.MustVehicle().Spec.Rules
	regions := make([]*sim.Region, len(file.Regions))
	for i, region := range file.Regions {
		var mask *gridmap.Map
		if region.Mask != "" {
			mask = g.Maps().Regions.ByName[region.Name]
		}
		regions[i] = sim.NewRegion(mask, trace.PolygonsOf(region)...)
	}
	for _, a := range file.Agents {
		rules.Agents = append(rules.Agents, sim.Agent{
			Name: a.Name, Radius: a.Radius, MaxSpeed: a.MaxSpeed, PositionError: a.PositionError,
			Floor: regions[a.Within].FloorOn(site), Tactic: t.Tactic, Silence: t.Silence,
		})
	}
	for _, lane := range file.OneWays {
		rules.OneWay = append(rules.OneWay, sim.OneWay{Region: regions[lane.Region], Direction: math.Atan2(lane.Direction.Y, lane.Direction.X)})
	}
	for _, in := range file.Inputs {
		rules.Inputs = append(rules.Inputs, sim.Input{Name: in.Name, Low: in.Low, High: in.High, Start: in.Low, Notice: in.Notice, Dwell: dwell})
	}
	if file.Home != nil {
		home = regions[file.Home.Region]
	}
	if b := file.Battery(); b != nil {
		rules.Battery = &sim.Battery{Home: home, PerMetre: b.PerMetre, PerSecond: b.PerSecond, Reserve: b.Reserve, Charge: t.Charge, Charging: charging}
	}
	for _, condition := range file.Never {
		never, err := conditions{file, regions}.never(condition)
		if err != nil {
			return rules, nil, err
		}
		rules.Never = append(rules.Never, never)
	}
	return rules, home, nil
}

// reporters publish the agents, the inputs and the battery where the node listens for them.
type reporters struct {
	rules          *vehicle.Rules
	agents, inputs []transport.Publisher // an agent that has a frame has none
	battery        transport.Publisher
}

func (l *link) advertiseRules(rules *vehicle.Rules) {
	r := &l.reporters
	r.rules, r.agents = rules, make([]transport.Publisher, len(rules.Agents))
	for i, a := range rules.Agents {
		if a.Frame == "" {
			r.agents[i] = l.advertise(a.PoseTopic(), &msgs.PoseStamped{}, transport.QoS{})
		}
	}
	for _, in := range rules.Inputs {
		r.inputs = append(r.inputs, l.advertise(in.ValueTopic(), inputMessage(in, 0), transport.QoS{}))
	}
	if b := rules.Battery(); b != nil {
		r.battery = l.advertise(b.StateTopic(), &msgs.BatteryState{}, transport.QoS{})
	}
}

func inputMessage(in vehicle.Input, value int) msgs.Message {
	if in.Flag {
		return &msgs.Bool{Data: value != 0}
	}
	return &msgs.Int32{Data: int32(value)}
}

// publishReports takes reports whose times are on a clock that now reads the given seconds.
func (l *link) publishReports(reports *controller.Reports, now float64) {
	r := &l.reporters
	stamp := func(at float64) time.Time { return l.now.Add(-seconds(now - at)) }
	for _, a := range reports.Agents {
		if i := r.rules.AgentIndex(a.Name); r.agents[i] != nil {
			l.note(r.agents[i].Publish(&msgs.PoseStamped{Header: header(mapFrame, stamp(a.Time)), Pose: msgs.PlanarPose(a.X, a.Y, 0)}))
		} else {
			l.note(l.tf.Publish(&msgs.TFMessage{Transforms: []msgs.TransformStamped{
				transform(mapFrame, r.rules.Agents[i].Frame, controller.Pose{X: a.X, Y: a.Y}, stamp(a.Time)),
			}}))
		}
	}
	for _, in := range reports.Inputs {
		i := r.rules.InputIndex(in.Name)
		l.note(r.inputs[i].Publish(inputMessage(r.rules.Inputs[i], in.Value)))
	}
	if b := reports.Battery; b != nil {
		full := float64(l.args.Int("battery_full", 1))
		l.note(r.battery.Publish(&msgs.BatteryState{Header: header("", stamp(b.Time)), Percentage: float32(b.Charge * full), Present: true}))
	}
}
