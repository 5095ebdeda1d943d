package setup

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// fromNav2 takes the body and the speed limits from the parameters. The velocity
// smoother comes first, as it limits what the controllers send; then the
// controllers (DWB, MPPI, Regulated Pure Pursuit, Graceful, TEB).
func (d *draft) fromNav2(p *parameters) {
	controllers := func(names ...string) []number { return p.numbers(p.controllers(names...)...) }

	d.takeBody(p)
	d.take("max_speed", p.smoother(forwards, "max_velocity"),
		controllers("max_vel_x", "vx_max", "max_linear_vel", "desired_linear_vel", "v_linear_max"))
	if reverse := p.smoother(forwards, "min_velocity"); len(reverse) > 0 && !reverse[0].unfilled {
		d.set("max_reverse", reverse[0])
	} else {
		d.field("max_reverse").value = decimal(d.field("max_speed").number() / 2)
		d.take("max_reverse", reverse, negative(controllers("min_vel_x", "vx_min", "min_linear_vel")), controllers("max_vel_x_backwards"))
	}
	d.takeTurnRate(p)

	speedUp, slowDown := p.smoother(forwards, "max_accel"), p.smoother(forwards, "max_decel")
	ownSpeedUp, ownSlowDown := controllers("acc_lim_x", "ax_max", "max_linear_accel"), controllers("decel_lim_x", "ax_min", "max_linear_decel")
	if d.takeDrive(p) {
		d.take("max_sideways", p.smoother(sideways, "max_velocity", "min_velocity"), controllers("max_vel_y", "vy_max"))
		speedUp, slowDown = append(speedUp, p.smoother(sideways, "max_accel")...), append(slowDown, p.smoother(sideways, "max_decel")...)
		ownSpeedUp, ownSlowDown = append(ownSpeedUp, controllers("acc_lim_y", "ay_max")...), append(ownSlowDown, controllers("decel_lim_y", "ay_min")...)
	}
	d.temper("acceleration", greatest, speedUp, ownSpeedUp)
	d.temper("braking", least, slowDown, ownSlowDown)
	d.temper("turn_acceleration", least, p.smoother(turning, "max_accel", "max_decel"),
		controllers("acc_lim_theta", "decel_lim_theta", "az_max", "max_angular_accel", "max_angular_decel"), p.behaviours("rotational_acc_lim"))
}

// takeTurnRate takes the highest rate that any part of Nav2 asks for. On Humble
// the behaviours and the docking server do not pass through the smoother.
func (d *draft) takeTurnRate(p *parameters) {
	rates := limits(p.smoother(turning, "max_velocity", "min_velocity"))
	limited := len(rates) > 0
	if !limited {
		rates = limits(p.numbers(p.controllers("max_vel_theta", "wz_max", "max_angular_vel", "v_angular_max")...))
		limited = len(rates) > 0
		for _, plugin := range p.controllerPlugins() {
			shim := slices.ContainsFunc(p.controller(plugin, "plugin"), func(at *parameter) bool { return mentions(at, "rotationshim") })
			if shim || !slices.ContainsFunc(p.controller(plugin, "use_rotate_to_heading"), isFalse) {
				rates = append(rates, p.numbers(p.controller(plugin, "rotate_to_heading_angular_vel")...)...)
			}
		}
	}
	spin := limits(p.behaviours("max_rotational_vel"))
	rates = slices.Concat(rates, spin, p.numbers(p.find("docking_server", "controller.v_angular_max")))
	// Pure pursuit has no limit on its turn along a path, so a slow turn on the spot says nothing.
	if !limited && len(spin) == 0 {
		usual := d.field("max_turn_rate").number()
		rates = slices.DeleteFunc(rates, func(n number) bool { return n.value < usual })
	}
	d.take("max_turn_rate", rates)
}

// negative keeps the lower limits that may allow reversing.
func negative(numbers []number) []number {
	return slices.DeleteFunc(numbers, func(n number) bool { return !n.negative && !n.unfilled })
}

// limits drops the zeros, which to Nav2 mean no limit.
func limits(numbers []number) []number {
	return slices.DeleteFunc(numbers, func(n number) bool { return n.value == 0 && !n.unfilled })
}

func filled(numbers []number) []number {
	return slices.DeleteFunc(slices.Clone(numbers), func(n number) bool { return n.unfilled })
}

// The two ways to choose among several limits, each the cautious one for its key.
func greatest(a, b number) int { return cmp.Compare(a.value, b.value) }
func least(a, b number) int    { return cmp.Compare(b.value, a.value) }

// choose returns a limit from the first source that has one. It is not sure if
// a placeholder may hide the one that counts.
func choose(order func(a, b number) int, sources [][]number) (limit number, found, sure bool) {
	sure = true
	for _, numbers := range sources {
		known := filled(numbers)
		sure = sure && len(known) == len(numbers)
		if known = limits(known); len(known) > 0 {
			return slices.MaxFunc(known, order), true, sure
		}
	}
	return number{}, false, false
}

// take sets a speed limit. The shield enforces those itself, so they need no measuring.
func (d *draft) take(key string, sources ...[]number) {
	if limit, found, sure := choose(greatest, sources); found {
		d.set(key, limit)
		d.field(key).guess = !sure
	}
}

