package setup

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// fromNav2 replaces guesses by what the parameters say. The velocity smoother
// comes first, as it limits all that Nav2 sends; then the controllers (DWB, MPPI,
// Regulated Pure Pursuit, Graceful, TEB); then the behaviours.
func (d *draft) fromNav2(p *parameters) {
	controllers := func(names ...string) []number { return p.numbers(p.controllers(names...)...) }
	behaviour := func(name string) []number { return p.numbers(p.find("behavior_server", name)) }

	d.takeBody(p)
	d.take("max_speed", greatest, p.smoother(forwards, "max_velocity"),
		controllers("max_vel_x", "vx_max", "max_linear_vel", "desired_linear_vel", "v_linear_max"))
	if reverse := p.smoother(forwards, "min_velocity"); len(reverse) > 0 {
		d.set("max_reverse", reverse[0])
	} else {
		d.take("max_reverse", greatest, negative(controllers("min_vel_x", "vx_min", "min_linear_vel")), controllers("max_vel_x_backwards"))
	}
	if speed, reverse := d.field("max_speed"), d.field("max_reverse"); reverse.guess {
		reverse.value = decimal(speed.number() / 2)
	}
	d.take("max_turn_rate", greatest, p.smoother(turning, "max_velocity", "min_velocity"),
		controllers("max_vel_theta", "wz_max", "max_angular_vel", "v_angular_max", "rotate_to_heading_angular_vel"), behaviour("max_rotational_vel"))

	speedUp, slowDown := p.smoother(forwards, "max_accel"), p.smoother(forwards, "max_decel")
	ownSpeedUp, ownSlowDown := controllers("acc_lim_x", "ax_max", "max_linear_accel"), controllers("decel_lim_x", "ax_min", "max_linear_decel")
	if d.takeDrive(p) {
		d.take("max_sideways", greatest, p.smoother(sideways, "max_velocity", "min_velocity"), controllers("max_vel_y", "vy_max"))
		speedUp, slowDown = append(speedUp, p.smoother(sideways, "max_accel")...), append(slowDown, p.smoother(sideways, "max_decel")...)
		ownSpeedUp, ownSlowDown = append(ownSpeedUp, controllers("acc_lim_y", "ay_max")...), append(ownSlowDown, controllers("decel_lim_y", "ay_min")...)
	}
	d.take("acceleration", greatest, speedUp, ownSpeedUp)
	d.take("braking", least, slowDown, ownSlowDown)
	d.take("turn_acceleration", least, p.smoother(turning, "max_accel", "max_decel"),
		controllers("acc_lim_theta", "decel_lim_theta", "az_max", "max_angular_accel", "max_angular_decel"), behaviour("rotational_acc_lim"))
}

// negative keeps the lower limits that allow reversing.
func negative(numbers []number) []number {
	return slices.DeleteFunc(numbers, func(n number) bool {
		signed, _ := n.from.value.Float()
		return signed >= 0
	})
}

// The two ways to choose among several limits, each the cautious one for its key.
func greatest(a, b number) int { return cmp.Compare(a.value, b.value) }
func least(a, b number) int    { return cmp.Compare(b.value, a.value) }

// take sets a key from the first source that has a limit. To Nav2, 0 is none.
func (d *draft) take(key string, order func(a, b number) int, sources ...[]number) {
	for _, numbers := range sources {
		if numbers = slices.DeleteFunc(numbers, func(n number) bool { return n.value == 0 }); len(numbers) > 0 {
			d.set(key, slices.MaxFunc(numbers, order))
			return
		}
	}
}

func (d *draft) set(key string, n number) { d.field(key).found(decimal(n.value), n.label(), n.from) }

func decimal(value float64) string {
	text := strconv.FormatFloat(value, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}

// takeDrive reports whether the base is omnidirectional. MPPI's vy_max says
// nothing of that: Nav2's own file sets it for a differential base.
func (d *draft) takeDrive(p *parameters) (omni bool) {
	var evidence *parameter
	if at := p.find("amcl", "robot_model_type"); at != nil {
		evidence, omni = at, mentions(at, "omni")
	}
	if limits := p.numbers(p.controllers("max_vel_y")...); len(limits) > 0 {
		n := slices.MaxFunc(limits, greatest)
		evidence, omni = n.from, n.value > 0
	}
	for i, at := range p.controllers("motion_model") {
		if mentions(at, "ackermann") {
			p.warnf(at, "the base steers like a car, which gridshield does not model: the shield may ask for a turn that it cannot make")
			return false
		}
		if i == 0 || !omni {
			evidence, omni = at, mentions(at, "omni")
		}
	}
	if limit := p.smoother(sideways, "max_velocity"); len(limit) > 0 && (limit[0].value == 0 || evidence == nil) {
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
	for _, costmap := range []string{"local_costmap", "global_costmap"} {
		if at := p.find(costmap, "footprint"); at != nil && strings.Trim(written(at.value), "[] \n") != "" {
			bodies = append(bodies, field{key: "footprint", value: p.polygon(at), source: at.label(), from: at})
		} else if radius := p.numbers(p.find(costmap, "robot_radius")); len(radius) > 0 {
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
}

// polygon rewrites a footprint, which Nav2 holds in a string, as a plain list.
func (p *parameters) polygon(at *parameter) string {
	var corners []string
	doc, err := strictyaml.Parse("", []byte(written(at.value)))
	if err == nil && doc.IsList() {
		items, _ := doc.List()
		for _, item := range items {
			if xy, err := item.Floats(); err == nil && len(xy) == 2 {
				corners = append(corners, "["+decimal(xy[0])+", "+decimal(xy[1])+"]")
			}
		}
		if len(corners) == len(items) {
			return "[" + strings.Join(corners, ", ") + "]"
		}
	}
	p.err = cmp.Or(p.err, at.value.Errorf(`%s must look like "[[x, y], [x, y], ...]"`, at.label()))
	return ""
}

// noteKeepout warns of a mask that Nav2 obeys and the shield would not.
func (p *parameters) noteKeepout() {
	for i := range p.all {
		if at := &p.all[i]; strings.HasSuffix(at.name, ".plugin") && mentions(at, "keepoutfilter") {
			p.warnf(at, "Nav2 has a keepout filter; if it is in use, give its mask with --keepout")
			return
		}
	}
}
