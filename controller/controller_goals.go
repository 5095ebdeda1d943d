package controller

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// Goal is one of a game's goals: an index into [Controller.Goals].
type Goal int

// NoGoal is what is left once reach has come true in a game without visit.
const NoGoal Goal = -1

// ranking compares the rank of a state after the robot's move with that of the state
// before it. ok is false if either has none.
type ranking func(goal Goal, before, after State) (order int, ok bool)

func (c *Controller) useCertificate(cert *certificate.Certificate) error {
	if cert == nil {
		return errors.New("the shield has no certificate for its game's goals")
	}
	c.goals, c.lasting = c.game.Goals().All(), cert.Lasting
	if cert.Outline != nil {
		return c.useProof(cert)
	}
	if len(cert.Automata) != len(c.goals) {
		return errors.New("the shield's certificate does not have ranks for each goal")
	}
	c.compare = func(goal Goal, before, after State) (int, bool) {
		ranks := cert.Automata[goal]
		from := certificate.Rank(ranks, c.game.Read(ranks, rules.Robot, before))
		to := certificate.Rank(ranks, c.game.Read(ranks, c.game.After(rules.Robot), after))
		return cmp.Compare(to, from), from != certificate.NoRank && to != certificate.NoRank
	}
	return nil
}

// useProof takes the ranks of a game over unbounded integers.
func (c *Controller) useProof(cert *certificate.Certificate) error {
	ranks, err := proof.GoalRanks(context.Background(), program.OfRules(c.game), cert)
	next := c.game.After(rules.Robot)
	c.compare = func(goal Goal, before, after State) (int, bool) {
		if next == rules.Robot && c.meets(goal, after) {
			return -1, true
		}
		from, to := ranks[goal].Of(int(rules.Robot), before), ranks[goal].Of(int(next), after)
		return slices.Compare(to, from), from != nil && to != nil
	}
	return err
}

// Goals names the game's goals, such as "visit x == 0": first its reach, if it has
// one, and then each of visit. A game of safety alone has none.
func (c *Controller) Goals() []string {
	var names []string
	for i := range c.goals {
		names = append(names, c.game.Goals().Name(i))
	}
	return names
}

func (c *Controller) isReach(goal Goal) bool {
	return goal == 0 && len(c.goals) > 0 && c.game.Goals().Reach != nil
}

func (c *Controller) meets(goal Goal, state State) bool {
	return goal >= 0 && int(goal) < len(c.goals) && c.goals[goal].Holds(state, c.game.Grid())
}

// set returns the states that win while a goal is the next.
func (c *Controller) set(goal Goal) *automata.DFA {
	if c.isReach(goal) {
		return c.winning
	}
	return c.lasting
}

// target returns the set that a move from a winning state must stay in.
func (c *Controller) target(goal Goal, state State) *automata.DFA {
	if c.isReach(goal) && !c.meets(goal, state) {
		return c.winning
	}
	return c.lasting
}

// Progress appends the allowed moves that make progress towards a goal. A robot that
// makes only these meets the goal, unless an assumption fails. Where the goal holds,
// and for NoGoal, they are all the allowed moves. Asking for any goal but reach says
// that reach has come true.
func (c *Controller) Progress(moves []Move, state State, goal Goal) []Move {
	if goal < 0 || int(goal) >= len(c.goals) || !c.game.Contains(c.set(goal), rules.Robot, state) || c.meets(goal, state) {
		return c.allowed(moves, state, goal)
	}
	first, best := len(moves), 0 // moves to an equal rank count only if none leads to a lower one
	before, after := append(State(nil), state...), make(State, len(state))
	for i, m := range c.moves {
		if !c.stays(m, before, after, c.set(goal)) {
			continue
		}
		if order, ok := c.compare(goal, before, after); ok && order < best {
			moves, best = append(moves[:first], Move(i)), order
		} else if ok && order == best {
			moves = append(moves, Move(i))
		}
	}
	return moves
}

// Play follows one play of a game with goals. It remembers which goal is next, and for
// how long the robot has kept it waiting. It is not safe for concurrent use.
type Play struct {
	c        *Controller
	state    State
	goal     Goal
	patience int
	waited   int // turns since the last goal was met
}

// NewPlay starts a play with the given goal next; 0 is the first. Once that many of the
// robot's turns as patience have passed without a goal, it allows only moves that make
// progress, until the next goal is met. With a negative patience it never insists.
func (c *Controller) NewPlay(next Goal, patience int) *Play {
	if next < 0 || int(next) >= len(c.goals) {
		next = NoGoal
	}
	return &Play{c: c, goal: next, patience: patience, waited: -1}
}

// Turn tells the play of the state in which the robot is to move. Call it once for each
// turn. It reports whether the state wins; one that does not meets no goal.
func (p *Play) Turn(state State) bool {
	p.state = append(p.state[:0], state...)
	if !p.c.game.Contains(p.c.set(p.goal), rules.Robot, p.state) {
		return false
	}
	p.waited++
	for range p.c.goals {
		if !p.c.meets(p.goal, p.state) {
			break
		}
		if p.goal, p.waited = p.goal+1, 0; int(p.goal) == len(p.c.goals) {
			p.goal = Goal(p.c.game.Goals().FirstVisit())
		}
		if int(p.goal) == len(p.c.goals) {
			p.goal = NoGoal
		}
	}
	return true
}

// Goal returns the goal that is next.
func (p *Play) Goal() Goal { return p.goal }

// Insisting reports whether the play's patience has run out.
func (p *Play) Insisting() bool { return p.goal != NoGoal && p.patience >= 0 && p.waited >= p.patience }

// Allowed appends the moves that keep the goals winnable or, while the play insists, those that make progress.
func (p *Play) Allowed(moves []Move) []Move {
	if p.Insisting() {
		return p.Progress(moves)
	}
	return p.c.allowed(moves, p.state, p.goal)
}

// Progress appends the moves that make progress towards the next goal.
func (p *Play) Progress(moves []Move) []Move { return p.c.Progress(moves, p.state, p.goal) }
