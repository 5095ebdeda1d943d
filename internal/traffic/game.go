// Package traffic derives the game of a vehicle file's rules.
//
// The robot rests at places on a lattice, and a move is a run to another place and the turn to the
// next. Its state is a place together with the route that it is committed to, which ends in a refuge.
// While it moves, each agent takes steps on its own board, the clock of each ban runs down, and the
// battery drains. Since the route is shared, no part of the world bears on the robot's chances against
// another. So a state wins if it wins against each part, and the costs of the parts add up.
//
// Below this package, solve finds routes and the winning set, check verifies a set, guard
// holds a real robot's commands against it, and drive gives way and runs errands.
//
// The game is part of the shield format: a change to any constant or rounding that shapes it needs a new format version.
package traffic

import (
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// hair is in metres, and settles a tie in the same way on every processor.
const hair = 1e-7

// Site is the pictures that a game is derived from.
type Site struct {
	Floor *gridmap.Grid           // the free cells of the map, less the keepout zones
	Speed *gridmap.SpeedMask      // may be nil
	Masks map[string]*gridmap.Map // by the name of the region
}

// Game is the rules of a vehicle file on its site. It is immutable and safe for concurrent use.
type Game struct {
	Rules   *vehicle.Rules
	Profile *manoeuvre.Profile
	// Immobile says that people may deny the robot any speed, so that the game has no run.
	Immobile bool
	Fastest  float64 // m/s, the most that the robot's centre moves at in any mode

	Regions []*Region
	Agents  []*Agent
	Bans    []*Ban
	Floor   Floor

	// Places has a free cell for each place with room for the robot. A place is at its cell's middle, and its number is y*Width + x.
	Places *gridmap.Grid
	Routes int // the most that a place has to refuges

	margins                 Margins
	agentRules, oneWayRules []string
}

// Derive lays out the game. It refuses one that is too large before doing any long work.
func Derive(spec *vehicle.Spec, site Site, margins Margins) (*Game, error) {
	g := &Game{Rules: spec.Rules, margins: margins}
	g.Profile, g.Immobile = profileOf(spec)
	for _, mode := range spec.Modes {
		g.Fastest = max(g.Fastest, mode.Bounds.SlipFactor()*mode.Bounds.Limits().Ground())
	}
	for _, a := range g.Rules.Agents {
		g.agentRules = append(g.agentRules, "agents."+a.Name)
	}
	for _, way := range g.Rules.OneWays {
		g.oneWayRules = append(g.oneWayRules, "one_way."+g.Rules.Regions[way.Region].Name)
	}
	if err := g.addRegions(site.Masks); err != nil {
		return nil, err
	}
	if err := g.layOut(spec, site.Floor); err != nil {
		return nil, err
	}
	g.Floor.Walls[0] = NewWalls(site.Floor)
	if site.Speed != nil {
		g.Floor.Limits[0] = NewLimits(site.Speed, spec.Bounds.MaxSpeed)
	}
	room := g.Profile.Radius + margins.Metres + g.Profile.PositionError + g.Profile.Tolerance
	for place := range g.Places.Width * g.Places.Height {
		g.Places.Set(place%g.Places.Width, place/g.Places.Width, g.Floor.Clearance(g.At(place)) >= room)
	}
	for _, a := range g.Agents {
		if a.fill(); a.Cells == 0 {
			return nil, a.Errorf("%s, with a radius of %g m, fits nowhere in %s, which its whole body stays in", a.Name, a.Radius, a.Region.Name)
		}
	}
	for i := range g.Rules.Never {
		if err := g.addBans(&g.Rules.Never[i]); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// profileOf counts on no speed that people could deny the robot, unless no rule has a deadline.
// A mode that may touch things has no promise, and is left out.
func profileOf(spec *vehicle.Spec) (p *manoeuvre.Profile, immobile bool) {
	var all []*vehicle.Bounds
	for _, mode := range spec.Modes {
		if mode.Contact == nil {
			all = append(all, mode.Bounds)
		}
	}
	r, limit := spec.Rules, math.Inf(1)
	if spec.GuardsMovers() && (len(r.Agents)+len(r.Never) > 0 || r.Battery() != nil) {
		if immobile = spec.Hazards.TouchSpeed == 0; !immobile {
			limit = spec.Hazards.TouchSpeed
		}
	}
	return manoeuvre.NewProfile(all, limit, spec.Hazards == nil || spec.Hazards.AllowBlind), immobile
}

func (g *Game) addRegions(masks map[string]*gridmap.Map) error {
	const beyondBody = 2.5 // m; where the robot's place is in more doubt than this, it counts as touching every region
	horizon := g.Profile.Radius + beyondBody
	for _, a := range g.Rules.Agents {
		horizon = max(horizon, a.Radius+beyondBody)
	}
	for i := range g.Rules.Regions {
		spec := &g.Rules.Regions[i]
		if spec.Mask != "" && masks[spec.Name] == nil {
			return spec.Errorf("the mask of region %s is missing", spec.Name)
		}
		r, err := newRegion(spec, masks[spec.Name], horizon)
		if err != nil {
			return err
		}
		g.Regions = append(g.Regions, r)
	}
	return nil
}

// Encoding sums up what the DFA's words stand for.
func (g *Game) Encoding() string {
	text := fmt.Sprintf(" rules places=%dx%d cell=%.3f bans=%d", g.Places.Width, g.Places.Height, g.Places.Cell, len(g.Bans))
	for _, a := range g.Agents {
		text += fmt.Sprintf(" [%dx%d cell=%.3f]", a.Width, a.Height, a.Cell)
	}
	return text
}

// At returns where a place is.
func (g *Game) At(place int) geom.Point {
	return geom.Pt(g.Places.ToWorld(float64(place%g.Places.Width)+0.5, float64(place/g.Places.Width)+0.5))
}

// IsPlace reports whether a number is that of a place with room for the robot.
func (g *Game) IsPlace(place int) bool {
	return place >= 0 && g.Places.Free(place%g.Places.Width, place/g.Places.Width)
}

// Around appends the places that are at most some cells from a point along each axis.
func (g *Game) Around(places []int, p geom.Point, cells float64) []int {
	x, y := g.Places.ToGrid(p.X, p.Y)
	first := func(middle float64) int { return int(math.Ceil(min(max(middle-0.5-cells, 0), 1e9))) }
	for row := first(y); row < g.Places.Height && float64(row) <= y-0.5+cells; row++ {
		for column := first(x); column < g.Places.Width && float64(column) <= x-0.5+cells; column++ {
			if g.Places.Free(column, row) {
				places = append(places, row*g.Places.Width+column)
			}
		}
	}
	return places
}

// StartAt is the robot when it has come to a place and turned to the next.
func (g *Game) StartAt(place int) manoeuvre.Start {
	return manoeuvre.Start{Area: manoeuvre.Area{At: g.At(place), Radius: g.Profile.Tolerance}, Facing: true}
}

// Move returns the run from one place to another, with the turn there towards a third, which
// is the second again if the robot stays. It reports whether the game has that move.
func (g *Game) Move(from, to, then int) (manoeuvre.Leg, bool) {
	start := g.StartAt(from)
	leg, found := g.Run(&g.Floor, &start, g.At(to))
	if found = found && from != to && g.IsPlace(from) && g.IsPlace(to); found {
		leg.Then(g.At(then))
	}
	return leg, found
}

// Home returns the home region, or nil.
func (g *Game) Home() *Region {
	if g.Rules.Home == nil {
		return nil
	}
	return g.Regions[g.Rules.Home.Region]
}

// Threat returns the name of a rule that a robot whose centre stays within a disc may one day break, or "".
func (g *Game) Threat(centre manoeuvre.Piece) string {
	rule := g.Danger(centre)
	if rule == "" && g.Rules.Battery() != nil && !g.Home().Holds(centre.At, centre.Radius) {
		return BatteryRule
	}
	return rule
}

// Danger is Threat for the agents and the bans alone.
func (g *Game) Danger(centre manoeuvre.Piece) string {
	radius := centre.Radius + g.Profile.Radius
	for i, a := range g.Agents {
		if a.Reaches(centre.At, radius) {
			return g.AgentRule(i)
		}
	}
	for _, b := range g.Bans {
		if b.Covers(centre.At, radius) {
			return b.Name
		}
	}
	return ""
}

// IsHome reports whether a robot at a place is at home, where no input can drive it out for good.
func (g *Game) IsHome(place int) bool {
	rest := g.Rest(place)
	return g.Home().Holds(rest.At, rest.Radius) && g.lastingBan(rest) == nil
}

// lastingBan returns a ban that the inputs alone can make a robot break, whose centre is within a disc, or nil.
func (g *Game) lastingBan(centre manoeuvre.Piece) *Ban {
	for _, b := range g.Bans {
		if b.Lasting && b.Covers(centre.At, centre.Radius+g.Profile.Radius) {
			return b
		}
	}
	return nil
}

// Rest returns where the centre of a robot at a place may be.
func (g *Game) Rest(place int) manoeuvre.Piece {
	return manoeuvre.Piece{At: g.At(place), Radius: g.Profile.Tolerance}
}

// The names of the rules of which there is only one.
const (
	HomeRule    = "home"
	BatteryRule = "home.battery"
)

// AgentRule returns the name of the rule that an agent never touches the robot.
func (g *Game) AgentRule(agent int) string { return g.agentRules[agent] }

// OneWayRule returns the name of a one-way rule.
func (g *Game) OneWayRule(way int) string { return g.oneWayRules[way] }

// Exposure returns the last moment of a leg, in seconds, at which the robot may be in a ban's area, and whether there is one.
func (g *Game) Exposure(leg *manoeuvre.Leg, b *Ban) (seconds float64, exposed bool) {
	for i := leg.Pieces() - 1; i >= 0; i-- {
		if piece := leg.Piece(i); b.Covers(piece.At, piece.Cover(g.Profile.Radius)) {
			return leg.Until(i), true
		}
	}
	return 0, false
}

// Barred returns a ban that may close a leg for good, or nil.
func (g *Game) Barred(leg *manoeuvre.Leg) *Ban {
	for _, b := range g.Bans {
		if !b.Lasting {
			continue
		}
		if _, exposed := g.Exposure(leg, b); exposed {
			return b
		}
	}
	return nil
}

// Drain returns the most that a leg takes of a full charge.
func (g *Game) Drain(leg *manoeuvre.Leg) float64 {
	b := g.Rules.Battery()
	return b.PerMetre*leg.Metres + b.PerSecond*leg.Seconds
}
