package game

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/rpg"
)

// HasGoals reports whether the game's shield has a certificate, as the game may ask
// for more than a set to stay in.
func (g *Game) HasGoals() bool {
	switch kind := g.kind.(type) {
	case Moves:
		return kind.Goals() != nil
	case *rpg.Game:
		return true
	}
	return false
}

var programType = regexp.MustCompile(`(?m)^type[ \t]+(Safety|Reach|Buechi|coBuechi|Parity)\s`)

// isProgram goes by the extension, and by the content where that says nothing.
func isProgram(path string, data []byte) bool {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".rpg":
		return true
	case ".aut", ".yaml", ".yml":
		return false
	}
	return programType.Match(data)
}

func buildProgram(path string, data []byte) (*Game, error) {
	source, err := textfile.Decode(path, data, ";")
	if err != nil {
		return nil, err
	}
	g := newGame(path, source)
	if g.kind, err = rpg.Parse(path, source); err != nil {
		return nil, err
	}
	return g, nil
}
