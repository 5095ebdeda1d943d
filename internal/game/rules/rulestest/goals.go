package rulestest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/game/rules"
)

type goals struct {
	reach, visit, assume []Expression[bool] // reach has at most one
	chance               bool
}

// RandomGraph returns a game of one variable whose moves are drawn one by one, so
// that it has no structure at all.
func RandomGraph(seed uint64) *Game {
	a := NewAuthor(seed, "x")
	last := a.between(3, 9)
	g := &Game{vars: []variable{{declared: fmt.Sprintf("0..%d", last), hi: last, to: last}}}
	is := func(value int64) Expression[bool] { return near(minus(a.variable(0), constant(value)), 0) }
	g.safe = or(near(a.variable(0), last-1), is(a.between(last-1, last)))
	g.Window = g.window()
	g.chooseInitial(a)
	for turn := range g.moves {
		for from := range last + 1 {
			for range []int{0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 3}[max(a.IntN(14), int(1-from))] {
				to := constant(min(max(from+a.between(-2, 2), 0), last))
				g.moves[turn] = append(g.moves[turn], move{choices: []int64{0}, when: is(from), then: []*Expression[int64]{&to}})
			}
		}
	}
	g.first = rules.Turn(a.IntN(2))
	g.YAML = g.write(a.Names)
	return g
}

// WithGoals returns the game with random goals of the given kinds. Games that differ
// only in chance have the same conditions.
func (g *Game) WithGoals(seed uint64, reach bool, visits, assumptions int, chance bool) *Game {
	a := NewAuthor(seed, []string{"x", "y", "z"}[:len(g.vars)]...)
	with := *g
	with.YAML += fmt.Sprintf("chance: %t\n", chance)
	list := func(key string, count int) (conditions []Expression[bool]) {
		var texts []string
		for range count {
			i := a.IntN(len(g.vars))
			somewhere := func() Expression[bool] {
				return near(minus(a.variable(i), constant(a.between(g.vars[i].from, g.vars[i].to))), a.between(0, 2)/2)
			}
			c := or(somewhere(), somewhere())
			conditions, texts = append(conditions, c), append(texts, fmt.Sprintf("%q", c.Text))
		}
		if text := strings.Join(texts, ", "); count == 1 {
			with.YAML += fmt.Sprintf("%s: %s\n", key, text)
		} else if count > 1 {
			with.YAML += fmt.Sprintf("%s: [%s]\n", key, text)
		}
		return conditions
	}
	with.goals = goals{chance: chance, visit: list("visit", visits), assume: list("assume", assumptions)}
	if reach {
		with.goals.reach = list("reach", 1)
	}
	return &with
}

// parity is a game that the robot wins if the highest colour that recurs is even.
type parity struct {
	robot  []bool
	colour []int
	next   [][]int
}

// Strategy returns the state after the robot's move, given the next goal's index
// among reach and visit. The index is their number once no goal is left.
type Strategy func(state []int64, goal int) (after []int64, ok bool)

// SolveGoals solves the game by a method of its own: the next goal and the next
// assumption become part of the state, which gives a parity game. A strategy, if
// there is one, leaves the robot no other move.
func (g *Game) SolveGoals(only Strategy) Solution {
	type key struct {
		position
		goal, assumption int
	}
	const won, lost = 0, 1
	p := parity{[]bool{true, true}, []int{2, 1}, [][]int{{won}, {lost}}}
	keys, numbers := make([]key, 2), map[key]int{}
	number := func(turn rules.Turn, state []int64, goal, assumption int) int {
		k := key{positionOf(turn, state), goal, assumption}
		if !g.Safe(state) {
			return lost
		}
		if numbers[k] == 0 {
			numbers[k], keys = len(keys), append(keys, k)
		}
		return numbers[k]
	}
	starts := map[position]int{}
	for _, state := range g.Window {
		for _, turn := range g.Turns() {
			starts[positionOf(turn, state)] = number(turn, state, 0, 0)
		}
	}
	for v := 2; v < len(keys); v++ {
		k, colour := keys[v], 0
		state := k.state[:len(g.vars)]
		successors := g.Successors(k.turn, state)
		if k.turn == rules.Robot {
			k.goal, k.assumption, colour = g.goals.advance(state, k.goal, k.assumption)
			if only != nil {
				after, ok := only(state, k.goal)
				successors = slices.DeleteFunc(successors, func(s []int64) bool { return !ok || !slices.Equal(s, after) })
			}
		}
		var next []int
		for _, after := range successors {
			next = append(next, number(g.after(k.turn), after, k.goal, k.assumption))
		}
		if next == nil {
			next = []int{map[rules.Turn]int{rules.Robot: lost, rules.Environment: won}[k.turn]}
		}
		p.robot, p.colour, p.next = append(p.robot, k.turn == rules.Robot), append(p.colour, colour), append(p.next, next)
	}
	wins := p.zielonka
	if g.goals.chance {
		wins = p.almostSurely
	}
	s, winning := Solution{game: g, winning: map[position]bool{}}, wins(slices.Repeat([]bool{true}, len(keys)))
	for position, v := range starts {
		s.winning[position] = winning[v]
	}
	s.decide()
	return s
}

