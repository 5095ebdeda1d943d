package summary

import (
	"math"
	"math/big"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/setup/guess"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Margin is the room, in metres, that a vehicle needs on its map.
type Margin struct {
	Gaps []Gap `json:"gaps"` // at rest, at half speed and at top speed
	// InflationRadius is from the robot's centre: the least for a planner's costmap.
	InflationRadius float64 `json:"inflation_radius_m"`
	// BriskInflationRadius is the same for passing unmapped things, which may be people, at about top speed. It is 0 if that takes no more.
	BriskInflationRadius float64 `json:"brisk_inflation_radius_m,omitempty"`
}

// Gap is the measured room around the body with which driving straight passes.
type Gap struct {
	Speed float64 `json:"speed"`
	Side  float64 `json:"side_m"`
	Ahead float64 `json:"ahead_m"`
}

// HazardMargin is the measured gap, in metres from the body to the edge of a
// tracked hazard straight ahead, beyond which the robot may keep a speed.
type HazardMargin struct {
	Class    string  `json:"class"`
	Radius   float64 `json:"radius_m"`
	MaxSpeed float64 `json:"max_speed"`
	Creeping float64 `json:"creeping_m"` // at 0.05 m/s
	TopSpeed float64 `json:"top_speed_m"`
}

// centimetres rounds a needed distance up.
func centimetres(metres float64) float64 { return math.Ceil(100*metres-1e-9) / 100 }

func (s *Summary) describeVehicle(g *game.Game, dfa *automata.DFA) *big.Int {
	m := g.MustVehicle()
	spec := m.Spec
	s.Kind, s.Guesses = "vehicle", guess.Keys(g.Source())
	if m.Version() == 1 {
		s.statePromiseV1(spec)
	} else {
		s.statePromise(spec)
		s.Modes = modesOf(spec)
	}
	s.assume("The shield is the last to command the base, and the base stops when commands do.")
	if spec.Map != nil {
		s.Margin = marginOf(m)
	}
	if m.Grid != nil {
		s.Reach = reachOf(m.Grid, m.Reachable(dfa), spec.Bounds.OuterRadius())
	}
	if m.Grid != nil && m.Version() > 1 {
		s.Doors = doorsOf(g.Map(), m)
	}
	if spec.Hazards != nil {
		s.Hazards = hazardMargins(m, dfa)
	}
	if s.Margin != nil && m.Version() > 1 && spec.GuardsMovers() {
		for _, h := range s.Hazards {
			if radius := centimetres(spec.Bounds.OuterRadius() + h.TopSpeed); radius > max(s.Margin.InflationRadius, s.Margin.BriskInflationRadius) {
				s.Margin.BriskInflationRadius = radius
			}
		}
	}
	return m.CountStates(dfa)
}

func marginOf(of *model.Model) *Margin {
	b, m := &of.Spec.Bounds, &Margin{}
	for _, speed := range []float64{0, b.MaxSpeed / 2, b.MaxSpeed} {
		side, ahead := of.Margin(speed)
		m.Gaps = append(m.Gaps, Gap{speed, centimetres(side), centimetres(ahead)})
		m.InflationRadius = centimetres(b.OuterRadius() + side)
	}
	return m
}

func hazardMargins(m *model.Model, dfa *automata.DFA) (margins []HazardMargin) {
	b := &m.Spec.Bounds
	front := max(b.Extent()[vehicle.Ahead], 0)
	for _, class := range m.Spec.Hazards.Classes {
		gap := func(speed float64) float64 {
			g := m.HazardRegion(dfa, class, vehicle.Velocity{V: speed})
			x := g.Width
			for x > g.Width/2 && g.Free(x-1, g.Height/2) {
				x--
			}
			ahead, _ := g.ToWorld(float64(x)+0.5, 0)
			return centimetres(ahead - front - class.Radius)
		}
		margins = append(margins, HazardMargin{class.Name, class.Radius, class.MaxSpeed, gap(min(0.05, b.MaxSpeed)), gap(b.MaxSpeed)})
	}
	return margins
}
