// Package explicit solves a finite YAML game with goals on the graph of its
// states. It gives the largest winning set with ranks, and levels for all the
// other safe states, so that both halves of the answer can be checked.
//
// The method is the fixpoint of Piterman, Pnueli and Sa'ar, "Synthesis of
// Reactive(1) Designs" (2006), taken as a series of attractors: the states that
// cannot force some goal are lost, and so are those from which the environment
// can force a lost one. Where the environment moves by chance, one of its moves
// towards a goal is enough, as long as none of them loses.
//
// Sets have a bit for each state, and moves are kept in bundles, so one step of an
// attractor serves up to 64 states.
package explicit

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

const none = certificate.NoRank

// Solution is a solved game. Nothing in it has been checked.
type Solution struct {
	Rounds      int
	Winning     *automata.DFA
	Certificate *certificate.Certificate
	Loss        *certificate.Loss
	solver      *solver
}

type solver struct {
	*graph
	goals       *rules.Goals
	opts        engine.Options
	goal        []set
	assumed     []set
	ranks       []numbering // by goal
	lasting     set         // the nodes that win once reach has come true
	rounds      int
	overflowing bool

	alive     set // the nodes that are not known to be lost
	finished  set // the nodes that win whatever follows
	levels    numbering
	height    int32 // above that of every level so far
	unreached int32
	distances []numbering // by assumption
}

// Solve needs a finite game with goals.
func Solve(ctx context.Context, game *rules.Game, opts engine.Options) (*Solution, error) {
	g, err := newGraph(ctx, game)
	if err != nil {
		return nil, err
	}
	s := &solver{graph: g, goals: game.Goals(), opts: opts, finished: g.newSet(), levels: g.newNumbering()}
	for _, goal := range s.goals.All() {
		s.goal, s.ranks = append(s.goal, g.where(goal.Formula)), append(s.ranks, g.newNumbering())
	}
	for _, assumption := range s.goals.Assume {
		s.assumed, s.distances = append(s.assumed, g.where(assumption.Formula)), append(s.distances, g.newNumbering())
	}
	s.keepSafe()
	s.keepGoals(s.goals.FirstVisit(), len(s.goal))
	s.lasting, s.unreached = slices.Clone(s.alive), s.number(s.height, len(s.goal), 0)
	if s.goals.Reach != nil {
		s.finished = s.goal[0]
		s.keepGoals(0, 1)
	}
	if s.overflowing {
		return nil, engine.GaveUp("a rank is above the limit of %d", certificate.MaxRank)
	}
	return s.solution()
}

// number makes a rank or a level of its two parts.
func (s *solver) number(level int32, names, name int) int32 {
	n := int64(level)*int64(names+1) + int64(name)
	s.overflowing = s.overflowing || n > certificate.MaxRank
	return int32(n & certificate.MaxRank)
}

// keepSafe leaves alive the nodes that win the game of safety alone.
func (s *solver) keepSafe() {
	s.alive = slices.Clone(s.safe)
	lost := slices.Clone(s.leaks)
	for word := range s.half {
		lost[word] = s.without(chunk{word, s.safe[word]}, s.safe)
	}
	s.lose(lost, 0)
}

// lose gives the nodes the next level, with a name, and higher levels to all from
// which the environment can force one of them.
func (s *solver) lose(nodes set, name int) {
	s.spread(nodes.chunks(), s.alive.minus(s.finished), s.forcedBy(rules.Environment, s.alive), func(layer []chunk) {
		for _, c := range layer {
			s.alive[c.word] &^= c.bits
		}
		s.levels.give(layer, s.number(s.height, len(s.goal), name))
		s.height, name = s.height+1, 0
	})
}

// keepGoals removes nodes until all that are left can force each of some goals. A goal's
// ranks hold for as long as no node that has one is lost.
func (s *solver) keepGoals(first, end int) {
	for goal, settled := first, 0; settled < end-first && s.ctx.Err() == nil; {
		if settled++; !slices.Equal(s.ranks[goal].members, s.alive) {
			s.rounds++
			s.opts.Report(engine.Stats{Iterations: s.rounds})
			if trapped := s.pursue(goal); !trapped.empty() {
				s.measure(trapped)
				s.lose(trapped, goal+1)
				settled = 0
			}
		}
		if goal++; goal == end {
			goal = first
		}
	}
}

// pursue ranks the nodes that can force a goal, or else the failure of an assumption.
// It returns those that are alive and get no rank.
func (s *solver) pursue(goal int) (rest set) {
	rest, ranks := slices.Clone(s.alive), s.ranks[goal]
	clear(ranks.members)
	admit := s.forcedBy(rules.Robot, rest)
	if s.goals.Chance {
		admit = anyMove
	}
	places := s.goal[goal].and(rest)
	for word := s.half; word < s.words; word++ {
		places[word] = s.without(chunk{word, rest[word]}, rest) // the play ends
	}
	for level, name := int32(0), 0; s.ctx.Err() == nil; {
		s.spread(places.chunks(), rest, admit, func(layer []chunk) {
			ranks.give(layer, s.number(level, len(s.assumed), name))
			level, name = level+1, 0
		})
		if places, name = s.waitingPlaces(rest, ranks.members); places == nil {
			break
		}
	}
	return rest
}

// waitingPlaces returns nodes of rest where the robot can wait, with one assumption false,
// until it gets to a ranked node; and the name of that assumption. They are nil if there are
// none. Places from which the environment could let it go on come first, so that the robot
// blocks an assumption only where nothing else wins.
func (s *solver) waitingPlaces(rest, ranked set) (places set, name int) {
	var blocking set
	for i, assumed := range s.assumed {
		waiting := slices.Clone(rest)
		s.drive(waiting, assumed, ignore)
		if !waiting.empty() && blocking == nil {
			blocking, name = slices.Clone(waiting), i+1
		}
		for !waiting.empty() && s.ctx.Err() == nil {
			hopeless := s.hopeless(waiting, ranked)
			if hopeless.empty() {
				return waiting, i + 1
			}
			s.drive(waiting, hopeless, ignore)
		}
	}
	return blocking, name
}

// drive takes out of waiting the targets, and the nodes from which the environment can force
// one. The robot has no move from waiting to a ranked node, or it would have a rank.
func (s *solver) drive(waiting, targets set, visit func([]chunk)) {
	s.spread(targets.and(waiting).chunks(), waiting, s.forcedBy(rules.Environment, waiting), visit)
}

// measure gives each trapped node its distance to each assumption.
func (s *solver) measure(trapped set) {
	for i, assumed := range s.assumed {
		distance := int32(0)
		s.drive(slices.Clone(trapped), assumed, func(layer []chunk) {
			s.distances[i].give(layer, s.number(distance, 0, 0))
			distance++
		})
	}
}

// hopeless returns the waiting nodes from which no path among them leads to a ranked one.
func (s *solver) hopeless(waiting, ranked set) set {
	rest := slices.Clone(waiting)
	s.spread(s.entering(waiting, ranked), rest, anyMove, ignore)
	return rest
}

// entering returns the nodes of one set that have a move into another.
func (s *solver) entering(from, targets set) (nodes []chunk) {
	for _, c := range from.chunks() {
		if c.bits &^= s.without(c, targets); c.bits != 0 {
			nodes = append(nodes, c)
		}
	}
	return nodes
}
