package check

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/goals/explicit"
)

// wideGame has up to some thousands of states, so that they fill many words of a set and several
// blocks. Its moves touch any of its variables, and some of them leave the bounds.
func wideGame(t *testing.T, seed uint64) *rules.Game {
	random := rand.New(rand.NewPCG(seed, 0))
	count := 1 + int(seed%5)
	last := func() int { return random.IntN([]int{3000, 90, 24, 12, 7}[count-1]) }
	variable := func() string { return fmt.Sprint("v", random.IntN(count)) }
	condition := func() string { return fmt.Sprintf("(%s + 2*%s) %% %d == 0", variable(), variable(), 2+random.IntN(4)) }
	var text strings.Builder
	safe := fmt.Sprintf("!(%s && %s && %s == 2)", condition(), condition(), variable())
	text.WriteString("state:\n")
	for i := range count {
		if lo := -random.IntN(2); random.IntN(3) > 0 {
			fmt.Fprintf(&text, "  v%d: %d..%d\n", i, lo, last())
		} else {
			fmt.Fprintf(&text, "  v%d: int\n", i)
			safe += fmt.Sprintf(" && v%d >= %d && v%[1]d <= %[3]d", i, lo, last())
		}
	}
	fmt.Fprintf(&text, "safe: %q\nchance: %t\nvisit: [%s, %s]\n", safe, seed%4 == 1, condition(), condition())
	for _, key := range []string{"reach", "assume"} {
		if random.IntN(2) == 0 {
			fmt.Fprintf(&text, "%s: %s\n", key, condition())
		}
	}
	for _, player := range []string{"robot", "environment"}[:1+min(1, seed%7)] {
		fmt.Fprintf(&text, "%s:\n", player)
		for n := range 1 + random.IntN(3) {
			changed := variable()
			when, from := "true", changed
			if n > 0 {
				when, from = condition(), []string{changed, variable(), "1"}[random.IntN(3)]
			}
			fmt.Fprintf(&text, "  - {choose: {d: -1..1}, when: %q, then: {%s: %s + d}}\n", when, changed, from)
		}
	}
	return rulestest.Parse(t, text.String(), nil)
}

func forWideGames(t *testing.T, test func(*testing.T, *box, *explicit.Solution)) {
	for seed := range uint64(70) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := wideGame(t, seed)
			s, err := explicit.Solve(t.Context(), g, engine.Options{})
			if err != nil {
				t.Fatal(err)
			}
			b, err := newBox(t.Context(), g, 1)
			if err != nil {
				t.Fatal(err)
			}
			test(t, b, s)
		})
	}
}

// plainSuccessors applies each move by itself.
func plainSuccessors(p *position) (next []int) {
	after := make([]int64, len(p.state))
	for _, m := range p.game.Moves(p.turn) {
		if !p.game.Apply(m, p.state, after) {
			continue
		}
		n := int(p.game.After(p.turn))
		for i, r := range p.bounds {
			if n = n*int(r.Hi-r.Lo+1) + int(after[i]-r.Lo); !r.Has(after[i]) {
				n = p.beyond
				break
			}
		}
		next = append(next, n)
	}
	return next
}

func TestTablesAndBlocksAgreeWithOneStateAtATime(t *testing.T) {
	forWideGames(t, func(t *testing.T, b *box, s *explicit.Solution) {
		d, entries := s.Certificate.Automata[0], make([]int32, b.beyond+1)
		for i, entry := range rand.New(rand.NewPCG(1, 0)).Perm(len(entries)) {
			entries[i] = int32(entry)
		}
		ranks, visits := b.ranks(t.Context(), d, b.members(t.Context(), s.Winning), noMember), make([]atomic.Int32, b.beyond)
		err := b.each(t.Context(), func(p *position, first, end int) error {
			low, high := make([]int32, end-first), make([]int32, end-first)
			p.extremes(entries, lowest, first, low)
			p.extremes(entries, highest, first, high)
			for i := range low {
				visits[p.goTo(first+i).n].Add(1)
				want := [3]int32{math.MaxInt32, math.MinInt32, noMember}
				for _, n := range plainSuccessors(p) {
					want[0], want[1] = min(want[0], entries[n]), max(want[1], entries[n])
				}
				if b.game.Contains(s.Winning, p.turn, p.state) {
					want[2] = certificate.Rank(d, b.game.Read(d, p.turn, p.state))
				}
				if got := [3]int32{low[i], high[i], ranks[p.n]}; got != want {
					return fmt.Errorf("at %v the lowest, the highest and the rank are %v, want %v", p, got, want)
				}
				if !slices.Equal(slices.Sorted(slices.Values(p.successors())), slices.Sorted(slices.Values(plainSuccessors(p)))) {
					return fmt.Errorf("%v leads to %v, want %v", p, p.successors(), plainSuccessors(p))
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		for n := range visits {
			if visits[n].Load() != 1 {
				t.Fatalf("number %d is checked %d times", n, visits[n].Load())
			}
		}
	})
}

func TestWideGamesAreProvedWonAndLostStateByState(t *testing.T) {
	mixed := 0
	forWideGames(t, func(t *testing.T, b *box, s *explicit.Solution) {
		if err := Ranks(t.Context(), b.game, s.Winning, s.Certificate); err != nil {
			t.Error(err)
		}
		if err := Levels(t.Context(), b.game, s.Winning, s.Loss); err != nil {
			t.Error(err)
		}
		if b.size > 256 && s.Winning.States() > 0 && s.Loss.Levels.Minimize().States() > 0 {
			mixed++
		}
	})
	if mixed < 10 {
		t.Errorf("only %d large games have both won and lost states", mixed)
	}
}
