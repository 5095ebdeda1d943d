package rulestest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// InRange reports whether each value is in its variable's declared range.
func (g *Game) InRange(state []int64) bool {
	for i, v := range g.vars {
		if state[i] < v.lo || state[i] > v.hi {
			return false
		}
	}
	return true
}

// Safe reports whether a state is in range and safe.
func (g *Game) Safe(state []int64) bool { return g.InRange(state) && g.safe.Eval(state) }

// Initial reports whether a state must win.
func (g *Game) Initial(state []int64) bool {
	return g.initial != nil && g.InRange(state) && g.initial.Eval(state)
}

// Turns lists the players who have a turn.
func (g *Game) Turns() []rules.Turn {
	if len(g.moves[rules.Environment]) == 0 {
		return []rules.Turn{rules.Robot}
	}
	return []rules.Turn{rules.Robot, rules.Environment}
}

func (g *Game) after(turn rules.Turn) rules.Turn { return (turn + 1) % rules.Turn(len(g.Turns())) }

// Successors returns the result of each move that exists in a state.
func (g *Game) Successors(turn rules.Turn, state []int64) [][]int64 {
	var successors [][]int64
	for _, m := range g.moves[turn] {
		for _, d := range m.choices {
			values, after := append(slices.Clone(state), d), slices.Clone(state)
			for i, value := range m.then {
				if value != nil {
					after[i] = value.Eval(values)
				}
			}
			if m.when.Eval(values) && g.InRange(after) {
				successors = append(successors, after)
			}
		}
	}
	return successors
}

// Around returns the window and its neighbours along each variable, in range or not.
func (g *Game) Around() [][]int64 {
	wider := Game{vars: slices.Clone(g.vars)}
	for i := range wider.vars {
		wider.vars[i].from--
		wider.vars[i].to++
	}
	return wider.window()
}

type position struct {
	turn  rules.Turn
	state [3]int64
}

func positionOf(turn rules.Turn, state []int64) position {
	p := position{turn: turn}
	copy(p.state[:], state)
	return p
}

// Solution is the answer of brute force.
type Solution struct {
	Won     bool
	game    *Game
	winning map[position]bool
}

// Solve removes losing states from the safe ones until none is left.
func (g *Game) Solve() Solution {
	s := Solution{game: g, winning: map[position]bool{}}
	for _, state := range g.Window {
		for _, turn := range g.Turns() {
			s.winning[positionOf(turn, state)] = g.Safe(state)
		}
	}
	for changed := true; changed; {
		changed = false
		for p, wins := range s.winning {
			if wins && !s.holds(p) {
				s.winning[p], changed = false, true
			}
		}
	}
	s.decide()
	return s
}

func (s *Solution) decide() {
	g := s.game
	s.Won = g.initial != nil
	for _, state := range g.Around() {
		if g.initial == nil {
			s.Won = s.Won || s.winning[positionOf(rules.Robot, state)]
		} else if g.Initial(state) {
			s.Won = s.Won && s.winning[positionOf(g.first, state)]
		}
	}
}

// Vacuous reports whether the game is won, and has an environment that moves in no play.
func (s Solution) Vacuous() bool {
	g := s.game
	mobile := func(state []int64) bool { return g.Safe(state) && len(g.Successors(rules.Environment, state)) > 0 }
	return s.Won && len(g.Turns()) > 1 && !slices.ContainsFunc(g.Window, func(state []int64) bool {
		if g.initial == nil || g.first == rules.Environment {
			return (g.initial == nil || g.Initial(state)) && mobile(state)
		}
		return g.Initial(state) && slices.ContainsFunc(g.Successors(rules.Robot, state), mobile)
	})
}

func (s Solution) holds(p position) bool {
	good := 0
	successors := s.game.Successors(p.turn, p.state[:len(s.game.vars)])
	for _, after := range successors {
		if s.winning[positionOf(s.game.after(p.turn), after)] {
			good++
		}
	}
	if p.turn == rules.Robot {
		return good > 0
	}
	return good == len(successors)
}

// CheckSet returns an error if, within the window, set holds a state that loses,
// or lacks one that is initial. If maximal, it must lack none that wins.
func (s Solution) CheckSet(parsed *rules.Game, set *automata.DFA, maximal bool) error {
	for p, wins := range s.winning {
		state := p.state[:len(s.game.vars)]
		needed := wins && maximal || p.turn == s.game.first && s.game.Initial(state)
		if has := parsed.Contains(set, p.turn, state); has && !wins || !has && needed {
			return fmt.Errorf("%v to move in %v: in the set is %v, but winning is %v", p.turn, state, has, wins)
		}
	}
	return nil
}

// CheckLost returns an error if, within the window, a state outside set wins.
func (s Solution) CheckLost(parsed *rules.Game, set *automata.DFA) error {
	for p, wins := range s.winning {
		if state := p.state[:len(s.game.vars)]; wins && !parsed.Contains(set, p.turn, state) {
			return fmt.Errorf("%v to move in %v wins", p.turn, state)
		}
	}
	return nil
}

// CheckPlay returns an error unless a play starts where it must, follows the
// moves, passes only losing states and ends in a loss.
func (s Solution) CheckPlay(parsed *rules.Game, play []automata.Word) error {
	g, steps := s.game, parsed.Replay(play)
	if len(steps) == 0 || slices.ContainsFunc(steps, func(step rules.Step) bool { return step.State == nil }) {
		return errors.New("the play is empty or has a word that is no state")
	}
	if g.initial != nil && (steps[0].Turn != g.first || !g.Initial(steps[0].State)) {
		return errors.New("the play does not start in an initial state")
	}
	for i, step := range steps {
		successors := g.Successors(step.Turn, step.State)
		switch {
		case s.winning[positionOf(step.Turn, step.State)]:
			return fmt.Errorf("step %d of the play is winning", i)
		case i == len(steps)-1:
			if g.Safe(step.State) && (step.Turn != rules.Robot || len(successors) > 0) {
				return errors.New("the play does not end in a loss")
			}
		case steps[i+1].Turn != g.after(step.Turn) ||
			!slices.ContainsFunc(successors, func(after []int64) bool { return slices.Equal(after, steps[i+1].State) }):
			return fmt.Errorf("no move leads on from step %d of the play", i)
		}
	}
	return nil
}
