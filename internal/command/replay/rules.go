package replay

import (
	"cmp"
	"slices"
	"time"

	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// ruleTypes are those that agents, inputs and the battery may be published as.
var ruleTypes = []msgs.Message{
	&msgs.PoseStamped{}, &msgs.PoseWithCovarianceStamped{}, &msgs.Odometry{}, &msgs.Bool{}, &msgs.Int8{}, &msgs.UInt8{}, &msgs.Int32{}, &msgs.BatteryState{},
}

// includeRules adds the topics that rules name to a recording's events. It returns the agents' names by topic.
func includeRules(rec *recording.Recording, args *rosargs.Args, rules *vehicle.Rules) (agents map[string]string) {
	agents = map[string]string{}
	include := func(name string) string {
		topic, _ := args.Topic(name) // the node has accepted it
		for _, kind := range ruleTypes {
			rec.Include(topic, kind.ROSType())
		}
		return topic
	}
	for _, a := range rules.Agents {
		if a.Frame == "" {
			agents[include(a.PoseTopic())] = a.Name
		}
	}
	for _, in := range rules.Inputs {
		include(in.ValueTopic())
	}
	if b := rules.Battery(); b != nil {
		include(b.StateTopic())
	}
	return agents
}

// hearAgent draws an agent where a message on its topic puts it.
func (s *scene) hearAgent(name string, e recording.Event) {
	var header msgs.Header
	var pose msgs.Pose
	switch m := e.Message.(type) {
	case *msgs.PoseStamped:
		header, pose = m.Header, m.Pose
	case *msgs.PoseWithCovarianceStamped:
		header, pose = m.Header, m.Pose.Pose
	case *msgs.Odometry:
		header, pose = m.Header, m.Pose.Pose
	}
	if origin, ok := s.place(header.FrameID, header.Stamp.Time(), e.At); ok {
		at := origin.Apply(msgs.Vector3(pose.Position))
		s.drawing.moveAgent(name, at.X, at.Y)
	}
}

// followFrames draws the agents that have a frame.
func (s *scene) followFrames(now time.Time) {
	for _, a := range s.drawing.rules.Agents {
		if at, ok := s.place(tf.Frame(a.Frame), time.Time{}, now); ok && a.Frame != "" {
			s.drawing.moveAgent(a.Name, at.Origin.X, at.Origin.Y)
		}
	}
}

// moveAgent keeps an agent where it was last heard of.
func (d *drawing) moveAgent(name string, x, y float64) {
	i := d.rules.AgentIndex(name)
	if i < 0 || !vehicle.Finite(x, y) {
		return
	}
	if d.agents == nil {
		d.agents = make([]trace.Other, len(d.rules.Agents))
	}
	d.agents[i] = trace.Other{Kind: trace.Agent, X: x, Y: y, Radius: d.rules.Agents[i].Radius}
}

// withAgents returns others, and the agents that have been heard of.
func (d *drawing) withAgents(others []trace.Other) []trace.Other {
	if d.agents == nil {
		return others
	}
	return slices.DeleteFunc(slices.Concat(d.agents, others), func(o trace.Other) bool { return o.Kind == "" })
}

func rulesOf(spec *vehicle.Spec) *vehicle.Rules { return cmp.Or(spec.Rules, &vehicle.Rules{}) }
