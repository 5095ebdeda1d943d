package autfile

import (
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
)

func TestWrittenBlocksReadBack(t *testing.T) {
	game, _, err := Parse("g", []byte(counter))
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range []*automata.DFA{game.Safe, game.P1, automata.Empty(len(game.Alphabet))} {
		var block strings.Builder
		if err := WriteAut(&block, "Safe", game.Alphabet, d); err != nil {
			t.Fatal(err)
		}
		again, _, err := Parse("g", []byte(withLine(3, block.String())))
		if err != nil || !again.Safe.Equal(d) {
			t.Errorf("%v, from\n%s", err, &block)
		}
	}
	if err := WriteAut(&strings.Builder{}, "Safe", []string{"a b"}, automata.All(1)); err == nil {
		t.Error("a symbol that would not read back was written")
	}
}

func TestDotKeepsNamesAsText(t *testing.T) {
	var got strings.Builder
	if err := WriteDot(&got, "a\"]\n\\", []string{"&lt;", `\N`}, automata.All(2)); err != nil {
		t.Fatal(err)
	}
	const want = `digraph "a\"]\n\\" {
  rankdir=LR;
  node [shape=circle];
  start [shape=point];
  start -> q0;
  q0 [shape=doublecircle];
  q0 -> q0 [label="&amp;lt;, \\N"];
}
`
	if got.String() != want {
		t.Errorf("got\n%s", &got)
	}
}
