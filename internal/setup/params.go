package setup

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// parameter is one value of a ROS 2 parameter file.
type parameter struct {
	node  string // the node's full name, or a pattern such as "**"
	name  string // with dots between its levels
	value *strictyaml.Node
}

// label names the parameter as Nav2's documentation does.
func (p *parameter) label() string { return path.Base(p.node) + "." + p.name }

// parameters reads a file's values. It keeps the first error, so that a caller
// can try many parameters and check once.
type parameters struct {
	all      []parameter
	err      error
	warnings []string
}

func parseParameters(name string, data []byte) (*parameters, error) {
	doc, err := strictyaml.ParseRepeated(name, plainPlaceholders(data))
	if err != nil {
		return nil, err
	}
	p := &parameters{}
	if p.addNodes("", doc); len(p.all) == 0 {
		return nil, textfile.Errorf(name, 0, "this is not a ROS 2 parameter file: no node in it has ros__parameters, with two underscores")
	}
	return p, nil
}

func (p *parameters) addNodes(node string, n *strictyaml.Node) {
	pairs, _ := n.Pairs() // anything but a block holds no node
	for _, pair := range pairs {
		if pair.Key == "ros__parameters" {
			p.addValues(strings.Trim(node, "/"), "", pair.Value)
		} else {
			p.addNodes(path.Join(node, pair.Key), pair.Value)
		}
	}
}

func (p *parameters) addValues(node, name string, n *strictyaml.Node) {
	pairs, err := n.Pairs()
	if err != nil && name != "" {
		p.all = append(p.all, parameter{node, name[1:], n})
	}
	for i, pair := range pairs {
		// Between braces, "a: 1,5" is a: 1 and a key 5.
		if i > 0 && pair.Value.IsNull() && strings.Trim(pair.Key, "0123456789") == "" {
			p.err = cmp.Or(p.err, pair.Value.Errorf("write %s%s.%s with a decimal point, not a comma", path.Base(node), name, pairs[i-1].Key))
		}
		p.addValues(node, name+"."+pair.Key, pair.Value)
	}
}

func (p *parameters) warnf(at *parameter, format string, args ...any) {
	if warning := at.value.Errorf(format, args...).Error(); !slices.Contains(p.warnings, warning) {
		p.warnings = append(p.warnings, warning)
	}
}

// find returns a node's parameter, or nil. As in ROS, the last one counts. Its value may be a placeholder.
func (p *parameters) find(node, name string) *parameter {
	var named, wildcard *parameter
	for i := range p.all {
		switch at := &p.all[i]; {
		case at.name != name:
		case strings.Trim(path.Base(at.node), "*") == "":
			wildcard = at
		case path.Base(at.node) == node:
			if named != nil && named.node != at.node && !strings.Contains(named.node+at.node, "*") && written(named.value) != written(at.value) {
				p.err = cmp.Or(p.err, at.value.Errorf("%s differs between %s and %s; give a file with one robot's parameters", name, named.node, at.node))
			}
			named = at
		}
	}
	found := cmp.Or(named, wildcard)
	if found != nil && found.value.IsNull() {
		p.warnf(found, "%s has no value", name)
		return nil
	}
	return found
}

// unfilled reports whether a value of a parameter holds a placeholder, and then warns of it.
func (p *parameters) unfilled(at *parameter, value *strictyaml.Node) bool {
	if !hasPlaceholder(written(value)) {
		return false
	}
	p.warnf(at, "%s is filled in by a launch file, so it was not used", at.name)
	return true
}

// known is find for a parameter that is of no use while it holds a placeholder.
func (p *parameters) known(node, name string) *parameter {
	if at := p.find(node, name); at != nil && !p.unfilled(at, at.value) {
		return at
	}
	return nil
}

// isFalse reports whether a switch is set, and off.
func isFalse(at *parameter) bool {
	if at == nil {
		return false
	}
	on, err := at.value.Bool()
	return err == nil && !on
}

