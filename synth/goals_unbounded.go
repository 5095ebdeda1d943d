package synth

import (
	"context"
	"fmt"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/goals/symbolic"
)

// maxPlay bounds the steps that are shown of a play over unbounded integers, which need never repeat.
const maxPlay = 100

const farState = "a state too far out to print"

// words returns the DFA of a region whose locations are the players to move.
func (p *goalProblem) words(ctx context.Context, sp *intset.Space, r program.Region) (words *automata.DFA, err error) {
	g := p.rules
	var origin []int64
	for _, bounds := range g.Bounds() {
		origin = append(origin, bounds.Lo)
	}
	words = automata.Empty(len(g.Alphabet()))
	for turn := 0; turn < len(r) && err == nil; turn++ {
		var digits *automata.DFA
		if g.Finite() {
			digits = sp.FixedWords(r[turn], origin, g.Columns())
		} else {
			digits = sp.Words(r[turn], p.symbolic.source.Binary)
		}
		starts := [2]automata.State{automata.Dead, automata.Dead}
		starts[turn] = digits.Start()
		words, err = automata.Union(ctx, words, g.Words(digits, starts))
	}
	return words, err
}

func (p *goalProblem) judgeSymbolic(ctx context.Context, sp *intset.Space, a *arena.Arena, r *Result) error {
	if p.symbolic.solution.Robot == nil {
		shown, at, start, err := p.symbolic.judgeLoss(sp, r)
		if err != nil || !p.rules.InRange(start) {
			r.Play = []Step{{Text: farState}}
			return err
		}
		play, ending := p.losingPlay(sp, shown, rules.Turn(at), start)
		return p.lose(ctx, a, play, ending, r)
	}
	shown, err := p.symbolic.judgeWin(ctx, sp, r)
	if err == nil {
		err = p.checkSafety(ctx, a, r.DFA, r.certificate)
	}
	if err == nil {
		err = p.describeWin(ctx, a, r)
	}
	if err == nil && len(p.rules.Goals().Assume) > 0 {
		sp.Fits(func() {
			if state, goal, found := symbolic.Blocked(sp, p.symbolic.game, shown.wins, shown.lasting); found {
				r.Warnings = append(r.Warnings, p.blockedWarning(state, goal))
			}
		})
	}
	return err
}

// losingPlay follows the environment's proof, with a robot that holds out for as long as it can.
// If the play goes on for ever, it says why that loses.
func (p *goalProblem) losingPlay(sp *intset.Space, shown proved, turn rules.Turn, state []int64) (play []automata.Word, ending string) {
	g, chains := p.rules, []proof.Chain{shown.Lasting, shown.Reaching}
	ranks := []*proof.Ranks{proof.NewRanks(sp, p.symbolic.game, chains[0]), proof.NewRanks(sp, p.symbolic.game, chains[1])}
	rankOf := func(turn rules.Turn, state []int64) []int64 { // which chain, and the rank in it
		if !g.Safe(state) {
			return nil
		}
		for i := range ranks {
			if rank := ranks[i].Of(int(turn), state); rank != nil {
				return append([]int64{int64(i)}, rank...)
			}
		}
		return []int64{int64(len(ranks))} // not lost
	}
	for ; ; turn = g.After(turn) {
		play = append(play, g.Encode(turn, state))
		rank := rankOf(turn, state)
		if rank == nil || !g.CanMove(turn, state) {
			return play, ""
		}
		if goal, stays := chains[rank[0]].LoopAt(rank[1:]); stays {
			if rank[0] == 0 {
				goal += g.Goals().FirstVisit()
			}
			return play, fmt.Sprintf("from here the environment can see to it that %q fails", g.Goals().Name(goal))
		}
		var after [][]int64
		for _, m := range g.Moves(turn) {
			if next := make([]int64, len(state)); g.Apply(m, state, next) {
				after = append(after, next)
			}
		}
		if after == nil || len(play) == maxPlay {
			return play, "and so on: the environment can force the loss from here"
		}
		order := func(a, b []int64) int { return slices.Compare(rankOf(g.After(turn), a), rankOf(g.After(turn), b)) }
		if state = slices.MinFunc(after, order); turn == rules.Robot {
			state = slices.MaxFunc(after, order)
		}
	}
}
