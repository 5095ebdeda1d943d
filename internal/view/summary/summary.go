// Package summary says what a shield promises, assumes and costs, for people and
// as JSON. It reads the shield as it is, and does not repeat the checks.
package summary

import (
	"context"
	"fmt"
	"math/big"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Summary describes a shield. Its JSON form is a contract with users' scripts.
type Summary struct {
	Name        string   `json:"name"`
	Kind        string   `json:"kind"` // vehicle, yaml, automata or rpg
	Promises    []string `json:"promises"`
	Assumptions []string `json:"assumptions"`

	FileBytes     int64  `json:"file_bytes"`
	DFAStates     int    `json:"dfa_states"`
	WinningStates string `json:"winning_states"` // with the robot to move: a decimal, or "infinite"
	Maximal       bool   `json:"maximal"`

	Map     *Map           `json:"map,omitempty"`
	Margin  *Margin        `json:"margin,omitempty"`
	Hazards []HazardMargin `json:"hazards,omitempty"`
	Reach   *Reach         `json:"reach,omitempty"`
	Doors   *Doors         `json:"doors,omitempty"`

	// Of a vehicle:
	Exceptions []string `json:"exceptions,omitempty"`  // what it does not promise, though one might expect it
	Guesses    []string `json:"guesses,omitempty"`     // the keys that are still marked as not measured
	TouchSpeed *float64 `json:"touch_speed,omitempty"` // m/s
	Live       []string `json:"live,omitempty"`        // of map, keepout and speed
	Modes      []Mode   `json:"modes,omitempty"`
	Sensors    []Sensor `json:"sensors,omitempty"`
	Rules      *Rules   `json:"rules,omitempty"`
}

// Map is a shield's map as it was read.
type Map struct {
	Width      int        `json:"width"` // pixels
	Height     int        `json:"height"`
	Resolution float64    `json:"resolution_m"`
	Origin     [3]float64 `json:"origin"`
	Free       int        `json:"free_pixels"`
	Occupied   int        `json:"occupied_pixels"`
	Unknown    int        `json:"unknown_pixels"`
	Keepout    bool       `json:"keepout"`
	Cell       float64    `json:"cell_m"`
	FreeCells  int        `json:"free_cells"`
}

// Of describes a shield whose file has the given size.
func Of(ctx context.Context, s *shieldfile.Shield, fileBytes int64) (*Summary, error) {
	g := s.Game()
	sum := &Summary{Name: g.Name(), FileBytes: fileBytes, DFAStates: s.DFA().States(), Maximal: s.Maximal(), Map: mapOf(g)}
	var count *big.Int
	var err error
	switch kind := g.Kind().(type) {
	case *model.Model:
		if count = sum.describeVehicle(g, s.DFA()); kind.Traffic != nil {
			err = sum.describeTraffic(kind, s.DFA())
		}
	case game.Moves:
		count, err = sum.describeRules(g, s.DFA())
	case *rpg.Game:
		sum.describeProgram(kind)
		count = s.DFA().Count()
	case game.Automata:
		count, err = sum.describeAutomata(ctx, g, s.DFA())
	}
	sum.WinningStates = "infinite"
	if count != nil {
		sum.WinningStates = count.String()
	}
	return sum, err
}

func mapOf(g *game.Game) *Map {
	m := g.Map()
	if m == nil {
		return nil
	}
	out := &Map{Width: m.Width, Height: m.Height, Resolution: m.Resolution, Origin: [3]float64{m.OriginX, m.OriginY, m.OriginYaw},
		Keepout: g.Keepout() != nil, Cell: g.Grid().Cell, FreeCells: g.Grid().Count()}
	out.Free, out.Occupied, out.Unknown = m.Counts()
	return out
}

func (s *Summary) promise(format string, args ...any) {
	s.Promises = append(s.Promises, fmt.Sprintf(format, args...))
}

func (s *Summary) except(format string, args ...any) {
	s.Exceptions = append(s.Exceptions, fmt.Sprintf(format, args...))
}

func (s *Summary) assume(format string, args ...any) {
	s.Assumptions = append(s.Assumptions, fmt.Sprintf(format, args...))
}