// written returns a scalar or a list as one line.
func written(n *strictyaml.Node) string {
	items, err := n.List()
	if err != nil {
		text, _ := n.Text()
		return text
	}
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = written(item)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// number is a value with where it came from.
type number struct {
	value    float64 // with no sign
	negative bool
	unfilled bool // a placeholder stands for it
	from     *parameter
	index    string // such as "[0]"
}

func (n number) signed() float64 {
	if n.negative {
		return -n.value
	}
	return n.value
}

func (n number) label() string { return n.from.label() + n.index }

func (p *parameters) number(at *parameter, n *strictyaml.Node, index string) number {
	if p.unfilled(at, n) {
		return number{unfilled: true, from: at, index: index}
	}
	value, err := n.Float()
	p.err = cmp.Or(p.err, err)
	return number{value: max(value, -value), negative: value < 0, from: at, index: index}
}

// numbers returns those of the parameters that are set.
func (p *parameters) numbers(found ...*parameter) (numbers []number) {
	for _, at := range found {
		if at != nil {
			numbers = append(numbers, p.number(at, at.value, ""))
		}
	}
	return numbers
}

// axis is a place in the velocity smoother's lists.
type axis int

const (
	forwards axis = iota
	sideways
	turning
)

// smoother returns one axis of each of the velocity smoother's lists, which
// are x, y and yaw, or in later releases may be x, y, z, roll, pitch and yaw.
func (p *parameters) smoother(a axis, names ...string) (numbers []number) {
	for _, name := range names {
		at := p.find("velocity_smoother", name)
		if at == nil {
			continue
		}
		if !at.value.IsList() && p.unfilled(at, at.value) {
			numbers = append(numbers, number{unfilled: true, from: at})
			continue
		}
		values, err := at.value.List()
		if err == nil && len(values) != 3 && len(values) != 6 {
			err = at.value.Errorf("%s must be [x, y, yaw], but has %d numbers", at.label(), len(values))
		}
		if p.err = cmp.Or(p.err, err); err != nil {
			continue
		}
		i := int(a)
		if a == turning {
			i = len(values) - 1
		}
		numbers = append(numbers, p.number(at, values[i], fmt.Sprintf("[%d]", i)))
	}
	return numbers
}

// maxPlugins bounds the search of a file. Nav2 setups have a handful.
const maxPlugins = 32

// plugins returns the prefix of the parameters of each plugin that a server has in use.
func (p *parameters) plugins(server, list, usual string) (prefixes []string) {
	at := p.known(server, list)
	if at == nil {
		return []string{usual + "."}
	}
	items, err := at.value.List()
	p.err = cmp.Or(p.err, err)
	for _, item := range items[:min(len(items), maxPlugins)] {
		prefixes = append(prefixes, written(item)+".")
	}
	return prefixes
}

func (p *parameters) controllerPlugins() []string {
	return p.plugins("controller_server", "controller_plugins", "FollowPath")
}

// controller returns the named parameters of one controller plugin.
func (p *parameters) controller(prefix string, names ...string) (found []*parameter) {
	for _, name := range names {
		// A rotation shim holds the real controller's parameters beside or below its own.
		for _, level := range []string{"", "primary_controller."} {
			if at := p.find("controller_server", prefix+level+name); at != nil {
				found = append(found, at)
			}
		}
	}
	return found
}

// controllers returns the named parameters of each controller plugin in use.
func (p *parameters) controllers(names ...string) (found []*parameter) {
	for _, prefix := range p.controllerPlugins() {
		found = append(found, p.controller(prefix, names...)...)
	}
	return found
}

// motionModels returns the motion_model of each controller plugin in use. Since
// MPPI made its models plugins, that may be only the name under which the model's type stands.
func (p *parameters) motionModels() (found []*parameter) {
	for _, prefix := range p.controllerPlugins() {
		for _, name := range p.controller(prefix, "motion_model") {
			found = append(found, append(p.controller(prefix, written(name.value)+".plugin"), name)[0])
		}
	}
	return found
}

// behaviours returns a parameter of the behaviours, which were recoveries before Humble.
func (p *parameters) behaviours(name string) []number {
	return p.numbers(p.find("behavior_server", name), p.find("recoveries_server", name))
}
