package synth

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/fixpoint"
)

// arenaProblem is a game of automata or of YAML rules.
type arenaProblem struct {
	rules *rules.Game // nil for automata
	arena func() (*arena.Arena, error)
}

func newArenaProblem(ctx context.Context, g *game.Game) *arenaProblem {
	moves, _ := g.Kind().(game.Moves)
	p := &arenaProblem{rules: moves.Game}
	p.arena = sync.OnceValues(func() (*arena.Arena, error) {
		a, err := g.Arena(ctx)
		if err != nil {
			return nil, err
		}
		return a, meaningful(a)
	})
	return p
}

func (p *arenaProblem) ready() error {
	_, err := p.arena()
	return err
}

func (p *arenaProblem) judge(ctx context.Context, answer engine.Result, r *Result) error {
	a, err := p.arena()
	if err != nil {
		return err
	}
	if answer.Winning == nil {
		return p.judgeLoss(ctx, a, answer.Play, r)
	}
	set := answer.Winning.Minimize()
	if err := p.check(ctx, a, set); errors.Is(err, errNotWinning) {
		return engineFault(r.Engine, err)
	} else if err != nil {
		return err
	}
	r.Maximal = answer.Maximal || set.Equal(a.Safe)
	if a.Initial == nil && !r.Maximal {
		return engineFault(r.Engine, errors.New("the game asks for the largest set, and this one is not known to be"))
	}
	if _, hasRobot, err := automata.ShortestInBoth(ctx, set, a.P0); err != nil {
		return err
	} else if !hasRobot && a.Initial == nil {
		return p.judgeLoss(ctx, a, answer.Play, r)
	}
	if r.Warnings, err = p.warnings(ctx, a, set); err != nil {
		return err
	}
	r.Verdict, r.DFA, r.Warnings = Won, set, append(r.Warnings, p.confinement(ctx, a, set)...)
	if p.rules != nil {
		r.WinningStates = p.rules.CountStates(set)
		return nil
	}
	robot, err := automata.Intersect(ctx, set, a.P0)
	if err == nil {
		r.WinningStates = robot.Count()
	}
	return err
}

func engineFault(name Engine, err error) error {
	return fmt.Errorf("the answer of %s is wrong, which is a bug in gridshield: %w", name, err)
}

func (p *arenaProblem) judgeLoss(ctx context.Context, a *arena.Arena, play []automata.Word, r *Result) (err error) {
	if len(play) == 0 && a.Initial == nil {
		if play, err = anyLosingPlay(ctx, a); err != nil {
			return err
		}
	}
	if a.Initial == nil && p.rules != nil && p.rules.First() == rules.Environment && a.P0.Accepts(play[0]) {
		if play, err = fromEnvironment(ctx, a, play); err != nil {
			return err
		}
	}
	if err := checkPlay(ctx, a, play); errors.Is(err, errBadPlay) {
		return engineFault(r.Engine, err)
	} else if err != nil {
		return err
	}
	r.Verdict, r.Maximal, r.DFAStates = Lost, false, 0
	for i, text := range p.describePlay(a, play) {
		r.Play = append(r.Play, Step{play[i], text})
	}
	return nil
}

// anyLosingPlay needs a game in which every vertex of the robot loses.
func anyLosingPlay(ctx context.Context, a *arena.Arena) ([]automata.Word, error) {
	start, found, err := automata.ShortestInBoth(ctx, a.P0, a.Safe)
	if err != nil {
		return nil, err
	}
	if !found {
		start, _ = a.P0.Shortest()
	}
	return fixpoint.Play(ctx, a, start)
}

// fromEnvironment turns a losing play that the robot begins into one that the
// environment begins, if there is one. It needs a game of alternating moves in
// which every vertex of the robot loses.
func fromEnvironment(ctx context.Context, a *arena.Arena, play []automata.Word) ([]automata.Word, error) {
	before, err := a.Edges[arena.Environment].PreImage(ctx, a.Safe, automata.FromWords(len(a.Alphabet), play[0]))
	if err != nil {
		return nil, err
	}
	if start, found := before.Shortest(); found {
		return append([]automata.Word{start}, play...), nil
	}
	if len(play) > 1 {
		return play[1:], nil
	}
	mobile, err := mobileEnvironment(ctx, a)
	if err != nil {
		return nil, err
	}
	if start, found := mobile.Shortest(); found {
		return fixpoint.Play(ctx, a, start)
	}
	if start, found, err := automata.ShortestNotIn(ctx, a.P1, a.Safe); found || err != nil {
		return []automata.Word{start}, err
	}
	return play, nil
}

var errBadPlay = errors.New("the losing play is not one")

// checkPlay holds a play against the rules of the game.
func checkPlay(ctx context.Context, a *arena.Arena, play []automata.Word) error {
	if len(play) == 0 {
		return fmt.Errorf("%w: it is empty", errBadPlay)
	}
	if _, isVertex := a.Owner(play[0]); !isVertex || a.Initial != nil && !a.Initial.Accepts(play[0]) {
		return fmt.Errorf("%w: it does not start at an initial vertex", errBadPlay)
	}
	for i, w := range play {
		last := i == len(play)-1
		if last && !a.Safe.Accepts(w) {
			return nil
		}
		next, err := a.Successors(ctx, w)
		switch {
		case err != nil:
			return err
		case !last && !next.Accepts(play[i+1]):
			return fmt.Errorf("%w: move %d does not exist", errBadPlay, i+1)
		case last && (!a.P0.Accepts(w) || next.States() > 0):
			return fmt.Errorf("%w: it does not end in a loss", errBadPlay)
		}
	}
	return nil
}

func (p *arenaProblem) describePlay(a *arena.Arena, play []automata.Word) []string {
	if p.rules != nil {
		return p.rules.Describe(play)
	}
	lines := make([]string, len(play))
	for i, w := range play {
		owner, _ := a.Owner(w)
		what := owner.String() + " moves"
		if !a.Safe.Accepts(w) {
			what = "unsafe"
		} else if i == len(play)-1 {
			what = "robot has no move"
		}
		lines[i] = a.Quote(w) + "  " + what
	}
	return lines
}

// describe writes a word for a message.
func (p *arenaProblem) describe(a *arena.Arena, w automata.Word) string {
	if p.rules != nil {
		if turn, state, ok := p.rules.Decode(w); ok {
			return fmt.Sprintf("%s (%v to move)", p.rules.Format(state), turn)
		}
	}
	return a.Quote(w)
}
