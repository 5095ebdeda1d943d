package traffic

import (
	"math"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// A game within the limits solves in some minutes. Where the file leaves it open, cells
// are the finest that keep within the aims, with which a decision takes under a millisecond.
const (
	mostMapCells = 1 << 25
	mostPlaces   = 400_000
	placesAim    = 40_000
	smallSite    = 12_000 // places, up to which each has more routes

	mostBoard     = 1 << 22 // cells in the box around an agent's region
	mostCells     = 400_000 // of all agents
	cellsAim      = 16_000
	mostPairs     = 2e10 // of a route and an agent's cell
	mostAutoCell  = 0.5  // m
	mostAgentCell = 1.0  // m
)

var agentCells = [...]float64{0.07, 0.1, 0.15, 0.2, 0.25, 0.35, 0.5, 0.7, mostAgentCell}

// layOut chooses the lattice of places and the agents' boards, which it leaves empty.
func (g *Game) layOut(spec *vehicle.Spec, floor *gridmap.Grid) error {
	if cells := floor.Width * floor.Height; cells > mostMapCells {
		return spec.Errorf("map", "cell", "the map has %d cells, and rules are limited to %d; raise map.cell to %.2g or more",
			cells, mostMapCells, 1.05*floor.Cell*math.Sqrt(float64(cells)/mostMapCells))
	}
	area, whole := float64(floor.Count())*floor.Cell*floor.Cell, float64(floor.Width*floor.Height)*floor.Cell*floor.Cell
	cell := g.Rules.Cell
	if cell == 0 {
		if cell = 0.25; g.Profile.Radius < 0.2 {
			cell = 0.125
		}
		for cell < mostAutoCell && area/(cell*cell) > placesAim {
			cell *= 2
		}
	}
	places := max(area, whole/16) / (cell * cell)
	if places > mostPlaces {
		return spec.Errorf("rules", "cell", "the game is too large: it has %.0f places, and the limit is %d; raise rules.cell to %.2g or more",
			places, mostPlaces, 1.05*cell*math.Sqrt(places/mostPlaces))
	}
	// Places are at the corners of the map's cells, as the middles of most aisles are.
	x, y := floor.ToWorld(-cell/2/floor.Cell, -cell/2/floor.Cell)
	count := func(cells int) int { return int(float64(cells)*floor.Cell/cell+0.123) + 1 }
	g.Places = gridmap.NewGrid(&gridmap.Grid{Width: count(floor.Width), Height: count(floor.Height), Cell: cell, OriginX: x, OriginY: y, OriginYaw: floor.OriginYaw})
	if g.Routes = 4; places <= smallSite {
		g.Routes = 6
	}
	return g.layOutAgents(spec, places)
}

func (g *Game) layOutAgents(spec *vehicle.Spec, places float64) error {
	choices := agentCells[:]
	if g.Rules.AgentCell > 0 {
		choices = []float64{g.Rules.AgentCell}
	}
	var cell, cells, board float64
	for _, cell = range choices {
		g.Agents, cells, board = nil, 0, 0
		for i := range g.Rules.Agents {
			a := layOut(&g.Rules.Agents[i], g.Regions[g.Rules.Agents[i].Within], cell)
			g.Agents, cells, board = append(g.Agents, a), cells+a.estimate(), max(board, float64(a.Width)*float64(a.Height))
		}
		if cells <= cellsAim && board <= 8*cellsAim {
			break
		}
	}
	if g.Rules.Battery() == nil { // only places that an agent can reach have routes
		places = min(places, 3*cells*cell*cell/(g.Places.Cell*g.Places.Cell))
	}
	if over := max(cells/mostCells, board/mostBoard, places*float64(g.Routes)*cells/mostPairs); over > 1 {
		return spec.Errorf("rules", "agent_cell", "the game is too large: the agents have about %.0f cells, against %.0f places of the robot; "+
			"raise rules.agent_cell to %.2g or more, raise rules.cell, or make the agents' regions smaller", cells, places, 1.1*cell*math.Sqrt(over))
	}
	return nil
}
