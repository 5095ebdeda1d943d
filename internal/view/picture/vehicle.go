// Package picture decides what to show of a map, a shield or a lost game, and
// hands it to package canvas. A region is read from the shield's own DFA, so it
// shows what the controller will do. Errors are faults in the request.
package picture

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/view/canvas"
)

// Picture is ready to be written in either format.
type Picture func(io.Writer, canvas.Format) error

func floorOf(g *game.Game) canvas.Floor {
	return canvas.Floor{Map: g.Map(), Keepout: g.Keepout(), Cells: g.Grid()}
}

// Floor shows a map as it was read.
func Floor(title string, floor canvas.Floor) Picture {
	return func(w io.Writer, format canvas.Format) error { return canvas.Map(w, title, floor, format) }
}

// Map shows a game's map, keepout zones and cells.
func Map(g *game.Game) (Picture, error) {
	if g.Map() == nil {
		return nil, errors.New("this game has no map")
	}
	return Floor(g.Name()+": the map as read", floorOf(g)), nil
}

// Motion is a steady velocity at a heading, in radians in the map frame.
type Motion struct {
	Heading  float64
	Velocity vehicle.Velocity
}

func (m Motion) String() string {
	v := m.Velocity
	text := fmt.Sprintf("%g m/s", v.V)
	if v.VY != 0 {
		text += fmt.Sprintf(", %g m/s to the left", v.VY)
	}
	if v.W != 0 {
		text += fmt.Sprintf(", turning at %g rad/s", v.W)
	}
	return text
}

func (m Motion) check(b *vehicle.Bounds) error {
	switch v := m.Velocity; {
	case !(v.V >= -b.MaxReverse && v.V <= b.MaxSpeed):
		return fmt.Errorf("--speed must be from %g to %g m/s for this vehicle", 0-b.MaxReverse, b.MaxSpeed)
	case !(math.Abs(v.VY) <= b.MaxSideways):
		return fmt.Errorf("--sideways must be at most %g m/s either way for this vehicle", b.MaxSideways)
	case !(math.Abs(v.W) <= b.MaxTurnRate):
		return fmt.Errorf("--turn-rate must be at most %g rad/s either way for this vehicle", b.MaxTurnRate)
	}
	return nil
}

// Driving shows where on its map a vehicle may keep up a motion.
func Driving(g *game.Game, dfa *automata.DFA, m Motion) (Picture, error) {
	model := g.MustVehicle()
	if err := m.check(&model.Spec.Bounds); err != nil {
		return nil, err
	}
	cells := model.Region(dfa, m.Heading, m.Velocity)
	return canvas.Region{
		Title: fmt.Sprintf("%s: where the robot may keep %v", g.Name(), m),
		Caption: fmt.Sprintf("Places of the robot's centre, heading %.4g° from the x axis: %s of the free floor.",
			m.Heading*180/math.Pi, share(cells, model.Grid)),
		Floor: floorOf(g), Axes: canvas.Metres, Cells: cells, Heading: &m.Heading,
		In: "the command passes", Out: "the shield slows, steers or stops",
	}.Write, nil
}

// Hazard shows where a hazard of a class, by default the first, lets a vehicle
// keep up a motion.
func Hazard(g *game.Game, dfa *automata.DFA, name string, m Motion) (Picture, error) {
	model := g.MustVehicle()
	b := &model.Spec.Bounds
	class, caption, err := classNamed(model.Spec.Hazards, name)
	if err != nil {
		return nil, err
	}
	if err := m.check(b); err != nil {
		return nil, err
	}
	body := trace.BodyOf(b)
	return canvas.Region{
		Title:   fmt.Sprintf("%s: the room needed at %v", g.Name(), m),
		Caption: caption,
		Axes:    canvas.Axes{X: "ahead (m)", Y: "to the left (m)"}, Cells: model.HazardRegion(dfa, class, m.Velocity), Body: &body,
		In: "the command passes", Out: "the shield slows, steers or stops",
	}.Write, nil
}

// classNamed returns a class, by default the first, and a caption for it. A vehicle
// with no hazards has only the empty name, for a point that stands still.
func classNamed(hazards *vehicle.Hazards, name string) (class vehicle.Class, caption string, err error) {
	switch {
	case hazards == nil && name == "":
		return class, "Places of a blocked point, seen from the robot.", nil
	case hazards == nil:
		return class, "", errors.New("--hazard needs a vehicle file with a hazards block")
	}
	class, ok := hazards.Class(cmp.Or(name, hazards.Classes[0].Name))
	if !ok {
		return class, "", fmt.Errorf("there is no hazard class %q; %s", name, textfile.Suggest(name, hazards.Names()))
	}
	return class, fmt.Sprintf("Places of the centre of a hazard of class %q, with a radius of %g m and a top speed of %g m/s, seen from the robot.",
		class.Name, class.Radius, class.MaxSpeed), nil
}

// Reach shows the floor that a vehicle can still cover.
func Reach(g *game.Game, dfa *automata.DFA) (Picture, error) {
	model, isVehicle := g.Kind().(game.Vehicle)
	if !isVehicle || model.Grid == nil {
		return nil, errors.New("--reach is for a vehicle with a map")
	}
	cells := model.Reachable(dfa)
	return canvas.Region{
		Title:   g.Name() + ": where the robot can go",
		Caption: fmt.Sprintf("From the largest part of the map that it may drive in, its body can cover %s of the free floor.", share(cells, model.Grid)),
		Floor:   floorOf(g), Axes: canvas.Metres, Cells: cells, In: "within reach", Out: "free, but out of reach",
	}.Write, nil
}

func share(part, whole *gridmap.Grid) string {
	return fmt.Sprintf("%.1f%%", 100*float64(part.Count())/float64(max(whole.Count(), 1)))
}
