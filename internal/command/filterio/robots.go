package filterio

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// MaxRobots bounds the memory that a stray number can claim: each robot takes half a megabyte or more.
const MaxRobots = 1 << 12

// maxAsked, the most commands in a question, bounds its time to that of so many decisions.
const maxAsked = 1 << 12

// Robot is all that a Server keeps of one robot. Different robots may be used at the same time.
type Robot struct {
	filter *controller.Filter
	time   float64 // s, of the last line that gave one
	lost   lostLayers
}

// commonSite is what lines without a robot's number have said of the site. A new robot starts from it.
type commonSite struct {
	layers map[LayerKind]*controller.Layer
	lost   lostLayers
}

// Robot returns the robot with a number, which it makes if need be.
func (s *Server) Robot(number int) (*Robot, error) {
	if number < 0 || number >= MaxRobots {
		return nil, fmt.Errorf("robot is %d, and must be from 0 to %d", number, MaxRobots-1)
	}
	if r := s.robots[number]; r != nil {
		return r, nil
	}
	filter, err := controller.NewFilter(s.shield, s.options)
	if err != nil {
		return nil, err
	}
	for _, layer := range s.common.layers {
		filter.SetLayer(layer)
	}
	s.robots[number] = &Robot{filter: filter, lost: s.common.lost}
	return s.robots[number], nil
}

// Decide is the filter's, except that the robot stops while a map or a mask is lost.
func (r *Robot) Decide(in controller.Input) controller.Decision {
	if vehicle.Finite(in.Time) {
		r.time = in.Time
	}
	if r.lost.explain() != "" {
		r.filter.Stop(in.Time)
		return controller.Decision{Verdict: controller.VerdictStop, Reason: reasonBadMap}
	}
	return r.filter.Decide(in)
}

// WouldPass says which commands Decide would let pass, and changes nothing.
func (r *Robot) WouldPass(in controller.Input, commands []controller.Velocity) []bool {
	if r.lost.explain() != "" {
		return make([]bool, len(commands))
	}
	return r.filter.WouldPass(make([]bool, 0, len(commands)), in, commands)
}

// address turns to the robot that a line is about. A line without a number is
// about robot 0, except for its maps and masks, which are for all.
func (s *Server) address(number *int) error {
	s.current, s.number = s.robots[0], nil
	if number == nil {
		return nil
	}
	r, err := s.Robot(*number)
	if err == nil {
		s.current, s.number = r, number
	}
	return err
}

var robotKey = regexp.MustCompile(`(?i)["']robot["']\s*:\s*"?(\d+)`)

// robotNamedIn finds the robot's number in a line that cannot be parsed, or returns nil.
func robotNamedIn(text []byte) *int {
	if match := robotKey.FindSubmatch(text); match != nil {
		if number, err := strconv.Atoi(string(match[1])); err == nil {
			return &number
		}
	}
	return nil
}

// loseLayers notes that the line in hand had layers that were refused.
func (s *Server) loseLayers(kinds []LayerKind, why error) {
	if s.number != nil {
		s.current.lost.add(kinds, why)
		return
	}
	s.common.lost.add(kinds, why)
	for _, r := range s.robots {
		r.lost.add(kinds, why)
	}
}

// putLayer puts a layer of the line in hand in force.
func (s *Server) putLayer(kind LayerKind, layer *controller.Layer) {
	put := func(r *Robot) {
		r.filter.SetLayer(layer)
		r.lost.replaced(kind)
	}
	if s.number != nil {
		put(s.current)
		return
	}
	s.common.layers[kind] = layer
	s.common.lost.replaced(kind)
	for _, r := range s.robots {
		put(r)
	}
}

// question answers a line with "ask". No command passes if it cannot be used, and the filter is never told of it.
func (s *Server) question(l *line, text []byte) (*answer, error) {
	a := newAnswer(controller.Decision{Verdict: controller.VerdictStop, Reason: reasonNoCommand}, s.spec.Bounds.Omni)
	in, commands, err := l.question(s.spec.Bounds.Omni)
	if err != nil {
		s.loseLayers(layersNamedIn(text), err)
		a.Reason, a.Detail, a.Passes = controller.ReasonBadInput, err.Error(), make([]bool, len(l.Ask))
		return a, err
	}
	a.Passes = s.current.WouldPass(in, commands)
	return a, nil
}

func (l *line) question(omni bool) (in controller.Input, commands []controller.Velocity, err error) {
	if l.Cmd != nil || l.Goal != nil || l.Stop != "" || l.settings != (settings{}) {
		return in, nil, errors.New("a line with ask changes nothing, so it cannot have cmd, goal, stop, reset, a mode, a map or a mask")
	}
	if len(l.Ask) > maxAsked {
		return in, nil, fmt.Errorf("ask has more than %d commands", maxAsked)
	}
	var f fields
	for _, c := range l.Ask {
		commands = append(commands, controller.Velocity{V: f.need("ask.v", c.V), VY: or(c.VY, 0), W: f.need("ask.w", c.W)})
	}
	if err := f.err(); err != nil {
		return in, nil, err
	}
	l.Cmd = newVelocity(controller.Velocity{}) // each asked command takes its place
	in, err = l.input(omni)
	return in, commands, err
}
