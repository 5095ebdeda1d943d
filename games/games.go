// Package games reads safety games, from files or from those bundled here.
//
// A game is a YAML file of variables and moves, a YAML file of a vehicle's
// bounds, or a file of automata. A fault in a file is an error that gives the
// file, the line and the cause.
package games

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/linegame"
)

//go:embed *.yaml *.aut maps
var bundled embed.FS

// Game is a safety game with its maps. It is safe for concurrent use.
type Game game.Game

// Load reads the game at path. The paths in it are relative to its folder.
func Load(path string) (*Game, error) {
	g, err := game.Load(gridmap.Disk, path)
	return (*Game)(g), err
}

// Bundled returns one of the games that Names lists. Without its extension a
// name means the YAML game, if there is one. "line-K" is the game of the
// paper's scalability family with K cells.
func Bundled(name string) (*Game, error) {
	names := Names()
	for _, file := range []string{name, name + ".yaml", name + ".aut"} {
		if slices.Contains(names, file) {
			g, err := game.Load(readBundled, file)
			return (*Game)(g), err
		}
	}
	if digits, ok := strings.CutPrefix(strings.TrimSuffix(name, ".aut"), "line-"); ok {
		if cells, err := strconv.Atoi(digits); err == nil {
			return line(cells)
		}
	}
	if path.Ext(name) == "" {
		for i, file := range names {
			names[i] = strings.TrimSuffix(file, path.Ext(file))
		}
	}
	return nil, textfile.Errorf(name, 0, "no bundled game has this name; %s", textfile.Suggest(name, slices.Compact(names)))
}

// Names lists the files of the bundled games, in order.
func Names() []string {
	entries, _ := bundled.ReadDir(".") // the root of an embed.FS is always there
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}

func readBundled(name string) ([]byte, error) { return fs.ReadFile(bundled, filepath.ToSlash(name)) }

func line(cells int) (*Game, error) {
	name := fmt.Sprintf("line-%d.aut", cells)
	source, err := linegame.Source(cells)
	if err != nil {
		return nil, textfile.Errorf(name, 0, "%w", err)
	}
	g, err := game.FromParts(name, source, nil, nil)
	return (*Game)(g), err
}

// Name returns the game's name key, or else its file's name without the extension.
func (g *Game) Name() string { return (*game.Game)(g).Name() }

// Warnings returns what a user should know of how the files were read, such as
// grey pixels that were taken as blocked.
func (g *Game) Warnings() []string { return slices.Clone((*game.Game)(g).Warnings()) }
