// Package model joins a vehicle file to its maps and its game, and answers what
// people ask of a solved one: where the robot may drive, and how much room it needs.
package model

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"sync"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
	"github.com/gridshield/gridshield/internal/vehicle/plane"
	v1 "github.com/gridshield/gridshield/internal/vehicle/v1"
)

// Maps are the pictures that a vehicle file names. Any may be nil.
type Maps struct {
	World, Keepout *gridmap.Map
	Speed          *gridmap.SpeedMask
	Regions        *RegionMasks
}

// answers are what differs between the games of two format versions.
type answers interface {
	Encoding() string
	// Query answers for a state of the game, such as "x=40 y=25".
	Query(dfa *automata.DFA, line string) (winning bool, moves []string, err error)
	// HazardRegion returns, in the robot's frame, the places where a hazard of this class
	// that was tracked just now lets the robot keep this velocity.
	HazardRegion(dfa *automata.DFA, class vehicle.Class, v vehicle.Velocity) *gridmap.Grid
	// Margin returns the measured gaps, in metres, beside the body and ahead of it,
	// with which driving straight at a steady speed in m/s always passes the map.
	Margin(speed float64) (sideM, aheadM float64)
	// CountStates returns the number of winning states with the robot to move, or nil if it is infinite.
	CountStates(dfa *automata.DFA) *big.Int

	Region(dfa *automata.DFA, yaw float64, v vehicle.Velocity) *gridmap.Grid
	Mobile(dfa *automata.DFA) bool
}

// Model is a vehicle's game with its site. It is immutable and safe for concurrent use.
type Model struct {
	answers
	Spec *vehicle.Spec
	Grid *gridmap.Grid // the free cells of the saved map; nil without one
	Game *plane.Game
	// Traffic is the game of the rules block, or nil.
	Traffic *traffic.Game
	// Site returns the saved map and masks.
	Site func() site.Site

	layout  *derive.Layout // nil in a file of version 1
	mutex   sync.Mutex
	dfa     *automata.DFA // that table was made for
	table   *consult.Table
	ruleSet *traffic.Set
}

