package game

import (
	"context"
	"fmt"
	"strings"

	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Kind is a game's states and moves. It is an [Automata], a [Moves], an [*rpg.Game] or a [Vehicle].
// Code that serves several kinds switches on its type.
type Kind interface {
	// Alphabet returns the names of the symbols that the game's DFAs read.
	Alphabet() []string
	// Encoding says how states are written as words. A DFA means nothing under another.
	Encoding() string
}

var _, _, _, _ Kind = Automata{}, Moves{}, (*rpg.Game)(nil), Vehicle(nil)

// Automata is a game that was given as automata.
type Automata struct{ Arena *arena.Arena }

// Alphabet implements Kind.
func (a Automata) Alphabet() []string { return a.Arena.Alphabet }

// Encoding implements Kind.
func (a Automata) Encoding() string { return strings.Join(a.Arena.Alphabet, " ") }

// Moves is a YAML game of variables and moves.
type Moves struct {
	*rules.Game
	ROS *binding.Spec // nil without a ros section
}

// Vehicle is the game that a vehicle block gives.
type Vehicle = *model.Model

// Kind returns the game's states and moves.
func (g *Game) Kind() Kind { return g.kind }

// Alphabet is that of the game's kind.
func (g *Game) Alphabet() []string { return g.kind.Alphabet() }

// Encoding is that of the game's kind.
func (g *Game) Encoding() string { return g.kind.Encoding() }

// Arena returns the game as automata, if it has such a form. A game of moves is compiled on the first call.
func (g *Game) Arena(ctx context.Context) (*arena.Arena, error) {
	switch kind := g.kind.(type) {
	case Automata:
		return kind.Arena, nil
	case Moves:
		return kind.Arena(ctx)
	case *rpg.Game:
		return nil, fmt.Errorf("%s is a reactive program game, which has no arena", g.name)
	}
	return nil, fmt.Errorf("%s is a vehicle's game, which has no form as automata", g.name)
}

// IsVehicle reports whether the game's kind is a [Vehicle].
func (g *Game) IsVehicle() bool {
	_, is := g.kind.(Vehicle)
	return is
}

// HasROS reports whether the game is one of [Moves] with a ros section.
func (g *Game) HasROS() bool {
	moves, is := g.kind.(Moves)
	return is && moves.ROS != nil
}

// MustVehicle returns the kind of a game that is known to be a vehicle's. It panics on any other.
func (g *Game) MustVehicle() Vehicle { return g.kind.(Vehicle) }

// MustMoves returns the kind of a game that is known to be one of moves. It panics on any other.
func (g *Game) MustMoves() Moves { return g.kind.(Moves) }
