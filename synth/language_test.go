package synth_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

// Each game is written twice: with the feature, and with plain integers.
func TestTheLanguageMeansWhatItsLongFormDoes(t *testing.T) {
	const walk = "\nrobot: [{name: go, choose: {d: -1..1}, then: {x: x+d}}]\n"
	const plane = "state: {x: 0..5, y: 0..5}\nrobot: [{choose: {d: 0..1}, then: {x: x+d}}]\nenvironment: [{choose: {d: 0..1}, then: {y: y-d}}]\n"
	for name, pair := range map[string][2]string{
		"definitions": {
			"define: {n: 2*4, far: abs(x-n), near: far <= 2}\nstate: {x: 0..n+1}\nsafe: near || far == n" + walk,
			"state: {x: 0..9}\nsafe: abs(x-8) <= 2 || x == 0" + walk,
		},
		"if": {
			"state: {x: int}\nsafe: if(x > 0, x < 5, if(x == 0, 1, -x) < 3)" + walk,
			"state: {x: int}\nsafe: x > -3 && x < 5" + walk,
		},
		"Booleans and enumerations": {
			"state: {on: bool, m: [a, b, c]}\nsafe: '!on || m != c'\nrobot: [{choose: {to: [a, c], flip: bool}, when: m != to && flip, then: {m: to, on: on != flip}}]",
			"state: {on: 0..1, m: 0..2}\nsafe: on == 0 || m != 2\nrobot: [{choose: {to: [0, 2]}, when: m != to, then: {m: to, on: 1-on}}]",
		},
		"tables": {
			plane + "tables: {t: [[0, 1, 1], [1, 1, 0]]}\nsafe: t[x % 2][min(y, 2)] == 1",
			plane + "safe: x % 2 == 0 && y > 0 || x % 2 == 1 && y < 2",
		},
		"regions": {
			plane + "regions: {pit: [{x: 1..2, y: 0}, {x: 5, y: 3..4}]}\nsafe: '!pit(x, y)'",
			plane + "safe: '!(x >= 1 && x <= 2 && y == 0 || x == 5 && y >= 3 && y <= 4)'",
		},
		"polygons": {
			plane + "map: {file: m.map}\nregions: {half: {polygon: [[0, -0.2], [6, 5.8], [6, -0.2]]}}\nsafe: half(x, y)",
			plane + "safe: y < x",
		},
	} {
		var sets [2]*synth.Result
		for i, text := range pair {
			files := shieldtest.Files{"g.yaml": text, "m.map": "type octile\nheight 6\nwidth 6\nmap\n" + strings.Repeat("......\n", 6)}
			g, err := game.Load(files.Open, "g.yaml")
			if err == nil {
				sets[i], err = solveGoals(t, g, synth.Auto)
			}
			if err != nil || sets[i].Verdict != synth.Won {
				t.Fatalf("%s: %+v, %v", name, sets[i], err)
			}
		}
		if sets[0].WinningStates.Cmp(sets[1].WinningStates) != 0 || name != "polygons" && !sets[0].DFA.Equal(sets[1].DFA) {
			t.Errorf("%s: %v states win, and %v in the long form", name, sets[0].WinningStates, sets[1].WinningStates)
		}
	}
}

func TestTheEnvironmentSeesTheLastMove(t *testing.T) {
	// Only a step up can slip, so the top is no trap, but the cell below it must not be left upwards.
	const slope = `
state: {x: %s}
safe: x >= 0 && x <= 4
robot: [{name: rest, when: x == 0}, {name: go, choose: {d: [-1, 1]}, when: d == 1 || x == 4, then: {x: x+d}}]
environment: [{}, {when: last(go), then: {x: "x + max(last(go, d), 0)"}}]
`
	for _, engine := range []synth.Engine{synth.Grid, synth.Fixpoint} {
		r, err := solveGoals(t, shieldtest.Game(t, fmt.Sprintf(slope, "int")), engine)
		if err != nil || r.WinningStates.String() != "1" {
			t.Errorf("%s: only x=0 wins, and got %+v, %v", engine, r, err)
		}
		r, err = solveGoals(t, shieldtest.Game(t, fmt.Sprintf(slope, "0..4")), engine)
		if err != nil || r.WinningStates.String() != "5" {
			t.Errorf("%s: with no slip past the top all win, and got %+v, %v", engine, r, err)
		}
	}
}

