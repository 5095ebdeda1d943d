package setup

import (
	"slices"
	"strings"
)

const carWarning = "the base steers like a car, which gridshield does not model: the shield may ask for a turn that it cannot make"

// noteCar warns of a base that cannot turn on the spot, and reports whether it surely is one.
func (p *parameters) noteCar() bool {
	namesCar := func(at *parameter) bool {
		return slices.ContainsFunc([]string{"ackermann", "bicycle", "tricycle", "simple_car"}, func(word string) bool { return mentions(at, word) })
	}
	var signs []*parameter
	for i := range p.all {
		at := &p.all[i]
		driveController := strings.HasSuffix(at.node, "controller_manager") && strings.HasSuffix(at.name, ".type")
		if driveController && namesCar(at) {
			signs = append(signs, at)
		}
	}
	for _, at := range append(p.motionModels(), p.controllers("robot.type")...) {
		if namesCar(at) {
			signs = append(signs, at)
		}
	}
	for _, at := range p.controllers("cmd_angle_instead_rotvel") {
		if on, _ := at.value.Bool(); on {
			signs = append(signs, at)
		}
	}
	for _, radius := range limits(filled(p.numbers(p.controllers("min_turning_radius")...))) {
		signs = append(signs, radius.from)
	}
	if len(signs) > 0 {
		p.warnf(signs[0], carWarning)
		return true
	}
	// Pure pursuit has no word for a car. It is told not to turn on the spot, under a planner of wide curves.
	if slices.ContainsFunc(p.controllers("use_rotate_to_heading"), isFalse) {
		for _, planner := range p.plugins("planner_server", "planner_plugins", "GridBased") {
			if at := p.find("planner_server", planner+"minimum_turning_radius"); at != nil {
				p.warnf(at, "Nav2 never turns this robot on the spot; if "+carWarning)
			}
		}
	}
	return false
}

// noteFilter warns of a mask that Nav2 obeys and the shield would not.
func (p *parameters) noteFilter(plugin, kind, flag string) {
	for i := range p.all {
		if at := &p.all[i]; strings.HasSuffix(at.name, ".plugin") && mentions(at, strings.ToLower(plugin)) {
			p.warnf(at, "Nav2 has a %s filter; if it is in use, give its mask with %s", kind, flag)
			return
		}
	}
}
