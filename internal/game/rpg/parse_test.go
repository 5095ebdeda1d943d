package rpg_test

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/rpg"
)

const header = "type Reach\ninput i Int\noutput x Int\noutput b Bool\nloc l 0\ninit l\n"

func TestFaultsAreNamedWithTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "no objective",
		"type Parity":                            ":1: parity games cannot be solved",
		"type Reach loc l 1":                     "no initial location",
		"\noutput x Real":                        ":2: x is a Real; only games over Int and Bool",
		header:                                   ":5: the location l has no trans",
		header + "trans l sys (((x 1.5)) l)":     ":7: 1.5 is a real number",
		header + "trans l sys (((x (* x i))) l)": "only linear arithmetic",
		header + "trans l sys (((x (div x 2))) l)":                           "div is not supported",
		header + "trans l if (implies b b) then l else l":                    `"implies" is not supported`,
		header + "trans l if (let ((a b) (a b)) a) then l else l":            "binds a twice",
		header + "trans l if (and (let ((a b)) a) a) then l else l":          `"a" is not an input or output`,
		header + "trans l if " + strings.Repeat("(let ((b (xor b b))) ", 40): "past the limit",
		header + "trans l sys (((i 1)) l)":                                   `"i" is not an output`,
		header + "trans l sys (((x 1) (x 2)) l)":                             "updates x twice",
		header + "trans l sys (((b 1)) l)":                                   "b must be given a Bool",
		header + "trans l sys ()":                                            "at least one choice",
		header + "trans l sys (() l":                                         `ends where ")" should come`,
		header + "trans l if x then l else l":                                "must be a Bool",
		header + "trans l if (= x b) then l else l":                          "argument 1 of = must be a Bool",
		header + "trans l if (not b b) then l else l":                        "not cannot take 2 arguments",
		header + "trans l m":                                                 `"m" is not a location`,
		header + "trans l l\ntrans l l":                                      ":8: the location l has a second trans",
		header + "input x Bool":                                              "x is declared twice",
		header + "trans l if (> x 99999999999999999999)":                     "beyond the limit",
		header + "trans l if " + strings.Repeat("(not ", 20_000):             "nests deeper",
	} {
		if _, err := rpg.Parse("g.rpg", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.120q: got %v, want %s", text, err, want)
		}
	}
}

func TestTermsMeanWhatSMTLIBSays(t *testing.T) {
	for term, want := range map[string]bool{ // with x = -7, i = 2 and b true
		"(= (mod x 3) 2)": true, "(= (mod x (- 3)) 2)": true, "(= (- x i 1) (- 10))": true, "(= (* 2 x 3) -42)": true,
		"(= (abs x) 7)": true, "(= (ite b i x) 2)": true, "(ite (> x 0) b false)": false, "(=> b (> x i))": false,
		"(xor b (< i 2))": true, "(distinct b (<= i 2))": false, "(>= i 2)": true, "(> i 2)": false, "(and b)": true,
		"(< x 0 i 3)": true, "(< x i 0)": false, "(= i 2 (+ x 9))": true, "(distinct x i x)": false, "(distinct x i 0)": true,
		"(let ((x i) (i x)) (> x i))": true, "(let ((y (+ x 1))) (let ((y (* 2 y)) (b false)) (or b (= y -12))))": true,
	} {
		g, err := rpg.Parse("g.rpg", []byte(header+"trans l sys (((b "+term+")) l); no line break follows"))
		if err != nil {
			t.Fatal(err)
		}
		state, err := g.ParseState("l i=2 x=-7 b=true")
		if err != nil {
			t.Fatal(err)
		}
		if got := g.Format(g.Choices(state)[0]); strings.HasSuffix(got, "true") != want {
			t.Errorf("%s gives %s", term, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	courier, err := os.ReadFile("testdata/courier.rpg")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(courier))
	f.Add(header + "trans l sys (((b (ite (xor b b) b true)) (x (mod (abs (* 2 i)) 3))) l)")
	f.Add(header + "trans l if (let ((y (- x))) (distinct x y i)) then l else l")
	f.Fuzz(func(t *testing.T, text string) {
		g, err := rpg.Parse("g.rpg", []byte(text))
		if _, located := errors.AsType[*textfile.Error](err); located {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		for at := range g.Locations {
			state := rpg.State{At: at, Values: make([]int64, len(g.Outputs)+g.Source.Inputs)}
			if back, err := g.ParseState(g.Format(state)); err != nil || back.At != at || len(g.Choices(state)) == 0 {
				t.Errorf("%s has no choice, or is read back as %v: %v", g.Format(state), back, err)
			}
		}
	})
}
