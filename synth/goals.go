package synth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/goals/check"
	"github.com/gridshield/gridshield/synth/internal/goals/explicit"
	"github.com/gridshield/gridshield/synth/internal/goals/symbolic"
)

// goalProblem is a YAML game with goals.
type goalProblem struct {
	*arenaProblem
	certificate *certificate.Certificate // to verify, or nil
	// Each engine leaves its answer here before it returns.
	explicit *explicit.Solution
	symbolic provable
}

var errNoCertificate = errors.New("a set alone cannot show that a game's goals are met; verify its shield file")

// newGoalProblem takes the certificate of a shield, or nil for a game that is yet to be solved.
func newGoalProblem(ctx context.Context, g *game.Game, c *certificate.Certificate) problem {
	if program, is := g.Kind().(*rpg.Game); is {
		return newProgramProblem(program, c)
	}
	p := &goalProblem{arenaProblem: newArenaProblem(ctx, g), certificate: c}
	p.symbolic = provable{source: program.OfRules(p.rules), words: p.words}
	return p
}

func (p *goalProblem) runners() []runner {
	grid := runner{Grid, true, 0, func(ctx context.Context, o engine.Options) (_ engine.Result, err error) {
		if p.explicit, err = explicit.Solve(ctx, p.rules, o); err != nil {
			return engine.Result{}, err
		}
		return engine.Result{Stats: engine.Stats{Iterations: p.explicit.Rounds}}, nil
	}}
	fixpoint := runner{Fixpoint, true, 0, func(ctx context.Context, o engine.Options) (engine.Result, error) {
		return p.symbolic.solve(ctx, symbolic.Options{Options: o, Largest: true})
	}}
	learners := refusing("it solves only games without goals", LStar, RPNI, SAT)
	if !p.rules.Finite() {
		return append([]runner{fixpoint}, learners...)
	}
	fixpoint.delay = finiteFixpointDelay
	return append([]runner{grid, fixpoint}, learners...)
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
	if err != nil {
		return err
	}
	if r.Engine == Grid {
		return blame(r.Engine, p.judgeExplicit(ctx, a, r))
	}
	return blame(r.Engine, p.symbolic.inSpace(ctx, func(sp *intset.Space) error { return p.judgeSymbolic(ctx, sp, a, r) }))
}

func (p *goalProblem) judgeExplicit(ctx context.Context, a *arena.Arena, r *Result) error {
	s := p.explicit
	start, lost, err := lostStart(ctx, a, s.Winning)
	if err != nil {
		return err
	}
	if lost {
		if err := check.Levels(ctx, p.rules, s.Winning, s.Loss); err != nil {
			return err
		}
		if stubborn, found := s.Stubborn(); found && a.Initial == nil {
			start = stubborn
		}
		play, ending := s.Play(start), ""
		if play.Loop >= 0 {
			ending = fmt.Sprintf("as at step %d, and so on for ever: %q fails", play.Loop, p.rules.Goals().Name(play.Goal))
		}
		return p.lose(ctx, a, play.Words, ending, r)
	}
	r.Verdict, r.Maximal, r.DFA, r.certificate = Won, true, s.Winning, s.Certificate
	if err := together(
		func() error { return check.Levels(ctx, p.rules, s.Winning, s.Loss) },
		func() error { return p.checkRanks(ctx, a, s.Winning, s.Certificate) },
		func() error { return p.describeWin(ctx, a, r) },
	); err != nil {
		return err
	}
	if len(p.rules.Goals().Assume) > 0 {
		if state, goal, found := s.Blocked(ctx); found {
			r.Warnings = append(r.Warnings, p.blockedWarning(state, goal))
		}
	}
	return context.Cause(ctx)
}

// together does some work side by side, and returns the error of the first in the list that fails.
func together(work ...func() error) error {
	errs := make([]error, len(work))
	var workers sync.WaitGroup
	for i, do := range work {
		workers.Go(func() { errs[i] = do() })
	}
	workers.Wait()
	return cmp.Or(errs...)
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

func (p *goalProblem) describeWin(ctx context.Context, a *arena.Arena, r *Result) (err error) {
	r.WinningStates = p.rules.CountStates(r.DFA)
	r.Warnings, err = p.warnings(ctx, a, r.DFA)
	return err
}

// lose checks the moves of a play. It ends in a loss, unless there is an ending to say how it goes on.
func (p *goalProblem) lose(ctx context.Context, a *arena.Arena, play []automata.Word, ending string, r *Result) error {
	lines, steps, last := p.rules.Describe(play), p.rules.Replay(play), len(play)-1
	if ending == "" {
		if err := checkPlay(ctx, a, play); err != nil {
			return err
		}
	} else if i := slices.IndexFunc(steps, func(s rules.Step) bool { return s.Move == nil }); i < last {
		return fmt.Errorf("%w: move %d does not exist", errBadPlay, i+1)
	} else {
		lines[last] = p.rules.Format(steps[last].State) + "  " + ending
	}
	r.Verdict = Lost
	for i, line := range lines {
		r.Play = append(r.Play, Step{play[i], line})
	}
	return nil
}

func (p *goalProblem) verify(ctx context.Context, set *automata.DFA) error {
	a, err := p.arena()
	switch c := p.certificate; {
	case err != nil:
	case c == nil:
		err = errNoCertificate
	case c.Outline == nil:
		err = p.checkRanks(ctx, a, set, c)
	default:
		if err = p.checkSafety(ctx, a, set, c); err == nil {
			err = p.symbolic.verify(ctx, set, c)
		}
	}
	if err == nil {
		err = promises(ctx, a, set)
	}
	return err
}

func (p *goalProblem) checkRanks(ctx context.Context, a *arena.Arena, set *automata.DFA, c *certificate.Certificate) error {
	return together(
		func() error { return p.checkSafety(ctx, a, set, c) },
		func() error { return check.Ranks(ctx, p.rules, set, c) },
	)
}

// checkSafety has the teacher check all that does not concern the goals.
func (p *goalProblem) checkSafety(ctx context.Context, a *arena.Arena, set *automata.DFA, c *certificate.Certificate) error {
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
	return p.check(ctx, a, c.Lasting)
}
