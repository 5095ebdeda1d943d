package serve

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/rosargs"
	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// maxNames in one request is far more than a node has parameters. A longer request gets an empty response.
const maxNames = 1000

// Live is a parameter that may change while the node runs. All others are read only.
type Live struct {
	description, constraints string
	limits                   []srvs.FloatingPointRange
	prepare                  func(srvs.ParameterValue) (apply func(), err error)
}

// Switch returns a live bool. check says why a new value is refused, and must change nothing that set would.
func Switch(description, constraints string, check func(bool) error, set func(bool)) Live {
	return Live{description: description, constraints: constraints, prepare: func(v srvs.ParameterValue) (func(), error) {
		return func() { set(v.BoolValue) }, check(v.BoolValue)
	}}
}

// Timeout returns a live number of seconds, with the range that it has at the start.
func Timeout(description string, target *time.Duration) Live {
	return Live{
		description: description, limits: []srvs.FloatingPointRange{{FromValue: rosargs.ShortestTimeout, ToValue: rosargs.LongestTimeout}},
		prepare: func(v srvs.ParameterValue) (func(), error) {
			timeout, err := rosargs.Timeout(v.DoubleValue)
			return func() { *target = timeout }, err
		},
	}
}

// Parameters serves the parameters that a node has read.
type Parameters struct {
	node   string
	names  []string // in order
	values map[string]srvs.ParameterValue
	live   map[string]Live
	events transport.Publisher
	now    func() time.Time
}

// AddParameters adds the six services, for all that the node has read from its arguments so far.
func (s *Set) AddParameters(live map[string]Live, now func() time.Time) *Parameters {
	read := s.args.InForce()
	p := &Parameters{node: s.args.FullName(), names: slices.Sorted(maps.Keys(read)), values: map[string]srvs.ParameterValue{}, live: live, now: now}
	for name, value := range read {
		p.values[name] = valueOf(value)
	}
	p.events = s.advertise("/parameter_events", &srvs.ParameterEvent{}, transport.QoS{Depth: transport.ServiceDepth})
	Handle(s, "~/list_parameters", p.list)
	Handle(s, "~/get_parameters", func(q *srvs.GetParametersRequest) srvs.GetParametersResponse {
		return srvs.GetParametersResponse{Values: each(q.Names, func(name string) srvs.ParameterValue { return p.values[name] })}
	})
	Handle(s, "~/get_parameter_types", func(q *srvs.GetParameterTypesRequest) srvs.GetParameterTypesResponse {
		return srvs.GetParameterTypesResponse{Types: each(q.Names, func(name string) uint8 { return p.values[name].Type })}
	})
	Handle(s, "~/describe_parameters", func(q *srvs.DescribeParametersRequest) srvs.DescribeParametersResponse {
		return srvs.DescribeParametersResponse{Descriptors: each(q.Names, p.describe)}
	})
	Handle(s, "~/set_parameters", func(q *srvs.SetParametersRequest) srvs.SetParametersResponse {
		return srvs.SetParametersResponse{Results: each(q.Parameters, func(one srvs.Parameter) srvs.SetParametersResult { return resultOf(p.set(one)) })}
	})
	Handle(s, "~/set_parameters_atomically", func(q *srvs.SetParametersAtomicallyRequest) srvs.SetParametersAtomicallyResponse {
		return srvs.SetParametersAtomicallyResponse{Result: resultOf(p.set(q.Parameters...))}
	})
	return p
}

func each[Q, R any](asked []Q, answer func(Q) R) (answers []R) {
	if len(asked) > maxNames {
		return nil
	}
	for _, one := range asked {
		answers = append(answers, answer(one))
	}
	return answers
}

func resultOf(err error) srvs.SetParametersResult {
	if err != nil {
		return srvs.SetParametersResult{Reason: err.Error()}
	}
	return srvs.SetParametersResult{Successful: true}
}

func valueOf(value any) srvs.ParameterValue {
	switch v := value.(type) {
	case bool:
		return srvs.ParameterValue{Type: srvs.Bool, BoolValue: v}
	case int:
		return srvs.ParameterValue{Type: srvs.Integer, IntegerValue: int64(v)}
	case float64:
		return srvs.ParameterValue{Type: srvs.Double, DoubleValue: v}
	case time.Duration:
		return valueOf(v.Seconds())
	case string:
		return srvs.ParameterValue{Type: srvs.String, StringValue: v}
	case []string:
		return srvs.ParameterValue{Type: srvs.StringArray, StringArrayValue: v}
	}
	panic(fmt.Sprintf("serve: a parameter cannot be a %T", value))
}

