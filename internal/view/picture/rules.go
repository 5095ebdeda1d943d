package picture

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/guard"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/view/canvas"
)

// Situation is a state of the world that the rules are about, as the flags give it.
type Situation struct {
	Agents []string // NAME=X,Y; one that is left out is in the middle of its region
	Inputs []string // NAME=N; one that is left out has its lowest value
	Charge float64
	From   []string // X,Y of the robot, for its ways out; with none, some places are picked
}

// Rules shows where the robot may rest in a situation, and its ways out from there.
func Rules(g *game.Game, dfa *automata.DFA, s Situation) (Picture, error) {
	model := g.MustVehicle()
	set, err := model.RuleSet(dfa)
	if err != nil {
		return nil, err
	}
	judge := guard.New(set)
	judge.World.Advance(0, 0)
	marks, facts, err := s.tell(judge.World, model.Traffic)
	if err != nil {
		return nil, err
	}
	places := model.Traffic.Places
	allowed, roomy := gridmap.NewGrid(places), gridmap.NewGrid(places)
	for place := range places.Width * places.Height {
		x, y := place%places.Width, place/places.Width
		allowed.Set(x, y, judge.Allows(place))
		roomy.Set(x, y, allowed.Free(x, y) || model.Traffic.IsPlace(place) && !set.Cramped(place))
	}
	ways, err := s.waysOut(judge, allowed, roomy)
	return canvas.Region{
		Title:   g.Name() + ": where the robot may be",
		Caption: fmt.Sprintf("Places of the robot's centre, at rest%s: %s of the floor that it has room on.", facts, share(allowed, roomy)),
		Floor:   canvas.Floor{Map: g.Map(), Keepout: g.Keepout()}, Axes: canvas.Metres, Cells: allowed, Only: roomy,
		In: "it can keep every rule", Out: "it could not get away", Marks: marks, Regions: trace.RegionsOf(model.Spec.Rules), Ways: ways,
	}.Write, err
}

// tell reports the situation to a world, and returns its agents and a clause that describes it.
func (s Situation) tell(world *guard.World, g *traffic.Game) (marks []canvas.Mark, clause string, err error) {
	var agents, inputs, facts []string
	for _, a := range g.Rules.Agents {
		agents = append(agents, a.Name)
	}
	for _, in := range g.Rules.Inputs {
		inputs = append(inputs, in.Name)
	}
	places, err := byName("--agent", s.Agents, agents)
	if err != nil {
		return nil, "", err
	}
	for _, a := range g.Agents {
		at := middleOf(a)
		if text, given := places[a.Name]; given {
			if at, err = parsePoint("--agent "+a.Name, text); err != nil {
				return nil, "", err
			}
		}
		if world.HearAgent(a.Name, 0, at); world.Fault().Kind != guard.None {
			return nil, "", fmt.Errorf("--agent %s: at (%g, %g) its body is not within the region %s", a.Name, at.X, at.Y, a.Region.Name)
		}
		marks, facts = append(marks, canvas.Mark{Name: a.Name, X: at.X, Y: at.Y, Radius: a.Radius}), append(facts, fmt.Sprintf("%s at (%.1f, %.1f)", a.Name, at.X, at.Y))
	}
	values, err := byName("--input", s.Inputs, inputs)
	if err != nil {
		return nil, "", err
	}
	for _, in := range g.Rules.Inputs {
		value := in.Low
		if text, given := values[in.Name]; given {
			if value, err = strconv.Atoi(text); err != nil || value < in.Low || value > in.High {
				return nil, "", fmt.Errorf("--input %s must be a whole number from %d to %d", in.Name, in.Low, in.High)
			}
		}
		world.HearInput(in.Name, 0, value)
		facts = append(facts, fmt.Sprintf("%s = %d", in.Name, value))
	}
	if !(s.Charge >= 0 && s.Charge <= 1) {
		return nil, "", errors.New("--charge is a share from 0 to 1")
	}
	if g.Rules.Battery() != nil {
		world.HearBattery(0, s.Charge)
		facts = append(facts, fmt.Sprintf("a charge of %g", s.Charge))
	}
	if len(facts) > 0 {
		clause = ", with " + strings.Join(facts, " and ")
	}
	return marks, clause, nil
}

