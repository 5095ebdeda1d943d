package game

import (
	"strings"
	"unicode"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// maxNameBytes keeps a game's name to one line of a log or a picture's title.
const maxNameBytes = 200

func (g *Game) parseYAML(path string, data []byte, derive Deriver, maps mapLoader) error {
	doc, err := strictyaml.Parse(path, data)
	if err != nil {
		return err
	}
	if doc.Get("image") != nil && doc.Get("resolution") != nil {
		return doc.Errorf("this is a map, not a game; 'gridshield init %s -o robot.yaml' writes a game for it", path)
	}
	if err := g.parseName(doc.Get("name")); err != nil {
		return err
	}
	if doc.Get("vehicle") != nil || doc.Get("hazards") != nil {
		return g.parseVehicle(doc, derive, maps)
	}
	return g.parseRules(doc, maps)
}

func (g *Game) parseVehicle(doc *strictyaml.Node, derive Deriver, maps mapLoader) error {
	spec, err := vehicle.Parse(doc)
	if err != nil {
		return err
	}
	var regions []vehicle.Region
	if spec.Rules != nil {
		regions = spec.Rules.Regions
	}
	if spec.Map != nil {
		if g.maps, g.warnings, err = maps(spec.Map, regions); err != nil {
			return err
		}
	}
	derived, err := derive(spec, g.maps)
	if err != nil {
		return err
	}
	if g.kind, g.grid = derived, derived.Grid; spec.Map == nil && spec.Hazards == nil {
		g.warnings = append(g.warnings, doc.File()+": with no map block and no hazards block, this shield keeps the robot from nothing; it only holds it to its bounds")
	}
	return nil
}

func (g *Game) parseName(n *strictyaml.Node) (err error) {
	if n == nil {
		return nil
	}
	if g.name, err = n.Text(); err != nil {
		return err
	}
	if g.name == "" || len(g.name) > maxNameBytes || strings.ContainsFunc(g.name, unicode.IsControl) {
		return n.Errorf("the name must be one line of 1 to %d bytes", maxNameBytes)
	}
	return nil
}

func (g *Game) parseRules(doc *strictyaml.Node, maps mapLoader) (err error) {
	if n := doc.Get("map"); n != nil {
		ref, err := gridmap.ParseRef(n)
		if err != nil {
			return err
		}
		if g.maps, g.warnings, err = maps(ref, nil); err != nil {
			return err
		}
		if g.grid, err = g.maps.World.Grid(ref.Cell, g.maps.Keepout); err != nil {
			return n.Errorf("%w", err)
		}
	}
	var kind Moves
	if kind.Game, err = rules.Parse(doc, g.grid); err != nil {
		return err
	}
	if n := doc.Get("ros"); n != nil {
		kind.ROS, err = binding.Parse(n, kind.Game)
	}
	g.kind = kind
	return err
}
