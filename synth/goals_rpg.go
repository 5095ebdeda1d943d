package synth

import (
	"context"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/goals/symbolic"
)

// programProblem is a reactive program game.
type programProblem struct {
	provable
	text        *rpg.Game
	certificate *certificate.Certificate // to verify, or nil
}

func newProgramProblem(g *rpg.Game, c *certificate.Certificate) *programProblem {
	words := func(_ context.Context, sp *intset.Space, r program.Region) (*automata.DFA, error) {
		return g.Words(sp, r)
	}
	return &programProblem{provable{source: g.Source, words: words}, g, c}
}

func (p *programProblem) runners() []runner {
	return append([]runner{{Fixpoint, true, 0, func(ctx context.Context, o engine.Options) (engine.Result, error) {
		return p.solve(ctx, symbolic.Options{Options: o})
	}}}, refusing("only fixpoint solves a reactive program game", Grid, LStar, RPNI, SAT)...)
}

func (p *programProblem) ready() error { return nil }

var programLosses = map[rpg.Objective]string{
	rpg.Safety:   "force a location that is not marked",
	rpg.Reach:    "keep the play from the marked locations",
	rpg.Buechi:   "keep the marked locations from recurring",
	rpg.CoBuechi: "force a location that is not marked again and again",
}

func (p *programProblem) judge(ctx context.Context, _ engine.Result, r *Result) error {
	return blame(r.Engine, p.inSpace(ctx, func(sp *intset.Space) error {
		if p.solution.Robot != nil {
			_, err := p.judgeWin(ctx, sp, r)
			if err == nil {
				r.WinningStates = r.DFA.Count()
			}
			return err
		}
		_, at, values, err := p.judgeLoss(sp, r)
		step := Step{Text: farState}
		if start := (rpg.State{At: at, Values: values}); values != nil {
			step = Step{p.text.Word(start), p.text.Format(start)}
		}
		step.Text += "  from here the environment can " + programLosses[p.text.Objective]
		r.Play = []Step{step}
		return err
	}))
}

func (p *programProblem) verify(ctx context.Context, set *automata.DFA) error {
	if p.certificate == nil {
		return errNoCertificate
	}
	return p.provable.verify(ctx, set, p.certificate)
}
