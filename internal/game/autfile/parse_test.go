package autfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// One block a line, so that a test can replace any of them.
const counter = `Initial { init: s; s -> t r; accepting: t; }
Transition { init: s; s -> up r/e; s -> down e/r; loop: up, down; up -> end /i; down -> end i/; accepting: end; }
Bad { init: s; s -> t r; t -> u i; u -> v i; accepting: v; }
P0 { init: s; s -> t r; t -> t i; accepting: t; }
P1 { init: s; s -> t e; t -> t i; accepting: t; }
`

func withLine(line int, text string) string {
	lines := strings.Split(counter, "\n")
	lines[line-1] = text
	return strings.Join(lines, "\n")
}

// dump writes each vertex of up to three symbols with all that the game says of it.
func dump(t *testing.T, source string) (string, []string) {
	t.Helper()
	a, warnings, err := Parse("game.aut", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for w := range automata.All(len(a.Alphabet)).Words() {
		if len(w) > 3 {
			break
		}
		if owner, ok := a.Owner(w); ok {
			lines = append(lines, fmt.Sprintf("%s: %v%s", a.Format(w), owner, facts(t, a, w)))
		}
	}
	return strings.Join(lines, "\n"), warnings
}

func facts(t *testing.T, a *arena.Arena, w automata.Word) (text string) {
	if a.Initial != nil && a.Initial.Accepts(w) {
		text += " initial"
	}
	if !a.Safe.Accepts(w) {
		text += " bad"
	}
	successors, err := a.Successors(t.Context(), w)
	if err != nil {
		t.Fatal(err)
	}
	for next := range successors.Words() {
		text += " > " + a.Format(next)
	}
	return text
}

const counterDump = `e: environment
r: robot initial > e i
e i: environment > r
r i: robot > e i i
e i i: environment > r i
r i i: robot bad > e i i i`

func TestSpellingsOfOneGame(t *testing.T) {
	for name, source := range map[string]string{
		"plain":     counter,
		"comments":  "// one\n/* two\n * // three */" + strings.ReplaceAll(counter, "; ", ";/**/ //;\n") + "// no newline",
		"Latin-1":   "// caf\xe9\n" + counter,
		"CRLF, BOM": "\ufeff" + strings.ReplaceAll(counter, "\n", "\r\n"),
		"no spaces": strings.ReplaceAll(counter, " -> ", "->"),
		"options": strings.Replace(counter, "Transition", "closedUnderTransitions; Transition", 1) +
			"automatonStateGuessing: 0 .. 4; monolithicWitness; symmetries: rotation, rotation { r, e }; logLevel: 1;",
		"Safe":           withLine(3, "Safe { init: s; s -> e e; e -> e i; s -> a r; a -> b i; b -> c i; c -> d i; d -> d i; accepting: e, a, b, d; }"),
		"silent rules":   withLine(4, "P0 { init: s; s -> a; a -> s; a -> b r; b -> t; t -> b i; accepting: t; }"),
		"states as keys": withLine(4, "P0 { init: init; init -> accepting r; accepting -> loop; loop -> loop i; accepting: loop; }"),
		"another order":  withLine(1, "") + strings.SplitAfter(counter, "\n")[0],
	} {
		if got, warnings := dump(t, source); got != counterDump || len(warnings) > 0 {
			t.Errorf("%s: warnings %q, game\n%s", name, warnings, got)
		}
	}
}

func TestInitialMayBeLeftOutOrEmpty(t *testing.T) {
	if a, _, err := Parse("g", []byte(withLine(1, ""))); err != nil || a.Initial != nil {
		t.Errorf("left out: %v", err)
	}
	if a, _, err := Parse("g", []byte(withLine(1, "Initial { init: s; accepting:; }"))); err != nil || a.Initial.States() != 0 {
		t.Errorf("empty: %v", err)
	}
}

func TestWarnings(t *testing.T) {
	for source, want := range map[string]string{
		strings.Replace(counter, "/i;", "/i; up -> end /r;", 1):               `game.aut:2: some edges lead to words that neither player owns, such as from "r" to "e r"; they do not count`,
		withLine(1, "Initial { init: s; s -> t r; s -> t i; accepting: t; }"): `game.aut:1: Initial holds words that neither player owns, such as "i"; they do not count`,
	} {
		if got, warnings := dump(t, source); got != counterDump || !slices.Equal(warnings, []string{want}) {
			t.Errorf("warnings %q, want %q; game\n%s", warnings, want, got)
		}
	}
	_, warnings := dump(t, withLine(3, "Bad { init: s; s -> t r; accepting: typo; }"))
	if want := "game.aut:3: Bad makes every vertex safe"; !slices.Contains(warnings, want) {
		t.Errorf("warnings %q, want %q", warnings, want)
	}
}

func TestErrors(t *testing.T) {
	var manySymbols strings.Builder
	for i := range maxSymbols + 1 {
		fmt.Fprintf(&manySymbols, "s -> s a%d;", i)
	}
	for _, c := range []struct{ source, want string }{
		{"", "g: the block Transition is missing"},
		{withLine(5, ""), "g: the block P1 is missing"},
		{withLine(3, ""), "g: the block Safe, or else Bad, is missing"},
		{counter + "Safe { init: s; accepting: s; }", "g:6: give Safe or Bad, not both"},
		{counter + "P0 { init: s; accepting: s; }", "g:6: there is already a block P0, at line 4"},
		{withLine(1, "Initiall { init: s; accepting: s; }"), `g:1: unknown block "Initiall"; did you mean "Initial"?`},
		{withLine(1, "Initial { accepting: s; }"), `g:1: expected "init", found "accepting"`},
		{withLine(1, "Initial { init: s; acepting: s; }"), `g:1: unknown key "acepting"; did you mean "accepting"?`},
		{withLine(1, "Initial { init: s; init: t; accepting: s; }"), "g:1: a block has one init state"},
		{withLine(1, "Initial { init: s; s -> t r; }"), `g:1: expected a rule or "accepting:", found "}"`},
		{withLine(1, "Initial { init: s; s -> t r\n accepting: t; }"), `g:1: expected ";" at the end of this rule, found "accepting"`},
		{withLine(1, "Initial { init: s; s -> t r/e; accepting: t; }"), "g:1: a rule of Initial has one symbol"},
		{withLine(1, "Initial { init: s; s \u2192 t r; accepting: t; }"), "g:1: expected \"->\", found \"\u2192\""},
		{withLine(1, "Initial { init: s; accepting: t,; }"), `g:1: expected a state, found ";"`},
		{withLine(2, "Transition { init: s; s -> t r; accepting: t; }"), "g:2: a rule of Transition has two sides"},
		{"logLevel: 1\n" + counter, `g:1: the option "logLevel" has no closing ";"`},
		{"some prose", `g:1: expected a block or an option, found "some" followed by "prose"`},
		{counter + "/* never closed", "g:6: this comment has no closing */"},
		{counter[:len(counter)-3], `g:5: expected "}", found the end of the file`},
		{withLine(5, "P1 { init: s; s -> t r; t -> u i; accepting: u; }"), `g:5: both players own the same word, "r i"`},
		{strings.ReplaceAll(counter, "accepting: t;", "accepting:;"), "g:5: the game has no vertex"},
		{withLine(1, "Initial { init: s;"+manySymbols.String()+"accepting: s; }"), "g:1: the game has more than the limit of 4096 symbols"},
	} {
		_, _, err := Parse("g", []byte(c.source))
		if _, ok := errors.AsType[*textfile.Error](err); !ok || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestABlockThatBlowsUpIsNamed(t *testing.T) {
	bad := "Bad { init: s; loop: s; s -> q0 i;"
	for i := range 50 {
		bad += fmt.Sprintf("q%d -> q%d i; q%[1]d -> q%[2]d e;", i, i+1)
	}
	_, _, err := parse(automata.WithLimit(t.Context(), 1<<20), "g", []byte(withLine(3, bad+"accepting: q50; }")))
	if err == nil || !strings.HasPrefix(err.Error(), "g:3: Bad needs more than the limit") {
		t.Error(err)
	}
}

func TestThePeersFiles(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "lstar-psynth"), "*.txt"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no files", err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		_, _, err = Parse(path, data)
		if filepath.Base(path) != "box.txt" && err != nil {
			t.Error(err)
		} else if filepath.Base(path) == "box.txt" && !strings.Contains(fmt.Sprint(err), `both players own the same word, "S"`) {
			t.Errorf("box.txt: %v", err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(counter))
	f.Add([]byte("/* c */ x: {a, b}; " + withLine(3, "Safe { init: s; s -> t; loop: t; accepting:; }")))
	f.Fuzz(func(t *testing.T, data []byte) {
		ctx := automata.WithLimit(t.Context(), 1<<20)
		a, _, err := parse(ctx, "g", data)
		if err != nil {
			if _, ok := errors.AsType[*textfile.Error](err); !ok {
				t.Fatalf("an error without its file: %v", err)
			}
			return
		}
		if w, found := a.Safe.Shortest(); found {
			if _, isVertex := a.Owner(w); !isVertex {
				t.Fatalf("%s is safe and no vertex", a.Quote(w))
			}
		}
	})
}