// advance gives colour 2 for a visit, or when none is owed, and else 1 when the last assumption holds.
func (o goals) advance(state []int64, goal, assumption int) (_, _, colour int) {
	all := slices.Concat(o.reach, o.visit)
	if assumption < len(o.assume) && o.assume[assumption].Eval(state) {
		assumption++
	}
	if assumption == len(o.assume) {
		assumption, colour = 0, 1
	}
	for range all {
		if goal == len(all) || !all[goal].Eval(state) {
			break
		}
		if goal, colour = goal+1, 2; goal == len(all) {
			goal = len(o.reach)
		}
	}
	if goal == len(all) {
		colour = 2
	}
	return goal, assumption, colour
}

func where(n int, holds func(v int) bool) []bool {
	set := make([]bool, n)
	for v := range set {
		set[v] = holds(v)
	}
	return set
}

// without returns the part of a subgame from which a player cannot force the target.
func (p *parity) without(subgame []bool, robot bool, target func(v int) bool) []bool {
	rest := where(len(subgame), func(v int) bool { return subgame[v] && !target(v) })
	for changed := true; changed; {
		changed = false
		for v := range rest {
			taken := slices.ContainsFunc(p.next[v], func(u int) bool { return subgame[u] && !rest[u] })
			escapes := slices.ContainsFunc(p.next[v], func(u int) bool { return rest[u] })
			if rest[v] && (p.robot[v] == robot && taken || !escapes) {
				rest[v], changed = false, true
			}
		}
	}
	return rest
}

// zielonka returns where the robot wins a subgame.
func (p *parity) zielonka(subgame []bool) []bool {
	top := -1
	for v, in := range subgame {
		if in {
			top = max(top, p.colour[v])
		}
	}
	if top < 0 {
		return subgame
	}
	favoured := top%2 == 0 // the robot
	lower := p.without(subgame, favoured, func(v int) bool { return p.colour[v] == top })
	wins := p.zielonka(lower)
	upsets := where(len(subgame), func(v int) bool { return lower[v] && wins[v] != favoured })
	if !slices.Contains(upsets, true) {
		return where(len(subgame), func(v int) bool { return subgame[v] && favoured })
	}
	rest := p.without(subgame, !favoured, func(v int) bool { return upsets[v] })
	wins = p.zielonka(rest)
	return where(len(subgame), func(v int) bool { return rest[v] && wins[v] || subgame[v] && !rest[v] && !favoured })
}

// hopeful returns the largest part of a set in which the robot can stay, always with a path to the target.
func (p *parity) hopeful(set []bool, target func(v int) bool) []bool {
	for everything := slices.Repeat([]bool{true}, len(set)); ; {
		closed := p.without(everything, false, func(v int) bool { return !set[v] })
		leads := where(len(set), func(v int) bool { return closed[v] && target(v) })
		for changed := true; changed; {
			changed = false
			for v := range leads {
				if closed[v] && !leads[v] && slices.ContainsFunc(p.next[v], func(u int) bool { return leads[u] }) {
					leads[v], changed = true, true
				}
			}
		}
		if slices.Equal(leads, set) {
			return set
		}
		set = leads
	}
}

// almostSurely returns where the robot wins with probability 1 if the environment moves
// at random: it must get to where it can have colour 2 recur, or colour 0 alone.
func (p *parity) almostSurely(all []bool) []bool {
	recurring := p.hopeful(all, func(v int) bool { return p.colour[v] == 2 })
	quiet := p.without(all, false, func(v int) bool { return p.colour[v] == 1 })
	return p.hopeful(all, func(v int) bool { return recurring[v] || quiet[v] })
}