// Derive lays out the game. It is quick: the moves' stencils are worked out only when a solver or a checker asks.
func Derive(spec *vehicle.Spec, maps Maps) (*Model, error) {
	if (spec.Map == nil || spec.Map.File == "") != (maps.World == nil) {
		return nil, spec.Errorf("map", "", "the map block and the map do not go together")
	}
	m := &Model{Spec: spec}
	if maps.World != nil {
		var err error
		if m.Grid, err = maps.World.Grid(spec.Map.Cell, maps.Keepout); err != nil {
			return nil, spec.Errorf("map", "cell", "%w", err)
		}
	}
	if err := m.checkScale(); err != nil {
		return nil, err
	}
	m.layout = derive.New(spec)
	m.Game, m.answers = m.layout.Game, present{m}
	m.setSite(maps)
	if spec.Rules != nil {
		if err := m.deriveRules(maps); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// DeriveV1 lays out the game that a shield file of format version 1 was solved for.
func DeriveV1(spec *vehicle.Spec, maps Maps) (*Model, error) {
	if spec.Rules != nil {
		return nil, spec.Errorf("rules", "", "a shield file of version 1 has no rules")
	}
	old, err := v1.Derive(spec, maps.World, maps.Keepout)
	if err != nil {
		return nil, err
	}
	m := &Model{answers: old, Spec: spec, Grid: old.Grid, Game: old.Plane}
	m.setSite(maps)
	return m, nil
}

// Version returns the format version of the shield files that hold this game.
func (m *Model) Version() int {
	switch {
	case m.layout == nil:
		return 1
	case m.Traffic != nil:
		return 3
	}
	return 2
}

func (m *Model) checkScale() error {
	spec, g := m.Spec, m.Grid
	for _, mode := range spec.Modes {
		radius, e := mode.Bounds.OuterRadius(), kinematics.Longest(mode.Bounds)
		switch h := spec.Hazards; {
		case g != nil && g.Cell > 2*radius:
			return spec.Errorf("map", "cell", "a cell of %g m is too coarse for a robot %.2f m across to move; set map.cell to %.2g or less",
				g.Cell, 2*radius, radius/2)
		case g != nil && !spec.Map.Live.Map && e.Length > g.Cell*math.Hypot(float64(g.Width), float64(g.Height)):
			return spec.Errorf("vehicle", "braking", "the robot needs %.1f m to stop, which is more than the map; "+
				"raise vehicle.braking or lower vehicle.max_speed", e.Length)
		case e.Length > mostRadii*radius:
			return spec.Errorf("vehicle", "braking", "the robot needs %.1f m to stop, which is over %d times its radius; "+
				"raise vehicle.braking or lower vehicle.max_speed", e.Length, mostRadii)
		case spec.GuardsMovers() && h.Worst().MaxSpeed*(e.Seconds+h.Timeout) > mostRadii*max(radius, 0.2):
			return spec.Errorf("hazards", "classes", "a hazard %.0f m away could reach the robot before it stops; "+
				"check each max_speed, and vehicle.braking and vehicle.turn_acceleration", h.Worst().MaxSpeed*(e.Seconds+h.Timeout))
		}
	}
	return nil
}

// mostRadii limits distances, as multiples of the body's radius. Beyond it a cell of the game is as large as the body.
const mostRadii = 250

func (m *Model) setSite(maps Maps) {
	m.Site = sync.OnceValue(func() (s site.Site) {
		if maps.World != nil {
			floor := m.Grid
			if maps.Keepout != nil {
				floor, _ = maps.World.Grid(m.Spec.Map.Cell, nil) // the same cells were cut before
			}
			s.Layers[site.Map] = site.Floor(floor)
			if m.Spec.Hazards != nil {
				s.Walls = site.NewWalls(maps.World)
			}
		}
		if maps.Keepout != nil {
			s.Layers[site.Keepout] = site.Occupied(maps.Keepout, true)
		}
		if maps.Speed != nil {
			s.Zones[0] = site.NewZones(maps.Speed, m.Spec.Bounds.MaxSpeed)
		}
		return s
	})
}

// Table returns a winning set of the game in the form that a filter asks. That of
// a version 1 file is carried over to the present game, which takes up to a second or so.
func (m *Model) Table(dfa *automata.DFA) (*consult.Table, error) {
	if m.layout != nil {
		return present{m}.tableOf(dfa), nil
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.dfa != dfa {
		layout, carried, err := v1.CarryOver(context.Background(), m.Spec)
		if err != nil {
			return nil, fmt.Errorf("the shield file of version 1 could not be carried over: %w", err)
		}
		m.dfa, m.table = dfa, consult.NewTable(layout, carried)
	}
	return m.table, nil
}

// Region returns the cells of the saved map in which a robot at this heading in
// the map frame may keep this velocity. It is nil without a saved map.
func (m *Model) Region(dfa *automata.DFA, yaw float64, v vehicle.Velocity) *gridmap.Grid {
	if m.Grid == nil {
		return nil
	}
	return m.answers.Region(dfa, yaw, v)
}

// CheckMobile returns an error, which names the keys to change, if the shield
// would not let the robot drive anywhere on its map.
func (m *Model) CheckMobile(dfa *automata.DFA) error {
	if m.Mobile(dfa) {
		return nil
	}
	if m.Grid == nil {
		return m.Spec.Errorf("vehicle", "", "the robot could not move anywhere")
	}
	side, _ := m.Margin(0)
	return m.Spec.Errorf("map", "cell", "the robot could not move anywhere: no place among the %d free cells has room for the body and a margin "+
		"of %.2f m; lower map.cell or vehicle.position_error, and check the map and vehicle.radius or vehicle.footprint", m.Grid.Count(), side)
}
