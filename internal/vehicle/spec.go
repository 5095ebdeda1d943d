// Package vehicle turns a robot's bounds into a game on the plane, and asks the
// game's winning set whether a command is safe. docs/guarantee.md argues why
// the answer holds in metres.
//
// The derived game is part of the shield format: a change to any constant or
// rounding that shapes it needs a new format version.
package vehicle

import (
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// Spec is a vehicle file. It has a map, hazards, or both.
type Spec struct {
	Name    string
	Map     *gridmap.Ref // nil without a map
	Bounds  Bounds
	Hazards *Hazards // nil without hazards

	doc *strictyaml.Node
}

// Parse reads a game file that has a vehicle block.
func Parse(doc *strictyaml.Node) (*Spec, error) {
	for _, key := range []string{"state", "initial", "safe", "first", "robot", "environment", "ros"} {
		if n := doc.Get(key); n != nil {
			return nil, n.Errorf("%q has no place beside a vehicle block, from which the game is derived", key)
		}
	}
	if err := doc.Keys("name", "map", "vehicle", "hazards"); err != nil {
		return nil, err
	}
	s := &Spec{doc: doc}
	block, err := doc.Require("vehicle")
	if err != nil {
		return nil, err
	}
	if s.Bounds, err = parseBounds(block); err != nil {
		return nil, err
	}
	if n := doc.Get("name"); n != nil {
		if s.Name, err = n.Text(); err != nil {
			return nil, err
		}
	}
	if n := doc.Get("map"); n != nil {
		if s.Map, err = gridmap.ParseRef(n); err != nil {
			return nil, err
		}
	}
	if n := doc.Get("hazards"); n != nil {
		if s.Hazards, err = parseHazards(n); err != nil {
			return nil, err
		}
	}
	if s.Map == nil && s.Hazards == nil {
		return nil, block.Errorf("there is nothing to guard against: add a map block, a hazards block, or both")
	}
	return s, nil
}

// errorf blames a key of a block, or the nearest thing above it that the file has.
func (s *Spec) errorf(block, key, format string, args ...any) error {
	n := s.doc
	if n == nil {
		return fmt.Errorf(format, args...)
	}
	for _, k := range []string{block, key} {
		if n.IsMap() && n.Get(k) != nil {
			n = n.Get(k)
		}
	}
	return n.Errorf(format, args...)
}

// quantity is a number in a block. The upper ends are far beyond any indoor
// robot, and catch millimetres, degrees, milliseconds and per cent.
type quantity struct {
	key       string
	into      *float64
	low, high float64
	unit      string
	optional  bool
}

func readQuantities(block *strictyaml.Node, quantities []quantity, otherKeys ...string) error {
	for _, q := range quantities {
		otherKeys = append(otherKeys, q.key)
	}
	if err := block.Keys(otherKeys...); err != nil {
		return err
	}
	for _, q := range quantities {
		if q.optional && block.Get(q.key) == nil {
			continue
		}
		n, err := block.Require(q.key)
		if err != nil {
			return err
		}
		if *q.into, err = n.Float(); err != nil {
			return err
		}
		if *q.into < q.low || *q.into > q.high {
			return n.Errorf("%s: %g makes no sense; give %g to %g, %s", n.Path(), *q.into, q.low, q.high, q.unit)
		}
	}
	return nil
}

// maxBodyRadius is in metres.
const maxBodyRadius = 5

func parseBounds(block *strictyaml.Node) (Bounds, error) {
	var b Bounds
	err := readQuantities(block, []quantity{
		{"radius", &b.Radius, 0.01, maxBodyRadius, "in metres", true},
		{"max_speed", &b.MaxSpeed, 0.02, 10, "in m/s", false},
		{"max_reverse", &b.MaxReverse, 0, 10, "in m/s, with no sign", true},
		{"max_sideways", &b.MaxSideways, 0, 10, "in m/s", true},
		{"max_turn_rate", &b.MaxTurnRate, 0.05, 15, "in rad/s", false},
		{"acceleration", &b.Acceleration, 0.01, 100, "in m/s²", false},
		{"braking", &b.Braking, 0.01, 100, "in m/s², with no sign", false},
		{"turn_acceleration", &b.TurnAcceleration, 0.01, 1000, "in rad/s²", false},
		{"period", &b.Period, 0.001, 1, "in seconds", false},
		{"latency", &b.Latency, 0, 2, "in seconds", false},
		{"position_error", &b.PositionError, 0, 1, "in metres", false},
		{"heading_error", &b.HeadingError, 0, 0.5, "in radians", false},
		{"slip", &b.Slip, 0, 0.5, "as a share of the speed", false},
	}, "drive", "footprint")
	if err != nil {
		return b, err
	}
	if err := b.readDrive(block); err != nil {
		return b, err
	}
	n := block.Get("footprint")
	if (n == nil) == (b.Radius == 0) {
		return b, block.Errorf("give either radius or footprint")
	}
	if n != nil {
		b.Footprint, err = parseFootprint(n)
	}
	return b, err
}

func (b *Bounds) readDrive(block *strictyaml.Node) error {
	if n := block.Get("drive"); n != nil {
		drive, err := n.OneOf("differential", "omni")
		if err != nil {
			return err
		}
		b.Omni = drive == "omni"
	}
	switch n := block.Get("max_sideways"); {
	case b.Omni && n == nil:
		b.MaxSideways = b.MaxSpeed
	case !b.Omni && b.MaxSideways > 0:
		return n.Errorf("a differential base cannot move sideways; remove max_sideways or say drive: omni")
	}
	return nil
}

func parseHazards(block *strictyaml.Node) (*Hazards, error) {
	h := &Hazards{PositionError: 0.03, Timeout: 0.3}
	err := readQuantities(block, []quantity{
		{"position_error", &h.PositionError, 0, 1, "in metres", true},
		{"timeout", &h.Timeout, 0.01, 2, "in seconds", true},
		{"hidden_creep", &h.HiddenCreep, 0, 0.5, "in m/s", true},
	}, "classes", "scan_class", "allow_blind", "allow_hidden")
	if err != nil {
		return nil, err
	}
	if h.Classes, err = parseClasses(block); err != nil {
		return nil, err
	}
	h.ScanSpeed = h.Worst().MaxSpeed
	if n := block.Get("scan_class"); n != nil {
		name, err := n.OneOf(h.Names()...)
		if err != nil {
			return nil, err
		}
		class, _ := h.Class(name)
		h.ScanSpeed = class.MaxSpeed
	}
	return h, errors.Join(readFlag(block, "allow_blind", &h.AllowBlind), readFlag(block, "allow_hidden", &h.AllowHidden))
}

func readFlag(block *strictyaml.Node, key string, into *bool) (err error) {
	if n := block.Get(key); n != nil {
		*into, err = n.Bool()
	}
	return err
}

func parseClasses(hazards *strictyaml.Node) ([]Class, error) {
	block, err := hazards.Require("classes")
	if err != nil {
		return nil, err
	}
	pairs, err := block.Pairs()
	if err != nil {
		return nil, err
	}
	if len(pairs) == 0 {
		return nil, block.Errorf("name at least one class, such as person: {radius: 0.25, max_speed: 1.5}")
	}
	classes := make([]Class, len(pairs))
	for i, pair := range pairs {
		c := &classes[i]
		c.Name = pair.Key
		err := readQuantities(pair.Value, []quantity{
			{"radius", &c.Radius, 0, maxBodyRadius, "in metres", false},
			{"max_speed", &c.MaxSpeed, 0, 10, "in m/s", false},
		})
		if err != nil {
			return nil, err
		}
	}
	return classes, nil
}
