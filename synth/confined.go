package synth

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/big"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// maxTrials bounds the moves that one search for the states in reach tries, to a fraction of a second.
const maxTrials = 1_000_000

// confinement warns of a shield for safety alone that leaves the robot less than half of
// the safe states that it could get to without one. It says nothing of a game with
// infinitely many safe states, or with too many to search.
func (p *arenaProblem) confinement(ctx context.Context, a *arena.Arena, set *automata.DFA) []string {
	g := p.rules
	if g == nil {
		return nil
	}
	shielded, free := g.CountStates(set), g.CountStates(a.Safe)
	if free == nil || set.Equal(a.Safe) {
		return nil
	}
	if a.Initial != nil {
		if shielded = inReach(ctx, g, a.Initial, set); shielded != nil {
			free = inReach(ctx, g, a.Initial, a.Safe)
		}
	}
	if shielded == nil || free == nil || shielded.Sign() == 0 || new(big.Int).Lsh(shielded, 1).Cmp(free) >= 0 {
		return nil
	}
	return []string{fmt.Sprintf("the shield keeps the robot to %v of the %v safe states that it could otherwise get to, "+
		"so its task may be out of reach; give the game a reach or a visit to find out", shielded, free)}
}

// inReach counts the states with the robot to move that plays within a set get to. It is nil if there are too many.
func inReach(ctx context.Context, g *rules.Game, initial, within *automata.DFA) *big.Int {
	var queue []rules.Step
	seen, count, trials := map[string]bool{}, int64(0), 0
	var key []byte
	visit := func(turn rules.Turn, state []int64) {
		key = append(key[:0], byte(turn))
		for _, value := range state {
			key = binary.AppendVarint(key, value)
		}
		if !seen[string(key)] && g.Contains(within, turn, state) {
			seen[string(key)], queue = true, append(queue, rules.Step{Turn: turn, State: append([]int64(nil), state...)})
			if turn == rules.Robot {
				count++
			}
		}
	}
	if starts := initial.Count(); starts == nil || starts.Cmp(big.NewInt(maxTrials/10)) > 0 {
		return nil
	}
	for word := range initial.Words() {
		if turn, state, ok := g.Decode(word); ok {
			visit(turn, state)
		}
	}
	for next := make([]int64, len(g.Vars())); len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		if trials += len(g.Moves(from.Turn)); trials > maxTrials || ctx.Err() != nil {
			return nil
		}
		for _, m := range g.Moves(from.Turn) {
			if g.Apply(m, from.State, next) {
				visit(g.After(from.Turn), next)
			}
		}
	}
	return big.NewInt(count)
}
