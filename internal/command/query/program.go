package query

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game/proof"
	"github.com/gridshield/gridshield/internal/game/rpg"
)

// forProgram answers for a reactive program game. A choice is named by its number in its
// sys, from 1, and the location that it leads to.
func forProgram(s *shieldfile.Shield, g *rpg.Game) (answerer, error) {
	ranks, err := proof.GoalRanks(context.Background(), g.Source, s.Certificate())
	if err != nil {
		return nil, err
	}
	return func(line string) (bool, string, error) {
		if line == "" {
			return false, "\t", nil
		}
		state, err := g.ParseState(line)
		if err != nil || !s.DFA().Accepts(g.Word(state)) {
			return false, "\t", err
		}
		rank := func(s rpg.State) []int64 { // nil at the goal, and so below all others
			if len(ranks) == 0 || g.IsGoal(s.At) {
				return nil
			}
			return ranks[0].Of(s.At, s.Values[:len(g.Outputs)])
		}
		set, own := s.DFA(), rank(state)
		if own == nil {
			set = s.Certificate().Lasting
		}
		var allowed, lower, level []string
		for i, after := range g.Choices(state) {
			if after.Values == nil || !set.Accepts(g.Word(after)) {
				continue
			}
			name := fmt.Sprintf("%d:%s", i+1, g.Locations[after.At])
			allowed = append(allowed, name)
			if order := slices.Compare(rank(after), own); own == nil || order < 0 {
				lower = append(lower, name)
			} else if order == 0 {
				level = append(level, name)
			}
		}
		if lower == nil {
			lower = level
		}
		return true, strings.Join(allowed, " ") + "\t" + strings.Join(lower, " "), nil
	}, nil
}
