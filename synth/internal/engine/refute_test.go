package engine

import (
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/synth/internal/gametest"
)

func TestRefuteProvesJustTheLosses(t *testing.T) {
	for seed := range uint64(600) {
		g := gametest.Random(seed)
		a, _, err := autfile.Parse("game.aut", g.Source())
		if err != nil {
			t.Fatal(err)
		}
		var words []automata.Word
		for w := range automata.All(len(a.Alphabet)).Words() {
			if len(w) > gametest.Depth {
				break
			}
			words = append(words, w)
		}
		some := slices.Delete(slices.Clone(words), int(seed%10), int(seed%10)+3)
		for _, suspects := range [][]automata.Word{words, some} {
			play, err := Refute(t.Context(), a, suspects)
			var texts []string
			for _, w := range play {
				texts = append(texts, strings.ReplaceAll(a.Format(w), " ", ""))
			}
			if err == nil && (play != nil || len(suspects) == len(words) && !g.Won()) {
				err = g.CheckPlay(texts)
			}
			if err != nil {
				t.Fatalf("seed %d, %d suspects, play %q: %v", seed, len(suspects), texts, err)
			}
		}
	}
}

func TestKeysKeepEverySymbol(t *testing.T) {
	if w := (automata.Word{0, 255, 256, automata.MaxSymbols - 1}); !slices.Equal(Unkey(Key(w)), w) {
		t.Errorf("%v came back as %v", w, Unkey(Key(w)))
	}
}
