// Package explicit solves a finite YAML game with goals on the graph of its
// states. It gives the largest winning set with ranks, and levels for all the
// other safe states, so that both halves of the answer can be checked.
//
// The method is the fixpoint of Piterman, Pnueli and Sa'ar, "Synthesis of
// Reactive(1) Designs" (2006), taken as a series of attractors: the states that
// cannot force some goal are lost, and so are those from which the environment
// can force a lost one. Where the environment moves by chance, one of its moves
// towards a goal is enough, as long as none of them loses.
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
	goal        [][]bool // by goal and node
	assumed     [][]bool // by assumption and node
	ranks       [][]int32
	lasting     []bool // the nodes that win once reach has come true
	rounds      int
	overflowing bool

	alive     []bool  // by node: not known to be lost
	options   []int16 // by node: its moves to nodes that are alive
	finished  []bool  // the nodes that win whatever follows, or nil
	levels    []int32
	height    int32 // above that of every level so far
	unreached int32
	distances [][]int32 // by assumption and node
}

// Solve needs a finite game with goals.
func Solve(ctx context.Context, game *rules.Game, opts engine.Options) (*Solution, error) {
	g, err := newGraph(ctx, game)
	if err != nil {
		return nil, err
	}
	s := &solver{graph: g, goals: game.Goals(), opts: opts, levels: g.noRanks()}
	for _, goal := range s.goals.All() {
		s.goal, s.ranks = append(s.goal, g.where(goal.Formula)), append(s.ranks, nil)
	}
	for _, assumption := range s.goals.Assume {
		s.assumed, s.distances = append(s.assumed, g.where(assumption.Formula)), append(s.distances, g.noRanks())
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

func (g *graph) noRanks() []int32 { return slices.Repeat([]int32{none}, int(g.nodes)) }

// number makes a rank or a level of its two parts.
func (s *solver) number(level int32, names, name int) int32 {
	n := int64(level)*int64(names+1) + int64(name)
	s.overflowing = s.overflowing || n > certificate.MaxRank
	return int32(n & certificate.MaxRank)
}

// keepSafe leaves alive the nodes that win the game of safety alone.
func (s *solver) keepSafe() {
	s.alive, s.options = make([]bool, s.nodes), make([]int16, s.nodes)
	var lost []node
	for v := range s.nodes {
		s.alive[v], s.options[v] = s.safe[v%s.states], int16(len(s.after.of(v)))
		if s.alive[v] && (s.robot(v) && s.options[v] == 0 || !s.robot(v) && s.leaks[v]) {
			lost = append(lost, v)
		}
	}
	s.lose(lost, 0)
}

// lose gives the nodes the next level, with a name, and higher levels to all from
// which the environment can force one of them.
func (s *solver) lose(nodes []node, name int) {
	for _, v := range nodes {
		s.alive[v] = false
	}
	for ; len(nodes) > 0; name = 0 {
		var next []node
		level := s.number(s.height, len(s.goal), name)
		for _, v := range nodes {
			s.levels[v] = level
			for _, u := range s.before.of(v) {
				s.options[u]--
				if s.alive[u] && (!s.robot(u) || s.options[u] == 0) && (s.finished == nil || !s.finished[u]) {
					s.alive[u], next = false, append(next, u)
				}
			}
		}
		nodes = next
		s.height++
	}
}

// keepGoals removes nodes until all that are left can force each of some goals.
func (s *solver) keepGoals(first, end int) {
	for goal, settled := first, 0; settled < end-first && s.ctx.Err() == nil; {
		s.rounds++
		s.opts.Report(engine.Stats{Iterations: s.rounds})
		if trapped := s.pursue(goal); len(trapped) > 0 {
			s.lose(trapped, goal+1)
			settled = 0
		} else {
			settled++
		}
		if goal++; goal == end {
			goal = first
		}
	}
}

// pursuit ranks the nodes that can force one goal, or else the failure of an assumption.
type pursuit struct {
	*solver
	rank    []int32
	needs   []int16 // by node: how many more of its moves must lead to a rank; 0 if it has one or is lost
	pending []int16 // by node of the robot: its moves that still avoid an assumption
	level   int32
}

// pursue ranks the nodes for a goal, and returns those that are alive and get no rank.
func (s *solver) pursue(goal int) (rest []node) {
	p := pursuit{solver: s, rank: s.noRanks(), needs: make([]int16, s.nodes), pending: make([]int16, s.states)}
	s.ranks[goal] = p.rank
	var layer []node
	for v := range s.nodes {
		switch {
		case !s.alive[v]:
		case s.goal[goal][v] || !s.robot(v) && s.options[v] == 0:
			layer = append(layer, v)
		case s.robot(v) || s.goals.Chance:
			p.needs[v] = 1
		default:
			p.needs[v] = s.options[v]
		}
	}
	p.attract(layer, 0)
	for v, needs := range p.needs {
		if needs > 0 {
			rest = append(rest, node(v))
		}
	}
	for {
		layer, name := p.waitingPlaces(rest)
		if len(layer) == 0 || s.ctx.Err() != nil {
			return rest
		}
		p.attract(layer, name)
		rest = slices.DeleteFunc(rest, func(v node) bool { return p.needs[v] == 0 })
	}
}

// attract gives the layer the next rank, with a name, and higher ranks to all nodes that can force it.
func (p *pursuit) attract(layer []node, name int) {
	for _, v := range layer {
		p.rank[v], p.needs[v] = p.number(p.level, len(p.assumed), name), 0
	}
	for next := []node(nil); len(layer) > 0; layer, next = next, layer[:0] {
		p.level++
		rank := p.number(p.level, len(p.assumed), 0)
		for _, v := range layer {
			for _, u := range p.before.of(v) {
				if p.needs[u] == 0 {
					continue
				}
				if p.needs[u]--; p.needs[u] == 0 {
					p.rank[u], next = rank, append(next, u)
				}
			}
		}
	}
}

// waitingPlaces returns nodes among rest where the robot can wait, with one assumption
// false, until it gets to a ranked node; and the name of that assumption. Places from
// which the environment could let it go on come first, so that the robot blocks an
// assumption only where nothing else wins. If there are none, distances is up to date.
func (p *pursuit) waitingPlaces(rest []node) (places []node, name int) {
	var blocking []node
	for i := range p.assumed {
		waiting := p.avoid(i, rest)
		if len(waiting) > 0 && blocking == nil {
			blocking, name = slices.Clone(waiting), i+1
		}
		for len(waiting) > 0 {
			hopeless := p.hopeless(i, waiting)
			if len(hopeless) == 0 {
				return waiting, i + 1
			}
			waiting = p.drive(i, waiting, hopeless)
		}
	}
	return blocking, name
}

// avoid returns the nodes of rest from which the environment cannot force an
// assumption without leaving rest. The others get their distance to it.
func (p *pursuit) avoid(assumption int, rest []node) []node {
	var holding []node
	for _, v := range rest {
		if p.distances[assumption][v] = none; p.robot(v) {
			p.pending[v] = p.options[v]
		}
		if p.assumed[assumption][v] {
			holding = append(holding, v)
		}
	}
	return p.drive(assumption, slices.Clone(rest), holding)
}

// drive takes out of waiting the targets, and the nodes from which the environment can force one.
func (p *pursuit) drive(assumption int, waiting, targets []node) []node {
	distance := p.distances[assumption]
	for _, v := range targets {
		distance[v] = 0
	}
	for i := 0; i < len(targets); i++ {
		for _, u := range p.before.of(targets[i]) {
			if p.needs[u] == 0 || distance[u] != none {
				continue
			}
			if p.robot(u) {
				if p.pending[u]--; p.pending[u] > 0 {
					continue
				}
			}
			distance[u], targets = p.number(distance[targets[i]]+1, 0, 0), append(targets, u)
		}
	}
	return slices.DeleteFunc(waiting, func(v node) bool { return distance[v] != none })
}

// hopeless returns the waiting nodes from which no path among them leads to a ranked one.
func (p *pursuit) hopeless(assumption int, waiting []node) []node {
	var exits []node
	for _, v := range waiting {
		if slices.ContainsFunc(p.after.of(v), func(u node) bool { return p.rank[u] != none }) {
			exits = append(exits, v)
		}
	}
	hopeful := p.leadingTo(exits, func(from, _ node) bool {
		return p.needs[from] > 0 && p.distances[assumption][from] == none
	})
	return slices.DeleteFunc(slices.Clone(waiting), func(v node) bool { return hopeful[v] })
}

// leadingTo returns, by node, whether a path of usable moves leads to one of the targets.
func (g *graph) leadingTo(targets []node, usable func(from, to node) bool) []bool {
	leads := make([]bool, g.nodes)
	for _, v := range targets {
		leads[v] = true
	}
	for i := 0; i < len(targets); i++ {
		for _, u := range g.before.of(targets[i]) {
			if !leads[u] && usable(u, targets[i]) {
				leads[u], targets = true, append(targets, u)
			}
		}
	}
	return leads
}
