// Package symbolic solves a game with goals over unbounded integers, with sets of states as automata.
//
// The fixpoints that decide a finite game need not end here, so it accelerates them, after Heim
// and Dimitrova, "Solving Infinite-State Games via Acceleration" (2024). Where a set keeps growing
// it guesses a rank that each trip round a loop lowers. Where one keeps shrinking it guesses an
// invariant. Each player searches for a proof of its own, side by side and with ever more effort.
// A guess can only fail to help, and every proof is checked by other code.
package symbolic

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// solver is one player's.
type solver struct {
	*intset.Space
	*shape
	game *program.Game
}

// Claim is where a player wins, by a proof that has not been checked.
type Claim struct {
	Proof *proof.Proof
	Wins  program.Region
}

// Solution has the robot's claim if the game is won, and the environment's if it is lost. A
// won game has both if together they cover all states.
type Solution struct {
	Robot, Environment *Claim
	Attempts           int
}

// Options say what is wanted of a win.
type Options struct {
	engine.Options
	// Largest asks for as large a winning set as a little more time gives, and not just the
	// initial states. A game without initial states always gets the largest.
	Largest bool
}

// claim searches with some effort. If it is hasty, it stops as soon as the game is decided.
func (s *solver) claim(robot bool, e effort, hasty bool) *Claim {
	s.MaxStates = e.states
	bounds := s.game.Everywhere(intset.All)
	if e.inReach && s.game.Initial != nil {
		bounds = s.reachable()
	}
	begin := func(task program.Task) *search {
		task.Within = program.Each(s.And, task.Within, bounds)
		search := s.newSearch(robot, task, 0, e)
		search.enough = func(done region) bool { return hasty && s.decides(robot, done) }
		return search
	}
	lasting := begin(s.game.Lasting(s.Space, robot))
	if !robot {
		lasting.run()
	} else if step, ok := lasting.stay(lasting.Loops[0], func(inside region) bool { return s.game.Initial != nil && !s.decides(true, inside) }); ok {
		lasting.addAll(step, step.Region)
	}
	if s.game.Reach == nil {
		return &Claim{&proof.Proof{Lasting: lasting.steps}, lasting.Done}
	}
	reaching := begin(s.game.Reaching(s.Space, robot, lasting.Done))
	reaching.run()
	return &Claim{&proof.Proof{Lasting: lasting.steps, Reaching: reaching.steps}, reaching.Done}
}

// decides reports whether a player who wins in a region wins the game. Without initial states
// the robot wins if it has any state at the first location, which is its own.
func (s *solver) decides(robot bool, wins region) bool {
	switch initial := s.game.Initial; {
	case initial == nil && robot:
		return wins[0] != intset.None
	case initial == nil:
		return wins[0] == intset.All
	case robot:
		return program.Each(s.Minus, initial, wins).Empty()
	default:
		return !program.Each(s.And, initial, wins).Empty()
	}
}

type report struct {
	*Claim
	robot, decides bool
}

// Solve runs until it has a verdict, ctx ends, or both players have used their most effort.
func Solve(ctx context.Context, g *program.Game, o Options) (*Solution, error) {
	var players sync.WaitGroup
	defer players.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	sh, reports := newShape(g), make(chan report, maxAttempts)
	for _, robot := range []bool{true, false} {
		players.Go(func() {
			s := &solver{intset.NewSpace(ctx), sh, g}
			s.takeTurns(func(e effort) error {
				r := report{robot: robot}
				err := s.Try(func() {
					claim := s.claim(robot, e, !robot || !o.Largest)
					r.Claim, r.decides = claim, s.decides(robot, claim.Wins)
				})
				if !errors.Is(err, intset.ErrRation) { // any other attempt that fails is over, with no claim
					reports <- r
				}
				return err
			})
		})
	}
	return collect(ctx, g, o, reports)
}

// After a win, the search for the largest set gets as long again as the win took, within these bounds.
const leastGrace, mostGrace = 250 * time.Millisecond, 2 * time.Second

func collect(ctx context.Context, g *program.Game, o Options, reports <-chan report) (*Solution, error) {
	sp, start := intset.NewSpace(ctx), time.Now()
	var won *Claim
	var lost []*Claim
	var late <-chan time.Time
	for attempts := 1; attempts <= maxAttempts; attempts++ {
		var r report
		select {
		case r = <-reports:
		case <-late:
			return &Solution{Robot: won, Attempts: attempts}, nil
		}
		o.Report(engine.Stats{Iterations: attempts})
		if r.decides && !r.robot {
			return &Solution{Environment: r.Claim, Attempts: attempts}, nil
		}
		complement := -1
		err := sp.Try(func() {
			if r.Claim != nil && !r.robot {
				lost = append(lost, r.Claim)
			} else if r.decides && (won == nil || program.Each(sp.Minus, won.Wins, r.Wins).Empty()) {
				won = r.Claim
			}
			complement = slices.IndexFunc(lost, func(c *Claim) bool {
				return won != nil && program.Each(sp.Minus, program.Each(sp.Minus, g.Safe, won.Wins), c.Wins).Empty()
			})
		})
		switch {
		case err != nil && !errors.Is(err, automata.ErrTooLarge):
			return nil, err
		case complement >= 0 && o.Largest:
			return &Solution{won, lost[complement], attempts}, nil
		case won == nil || g.Initial == nil:
		case !o.Largest || attempts == maxAttempts:
			return &Solution{Robot: won, Attempts: attempts}, nil
		case late == nil:
			grace := min(max(leastGrace, time.Since(start)), mostGrace)
			if deadline, ok := ctx.Deadline(); ok {
				grace = min(grace, time.Until(deadline)/2) // leave time to check the answer
			}
			late = time.After(grace)
		}
	}
	const reason = "no ranks and invariants were found that decide the game"
	if g.Chance {
		return nil, engine.Fixed(engine.GaveUp(reason + ", and where chance can drive the robot back without bound, the winner may depend on the probabilities"))
	}
	return nil, engine.Fixed(engine.GaveUp(reason))
}
