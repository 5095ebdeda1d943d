package synth_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
	"github.com/gridshield/gridshield/synth/internal/gametest"
)

var size = testenv.NewSizer()

// randomGame is a game of package gametest, loaded.
type randomGame struct {
	*gametest.Game
	loaded *game.Game
}

func (g randomGame) holds(set *automata.DFA) func(string) bool {
	return func(text string) bool {
		var w automata.Word
		for _, letter := range text {
			w = append(w, automata.Symbol(slices.Index(g.loaded.Alphabet(), string(letter))))
		}
		return set.Accepts(w)
	}
}

// judge says where a decided result differs from brute force.
func (g randomGame) judge(r *synth.Result) error {
	if won := g.Won(); r.Verdict == synth.Undecided || won != (r.Verdict == synth.Won) {
		return fmt.Errorf("the verdict is %s %s, but by brute force won is %v", r.Verdict, r.Reason, won)
	}
	if r.Verdict != synth.Won {
		var play []string
		for _, step := range r.Play {
			var text strings.Builder
			for _, symbol := range step.Word {
				text.WriteString(g.loaded.Alphabet()[symbol])
			}
			play = append(play, text.String())
		}
		return g.CheckPlay(play)
	}
	holds, largest := g.holds(r.DFA), g.Largest()
	for _, w := range gametest.Words() {
		if r.Maximal && largest[w] && !holds(w) {
			return fmt.Errorf("the set is called maximal, but lacks %q", w)
		}
	}
	return g.CheckSet(holds)
}

// solve returns no result where the engine may fairly give none.
func (g randomGame) solve(ctx context.Context, engine synth.Engine) (*synth.Result, error) {
	// With an infinite safe set the largest winning set need not be regular.
	mayDiverge, patience := !g.LongIsUnsafe && (engine == synth.LStar || engine == synth.Fixpoint), time.Minute
	if mayDiverge {
		patience = 30 * time.Millisecond
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	r, err := synth.Solve(ctx, (*games.Game)(g.loaded), synth.Options{Engine: engine, MemoryLimit: 4 << 30})
	mayRefuse := g.LongIsUnsafe && (engine == synth.LStar || engine == synth.RPNI)
	if mayRefuse && errors.Is(err, synth.ErrOptions) || mayDiverge && err == nil && r.Verdict == synth.Undecided {
		return nil, nil
	}
	return r, err
}

func TestEnginesAgreeWithBruteForceOnAutomataGames(t *testing.T) {
	seeds := size.Of(200, 600, 2400)
	engines := []synth.Engine{synth.SAT, synth.RPNI, synth.LStar, synth.Fixpoint, synth.Auto}
	won, lost := map[synth.Engine]int{}, map[synth.Engine]int{}
	for seed := range uint64(seeds) {
		g := randomGame{Game: gametest.Random(seed)}
		var err error
		if g.loaded, err = game.FromParts("random.aut", g.Source(), nil, nil); err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, g.Source())
		}
		for _, engine := range engines {
			if engine == synth.Auto && !g.LongIsUnsafe && seed%10 != 0 {
				continue // it may wait a quarter of a second for a largest set
			}
			r, err := g.solve(t.Context(), engine)
			if r != nil {
				err = g.judge(r)
			}
			switch {
			case err != nil:
				t.Fatalf("seed %d, %s: %v\n%s", seed, engine, err, g.Source())
			case r == nil:
			case r.Verdict == synth.Won:
				won[engine]++
			default:
				lost[engine]++
			}
		}
	}
	t.Logf("won %v, lost %v", won, lost)
	for _, engine := range engines {
		if min(won[engine], lost[engine]) < seeds/6 {
			t.Errorf("%s won %d games and lost %d, which tests too little", engine, won[engine], lost[engine])
		}
	}
}
