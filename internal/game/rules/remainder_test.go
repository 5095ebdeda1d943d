package rules_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
)

func TestLargeModuliOfBoundedOperands(t *testing.T) {
	const m = 1000003
	for text, want := range map[string]func(x int64) bool{
		"x % 1000003 != 7":                        func(x int64) bool { return x != 7 },
		"(x + 1000000) % 1000003 < 5":             func(x int64) bool { return (x+1000000)%m < 5 },
		"(x - 2000000) % 1000003 > -3":            func(x int64) bool { return (x-2000000)%m > -3 },
		"(1000000 - abs(x)*3) % 1000003 > 999990": func(x int64) bool { return (1000000-max(x, -x)*3)%m > 999990 },
		"(min(x, 9) + 999999) % 1000003 % 5 == 2": func(x int64) bool { return (min(x, 9)+999999)%m%5 == 2 },
		"(x % 7 + 1000000) % 1000003 <= 1":        func(x int64) bool { return (x%7+1000000)%m <= 1 },
		"3*x - 2*(x % 128) < 11":                  func(x int64) bool { return 3*x-2*(x%128) < 11 },
		"x % 128 == 0":                            func(x int64) bool { return x%128 == 0 },
	} {
		for _, game := range []string{
			"state: {x: -300..300}\nsafe: %s",
			"state: {x: -300..300, y: int}\nsafe: %s",
			"state: {x: int}\nsafe: (%s) && abs(x) <= 300",
		} {
			g := rulestest.Parse(t, fmt.Sprintf(game, text)+"\nrobot: [{}]", nil)
			safe, state := compile(t, g).Safe, make([]int64, len(g.Vars()))
			for x := int64(-400); x <= 400; x++ {
				if state[0] = x; g.Contains(safe, rules.Robot, state) != (want(x) && max(x, -x) <= 300) {
					t.Fatalf("%s is wrong at x=%d", fmt.Sprintf(game, text), x)
				}
			}
		}
	}
}

func TestACounterWrapsAtALargeModulus(t *testing.T) {
	g := rulestest.Parse(t, "state: {x: 0..1000002}\nsafe: true\nrobot: [{then: {x: (x+1) % 1000003}}]", nil)
	a := compile(t, g)
	for from, to := range map[int64]int64{0: 1, 1000001: 1000002, 1000002: 0} {
		got, err := a.Successors(t.Context(), g.Encode(rules.Robot, []int64{from}))
		if err != nil || !got.Equal(automata.FromWords(len(a.Alphabet), g.Encode(rules.Robot, []int64{to}))) {
			t.Errorf("%d does not lead to %d: %v", from, to, err)
		}
	}
}

func TestACostlyModulusIsRefusedByName(t *testing.T) {
	for _, x := range []string{"int", "0..1000000000000"} {
		_, err := rulestest.Parse(t, "state: {x: "+x+"}\nsafe: x % 1000003 != 7\nrobot: [{}]", nil).Arena(t.Context())
		if !strings.Contains(fmt.Sprint(err), ":2: safe cannot be compiled: the modulus 1000003 is above the limit") || errors.Is(err, automata.ErrTooLarge) {
			t.Errorf("x is %s: %v", x, err)
		}
	}
}
