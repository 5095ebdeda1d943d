package recording

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/ros/bag"
	"github.com/gridshield/gridshield/msgs"
)

// role is what the node wants one topic for.
type role struct {
	what  string
	param string   // the node's, that names the topic
	usual []string // ends of names, the likeliest first; the first is the node's default
	types []string
}

func typesOf(kinds ...msgs.Message) (types []string) {
	for _, kind := range kinds {
		types = append(types, kind.ROSType())
	}
	return types
}

var (
	odometryRole = role{"odometry", "odom_topic", []string{"odom", "odometry/filtered", "odometry"}, typesOf(&msgs.Odometry{})}
	commandRole  = role{
		"commands", "cmd_vel_in_topic", []string{"cmd_vel", "cmd_vel_unstamped", "cmd_vel_stamped", "cmd_vel_smoothed", "cmd_vel_nav"},
		typesOf(&msgs.Twist{}, &msgs.TwistStamped{}),
	}
	mapRole = role{"map", "map_topic", []string{"map"}, typesOf(&msgs.OccupancyGrid{})}

	transformTypes = typesOf(&msgs.TFMessage{})
)

func (r *Recording) errorf(format string, args ...any) error {
	return textfile.Errorf(r.bag.Path, 0, format, args...)
}

func names(topics []*bag.Topic) string {
	const most = 20
	var list []string
	for _, t := range topics[:min(len(topics), most)] {
		list = append(list, t.Name)
	}
	if len(topics) > most {
		list = append(list, fmt.Sprintf("and %d more", len(topics)-most))
	}
	return cmp.Or(strings.Join(list, ", "), "none")
}

func keep(topics []*bag.Topic, test func(*bag.Topic) bool) []*bag.Topic {
	return slices.DeleteFunc(slices.Clone(topics), func(t *bag.Topic) bool { return !test(t) })
}

// endsIn and within take a name without its leading slash too, as some converters write it.
func endsIn(t *bag.Topic, name string) bool {
	return strings.HasSuffix("/"+t.Name, path.Join("/", name))
}

func within(t *bag.Topic, namespace string) bool {
	return strings.HasPrefix(path.Join("/", t.Name), strings.TrimSuffix(namespace, "/")+"/")
}

// ofType lists the topics of some types that have messages.
func (r *Recording) ofType(types []string) []*bag.Topic {
	return keep(r.bag.Topics, func(t *bag.Topic) bool { return t.Count > 0 && slices.Contains(types, t.Type) })
}

// ours is ofType without the topics of other robots.
func (r *Recording) ours(types []string) []*bag.Topic {
	return keep(r.ofType(types), func(t *bag.Topic) bool {
		return !slices.ContainsFunc(r.foreign, func(namespace string) bool { return within(t, namespace) })
	})
}

func (r *Recording) find(sensors []string) error {
	odom, err := r.findOdometry()
	if err != nil {
		return err
	}
	r.odom, r.Odom, r.read[odom] = odom, odom.Name, false
	r.findOtherRobots(odom)
	if err := cmp.Or(r.findCommands(), r.findMap(), r.findTransforms()); err != nil {
		return err
	}
	tree, err := r.readFrames(odom)
	if err != nil {
		return err
	}
	if err := r.findSources(sensors, tree); err != nil {
		return err
	}
	r.readClock(odom)
	return r.args.BadValue()
}

// named returns the topic that the arguments give a role, by its parameter or by a remap, or nil.
func (r *Recording) named(want role) (*bag.Topic, error) {
	name := r.args.Text(want.param, "")
	full, err := r.args.Topic(cmp.Or(name, want.usual[0]))
	if err != nil {
		return nil, r.args.Invalid(want.param, "is wrong: "+err.Error())
	}
	if name == "" && full == path.Join(r.args.Namespace, want.usual[0]) {
		return nil, nil
	}
	return r.exactly(full, want.what, want.types)
}

func (r *Recording) exactly(name, what string, types []string) (*bag.Topic, error) {
	all := r.ofType(types)
	if found := keep(all, func(t *bag.Topic) bool { return path.Join("/", t.Name) == name }); len(found) > 0 {
		return busiest(found), nil
	}
	return nil, r.errorf("it has no %s on %s; its topics of type %s: %s", what, name, strings.Join(types, " or "), names(all))
}

// busiest decides between the types of one name.
func busiest(topics []*bag.Topic) *bag.Topic {
	return slices.MaxFunc(topics, func(a, b *bag.Topic) int { return cmp.Compare(a.Count, b.Count) })
}

