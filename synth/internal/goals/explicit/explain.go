package explicit

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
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
	highest := slices.Max(s.levels[:s.states])
	return s.game.Encode(rules.Robot, s.state(node(slices.Index(s.levels, highest)))), highest != none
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
	var at place
	at.v, _ = s.node(turn, state)
	for seen := map[place]int{}; ; {
		if step, again := seen[at]; again {
			play.Loop, play.Goal = step, int(s.levels[at.v])%(len(s.goal)+1)-1
			return play
		}
		seen[at] = len(play.Words) - 1
		if len(s.assumed) > 0 && s.assumed[at.assumption][at.v] {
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
	lost := slices.DeleteFunc(slices.Clone(s.after.of(v)), func(u node) bool { return s.levels[u] == none })
	if len(lost) == 0 || !s.robot(v) && s.leaks[v] {
		return 0, false
	}
	order := func(a, b node) int {
		if s.levels[a] != s.levels[b] || len(s.assumed) == 0 {
			return int(s.levels[a] - s.levels[b])
		}
		return int(s.distances[assumption][a] - s.distances[assumption][b])
	}
	if s.robot(v) {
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
	hopeful := slices.Clone(s.lasting)
	culprit := make([]int8, s.nodes)
	keep := func(goal int) (changed bool) {
		for v, leads := range s.cooperating(goal, hopeful) {
			if hopeful[v] && !leads {
				hopeful[v], culprit[v], changed = false, int8(goal), true
			}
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
	s.eachState(func(index int32, at []int64) {
		v, starts := index, !s.game.HasInitial()
		if !starts {
			v, starts = index+int32(s.game.First())*s.states, s.game.Initial(at)
		}
		if starts && !found && s.alive[v] && !hopeful[v] {
			state, goal, found = slices.Clone(at), int(culprit[v]), true
		}
	})
	return state, goal, found
}

// cooperating returns, by node, whether some play in which the robot's moves make
// progress meets a goal and then goes on within a set.
func (s *solver) cooperating(goal int, within []bool) []bool {
	var targets []node
	for v := range s.states {
		if s.goal[goal][v] && within[v] && slices.ContainsFunc(s.after.of(v), func(u node) bool { return within[u] }) {
			targets = append(targets, v)
		}
	}
	rank := s.ranks[goal]
	return s.leadingTo(targets, func(from, to node) bool {
		return within[from] && rank[from] != none && (s.turn(from) == rules.Environment || rank[to] <= rank[from] || s.goal[goal][from])
	})
}
