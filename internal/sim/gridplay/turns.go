package gridplay

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// result is what one move led to.
type result int

const (
	played    result = iota
	corrected        // the shield replaced the robot's move
	lost             // the state is unsafe, or the robot has no move
	won              // the environment has no move
)

// match is a play in which both sides try to make the state unsafe.
type match interface {
	restart()
	move(ctx context.Context) (result, error)
}

// playTurns counts each move as a step, and starts again when a play ends.
func playTurns(ctx context.Context, s *shieldfile.Shield, opts Options, shielded bool) (summary trace.Summary, err error) {
	var m match
	if _, is := s.Game().Kind().(game.Automata); is {
		m, err = newWordMatch(ctx, s, opts.Seed, shielded)
	} else {
		m, err = newRulesMatch(ctx, s, opts.Seed, shielded)
	}
	if err != nil {
		return summary, err
	}
	for m.restart(); summary.Steps < opts.Steps; summary.Steps++ {
		r, err := m.move(ctx)
		if err = errors.Join(err, context.Cause(ctx)); err != nil {
			return summary, err
		}
		switch r {
		case corrected:
			summary.Interventions++
		case lost:
			summary.Violations++
			m.restart()
		case won:
			m.restart()
		}
	}
	return summary, nil
}

func stuck(player arena.Player) result {
	if player == arena.Robot {
		return lost
	}
	return won
}

type rulesMatch struct {
	game         *rules.Game
	shield       *controller.Controller // nil without one
	players      [2]saboteur
	start, state []int64
	turn         rules.Turn
}

func newRulesMatch(ctx context.Context, s *shieldfile.Shield, seed uint64, shielded bool) (m *rulesMatch, err error) {
	g := s.Game().MustMoves().Game
	m = &rulesMatch{game: g, players: [2]saboteur{
		{game: g, turn: rules.Robot, rng: rand.New(rand.NewPCG(seed, streamPlanner))},
		{game: g, turn: rules.Environment, rng: rand.New(rand.NewPCG(seed, streamAdversary))},
	}}
	if m.start, err = startState(ctx, s, rand.New(rand.NewPCG(seed, streamStart))); err == nil && shielded {
		m.shield, err = controller.NewController((*controller.Shield)(s))
	}
	return m, err
}

func (m *rulesMatch) restart() {
	m.state, m.turn = slices.Clone(m.start), m.game.First()
	m.players[rules.Robot].plan, m.players[rules.Environment].plan = nil, nil
}

func (m *rulesMatch) move(context.Context) (r result, _ error) {
	move := m.players[m.turn].choose(m.state)
	if move == nil {
		return stuck(m.turn), nil
	}
	if moves := m.game.Moves(rules.Robot); m.turn == rules.Robot && m.shield != nil {
		allowed, ok := m.shield.Nearest(m.state, controller.Move(slices.Index(moves, move)))
		if !ok {
			return lost, nil
		}
		if moves[allowed] != move {
			move, r = moves[allowed], corrected
		}
	}
	m.game.Apply(move, slices.Clone(m.state), m.state)
	if m.turn = m.game.After(m.turn); !m.game.Safe(m.state) {
		return lost, nil
	}
	return r, nil
}

type wordMatch struct {
	arena  *arena.Arena
	shield *controller.WordController // nil without one
	starts *automata.DFA
	rng    *rand.Rand
	state  automata.Word
	limit  int // on the length of state
}

// maxGrowth is how many symbols a word may gain before the play starts again. A
// move takes time in proportion to the word, and may lengthen it without end.
const maxGrowth = 256

func newWordMatch(ctx context.Context, s *shieldfile.Shield, seed uint64, shielded bool) (m *wordMatch, err error) {
	m = &wordMatch{starts: s.DFA(), rng: rand.New(rand.NewPCG(seed, streamAdversary))}
	if m.arena, err = s.Game().Arena(ctx); err != nil {
		return nil, err
	}
	if m.arena.Initial != nil {
		m.starts = m.arena.Initial
	}
	if shielded {
		m.shield, err = controller.NewWordController((*controller.Shield)(s))
	}
	return m, err
}

func (m *wordMatch) restart() {
	m.state = randomWord(m.starts, m.rng)
	m.limit = len(m.state) + maxGrowth
}

func (m *wordMatch) move(ctx context.Context) (r result, _ error) {
	const considered = 32 // of the moves, which may be infinitely many
	if len(m.state) > m.limit {
		m.restart()
	}
	successors, err := m.arena.Successors(ctx, m.state)
	if err != nil {
		return r, err
	}
	var words []automata.Word
	for w := range successors.Words() {
		if words = append(words, w); len(words) == considered {
			break
		}
	}
	player, _ := m.arena.Owner(m.state)
	if len(words) == 0 {
		return stuck(player), nil
	}
	next := words[m.rng.IntN(len(words))]
	if i := slices.IndexFunc(words, func(w automata.Word) bool { return !m.arena.Safe.Accepts(w) }); i >= 0 {
		next = words[i]
	}
	if player == arena.Robot && m.shield != nil {
		allowed, ok := m.shield.Nearest(m.state, next)
		if !ok {
			return lost, nil
		}
		if !slices.Equal(allowed, next) {
			next, r = allowed, corrected
		}
	}
	if m.state = next; !m.arena.Safe.Accepts(next) {
		return lost, nil
	}
	return r, nil
}