// choose returns the candidate with the likeliest usual name, or the only one, or nil if there is none.
func (r *Recording) choose(want role, candidates []*bag.Topic) (*bag.Topic, error) {
	for _, name := range want.usual {
		if found := keep(candidates, func(t *bag.Topic) bool { return endsIn(t, name) }); len(found) > 0 {
			// /odom goes before /wheels/odom, but neither of /a/odom and /b/c/odom goes first.
			nearest := slices.MinFunc(found, func(a, b *bag.Topic) int { return cmp.Compare(len(a.Name), len(b.Name)) })
			above := strings.TrimSuffix(path.Join("/", nearest.Name), path.Join("/", name))
			if candidates = found; !slices.ContainsFunc(found, func(t *bag.Topic) bool { return !within(t, above) }) {
				candidates = keep(found, func(t *bag.Topic) bool { return t.Name == nearest.Name })
			}
			break
		}
	}
	switch {
	case len(candidates) == 0:
		return nil, nil
	case candidates[0].Name == candidates[len(candidates)-1].Name:
		return busiest(candidates), nil
	}
	return nil, r.errorf("it has several topics of %s: %s; choose one with --ros-args -p %s:=%s",
		want.what, names(candidates), want.param, candidates[0].Name)
}

func (r *Recording) findOdometry() (*bag.Topic, error) {
	odom, err := r.named(odometryRole)
	if odom != nil || err != nil {
		return odom, err
	}
	all := r.ofType(odometryRole.types)
	odom, err = r.choose(odometryRole, keep(all, func(t *bag.Topic) bool { return within(t, r.args.Namespace) }))
	switch filled := keep(r.bag.Topics, func(t *bag.Topic) bool { return t.Count > 0 }); {
	case odom != nil || err != nil:
		return odom, err
	case len(all) > 0:
		return nil, r.errorf("it has no odometry in the namespace %s, only on %s", r.args.Namespace, names(all))
	case len(filled) == 0:
		return nil, r.errorf("it holds no messages, and odometry (%s) is needed", odometryRole.types[0])
	default:
		return nil, r.errorf("it has no odometry (%s), which is needed; its topics with messages: %s", odometryRole.types[0], names(filled))
	}
}

// findOtherRobots notes the namespaces whose odometry is named as ours is but for one part, or that also take commands.
func (r *Recording) findOtherRobots(odom *bag.Topic) {
	own := strings.Split(path.Join("/", odom.Name), "/")
	for _, t := range r.ofType(odometryRole.types) {
		other := strings.Split(path.Join("/", t.Name), "/")
		fork := 0
		for fork < min(len(own), len(other)) && own[fork] == other[fork] {
			fork++
		}
		if fork >= len(other)-1 {
			continue
		}
		namespace := strings.Join(other[:fork+1], "/")
		twin := len(own) == len(other) && slices.Equal(own[fork+1:], other[fork+1:])
		commands := r.ofType(commandRole.types)
		driven := len(keep(commands, func(t *bag.Topic) bool { return within(t, namespace) }))
		if twin || driven > 0 && driven < len(commands) {
			r.foreign = append(r.foreign, namespace)
		}
	}
}

func (r *Recording) findCommands() error {
	const shielded = "cmd_vel_shielded"
	command, err := r.named(commandRole)
	if command == nil && err == nil {
		// Measured velocities have the same types, so a name must say that it is a command.
		all := keep(r.ours(commandRole.types), func(t *bag.Topic) bool {
			return strings.Contains(t.Name, "cmd") || strings.Contains(t.Name, "command")
		})
		command, err = r.choose(commandRole, all)
		if heard := keep(all, func(t *bag.Topic) bool { return endsIn(t, shielded) }); command != nil && len(heard) > 0 && heard[0] != command {
			r.warn("the commands are read from %s, but a shield ran in this recording, and the base may have heard %s; to read that, add --ros-args -p %s:=%[2]s",
				command.Name, heard[0].Name, commandRole.param)
		}
	}
	if command != nil {
		r.Command, r.CommandStamped, r.read[command] = command.Name, command.Type == commandRole.types[1], false
	}
	return err
}

func (r *Recording) findMap() error {
	if r.args.Text(mapRole.param, "map") == "" {
		return nil
	}
	grid, err := r.named(mapRole)
	if grid == nil && err == nil { // costmaps and masks have the same type
		grid, err = r.choose(mapRole, keep(r.ours(mapRole.types), func(t *bag.Topic) bool { return endsIn(t, "map") }))
	}
	if grid != nil {
		r.Map, r.read[grid] = grid.Name, false
	}
	return err
}

func (r *Recording) findTransforms() error {
	for name, static := range map[string]bool{"/tf": false, "/tf_static": true} {
		remapped, err := r.args.Topic(name)
		if err != nil {
			return err
		}
		found := keep(r.ofType(transformTypes), func(t *bag.Topic) bool { return t.Name == remapped })
		if remapped == name || len(found) == 0 {
			found = keep(r.ours(transformTypes), func(t *bag.Topic) bool { return endsIn(t, name) })
		}
		for _, t := range found {
			r.read[t] = static
		}
	}
	return nil
}
