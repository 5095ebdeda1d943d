package summary

import (
	"fmt"
	"math"
	"math/big"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Margin is the room, in metres, that a vehicle needs on its map.
type Margin struct {
	Gaps []Gap `json:"gaps"` // at rest, at half speed and at top speed
	// InflationRadius is from the robot's centre: the least for a planner's costmap.
	InflationRadius float64 `json:"inflation_radius_m"`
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
	s.Kind = "vehicle"
	model := g.Vehicle()
	b := &model.Spec.Bounds
	s.assumeBounds(b)
	if model.Grid != nil {
		blocked := "an obstacle"
		if !model.Spec.Map.UnknownFree {
			blocked += ", unknown space"
		}
		if g.Keepout() != nil {
			blocked += ", a keepout zone"
		}
		s.promise("Whatever the planner sends, the body never touches %s or the map's edge.", blocked)
		s.assume("The map is right, and the robot starts at rest, clear of all that is blocked.")
		s.Margin = marginOf(model)
		s.Reach = reachOf(model.Grid, model.Reachable(dfa), b.OuterRadius())
	}
	if h := model.Spec.Hazards; h != nil {
		s.promise("The robot is at rest before any hazard within its bounds can touch it.")
		s.assumeHazards(h)
		s.Hazards = hazardMargins(model, dfa)
	} else {
		s.assume("Nothing is in the way that the map does not show: this shield has no hazards block.")
	}
	s.assume("The shield is the last to command the base, and the base stops when commands do.")
	return model.CountStates(dfa)
}

func (s *Summary) assumeBounds(b *vehicle.Bounds) {
	drive, body, sideways := "differential", fmt.Sprintf("a circle of radius %g m", b.Radius), ""
	if b.Omni {
		drive, sideways = "omnidirectional", fmt.Sprintf(", %g m/s sideways", b.MaxSideways)
	}
	if b.Footprint != nil {
		body = fmt.Sprintf("its footprint of %d corners, the furthest %.3g m from its centre", len(b.Footprint), b.OuterRadius())
	}
	s.assume("The base is %s, and fits within %s.", drive, body)
	s.assume("It keeps to %g m/s forwards, %g m/s backwards%s and %g rad/s.", b.MaxSpeed, b.MaxReverse, sideways, b.MaxTurnRate)
	s.assume("It speeds up by at most %g m/s², brakes by at least %g m/s², and follows a new turn rate by at least %g rad/s².",
		b.Acceleration, b.Braking, b.TurnAcceleration)
	s.assume("The shield decides every %g s, and the wheels respond within %g s of a measured pose.", b.Period, b.Latency)
	s.assume("The pose is right within %g m and %g rad, and the reported speed within %.3g%%.", b.PositionError, b.HeadingError, 100*b.Slip)
}

func (s *Summary) assumeHazards(h *vehicle.Hazards) {
	for _, c := range h.Classes {
		s.assume("A hazard of class %q is a disc of radius %g m with a speed of at most %g m/s.", c.Name, c.Radius, c.MaxSpeed)
	}
	s.assume("Hazards are measured within %g m; a reading older than %g s stops the robot.", h.PositionError, h.Timeout)
	s.assume("A tracker lists every hazard nearby, or what a scan shows moves at most %g m/s.", h.ScanSpeed)
	s.assume("With a scan of less than a full circle, nobody walks up to the robot unseen.")
	if h.HiddenCreep > 0 {
		s.assume("Nobody steps out from behind a corner while the robot creeps at up to %g m/s (hidden_creep).", h.HiddenCreep)
	}
	if h.AllowBlind {
		s.assume("Nothing is where the scan does not look (allow_blind).")
	}
	if h.AllowHidden {
		s.assume("Nobody steps out from behind a corner or from beyond the scan's range (allow_hidden).")
	}
}

func marginOf(model *model.Model) *Margin {
	b, m := &model.Spec.Bounds, &Margin{}
	for _, speed := range []float64{0, b.MaxSpeed / 2, b.MaxSpeed} {
		side, ahead := model.Margin(speed)
		m.Gaps = append(m.Gaps, Gap{speed, centimetres(side), centimetres(ahead)})
		m.InflationRadius = centimetres(b.OuterRadius() + side)
	}
	return m
}

func hazardMargins(model *model.Model, dfa *automata.DFA) (margins []HazardMargin) {
	b := &model.Spec.Bounds
	front := b.Radius
	for _, corner := range b.Footprint {
		front = max(front, corner.X)
	}
	for _, class := range model.Spec.Hazards.Classes {
		gap := func(speed float64) float64 {
			g := model.HazardRegion(dfa, class, vehicle.Velocity{V: speed})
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
