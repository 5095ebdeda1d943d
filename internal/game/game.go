// Package game reads a game of any kind: automata, YAML rules or a vehicle.
// A game keeps its source and maps, from which the same game can be built again
// without the files.
package game

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Game is a safety game. It is immutable and safe for concurrent use; callers
// must not change what its methods return.
type Game struct {
	name, fileName string
	source         []byte
	warnings       []string

	maps model.Maps
	grid *gridmap.Grid

	kind Kind
}

// Load reads the game at path, and the maps that it names.
func Load(open gridmap.Opener, path string) (*Game, error) {
	data, err := open(path)
	if err != nil {
		return nil, err
	}
	g, err := build(path, data, model.Derive, func(ref *gridmap.Ref, regions []vehicle.Region) (maps model.Maps, warnings []string, err error) {
		if maps.World, maps.Keepout, warnings, err = ref.Load(open, filepath.Dir(path)); err != nil {
			return maps, nil, err
		}
		var more []string
		if maps.Speed, more, err = ref.LoadSpeed(open, filepath.Dir(path)); err == nil {
			maps.Regions, err = loadMasks(open, filepath.Dir(path), regions)
		}
		return maps, append(warnings, more...), err
	})
	if err != nil {
		return nil, err
	}
	if moves, is := g.kind.(Moves); is && moves.ROS != nil {
		if warning := moves.ROS.CornerCutting(moves.Game); warning != "" {
			g.warnings = append(g.warnings, path+": "+warning)
		}
	}
	return g, nil
}

// loadMasks reads the regions that are masks, as a keepout mask is read. It returns nil if there is none.
func loadMasks(open gridmap.Opener, dir string, regions []vehicle.Region) (*model.RegionMasks, error) {
	masks := map[string]*gridmap.Map{}
	for _, r := range regions {
		if r.Mask == "" {
			continue
		}
		_, mask, _, err := gridmap.Ref{Keepout: r.Mask, Live: gridmap.Live{Map: true}}.Load(open, dir)
		if err != nil {
			return nil, r.Errorf("the mask of region %s: %w", r.Name, err)
		}
		masks[r.Name] = mask
	}
	if len(masks) == 0 {
		return nil, nil
	}
	return &model.RegionMasks{ByName: masks}, nil
}

// FromParts builds a game from what FileName, Source, Map and Keepout returned.
// It opens no file.
func FromParts(fileName string, source []byte, world, keepout *gridmap.Map) (*Game, error) {
	return Rebuild(fileName, source, model.Maps{World: world, Keepout: keepout}, model.Derive)
}

// Deriver lays out a vehicle's game, as some format version does.
type Deriver func(*vehicle.Spec, model.Maps) (*model.Model, error)

// Rebuild is FromParts with all of a game's maps, and for any format version.
func Rebuild(fileName string, source []byte, maps model.Maps, derive Deriver) (*Game, error) {
	g, err := build(fileName, source, derive, func(ref *gridmap.Ref, _ []vehicle.Region) (model.Maps, []string, error) {
		if ref.File != "" && maps.World == nil || ref.Speed != "" && maps.Speed == nil {
			return maps, nil, textfile.Errorf(fileName, 0, "the game's map is missing")
		}
		return maps, nil, nil
	})
	if err == nil && g.maps != maps {
		return nil, textfile.Errorf(fileName, 0, "a map is given that the game does not name")
	}
	return g, err
}

type mapLoader func(*gridmap.Ref, []vehicle.Region) (maps model.Maps, warnings []string, err error)

func build(path string, data []byte, derive Deriver, maps mapLoader) (*Game, error) {
	if strings.HasPrefix(string(data[:min(len(data), 8)]), "\x89SHIELD") {
		return nil, textfile.Errorf(path, 0, "this is a shield file; give the game that it was made from")
	}
	if isProgram(path, data) {
		return buildProgram(path, data)
	}
	source, err := textfile.Decode(path, data, "#", "//", "/*")
	if err != nil {
		return nil, err
	}
	g := newGame(path, source)
	if isAutomata(g.fileName, source) { // each parser gets the bytes as saved, and knows what is a comment
		var kind Automata
		kind.Arena, g.warnings, err = autfile.Parse(path, data)
		g.kind = kind
	} else {
		err = g.parseYAML(path, data, derive, maps)
	}
	if err != nil {
		return nil, err
	}
	return g, nil
}

func newGame(path string, source []byte) *Game {
	base := filepath.Base(path)
	return &Game{name: strings.TrimSuffix(base, filepath.Ext(base)), fileName: base, source: source}
}

var automataBlock = regexp.MustCompile(`(?m)^\s*(Initial|Transition|Bad|Safe|P0|P1)\s*\{`)

// isAutomata goes by the extension, and by the content where that says nothing.
func isAutomata(fileName string, source []byte) bool {
	switch strings.ToLower(filepath.Ext(fileName)) {
	case ".aut":
		return true
	case ".yaml", ".yml":
		return false
	}
	return automataBlock.Match(source)
}

// Name returns the game's name key, or else its file's name without the extension.
func (g *Game) Name() string { return g.name }

// FileName returns the name of the game's file, without its folder.
func (g *Game) FileName() string { return g.fileName }

// Source returns the game's text, as UTF-8 with "\n" ending each line.
func (g *Game) Source() []byte { return g.source }

// Warnings returns what the user should know of how the files were read.
func (g *Game) Warnings() []string { return g.warnings }

// Map returns the game's map, or nil.
func (g *Game) Map() *gridmap.Map { return g.maps.World }

// Keepout returns the game's keepout mask, or nil.
func (g *Game) Keepout() *gridmap.Map { return g.maps.Keepout }

// SpeedMask returns the game's speed mask, or nil.
func (g *Game) SpeedMask() *gridmap.SpeedMask { return g.maps.Speed }

// Maps returns all of the game's pictures.
func (g *Game) Maps() model.Maps { return g.maps }

// Grid returns the map cut into the game's cells, or nil.
func (g *Game) Grid() *gridmap.Grid { return g.grid }