func TestSlipsInTheLanguageAreNamed(t *testing.T) {
	const start = "state: {x: 0..3, on: bool}\nrobot: [{name: go, choose: {d: 0..1}}]\n"
	doubling := "define:\n  a0: abs(x)\n"
	for i := range 40 {
		doubling += fmt.Sprintf("  a%d: a%d + a%d\n", i+1, i, i)
	}
	for text, want := range map[string]string{
		"define: {x: 1}\nsafe: true":                         `"x" is already in use`,
		"define: {a: b, b: x}\nsafe: true":                   `unknown name "b"`,
		"safe: on + 1 > 0":                                   "is a condition, but a number is needed",
		"safe: if(on, 1) > 0":                                "needs three arguments",
		"tables: {t: [1, 2, 3]}\nsafe: t[x] > 0":             "must stay within 0..2",
		"tables: {t: [[1, 2], [3]]}\nsafe: true":             "a list of 2, like the first",
		"tables: {t: [[1], [3]]}\nsafe: t[0] > 0":            "needs 2 indices",
		"tables: {t: [x]}\nsafe: true":                       "a constant is needed",
		"regions: {r: {x: 1, y: 1}}\nsafe: r":                "is a region",
		"regions: {r: {polygon: [[0, 0]]}}\nsafe: true":      "needs the key map",
		"safe: last(go)":                                     "only in the environment's moves",
		"safe: true\nenvironment: [{when: last(og)}]":        `no move named "og"`,
		"safe: true\nenvironment: [{when: 'last(go, e)>0'}]": `no choice named "e"`,
		doubling + "safe: true":                              "the game is too large",
	} {
		if _, err := game.Load(shieldtest.Files{"g.yaml": start + text}.Open, "g.yaml"); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "g.yaml:") {
			t.Errorf("%.60s: got %v, want %s", text, err, want)
		}
	}
}

const frozenLake = `
state: {x: 0..3, y: 0..3}
initial: x == 0 && y == 0
tables: {dx: [-1, 0, 1, 0], dy: [0, 1, 0, -1], hole: [[0, 0, 0, 0], [0, 1, 0, 1], [0, 0, 0, 1], [1, 0, 0, 0]]}
safe: hole[y][x] == 0
robot: [{name: go, choose: {way: 0..3}}]
environment:
  - choose: {slip: %s}
    then:
      x: min(max(x + dx[(last(go, way) + slip + 4) %% 4], 0), 3)
      y: min(max(y + dy[(last(go, way) + slip + 4) %% 4], 0), 3)
`

func TestAShieldThatConfinesTheRobotIsWarnedOf(t *testing.T) {
	for slip, want := range map[string]string{"0": "[]", "-1..1": "4 of the 12 safe states"} {
		r, err := solveGoals(t, shieldtest.Game(t, fmt.Sprintf(frozenLake, slip)), synth.Auto)
		if err != nil || r.Verdict != synth.Won || !strings.Contains(fmt.Sprint(r.Warnings), want) {
			t.Errorf("with a slip of %s: %+v, %v", slip, r, err)
		}
		r, err = solveGoals(t, shieldtest.Game(t, fmt.Sprintf(frozenLake, slip)+"reach: x == 3 && y == 3\nchance: true"), synth.Auto)
		if err != nil || (r.Verdict == synth.Won) != (slip == "0") {
			t.Errorf("with a slip of %s and a goal: %+v, %v", slip, r, err)
		}
	}
}
