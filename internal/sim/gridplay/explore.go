package gridplay

import (
	"context"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// A player looks this many states ahead. On a map that is a whole depot; on the
// plane, some ten cells around.
const (
	mapHorizon   = 8192
	planeHorizon = 256
)

// visit is a state that one player reaches while the other stands still.
type visit struct {
	state  []int64
	move   *rules.Move // that led here; nil at the start
	parent int
	depth  int
}

// explore searches breadth first, until found says so or it reaches the
// horizon. What was found is the last visit.
func explore(g *rules.Game, turn rules.Turn, start []int64, found func([]int64) bool) (visits []visit, ok bool) {
	horizon := planeHorizon
	if g.Grid() != nil {
		horizon = mapHorizon
	}
	visits = []visit{{state: slices.Clone(start)}}
	key, next := appendKey(nil, start), make([]int64, len(start))
	seen := map[string]bool{string(key): true}
	for i := 0; i < len(visits) && len(visits) < horizon; i++ {
		for _, m := range g.Moves(turn) {
			if !g.Apply(m, visits[i].state, next) {
				continue
			}
			if key = appendKey(key[:0], next); seen[string(key)] {
				continue
			}
			seen[string(key)] = true
			visits = append(visits, visit{slices.Clone(next), m, i, visits[i].depth + 1})
			if found != nil && found(next) {
				return visits, true
			}
		}
	}
	return visits, false
}

func appendKey(key []byte, state []int64) []byte {
	for _, v := range state {
		key = binary.AppendVarint(key, v)
	}
	return key
}

// towardsHarm returns a shortest way for one player to an unsafe state, without
// its start. It is empty if there is none within the horizon.
func towardsHarm(g *rules.Game, turn rules.Turn, start []int64) (way []visit) {
	visits, ok := explore(g, turn, start, func(state []int64) bool { return !g.Safe(state) })
	for i := len(visits) - 1; ok && i > 0; i = visits[i].parent {
		way = append(way, visits[i])
	}
	slices.Reverse(way)
	return way
}

// saboteur plays one side so as to make the state unsafe. Now and then it moves
// at random, so that it does not settle into one dance.
type saboteur struct {
	game *rules.Game
	turn rules.Turn
	rng  *rand.Rand
	plan []visit // the first part of the last way that it found
}

// choose returns a move that the game has in the state, or nil.
func (s *saboteur) choose(state []int64) *rules.Move {
	const whims = 6 // one move in this many
	next := make([]int64, len(state))
	if s.rng.IntN(whims) > 0 {
		if len(s.plan) == 0 {
			s.plan = towardsHarm(s.game, s.turn, state)
			s.plan = s.plan[:(len(s.plan)+3)/4] // the other side moves too
		}
		if len(s.plan) > 0 && s.game.Apply(s.plan[0].move, state, next) {
			m := s.plan[0].move
			s.plan = s.plan[1:]
			return m
		}
	}
	s.plan = nil
	moves := s.game.Moves(s.turn)
	for _, i := range s.rng.Perm(len(moves)) {
		if s.game.Apply(moves[i], state, next) {
			return moves[i]
		}
	}
	return nil
}

// startState returns a winning state with the first player to move: an initial
// one if the game names any. Otherwise it draws some, and takes one where the
// robot has room and the environment is a threat.
func startState(ctx context.Context, s *shieldfile.Shield, rng *rand.Rand) ([]int64, error) {
	const draws, wanted, roomEnough = 400, 12, 1000
	g, from := s.Game().MustMoves().Game, s.DFA()
	if g.HasInitial() {
		a, err := g.Arena(ctx)
		if err != nil {
			return nil, err
		}
		from = a.Initial
	}
	var best []int64
	bestScore := -1
	for draw, usable := 0, 0; draw < draws && usable < wanted; draw++ {
		_, state, ok := g.Decode(randomWord(from, rng))
		if !ok || !g.Contains(s.DFA(), g.First(), state) {
			continue
		}
		usable++
		room, _ := explore(g, rules.Robot, state, nil)
		score := min(len(room), roomEnough)
		if threat := len(towardsHarm(g, rules.Environment, state)); threat > 0 {
			score += roomEnough/2 + min(threat, 10)
		}
		if score > bestScore {
			best, bestScore = state, score
		}
	}
	if best == nil {
		return nil, errors.New("found no winning state to start from; give the game an initial condition")
	}
	return best, nil
}

// randomWord walks through a DFA that has no useless state, and at each accepting
// one stops on the toss of a coin. It returns nil if the DFA is otherwise.
func randomWord(d *automata.DFA, rng *rand.Rand) automata.Word {
	const longest = 1 << 21 // beyond the longest word that a game file can count to
	w := automata.Word{}
	for q := d.Start(); len(w) < longest; q = d.Next(q, w[len(w)-1]) {
		var onward automata.Word
		for a := range automata.Symbol(d.Symbols()) {
			if d.Next(q, a) != automata.Dead {
				onward = append(onward, a)
			}
		}
		if d.Accepting(q) && (len(onward) == 0 || rng.IntN(2) == 0) {
			return w
		}
		if len(onward) == 0 {
			break
		}
		w = append(w, onward[rng.IntN(len(onward))])
	}
	return nil
}
