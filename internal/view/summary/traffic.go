package summary

import (
	"math"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Rules is what came of the game of a rules block.
type Rules struct {
	Cell          float64    `json:"cell_m"`
	Places        int        `json:"places"`
	UsablePlaces  int        `json:"usable_places"`
	Refuges       int        `json:"refuges"` // places at which the robot may stay for ever
	Routes        int        `json:"routes"`
	TakeoverSpeed float64    `json:"takeover_speed"` // m/s
	Tolerance     float64    `json:"tolerance_m"`    // within which a run ends
	Unusable      []Unusable `json:"never_usable,omitempty"`
}

// Unusable is floor that has room for the robot, and that a rule never lets it onto.
type Unusable struct {
	Rule string     `json:"rule"`
	Why  string     `json:"why"`
	Box  [4]float64 `json:"box"` // the least x and y, and the greatest
	Area float64    `json:"area_m2"`

	text string
}

func (s *Summary) describeTraffic(m *model.Model, dfa *automata.DFA) error {
	set, err := m.RuleSet(dfa)
	if err != nil {
		return err
	}
	g := m.Traffic
	s.promiseRules(g)
	s.assume("The base speeds up by at least %g m/s² when told to, follows any lower command, and never slows below one.", m.Spec.Bounds.LeastAcceleration)
	s.assume("The shield decides in every period, even while the planner is silent.")
	s.except("To keep the rules while a person or a thing blocks the way out, or while a docking mode is in force.")
	r := &Rules{Cell: g.Places.Cell, Places: g.Places.Count(), Routes: len(set.Routes), Tolerance: centimetres(g.Profile.Tolerance)}
	if !g.Immobile {
		r.TakeoverSpeed = math.Floor(100*g.Profile.TopSpeed()+1e-9) / 100
	}
	for i, route := range set.Routes {
		if route.Number == 0 {
			r.UsablePlaces++
		}
		if set.Stays(i) && route.Number != traffic.Homeward {
			r.Refuges++
		}
	}
	for _, p := range set.Unusable() {
		r.Unusable = append(r.Unusable, Unusable{p.Rule, p.Why, [4]float64{p.Low.X, p.Low.Y, p.High.X, p.High.Y}, p.SquareMetres, p.String()})
	}
	s.Rules = r
	return nil
}

func (s *Summary) promiseRules(g *traffic.Game) {
	for _, a := range g.Agents {
		s.promise("The agent %s never touches the robot, moving or at rest.", a.Name)
		s.assume("The agent %s is a disc of radius %g m that keeps to %g m/s and stays wholly within %s. Its reports are right within %g m.",
			a.Name, a.Radius, a.MaxSpeed, a.Region.Name, a.PositionError)
	}
	for _, way := range g.Rules.OneWays {
		s.promise("In %s, the robot's centre never moves against the direction (%.2g, %.2g).", g.Regions[way.Region].Name, way.Direction.X, way.Direction.Y)
	}
	switch b := g.Rules.Battery(); {
	case b != nil:
		s.promise("The robot can always get home to %s, and gets there with %g of a full charge left.", g.Home().Name, b.Reserve)
		s.assume("The battery drains by at most %g of a full charge a metre and %g a second, and holds no less than it reports.", b.PerMetre, b.PerSecond)
	case g.Home() != nil:
		s.promise("The robot can always get home to %s, whatever the inputs do, once the agents let it pass.", g.Home().Name)
	case len(g.Rules.OneWays) > 0:
		s.except("To keep out of a one-way dead end: the rules have no home.")
	}
	if len(g.Rules.Visit) > 0 {
		s.except("To get to the regions of visit. The robot sets out for them by itself whenever nobody has asked for motion for 5 s, but an agent or a one-way rule may keep it from one.")
	}
	for _, c := range g.Rules.Never {
		s.promise("It never holds that %s.", c.Text)
	}
	for _, in := range g.Rules.Inputs {
		s.assume("The input %s is within %d..%d. A value takes effect %g s after it is first reported, and the very first is in effect at once.", in.Name, in.Low, in.High, in.Notice)
	}
}

func (s *Summary) writeRules(p *page) {
	r := s.Rules
	if r == nil {
		return
	}
	p.heading("Rules")
	p.item("The robot may be at %d of %d places, which are %g m apart, and may stay for ever at %d.", r.UsablePlaces, r.Places, r.Cell, r.Refuges)
	p.item("A takeover counts on up to %g m/s, and ends each run within %.2f m of its target.", r.TakeoverSpeed, r.Tolerance)
	if len(r.Unusable) == 0 {
		p.item("All of the floor is usable at times, but for the strips along walls.")
	}
	for _, part := range r.Unusable {
		p.item("Never usable: %s.", part.text)
	}
}