var typeNames = map[uint8]string{
	srvs.Bool: "true or false", srvs.Integer: "a whole number", srvs.Double: "a number", srvs.String: "a string", srvs.StringArray: "a list of strings",
}

// convert returns a value as one of the given type, with nothing in the fields of other types.
func convert(v srvs.ParameterValue, to uint8) (_ srvs.ParameterValue, ok bool) {
	if v.Type == srvs.Integer && to == srvs.Double { // as on the command line, 1 is as good as 1.0
		return valueOf(float64(v.IntegerValue)), true
	}
	fields := map[uint8]any{
		srvs.Bool: v.BoolValue, srvs.Integer: int(v.IntegerValue), srvs.Double: v.DoubleValue, srvs.String: v.StringValue, srvs.StringArray: v.StringArrayValue,
	}
	return valueOf(fields[to]), v.Type == to
}

func (p *Parameters) describe(name string) srvs.ParameterDescriptor {
	live, isLive := p.live[name]
	value, known := p.values[name]
	return srvs.ParameterDescriptor{
		Name: name, Type: value.Type, ReadOnly: known && !isLive,
		Description: live.description, AdditionalConstraints: live.constraints, FloatingPointRange: live.limits,
	}
}

func (p *Parameters) list(q *srvs.ListParametersRequest) (r srvs.ListParametersResponse) {
	if len(q.Prefixes) > maxNames {
		return r
	}
	shallow := func(name string) bool { return q.Depth == 0 || uint64(strings.Count(name, ".")) < q.Depth }
	for _, name := range p.names {
		under := func(prefix string) bool {
			rest, ok := strings.CutPrefix(name, prefix+".")
			return name == prefix || ok && shallow(rest)
		}
		if wanted := len(q.Prefixes) == 0 && shallow(name) || slices.ContainsFunc(q.Prefixes, under); !wanted {
			continue
		}
		r.Names = append(r.Names, name)
		if dot := strings.LastIndexByte(name, '.'); dot >= 0 && !slices.Contains(r.Prefixes, name[:dot]) {
			r.Prefixes = append(r.Prefixes, name[:dot])
		}
	}
	return r
}

// SetBool sets a parameter as a request to the services would.
func (p *Parameters) SetBool(name string, value bool) error {
	return p.set(srvs.Parameter{Name: name, Value: valueOf(value)})
}

// set changes all of some parameters, or none. Any may be set to the value that it has, so that a dump can be loaded.
func (p *Parameters) set(asked ...srvs.Parameter) error {
	event := srvs.ParameterEvent{Stamp: msgs.NewTime(p.now()), Node: p.node}
	var changes []func()
	seen := map[string]bool{}
	for _, one := range asked {
		old, known := p.values[one.Name]
		switch {
		case !known:
			name := one.Name[:min(len(one.Name), 80)]
			return fmt.Errorf("unknown parameter %q; %s", name, textfile.Suggest(name, p.names))
		case seen[one.Name]:
			return fmt.Errorf("%s is given twice", one.Name)
		}
		seen[one.Name] = true
		value, ok := convert(one.Value, old.Type)
		live, isLive := p.live[one.Name]
		switch {
		case !ok:
			return fmt.Errorf("%s must be %s", one.Name, typeNames[old.Type])
		case reflect.DeepEqual(value, old):
			continue
		case !isLive:
			return fmt.Errorf("%s is read only; start the node again to change it", one.Name)
		}
		apply, err := live.prepare(value)
		if err != nil {
			return fmt.Errorf("%s %w", one.Name, err)
		}
		changes, event.ChangedParameters = append(changes, apply), append(event.ChangedParameters, srvs.Parameter{Name: one.Name, Value: value})
	}
	for i, change := range event.ChangedParameters {
		changes[i]()
		p.values[change.Name] = change.Value
	}
	if len(changes) > 0 {
		_ = p.events.Publish(&event) // the change stands, whoever hears of it
	}
	return nil
}