// temper moves the guess at an acceleration to Nav2's limit, if that is the more
// cautious. It stays a guess: Nav2 limits what it asks for, not what the base does.
func (d *draft) temper(key string, order func(a, b number) int, sources ...[]number) {
	f := d.field(key)
	if limit, found, _ := choose(order, sources); found {
		if order(limit, number{value: f.number()}) > 0 {
			f.value = decimal(limit.value)
		}
		f.from, f.source = limit.from, limit.label()
		f.note = f.source + " is " + decimal(limit.value) + ", which limits what Nav2 asks for and says nothing of the base."
	}
}

func (d *draft) set(key string, n number) { d.field(key).found(decimal(n.value), n.label(), n.from) }

// takeDrive reports whether the base is omnidirectional. MPPI's vy_max says
// nothing of that: Nav2's own file sets it for a differential base.
func (d *draft) takeDrive(p *parameters) (omni bool) {
	if p.noteCar() {
		return false
	}
	var evidence *parameter
	if at := p.known("amcl", "robot_model_type"); at != nil {
		evidence, omni = at, mentions(at, "omni")
	}
	if speeds := filled(p.numbers(p.controllers("max_vel_y")...)); len(speeds) > 0 {
		n := slices.MaxFunc(speeds, greatest)
		evidence, omni = n.from, n.value > 0
	}
	for i, at := range p.motionModels() {
		if !p.unfilled(at, at.value) && (i == 0 || !omni) {
			evidence, omni = at, mentions(at, "omni")
		}
	}
	if limit := filled(p.smoother(sideways, "max_velocity")); len(limit) > 0 && (limit[0].value == 0 || evidence == nil) {
		evidence, omni = limit[0].from, limit[0].value > 0
	}
	switch drive := d.field("drive"); {
	case omni:
		drive.found("omni", evidence.label(), evidence)
		d.field("max_sideways").value = d.field("max_speed").value
	case evidence != nil:
		drive.found("differential", evidence.label(), evidence)
	}
	return omni
}

func mentions(at *parameter, word string) bool {
	return strings.Contains(strings.ToLower(written(at.value)), word)
}

// takeBody prefers the local costmap's, which Nav2 avoids collisions with, and
// a footprint to a radius, as Nav2 does.
func (d *draft) takeBody(p *parameters) {
	var bodies []field
	hidden := false // a placeholder may stand for the body that counts
	for _, costmap := range []string{"local_costmap", "global_costmap"} {
		at, unfilled := p.find(costmap, "footprint"), false
		if at != nil && strings.Trim(written(at.value), "[] \n") != "" {
			if unfilled = p.unfilled(at, at.value); !unfilled {
				bodies = append(bodies, field{key: "footprint", value: p.polygon(at), source: at.label(), from: at})
				continue
			}
		}
		radius := p.numbers(p.find(costmap, "robot_radius"))
		unknownRadius := len(radius) > 0 && radius[0].unfilled
		hidden = hidden || len(bodies) == 0 && (unfilled || unknownRadius)
		if len(radius) > 0 && !unknownRadius {
			bodies = append(bodies, field{key: "radius", value: decimal(radius[0].value), source: radius[0].label(), from: radius[0].from})
		}
	}
	if len(bodies) == 0 {
		return
	}
	body := bodies[0]
	if other := bodies[len(bodies)-1]; other.value != body.value {
		p.warnf(other.from, "the two costmaps give the robot different bodies; %s was used", body.source)
	}
	d.field("radius").value = ""
	d.field(body.key).found(body.value, body.source, body.from)
	d.field(body.key).guess = hidden
}

func (p *parameters) polygon(at *parameter) string {
	polygon, ok := readPolygon(written(at.value))
	if !ok {
		p.err = cmp.Or(p.err, at.value.Errorf(`%s must look like "[[x, y], [x, y], ...]"`, at.label()))
	}
	return polygon
}

// readPolygon rewrites a footprint, which Nav2 holds in a string, as a plain list.
func readPolygon(text string) (plain string, ok bool) {
	doc, err := strictyaml.Parse("", []byte(text))
	if err != nil || !doc.IsList() {
		return "", false
	}
	var corners []vehicle.Point
	items, _ := doc.List()
	for _, item := range items {
		xy, err := item.Floats()
		if err != nil || len(xy) != 2 {
			return "", false
		}
		corners = append(corners, vehicle.Point{X: xy[0], Y: xy[1]})
	}
	return polygonText(corners), true
}

// speedScale returns the keys that turn a speed mask's values into limits, from
// the filter info server of that type, or nothing if the file has none.
func (p *parameters) speedScale() string {
	kinds := map[string]string{"1": "percent", "2": "absolute"}
	for _, at := range p.all {
		kind, node := kinds[written(at.value)], path.Base(at.node)
		if at.name != "type" || kind == "" {
			continue
		}
		if scale := filled(p.numbers(p.find(node, "base"), p.find(node, "multiplier"))); len(scale) == 2 {
			return fmt.Sprintf(", type: %s, base: %s, multiplier: %s", kind, decimal(scale[0].signed()), decimal(scale[1].signed()))
		}
	}
	return ""
}
