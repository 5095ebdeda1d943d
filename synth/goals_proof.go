package synth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/goals/check"
	"github.com/gridshield/gridshield/synth/internal/goals/symbolic"
)

// provable is a game whose certificates are proofs about sets of integers.
type provable struct {
	source *program.Source
	// words returns the DFA of a region, in the game's encoding.
	words func(context.Context, *intset.Space, program.Region) (*automata.DFA, error)

	game     *program.Game      // once compiled
	solution *symbolic.Solution // once solved
}

// inSpace runs work on the compiled game.
func (p *provable) inSpace(ctx context.Context, work func(*intset.Space) error) (err error) {
	sp := intset.NewSpace(ctx)
	failure := sp.Try(func() {
		if p.game == nil {
			p.game = program.Compile(sp, p.source)
		}
		err = work(sp)
	})
	return cmp.Or(failure, err)
}

func (p *provable) solve(ctx context.Context, o symbolic.Options) (engine.Result, error) {
	err := p.inSpace(ctx, func(*intset.Space) (err error) {
		p.solution, err = symbolic.Solve(ctx, p.game, o)
		return err
	})
	if err != nil {
		return engine.Result{}, err
	}
	return engine.Result{Stats: engine.Stats{Iterations: p.solution.Attempts}}, nil
}

// proved is what a checked certificate shows of one player.
type proved struct {
	*proof.Proof
	wins, lasting program.Region
}

func (p *provable) check(sp *intset.Space, robot bool, c *certificate.Certificate) (shown proved, err error) {
	if shown.Proof, err = proof.Read(sp, p.game, c); err != nil {
		return shown, fmt.Errorf("%w: %w", check.ErrRefused, err)
	}
	shown.wins, shown.lasting, err = check.Proof(sp, p.game, robot, shown.Proof)
	return shown, err
}

// checkWin returns the two sets of a shield that a certificate proves.
func (p *provable) checkWin(ctx context.Context, sp *intset.Space, c *certificate.Certificate) (shown proved, set, lasting *automata.DFA, err error) {
	if shown, err = p.check(sp, true, c); err != nil {
		return shown, nil, nil, err
	}
	if !shown.Steers(p.game) {
		return shown, nil, nil, fmt.Errorf("%w: it does not have ranks for each goal", check.ErrRefused)
	}
	if p.game.Initial != nil && !program.Each(sp.Minus, p.game.Initial, shown.wins).Empty() {
		return shown, nil, nil, fmt.Errorf("%w: it leaves out an initial state", check.ErrRefused)
	}
	if set, err = p.words(ctx, sp, shown.wins); err != nil || p.game.Reach == nil {
		return shown, set, set, err
	}
	lasting, err = p.words(ctx, sp, shown.lasting)
	return shown, set, lasting, err
}

// verify checks that a certificate proves a shield's sets.
func (p *provable) verify(ctx context.Context, set *automata.DFA, c *certificate.Certificate) error {
	return p.inSpace(ctx, func(sp *intset.Space) error {
		_, wins, lasting, err := p.checkWin(ctx, sp, c)
		if err == nil && (!wins.Equal(set) || !lasting.Equal(c.Lasting)) {
			return fmt.Errorf("%w: it is about another set than the shield's", check.ErrRefused)
		}
		return err
	})
}

// judgeWin checks the solution of a won game, and fills in the result's set and certificate.
func (p *provable) judgeWin(ctx context.Context, sp *intset.Space, r *Result) (shown proved, err error) {
	r.certificate = p.solution.Robot.Proof.Certificate()
	if shown, r.DFA, r.certificate.Lasting, err = p.checkWin(ctx, sp, r.certificate); err != nil {
		return shown, err
	}
	open := program.Each(sp.Minus, p.game.Safe, shown.wins)
	if other := p.solution.Environment; other != nil {
		lost, err := p.check(sp, false, other.Proof.Certificate())
		if err != nil {
			return shown, err
		}
		open = program.Each(sp.Minus, open, lost.wins)
	}
	if r.Verdict, r.Maximal = Won, open.Empty(); p.game.Initial == nil && !r.Maximal {
		return shown, fmt.Errorf("%w: the game asks for the largest set, and this one is not known to be", check.ErrRefused)
	}
	return shown, nil
}

// judgeLoss checks the solution of a lost game, and returns a state in which a losing play starts.
// That is nil if all have values beyond an int64.
func (p *provable) judgeLoss(sp *intset.Space, r *Result) (shown proved, at int, start []int64, err error) {
	if shown, err = p.check(sp, false, p.solution.Environment.Proof.Certificate()); err != nil {
		return shown, 0, nil, err
	}
	starts := program.Region{intset.None}
	if p.game.Initial != nil {
		starts = program.Each(sp.And, p.game.Initial, shown.wins)
	} else if shown.wins[0] == intset.All {
		starts[0] = intset.All
	}
	if at = slices.IndexFunc(starts, func(s *intset.Set) bool { return s != intset.None }); at < 0 {
		return shown, 0, nil, fmt.Errorf("%w: it does not show that the game is lost", check.ErrRefused)
	}
	r.Verdict, start = Lost, make([]int64, p.game.Variables())
	if !sp.And(starts[at], p.game.Safe[at]).Example(start) && !starts[at].Example(start) {
		start = nil
	}
	return shown, at, start, nil
}

// blame turns a refused answer into the fault of its engine.
func blame(name Engine, err error) error {
	if errors.Is(err, errNotWinning) || errors.Is(err, check.ErrRefused) || errors.Is(err, errBadPlay) {
		return engineFault(name, err)
	}
	return err
}
