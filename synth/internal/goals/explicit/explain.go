package explicit

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// Play is a play that the environment can force.
type Play struct {
	Words []automata.Word
	// If the play goes on for ever, its last word is the same as that at Loop, and
	// Goal is false from there on. Otherwise Loop is -1.
	Loop, Goal int
}

// Stubborn returns the lost state, with the robot to move, in which it can hold out longest.
func (sol *Solution) Stubborn() (automata.Word, bool) {
	s := sol.solver
	best := node(0)
	for v := range nodesOf(s.levels.members[:s.half].chunks()...) {
		if s.levels.of(v) > s.levels.of(best) {
			best = v
		}
	}
	return s.game.Encode(rules.Robot, s.state(best)), s.levels.members.has(best)
}

// Play returns a losing play from a state that is not winning. The robot holds out
// for as long as it can.
func (sol *Solution) Play(start automata.Word) Play {
	s, play := sol.solver, Play{Words: []automata.Word{start}, Loop: -1}
	turn, state, ok := s.game.Decode(start)
	if !ok || !s.game.Safe(state) {
		return play
	}
	type place struct {
		v          node
		assumption int // the next that the environment makes true
	}
	at := place{v: s.node(turn, state)}
	for seen := map[place]int{}; ; {
		if step, again := seen[at]; again {
			play.Loop, play.Goal = step, int(s.levels.of(at.v))%(len(s.goal)+1)-1
			return play
		}
		seen[at] = len(play.Words) - 1
		if len(s.assumed) > 0 && s.assumed[at.assumption].has(at.v) {
			at.assumption = (at.assumption + 1) % len(s.assumed)
		}
		if at.v, ok = s.reply(at.v, at.assumption); !ok {
			return play.ending(s, play.Words[len(play.Words)-1])
		}
		play.Words = append(play.Words, s.game.Encode(s.turn(at.v), s.state(at.v)))
	}
}

// reply returns the next node of a losing play, unless the play leaves the safe states or ends.
func (s *solver) reply(v node, assumption int) (node, bool) {
	lost := slices.DeleteFunc(s.successors(v), s.alive.has)
	if len(lost) == 0 || s.leaks.has(v) {
		return 0, false
	}
	order := func(a, b node) int {
		if s.levels.of(a) != s.levels.of(b) || len(s.assumed) == 0 {
			return int(s.levels.of(a) - s.levels.of(b))
		}
		return int(s.distances[assumption].of(a) - s.distances[assumption].of(b))
	}
	if s.turn(v) == rules.Robot {
		return slices.MaxFunc(lost, order), true
	}
	return slices.MinFunc(lost, order), true
}

// ending adds a move from the last word to an unsafe state, if there is one.
func (p Play) ending(s *solver, last automata.Word) Play {
	turn, state, _ := s.game.Decode(last)
	next := make([]int64, len(state))
	for _, m := range s.game.Moves(turn) {
		if s.game.Apply(m, state, next) && !s.game.Safe(next) {
			p.Words = append(p.Words, s.game.Encode(s.game.After(turn), next))
			break
		}
	}
	return p
}

// Blocked looks for a start from which the moves that make progress never meet a
// goal, or not again and again, however the environment helps. Such a win rests only
// on an assumption that fails. The starts are the initial states, or else all that
// win with the robot to move.
func (sol *Solution) Blocked(ctx context.Context) (state []int64, goal int, found bool) {
	s := sol.solver
	s.ctx = ctx
	hopeful, hopeless := slices.Clone(s.lasting), make([]set, len(s.goal))
	keep := func(goal int) (changed bool) {
		if hopeless[goal] == nil {
			hopeless[goal] = s.newSet()
		}
		for _, c := range s.astray(goal, hopeful).chunks() {
			hopeful[c.word] &^= c.bits
			hopeless[goal][c.word] |= c.bits
			changed = true
		}
		return changed
	}
	for changed := true; changed && s.ctx.Err() == nil; {
		changed = false
		for goal := s.goals.FirstVisit(); goal < len(s.goal); goal++ {
			changed = keep(goal) || changed
		}
	}
	if s.goals.Reach != nil {
		keep(0)
	}
	for v := range nodesOf(s.starts().and(s.alive).minus(hopeful).chunks()...) {
		return s.state(v), slices.IndexFunc(hopeless, func(nodes set) bool { return nodes.has(v) }), true
	}
	return nil, 0, false
}

// starts returns the initial nodes, or else all of the robot's.
func (s *solver) starts() set {
	if !s.game.HasInitial() {
		return s.where(expr.Truth(true))
	}
	_, initial := s.game.Conditions()
	starts := s.newSet()
	copy(starts[s.origin(s.game.First())>>6:], s.where(initial))
	return starts
}

// astray returns the nodes of a set from which no play in which the robot's moves make
// progress meets a goal and then goes on within the set.
func (s *solver) astray(goal int, within set) set {
	ranks, led := s.ranks[goal], s.newSet()
	progresses := func(c chunk) (admitted uint64) {
		if c.word >= s.half {
			return c.bits
		}
		admitted = c.bits & s.goal[goal][c.word]
		for _, b := range s.after.of(c.word) {
			for v := range nodesOf(chunk{c.word, b.into(led[b.other]) & c.bits &^ admitted}) {
				if ranks.of(b.target(v)) <= ranks.of(v) {
					admitted |= 1 << (v & 63)
				}
			}
		}
		return admitted
	}
	s.spread(s.entering(s.goal[goal].and(within), within), within.and(ranks.members), progresses, func(layer []chunk) {
		for _, c := range layer {
			led[c.word] |= c.bits
		}
	})
	return within.minus(led)
}
