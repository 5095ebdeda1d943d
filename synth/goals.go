package synth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/goals/check"
	"github.com/gridshield/gridshield/synth/internal/goals/explicit"
)

// goalProblem is a YAML game with goals.
type goalProblem struct {
	*arenaProblem
	certificate *certificate.Certificate // to verify, or nil
	// Each engine leaves its answer here before it returns.
	explicit *explicit.Solution
}

// newGoalProblem takes the certificate of a shield, or nil for a game that is yet to be solved.
func newGoalProblem(ctx context.Context, g *game.Game, c *certificate.Certificate) problem {
	return &goalProblem{arenaProblem: newArenaProblem(ctx, g), certificate: c}
}

func (p *goalProblem) runners() []runner {
	return append([]runner{{Grid, true, 0, func(ctx context.Context, o engine.Options) (_ engine.Result, err error) {
		if !p.rules.Finite() {
			return engine.Result{}, engine.NotApplicable("it needs a game that a map or ranges make finite")
		}
		if p.explicit, err = explicit.Solve(ctx, p.rules, o); err != nil {
			return engine.Result{}, err
		}
		return engine.Result{Stats: engine.Stats{Iterations: p.explicit.Rounds}}, nil
	}}}, refusing("it solves only games without goals", Fixpoint, LStar, RPNI, SAT)...)
}

// refusing returns runners that say why their engines do not apply. They never start under Auto
// while another engine is at work.
func refusing(reason string, names ...Engine) (runners []runner) {
	const never = 1 << 62
	for _, name := range names {
		runners = append(runners, runner{name, false, never, func(context.Context, engine.Options) (engine.Result, error) {
			return engine.Result{}, engine.NotApplicable("%s", reason)
		}})
	}
	return runners
}

func (p *goalProblem) judge(ctx context.Context, _ engine.Result, r *Result) error {
	a, err := p.arena()
	if err == nil {
		err = p.judgeExplicit(ctx, a, r)
	}
	if errors.Is(err, errNotWinning) || errors.Is(err, check.ErrRefused) || errors.Is(err, errBadPlay) {
		return engineFault(r.Engine, err)
	}
	return err
}

func (p *goalProblem) judgeExplicit(ctx context.Context, a *arena.Arena, r *Result) error {
	s := p.explicit
	if err := check.Levels(ctx, p.rules, s.Winning, s.Loss); err != nil {
		return err
	}
	start, lost, err := lostStart(ctx, a, s.Winning)
	if err != nil {
		return err
	}
	if lost {
		if stubborn, found := s.Stubborn(); found && a.Initial == nil {
			start = stubborn
		}
		play := s.Play(start)
		return p.lose(ctx, a, play.Words, play.Loop, play.Goal, r)
	}
	r.Maximal = true
	if err := p.win(ctx, a, s.Winning, s.Certificate, r); err != nil {
		return err
	}
	if len(p.rules.Goals().Assume) > 0 {
		if state, goal, found := s.Blocked(ctx); found {
			r.Warnings = append(r.Warnings, p.blockedWarning(state, goal))
		}
	}
	return context.Cause(ctx)
}

func (p *goalProblem) blockedWarning(state []int64, goal int) string {
	return fmt.Sprintf("from %s the robot wins only because an assumption fails: whatever the environment does, %q is not met; "+
		"check that the robot cannot block an assumption", p.rules.Format(state), p.rules.Goals().Name(goal))
}

// lostStart returns a state that makes the game lost if the largest winning set is the given one.
func lostStart(ctx context.Context, a *arena.Arena, largest *automata.DFA) (automata.Word, bool, error) {
	if a.Initial != nil {
		return automata.ShortestNotIn(ctx, a.Initial, largest)
	}
	if _, won, err := automata.ShortestInBoth(ctx, largest, a.P0); won || err != nil {
		return nil, false, err
	}
	start, found, err := automata.ShortestInBoth(ctx, a.P0, a.Safe)
	if !found {
		start, _ = a.P0.Shortest()
	}
	return start, true, err
}

func (p *goalProblem) win(ctx context.Context, a *arena.Arena, set *automata.DFA, c *certificate.Certificate, r *Result) (err error) {
	if err := p.checkWin(ctx, a, set, c); err != nil {
		return err
	}
	r.Verdict, r.DFA, r.WinningStates, r.certificate = Won, set, p.rules.CountStates(set), c
	r.Warnings, err = p.warnings(ctx, a, set)
	return err
}

// lose checks a play that ends in a loss or, if loop is not negative, returns to that step without a goal.
func (p *goalProblem) lose(ctx context.Context, a *arena.Arena, play []automata.Word, loop, goal int, r *Result) error {
	lines := p.rules.Describe(play)
	if loop < 0 {
		if err := checkPlay(ctx, a, play); err != nil {
			return err
		}
	} else {
		steps := p.rules.Replay(play)
		for i, step := range steps[:len(steps)-1] {
			if step.Move == nil || !slices.Equal(play[loop], play[len(play)-1]) {
				return fmt.Errorf("%w: it does not return from step %d to step %d", errBadPlay, i, loop)
			}
		}
		lines[len(lines)-1] = fmt.Sprintf("%s  as at step %d, and so on for ever: %q fails",
			p.rules.Format(steps[loop].State), loop, p.rules.Goals().Name(goal))
	}
	r.Verdict = Lost
	for i, line := range lines {
		r.Play = append(r.Play, Step{play[i], line})
	}
	return nil
}

func (p *goalProblem) verify(ctx context.Context, set *automata.DFA) error {
	if p.certificate == nil {
		return errors.New("a set alone cannot show that a game's goals are met; verify its shield file")
	}
	a, err := p.arena()
	if err == nil {
		err = p.checkWin(ctx, a, set, p.certificate)
	}
	if err == nil {
		err = promises(ctx, a, set)
	}
	return err
}

// checkWin has the teacher check safety, and package check the goals.
func (p *goalProblem) checkWin(ctx context.Context, a *arena.Arena, set *automata.DFA, c *certificate.Certificate) error {
	for _, d := range []*automata.DFA{set, c.Lasting} {
		if d.Symbols() != len(a.Alphabet) {
			return fmt.Errorf("%w: it has an automaton over another alphabet", check.ErrRefused)
		}
	}
	if p.rules.Goals().Reach == nil && !set.Equal(c.Lasting) {
		return fmt.Errorf("%w: it is about another set than the shield's", check.ErrRefused)
	}
	if w, found, err := automata.ShortestNotIn(ctx, set, c.Lasting); found || err != nil {
		return cmp.Or(err, fmt.Errorf("%w: nothing shows that the robot can stay safe from %s", check.ErrRefused, p.describe(a, w)))
	}
	if a.Initial != nil {
		if w, found, err := automata.ShortestNotIn(ctx, a.Initial, set); found || err != nil {
			return cmp.Or(err, fmt.Errorf("%w: it lacks the initial state %s", errNotWinning, p.describe(a, w)))
		}
	}
	if err := p.check(ctx, a, c.Lasting); err != nil {
		return err
	}
	return check.Ranks(ctx, p.rules, set, c)
}