func byName(flag string, given, names []string) (map[string]string, error) {
	values := map[string]string{}
	for _, text := range given {
		name, value, found := strings.Cut(text, "=")
		switch {
		case !found:
			return nil, fmt.Errorf("%s takes a name, = and a value, not %q", flag, text)
		case len(names) == 0:
			return nil, fmt.Errorf("%s has no use, since the rules have no %ss", flag, flag[2:])
		case !slices.Contains(names, name):
			return nil, fmt.Errorf("%s: the rules have no %q; %s", flag, name, textfile.Suggest(name, names))
		}
		values[name] = value
	}
	return values, nil
}

func parsePoint(flag, text string) (geom.Point, error) {
	first, second, _ := strings.Cut(text, ",")
	x, errX := strconv.ParseFloat(strings.TrimSpace(first), 64)
	y, errY := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if errX != nil || errY != nil || !vehicle.Finite(x, y) {
		return geom.Point{}, fmt.Errorf("%s takes a place as X,Y in metres, not %q", flag, text)
	}
	return geom.Pt(x, y), nil
}

// middleOf returns the place of an agent that is nearest to the mean of all those where its body fits.
func middleOf(a *traffic.Agent) geom.Point {
	var places []geom.Point
	var sum geom.Point
	for cell, in := range a.In {
		if at, _ := a.Middle(cell); in {
			places, sum = append(places, at), sum.Add(at)
		}
	}
	mean := sum.Scale(1 / float64(len(places)))
	cost := func(p geom.Point) float64 {
		const overhangCost = 1e6
		return p.Sub(mean).Length() + overhangCost*max(a.Radius-a.Region.Depth(p), 0)
	}
	return slices.MinFunc(places, func(p, q geom.Point) int { return int(math.Copysign(1, cost(p)-cost(q))) })
}

// waysOut returns the ways from the places that were asked for. Failing those it picks places
// that are well apart, first where the allowed floor ends, since those have the least time.
func (s Situation) waysOut(judge *guard.Guard, allowed, roomy *gridmap.Grid) (ways [][]trace.Point, err error) {
	add := func(from geom.Point) bool {
		corners := judge.WayOut(from)
		way := []trace.Point{trace.Point(from)}
		for _, p := range corners {
			way = append(way, trace.Point(p))
		}
		if len(corners) > 0 {
			ways = append(ways, way)
		}
		return len(corners) > 0
	}
	for _, text := range s.From {
		from, err := parsePoint("--from", text)
		if err != nil {
			return nil, err
		}
		if !add(from) {
			return nil, fmt.Errorf("--from %s: in this situation the robot has no sure way out from there", text)
		}
	}
	if len(s.From) > 0 {
		return ways, nil
	}
	const most, shortest = 12, 1.0 // ways, and m
	apart := allowed.Cell * math.Hypot(float64(allowed.Width), float64(allowed.Height)) / 8
	for _, atEdge := range []bool{true, false} {
		for cell := 0; cell < allowed.Width*allowed.Height && len(ways) < most; cell++ {
			x, y := cell/allowed.Height, cell%allowed.Height
			forbidden := func(x, y int) bool { return roomy.Free(x, y) && !allowed.Free(x, y) }
			from := geom.Pt(allowed.ToWorld(float64(x)+0.5, float64(y)+0.5))
			near := func(way []trace.Point) bool { return geom.Point(way[0]).Sub(from).Length() < apart }
			if !allowed.Free(x, y) || atEdge && !forbidden(x-1, y) && !forbidden(x+1, y) && !forbidden(x, y-1) && !forbidden(x, y+1) || slices.ContainsFunc(ways, near) {
				continue
			}
			if corners := judge.WayOut(from); len(corners) > 0 && corners[len(corners)-1].Sub(from).Length() > shortest {
				add(from)
			}
		}
	}
	return ways, nil
}
