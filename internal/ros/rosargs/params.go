package rosargs

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/transport"
)

// paramSource stands for the file name of a parameter from the command line.
const paramSource = blockStart + " -p"

type param struct {
	value *strictyaml.Node
	scope scope
}

// scope is whom a parameter was set for.
type scope int

const (
	thisNode  scope = iota
	anyNode         // by -p with no node's name, which is also how launch passes on a parent's SetParameter
	manyNodes       // by a wildcard in a file
)

func (a *Args) readParam(text string) error {
	rule, err := splitRule(text)
	if err != nil || !rule.appliesTo(a.Name) {
		return err
	}
	doc, err := strictyaml.Parse(paramSource, fmt.Appendf(nil, "%q: %s", rule.from, rule.to))
	if err != nil && strings.Contains(rule.to, "\n") { // text of many lines, such as a robot's description
		doc, err = strictyaml.Parse(paramSource, fmt.Appendf(nil, "%q: %q", rule.from, rule.to))
	}
	if err != nil {
		return err
	}
	if rule.node == "" {
		return a.readValues(doc, "", anyNode)
	}
	return a.readValues(doc, "", thisNode)
}

// get returns a parameter or its default. A value of the wrong type is kept for Err.
func get[T any](a *Args, name string, fallback T, read func(*strictyaml.Node) (T, error)) T {
	a.Accept(name)
	value := fallback
	if p, ok := a.params[name]; ok {
		given, err := read(p.value)
		if err != nil {
			a.fail(err)
			return fallback
		}
		value = given
	}
	a.inForce[name] = value
	return value
}

// InForce returns each parameter that was read, with its value or default: a bool, int, float64, time.Duration, string or []string.
// Given to a new node they have the same effect, so defaults that cannot be written down are left out, as are those of QoS.
func (a *Args) InForce() map[string]any {
	values := maps.Clone(a.inForce)
	maps.DeleteFunc(values, func(name string, value any) bool {
		list, isList := value.([]string)
		return a.params[name] == nil && (isQoS(name) || isList && len(list) == 0)
	})
	return values
}

func isQoS(name string) bool { return strings.HasPrefix(name, "qos_overrides.") }

func (a *Args) fail(err error) {
	if a.err == nil {
		a.err = err
	}
}

// Accept marks parameters as known without reading them.
func (a *Args) Accept(names ...string) { a.asked = append(a.asked, names...) }

// Bool returns a parameter, or the fallback if it is not set.
func (a *Args) Bool(name string, fallback bool) bool {
	return get(a, name, fallback, (*strictyaml.Node).Bool)
}

// Int is like Bool.
func (a *Args) Int(name string, fallback int) int {
	return get(a, name, fallback, func(n *strictyaml.Node) (int, error) {
		value, err := n.Int()
		return int(value), err
	})
}

// Float is like Bool. The value is finite.
func (a *Args) Float(name string, fallback float64) float64 {
	return get(a, name, fallback, (*strictyaml.Node).Float)
}

// Any real timeout lies between these, in seconds, and none overflows.
const (
	ShortestTimeout = 0.001
	LongestTimeout  = 1e6
)

// Timeout converts a parameter's seconds. Its error reads on from the parameter's name.
func Timeout(seconds float64) (time.Duration, error) {
	if seconds >= ShortestTimeout && seconds <= LongestTimeout {
		return time.Duration(seconds*1e6+0.5) * time.Microsecond, nil
	}
	return 0, fmt.Errorf("is %g; it must be from %g to %.0f seconds", seconds, ShortestTimeout, LongestTimeout)
}

// Duration is like Bool, for a positive number of seconds.
func (a *Args) Duration(name string, fallback time.Duration) time.Duration {
	return get(a, name, fallback, func(n *strictyaml.Node) (time.Duration, error) {
		seconds, err := n.Float()
		if err != nil {
			return 0, err
		}
		timeout, err := Timeout(seconds)
		if err != nil {
			return 0, n.Errorf("%s %v", name, err)
		}
		return timeout, nil
	})
}

// Text is like Bool.
func (a *Args) Text(name, fallback string) string {
	return get(a, name, fallback, (*strictyaml.Node).Text)
}

