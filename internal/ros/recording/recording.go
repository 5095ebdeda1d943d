// Package recording shows a bag as one robot's node would have heard it: it
// finds that robot's topics and frames, and gives their messages on the clock
// of their stamps.
package recording

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"time"

	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/msgs"
)

// The kinds of Source.
const (
	Scan  = "scan"
	Cloud = "pointcloud"
	Range = "range"
	Poses = "poses"
)

// Source is a topic that reports what is around the robot.
type Source struct {
	Name    string // as a vehicle file or the node's parameters call it
	Topic   string
	Kind    string
	Frame   string // of its first message
	Centred bool   // the bag has no transform for it, so Events puts it at the robot's centre
}

// Recording is an open bag. It serves one goroutine at a time.
type Recording struct {
	Odom, Command, Map string // topics; only Odom is never empty
	CommandStamped     bool
	Sources            []Source

	OdomFrame, BaseFrame string
	GlobalFrame          string // the localiser's; empty if the bag has none

	Start, End time.Time // of the odometry's arrival
	// ClockNote says how the recorder's clock was set against the stamps, or is
	// empty if they agree. With a note, the true ages may be greater than they seem.
	ClockNote string

	bag      *bag.Bag
	ended    func() error // not nil once reading should stop
	args     *rosargs.Args
	odom     *bag.Topic
	foreign  []string            // namespaces of other robots
	read     map[*bag.Topic]bool // the topics of Events, and whether each holds static transforms
	clock    clock
	statics  msgs.TFMessage
	warnings []string
}

// Event is one message as the node would have received it.
type Event struct {
	Topic   string
	At      time.Time    // of its arrival, on the clock of the stamps
	Message msgs.Message // valid until the next of its type
	Static  bool         // it holds static transforms
}

// Open reads a bag, and finds the robot's topics by their types and the usual
// names. The node's ROS arguments name a topic where that is not enough. So do
// sensors, the names in a vehicle file. If they or the arguments name any
// source, only those that the node would read are taken. All reading ends when ctx does.
func Open(ctx context.Context, path string, rosArgs []string, sensors ...string) (*Recording, error) {
	args, err := rosargs.Parse(rosArgs, "gridshield")
	if err != nil {
		return nil, err
	}
	b, err := bag.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	r := &Recording{bag: b, ended: ctx.Err, args: args, read: map[*bag.Topic]bool{}}
	if err := r.find(sensors); cmp.Or(ctx.Err(), err) != nil {
		err = cmp.Or(ctx.Err(), err)
		for _, damage := range b.Warnings() {
			err = fmt.Errorf("%w\n%s", err, damage)
		}
		return nil, errors.Join(err, b.Close())
	}
	return r, nil
}

// Close removes any temporary files.
func (r *Recording) Close() error { return r.bag.Close() }

func (r *Recording) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
	}
}

// Warnings lists what was assumed, left out or damaged. Reading may add to it.
func (r *Recording) Warnings() []string {
	warnings := append(r.bag.Warnings(), r.warnings...)
	if r.ClockNote != "" {
		warnings = append(warnings, r.ClockNote)
	}
	return warnings
}

// Include adds one more topic to Events, if the bag has it with that type.
func (r *Recording) Include(topic, rosType string) {
	for _, t := range r.bag.Topics {
		if t.Name == topic && t.Type == rosType && newMessage(rosType) != nil && !r.reads(t) {
			r.read[t] = false
		}
	}
}

var knownTypes = []msgs.Message{
	&msgs.Odometry{}, &msgs.Twist{}, &msgs.TwistStamped{}, &msgs.TFMessage{}, &msgs.Clock{},
	&msgs.LaserScan{}, &msgs.PointCloud2{}, &msgs.Range{}, &msgs.PoseArray{},
	&msgs.OccupancyGrid{}, &msgs.CostmapFilterInfo{}, &msgs.String{}, &msgs.PoseWithCovarianceStamped{},
	&msgs.PoseStamped{}, &msgs.Bool{}, &msgs.Int8{}, &msgs.UInt8{}, &msgs.Int32{}, &msgs.BatteryState{},
}

func newMessage(rosType string) msgs.Message {
	for _, kind := range knownTypes {
		if kind.ROSType() == rosType {
			return reflect.New(reflect.TypeOf(kind).Elem()).Interface().(msgs.Message)
		}
	}
	return nil
}

// decoded gives the messages of some topics that can be read, and warns of the rest.
func (r *Recording) decoded(topics ...*bag.Topic) iter.Seq2[bag.Message, msgs.Message] {
	return func(yield func(bag.Message, msgs.Message) bool) {
		values, failed := map[string]msgs.Message{}, map[*bag.Topic]bool{}
		for m := range r.bag.Messages(topics...) {
			if r.ended() != nil {
				return
			}
			if values[m.Topic.Type] == nil {
				values[m.Topic.Type] = newMessage(m.Topic.Type)
			}
			switch value, err := values[m.Topic.Type], m.Decode(values[m.Topic.Type]); {
			case err == nil:
				if !yield(m, value) {
					return
				}
			case !failed[m.Topic]:
				failed[m.Topic] = true
				r.warn("%s: messages on %s that cannot be read are left out; the first is %.1f s in: %v",
					r.bag.Path, m.Topic.Name, m.Time.Sub(r.bag.Start).Seconds(), err)
			}
		}
	}
}

// Events gives the robot's messages in the order of their arrival. The first
// holds all static transforms, since they are older than any recording. Each
// call starts anew. It ends with an error only if no message could be read, or the context has ended.
func (r *Recording) Events() iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		var topics []*bag.Topic
		for t := range r.read {
			topics = append(topics, t)
		}
		started := false
		for m, value := range r.decoded(topics...) {
			at, ok := r.clock.robotTime(m.Time)
			if !ok {
				break
			}
			if !started && len(r.statics.Transforms) > 0 {
				statics := &msgs.TFMessage{Transforms: slices.Clone(r.statics.Transforms)}
				if !yield(Event{Topic: "/tf_static", At: at, Message: statics, Static: true}, nil) {
					return
				}
			}
			started = true
			if !yield(Event{Topic: m.Topic.Name, At: at, Message: value, Static: r.read[m.Topic]}, nil) {
				return
			}
		}
		if err := r.ended(); err != nil {
			yield(Event{}, err)
		} else if !started {
			yield(Event{}, r.errorf("its messages can no longer be read"))
		}
	}
}

// Odometry gives only the odometry of Events, with the times of its arrival.
func (r *Recording) Odometry() iter.Seq2[time.Time, *msgs.Odometry] {
	return func(yield func(time.Time, *msgs.Odometry) bool) {
		for m, value := range r.decoded(r.odom) {
			if at, ok := r.clock.robotTime(m.Time); !ok || !yield(at, value.(*msgs.Odometry)) {
				return
			}
		}
	}
}
