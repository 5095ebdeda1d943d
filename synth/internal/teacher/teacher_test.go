package teacher

import (
	"iter"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth/internal/gametest"
)

func parse(t *testing.T, source []byte) *arena.Arena {
	t.Helper()
	a, _, err := autfile.Parse("game.aut", source)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func word(text string) automata.Word {
	w := automata.Word{}
	for _, letter := range text {
		w = append(w, automata.Symbol(strings.IndexRune(gametest.Letters, letter)))
	}
	return w
}

// changes yields d with each one transition redirected or removed, and with each
// one state's acceptance flipped.
func changes(t *testing.T, d *automata.DFA) iter.Seq[*automata.DFA] {
	var next []automata.State
	var accepting []bool
	for q := range automata.State(d.States()) {
		accepting = append(accepting, d.Accepting(q))
		for a := range automata.Symbol(d.Symbols()) {
			next = append(next, d.Next(q, a))
		}
	}
	return func(yield func(*automata.DFA) bool) {
		offer := func(change func(next []automata.State, accepting []bool)) bool {
			next, accepting := slices.Clone(next), slices.Clone(accepting)
			change(next, accepting)
			changed, err := automata.NewDFA(d.Symbols(), next, accepting)
			if err != nil {
				t.Fatal(err)
			}
			return yield(changed)
		}
		for i := range next {
			for to := automata.Dead; int(to) < d.States(); to++ {
				if !offer(func(next []automata.State, _ []bool) { next[i] = to }) {
					return
				}
			}
		}
		for q := range accepting {
			if !offer(func(_ []automata.State, accepting []bool) { accepting[q] = !accepting[q] }) {
				return
			}
		}
	}
}

// acceptsLong reports whether d accepts a word that is too long for brute force.
func acceptsLong(d *automata.DFA) bool {
	reached := []automata.State{d.Start()}
	for length := 1; length <= gametest.Depth+1+d.States(); length++ {
		var next []automata.State
		for _, q := range reached {
			next = append(next, d.Next(q, 0), d.Next(q, 1))
		}
		slices.Sort(next)
		if reached = slices.Compact(next); length > gametest.Depth && slices.ContainsFunc(reached, d.Accepting) {
			return true
		}
	}
	return false
}

// shortestFault returns the length of the shortest counterexample of any kind, or -1.
func shortestFault(t *testing.T, a *arena.Arena, set *automata.DFA, kinds *[Universal + 1]int) int {
	shortest := -1
	for kind := Positive; kind <= Universal; kind++ {
		c, err := Find(t.Context(), a, set, kind)
		if err != nil {
			t.Fatal(err)
		}
		if c == nil {
			continue
		}
		if kinds[kind]++; shortest < 0 || len(c.Word) < shortest {
			shortest = len(c.Word)
		}
	}
	return shortest
}

var size = testenv.NewSizer()

func TestEachChangeOfAWinningDFAIsJudgedAsByBruteForce(t *testing.T) {
	var kinds [Universal + 1]int
	games, passed := 0, 0
	for seed := uint64(0); games < size.Of(200, 700, 2000); seed++ {
		g := gametest.Random(seed)
		if !g.Won() {
			continue
		}
		games++
		var winning []automata.Word
		for w := range g.Largest() {
			winning = append(winning, word(w))
		}
		a := parse(t, g.Source())
		for set := range changes(t, automata.FromWords(len(a.Alphabet), winning...).Minimize()) {
			got := shortestFault(t, a, set, &kinds)
			fault := g.CheckSet(func(w string) bool { return set.Accepts(word(w)) })
			var agrees bool
			switch {
			case g.LongIsUnsafe && acceptsLong(set):
				agrees = got >= 0
			case fault != nil: // it names the first word that is at fault
				w, _ := strconv.Unquote(fault.Error()[strings.Index(fault.Error(), `"`):])
				agrees = got == len(w)
			case !acceptsLong(set):
				agrees = got < 0
				passed++
			default:
				agrees = got < 0 || got > gametest.Depth
			}
			if !agrees {
				t.Fatalf("seed %d: the teacher's shortest fault has length %d; brute force says: %v", seed, got, fault)
			}
		}
	}
	t.Logf("%d changes still win; counterexamples of each kind: %v", passed, kinds)
	if passed < games/2 || slices.Min(kinds[:]) < games/2 {
		t.Error("some outcome is too rare to have been tested")
	}
}

// The robot may jump to any greater number, and the environment takes one away.
const jumps = `
Initial { init: s; s -> t r; t -> u i; accepting: u; }
Transition { init: s; s -> a r/e; a -> a i/i; a -> b /i; b -> b /i; s -> c e/r; c -> c i/i; c -> d i/; accepting: b, d; }
Bad { init: s; s -> t r; accepting: t; }
P0 { init: s; s -> t r; t -> t i; accepting: t; }
P1 { init: s; s -> t e; t -> t i; accepting: t; }`

func TestTheFourCounterexamples(t *testing.T) {
	a := parse(t, []byte(jumps))
	for words, want := range map[string]string{
		"":                     `positive "r i"`,
		"r i, r":               `negative "r"`,
		"r i, e i i, i":        `negative "i"`,
		"r i":                  `existential "r i": "e i i" "e i i i" "e i i i i"`,
		"r i, e i i i":         `universal "e i i i": "r i i"`,
		"r i, e i i":           "",
		"r i, e i i, e":        "",
		"r i, e i i, e i, e e": `negative "e e"`,
	} {
		set := automata.Empty(len(a.Alphabet))
		for text := range strings.FieldsFuncSeq(words, func(r rune) bool { return r == ',' }) {
			w, err := a.ParseWord(text)
			if err == nil {
				set, err = automata.Union(t.Context(), set, automata.FromWords(len(a.Alphabet), w))
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		c, err := Check(t.Context(), a, set)
		same, sameErr := CheckInParallel(t.Context(), a, set)
		if got := show(a, c); got != want || show(a, same) != want || err != nil || sameErr != nil {
			t.Errorf("{%s}: got %s and %s, want %s; errors %v, %v", words, got, show(a, same), want, err, sameErr)
		}
	}
	if _, err := Check(t.Context(), a, automata.All(1)); err == nil {
		t.Error("a DFA over another alphabet was checked")
	}
}

// show gives the first three successors.
func show(a *arena.Arena, c *Counterexample) string {
	if c == nil {
		return ""
	}
	parts := []string{c.Kind.String(), a.Quote(c.Word)}
	if c.Successors != nil {
		parts[1] += ":"
		for w := range c.Successors.Words() {
			if parts = append(parts, a.Quote(w)); len(parts) == 5 {
				break
			}
		}
	}
	return strings.Join(parts, " ")
}
