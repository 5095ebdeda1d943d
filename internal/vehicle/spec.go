// Package vehicle reads a vehicle file, which says what a robot is promised to
// keep to. Below it, derive turns the bounds into a game, consult
// asks the game's winning set about a command, and model joins them to a map.
package vehicle

import (
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

// Spec is a vehicle file. With neither a map nor hazards, it guards only its own bounds.
type Spec struct {
	Name    string
	Map     *gridmap.Ref // nil without a map
	Bounds  Bounds
	Hazards *Hazards // nil without hazards
	Rules   *Rules   // nil without rules
	Modes   []Mode   // the first is DefaultMode, with the vehicle block's bounds

	AllowAtRunTime Leave

	doc *strictyaml.Node
}

// Parse reads a game file that has a vehicle block.
func Parse(doc *strictyaml.Node) (*Spec, error) {
	for _, key := range []string{"state", "initial", "safe", "first", "robot", "environment", "ros"} {
		if n := doc.Get(key); n != nil {
			return nil, n.Errorf("%q has no place beside a vehicle block, from which the game is derived", key)
		}
	}
	if err := doc.Keys("name", "map", "vehicle", "hazards", "modes", "rules", LeaveKey); err != nil {
		return nil, err
	}
	s := &Spec{doc: doc}
	block, err := doc.Require("vehicle")
	if err != nil {
		return nil, err
	}
	if s.Bounds, err = parseBounds(block, nil); err != nil {
		return nil, err
	}
	if s.Modes, err = parseModes(doc.Get("modes"), &s.Bounds); err != nil {
		return nil, err
	}
	if n := doc.Get("name"); n != nil {
		if s.Name, err = n.Text(); err != nil {
			return nil, err
		}
	}
	if n := doc.Get("map"); n != nil {
		if s.Map, err = gridmap.ParseSiteRef(n); err != nil {
			return nil, err
		}
	}
	if n := doc.Get("hazards"); n != nil {
		if s.Hazards, err = parseHazards(n); err != nil {
			return nil, err
		}
	}
	if n := doc.Get(LeaveKey); n != nil {
		if s.AllowAtRunTime, err = parseLeave(n); err != nil {
			return nil, err
		}
	}
	if n := doc.Get("rules"); n != nil {
		if s.Rules, err = s.parseRules(n); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// GuardsMovers reports whether the file makes a promise about hazards that move into the robot.
// A touch speed above the top speed of the body's fastest point, as it drives and turns, asks for none.
func (s *Spec) GuardsMovers() bool {
	return s.Hazards != nil && s.Hazards.Worst().MaxSpeed > 0 && slices.ContainsFunc(s.Modes, func(m Mode) bool {
		return s.Hazards.TouchSpeed <= m.Bounds.SlipFactor()*m.Bounds.Limits().AtLever(m.Bounds.Lever())
	})
}

// Errorf blames a key of a block, or the nearest thing above it that the file has.
func (s *Spec) Errorf(block, key, format string, args ...any) error {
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

func readFlag(block *strictyaml.Node, key string, into *bool) (err error) {
	if n := block.Get(key); n != nil {
		*into, err = n.Bool()
	}
	return err
}