// Choice is like Text, for one of the given words.
func (a *Args) Choice(name, fallback string, choices ...string) string {
	word := get(a, name, fallback, func(n *strictyaml.Node) (string, error) {
		text, err := n.Text()
		if err == nil && !slices.Contains(choices, text) {
			err = n.Errorf("%s cannot be %q; %s", name, text, textfile.Suggest(text, choices))
		}
		return text, err
	})
	if !slices.Contains(choices, word) {
		delete(a.inForce, name)
	}
	return word
}

// Texts is like Text, for a list.
func (a *Args) Texts(name string, fallback []string) []string {
	return get(a, name, fallback, func(n *strictyaml.Node) ([]string, error) {
		items, err := n.List()
		texts := make([]string, len(items))
		for i := 0; i < len(items) && err == nil; i++ {
			texts[i], err = items[i].Text()
		}
		return texts, err
	})
}

// TopicParam returns the full name of the topic that a parameter names.
func (a *Args) TopicParam(name, fallback string) string {
	topic, err := a.Topic(a.Text(name, fallback))
	if err != nil {
		a.fail(a.Invalid(name, "is wrong: "+err.Error()))
		return "/invalid"
	}
	return topic
}

// maxDepth bounds the memory of a queue, and the time to empty it.
const maxDepth = 10000

// QoS applies the parameters qos_overrides.TOPIC.ROLE.POLICY to a profile. The
// topic is a full name, and the role is "publisher" or "subscription".
func (a *Args) QoS(topic, role string, q transport.QoS) transport.QoS {
	prefix := "qos_overrides." + topic + "." + role + "."
	if word := a.Choice(prefix+"reliability", "", "reliable", "best_effort"); word != "" {
		q.BestEffort = word == "best_effort"
	}
	if word := a.Choice(prefix+"durability", "", "volatile", "transient_local"); word != "" {
		q.TransientLocal = word == "transient_local"
	}
	a.Choice(prefix+"history", "", "keep_last")
	if depth := a.Int(prefix+"depth", q.QueueDepth()); depth >= 1 && depth <= maxDepth {
		q.Depth = depth
	} else {
		a.fail(a.Invalid(prefix+"depth", fmt.Sprintf("must be from 1 to %d", maxDepth)))
	}
	return q
}

// Invalid returns an error about a parameter's value, with the place that set it.
func (a *Args) Invalid(name, complaint string) error {
	if p, ok := a.params[name]; ok {
		return p.value.Errorf("%s %s", name, complaint)
	}
	return textfile.Errorf(blockStart, 0, "%s %s", name, complaint)
}

// BadValue returns the first parameter so far that had a bad value.
func (a *Args) BadValue() error { return a.err }

// Err returns the first parameter that had a bad value or, having been meant for
// this node, was never read. Call it after reading them all.
//
// A bare -p counts as meant for this node only when it is close to a known name,
// and the node was not renamed, as launch renames the nodes that it starts.
func (a *Args) Err() error {
	if a.err != nil {
		return a.err
	}
	for _, name := range a.unread() {
		if p := a.params[name]; p.scope == thisNode || p.scope == anyNode && !a.renamed && a.misspelt(name) {
			return p.value.Errorf("unknown parameter %q; %s", name, a.suggest(name))
		}
	}
	return nil
}

// Warnings lists settings that had no effect. Call it after reading all parameters.
func (a *Args) Warnings() []string {
	warnings := slices.Clone(a.warnings)
	for _, name := range a.unread() {
		switch p := a.params[name]; {
		case a.misspelt(name):
			warnings = append(warnings, p.value.Errorf("the parameter %q is ignored; %s", name, a.suggest(name)).Error())
		case p.scope == anyNode:
			warnings = append(warnings, p.value.Errorf("the parameter %q is not one of this node's, and is ignored", name).Error())
		}
	}
	return warnings
}

func (a *Args) unread() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a.params)), func(name string) bool {
		return slices.Contains(a.asked, name) || name == "start_type_description_service" ||
			strings.HasPrefix(name, "qos_overrides./parameter_events.") // `ros2 param dump` writes these for every node
	})
}

func (a *Args) misspelt(name string) bool { return strings.HasPrefix(a.suggest(name), "did you mean") }

func (a *Args) suggest(name string) string {
	alike := slices.DeleteFunc(slices.Clone(a.asked), func(known string) bool { return isQoS(known) != isQoS(name) })
	slices.Sort(alike)
	return textfile.Suggest(name, slices.Compact(alike))
}
