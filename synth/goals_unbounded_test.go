package synth_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/rpg"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/synth"
)

// The robot is faster than the wind, but must hit its goals exactly.
const windy = `
state: {x: int}
safe: x > -100
robot: [{name: step, choose: {d: -3..3}, then: {x: x+d}}]
environment: [{choose: {d: -1..1}, then: {x: x+d}}]
`

// A step may come to nothing.
const slipping = `
state: {x: int}
safe: true
robot: [{name: step, choose: {d: -1..1}}]
environment: [{then: {x: "x + last(step, d)"}}, {}]
`

func TestUnboundedGoals(t *testing.T) {
	const counter = "state: {x: nat, y: nat}\nsafe: true\n"
	for name, c := range map[string]struct {
		text         string
		verdict      synth.Verdict
		wins, loses  string
		endOfThePlay string
	}{
		"a wide goal":  {text: windy + "reach: abs(x-50) <= 1", verdict: synth.Won, wins: "x=1000000000000000", loses: "x=-100"},
		"a patrol":     {text: windy + "visit: [x < -90, x > 1000000000]", verdict: synth.Won, wins: "x=-99", loses: "x=-100"},
		"a narrow one": {text: windy + "initial: x == 0\nreach: x == 50", verdict: synth.Lost, endOfThePlay: `"reach x == 50" fails`},
		"with chance":  {text: windy + "chance: true\nreach: abs(x-50) <= 1", verdict: synth.Won, wins: "x=7", loses: "x=-100"},
		"a one-way road": {
			text: "state: {x: int}\nsafe: true\nrobot: [{then: {x: x+1}}]\nreach: x == 7", verdict: synth.Won, wins: "x=-1000000000000", loses: "x=8",
		},
		"long strides": {
			text: "state: {x: int}\nsafe: true\nrobot: [{choose: {d: [-2, 2]}, then: {x: x+d}}]\nreach: x == 1", verdict: synth.Won, wins: "x=1000001", loses: "x=1000000",
		},
		"a queue of tasks": {
			text: counter + "robot: [{when: x > 0, then: {x: x-1}}, {when: x == 0, then: {x: 3*y, y: 'max(y-1, 0)'}}]\nreach: y == 0", verdict: synth.Won, wins: "x=1000 y=1000",
		},
		"a battery": {
			text: "state: {x: nat, charge: nat}\nsafe: true\nrobot: [{}, {then: {x: x-1, charge: charge-1}}]\nreach: x == 0", verdict: synth.Won,
			wins: "x=1000000 charge=1000000", loses: "x=1000000 charge=999999",
		},
		"a tank that runs dry": {
			text: counter + "initial: x > 5 && y == 0\nrobot: [{then: {y: 0}}, {then: {x: x-1, y: 1}}]\nvisit: y == 1", verdict: synth.Lost,
			endOfThePlay: `"visit y == 1" fails`,
		},
		"a door": {
			text: "state: {x: int, open: bool}\nsafe: true\nrobot: [{}, {choose: {d: [-1, 1]}, when: open, then: {x: x+d}}]\n" +
				"environment: [{choose: {to: bool}, then: {open: to}}]\nassume: open\nvisit: x == 0", verdict: synth.Won, wins: "x=123456789 open=false",
		},
		"wheels that slip": {text: slipping + "chance: true\nvisit: [x == 0, x == 10]", verdict: synth.Won, wins: "x=-123456789"},
		"a belt that stalls": {
			text: "state: {x: int}\nsafe: true\nrobot: [{}]\nenvironment: [{}, {then: {x: x+1}}]\nchance: true\nreach: x == 7", verdict: synth.Won,
			wins: "x=-1000000000000", loses: "x=8",
		},
		"a belt that skips": {
			text:    "state: {x: int}\ninitial: x == -1000000\nsafe: true\nrobot: [{}]\nenvironment: [{choose: {d: 1..2}, then: {x: x+d}}]\nchance: true\nreach: x == 7",
			verdict: synth.Lost, endOfThePlay: "can force the loss from here",
		},
		"a cliff": {text: "state: {x: int}\ninitial: x == 3\nsafe: x != 9 && x != 0\nrobot: [{then: {x: x+1}}]\nreach: x == 20", verdict: synth.Lost, endOfThePlay: "x != 9 is false"},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := solveGoals(t, shieldtest.Game(t, c.text), synth.Auto)
			if err != nil || r.Verdict != c.verdict || len(r.Warnings) > 0 {
				t.Fatalf("got %+v, %v", r, err)
			}
			if r.Verdict == synth.Lost {
				if last := r.Play[len(r.Play)-1].Text; !strings.HasSuffix(last, c.endOfThePlay) {
					t.Errorf("the play ends in %s", last)
				}
				return
			}
			s := reloaded(t, r)
			ctrl, err := controller.NewController((*controller.Shield)(s))
			if err != nil || synth.VerifyShield(t.Context(), s) != nil || !r.Maximal {
				t.Fatalf("the shield is refused, or not the largest; %v", err)
			}
			wins, _ := ctrl.Parse(c.wins)
			loses, _ := ctrl.Parse(c.loses)
			if len(ctrl.Progress(nil, wins, 0)) == 0 || ctrl.Winning(loses) {
				t.Errorf("%s makes no progress, or %s wins", c.wins, c.loses)
			}
		})
	}
}

func TestProgressOverUnboundedIntegersBeatsAnOpponent(t *testing.T) {
	c, err := controller.NewController((*controller.Shield)(shieldtest.Solve(t, shieldtest.Game(t, windy+"visit: [x < -90, x > 300]"), synth.Auto)))
	if err != nil {
		t.Fatal(err)
	}
	random, play, state, laps := rand.New(rand.NewPCG(1, 1)), c.NewPlay(0, 0), controller.State{200}, 0
	for range 3000 { // each round gains at least a cell
		before := play.Goal()
		if !play.Turn(state) {
			t.Fatalf("%v does not win", state)
		}
		if play.Goal() != before {
			laps++
		}
		moves := play.Allowed(nil)
		c.Apply(state, moves[random.IntN(len(moves))])
		state[0] += 1 - 2*int64(play.Goal())
	}
	if laps < 7 {
		t.Errorf("%d goals were met", laps)
	}
}

func TestProgressOverUnboundedIntegersNeedsOnlyLuck(t *testing.T) {
	s := shieldtest.Solve(t, shieldtest.Game(t, slipping+"chance: true\nreach: x == 0"), synth.Auto)
	c, err := controller.NewController((*controller.Shield)(s))
	if err != nil {
		t.Fatal(err)
	}
	for x, want := range map[int64]string{1: "step(d=-1)", 1 << 40: "step(d=-1)", -1 << 40: "step(d=1)"} {
		if moves := c.Progress(nil, controller.State{x, 0}, 0); len(moves) != 1 || c.Moves()[moves[0]] != want {
			t.Errorf("at %d the moves %v make progress, want %s", x, moves, want)
		}
	}
	if synth.VerifyShield(t.Context(), forged(shieldtest.Game(t, slipping+"reach: x == 0"), s)) == nil {
		t.Error("the proof passes against an opponent")
	}
}

func TestAlteredProofsAreRefused(t *testing.T) {
	s := shieldtest.Solve(t, shieldtest.Game(t, "state: {x: int}\nsafe: true\nrobot: [{then: {x: x+1}}]\nreach: x == 7"), synth.Auto)
	c, refusals := s.Certificate(), 0
	for i := range c.Outline {
		for _, change := range []int{-1, 1, 1 << 30} {
			altered := *c
			altered.Outline = slices.Clone(c.Outline)
			altered.Outline[i] += change
			if synth.VerifyShield(t.Context(), s.WithCertificate(&altered)) != nil {
				refusals++
			}
		}
	}
	if refusals != 3*len(c.Outline) {
		t.Errorf("%d of %d changes to the outline are refused", refusals, 3*len(c.Outline))
	}
	for i, d := range c.Automata {
		altered := *c
		altered.Automata = slices.Clone(c.Automata)
		altered.Automata[i] = d.Complement()
		if synth.VerifyShield(t.Context(), s.WithCertificate(&altered)) == nil {
			t.Errorf("the complement of automaton %d passes", i)
		}
	}
	// The same steps for a robot that drives away, and for one that jumps over its goal.
	for _, move := range []string{"x-1", "x+2", "x"} {
		other := shieldtest.Game(t, "state: {x: int}\nsafe: true\nrobot: [{then: {x: "+move+"}}]\nreach: x == 7")
		if synth.VerifyShield(t.Context(), forged(other, s)) == nil {
			t.Errorf("the proof passes for the move %s", move)
		}
	}
}

// randomProgram returns a reactive program game of few states, and whether plain fixpoints find it won.
func randomProgram(seed uint64) (text string, won bool) {
	const locations, values = 4, 3
	random := rand.New(rand.NewPCG(seed, 2))
	objective := []string{"Safety", "Reach", "Buechi", "coBuechi"}[seed%4]
	text = "type " + objective + " input i Int output x Int input b Bool loc start 1 init start\n"
	var marked uint // a bit for each location and value of x, as are all sets here
	for l := range locations {
		rank := min(random.IntN(4), 1) ^ int(seed%4+1)>>1&1
		text, marked = text+fmt.Sprintf("loc l%d %d\n", l, rank), marked|uint(rank)*(1<<values-1)<<(l*values)
	}
	if objective == "Reach" {
		text = strings.Replace(text, "start 1", "start 0", 1)
	}
	text += "trans start sys (((x 0)) l0)\n"
	var leaves [locations][3][][2]int // by location and leaf: each choice's step and target
	for l := range leaves {
		var texts [3]string
		for leaf := range texts {
			for range 1 + random.IntN(2) {
				c := [2]int{random.IntN(values), random.IntN(locations)}
				leaves[l][leaf], texts[leaf] = append(leaves[l][leaf], c), texts[leaf]+fmt.Sprintf("((x (mod (- x %d) %d))) l%d ", c[0], values, c[1])
			}
		}
		text += fmt.Sprintf("trans l%d if (and (< 0 i) (<= i x)) then if (xor b (= x 1)) then sys (%s) else sys (%s) else sys (%s)\n", l, texts[1], texts[2], texts[0])
	}
	forces := func(set uint) (from uint) {
		for v := range locations * values {
			x := v % values
			if !slices.ContainsFunc(leaves[v/values][:1+2*min(x, 1)], func(choices [][2]int) bool {
				return !slices.ContainsFunc(choices, func(c [2]int) bool { return set>>(c[1]*values+(x+values-c[0])%values)&1 == 1 })
			}) {
				from |= 1 << v
			}
		}
		return from
	}
	fix := func(set uint, step func(uint) uint) uint {
		for next := step(set); next != set; next = step(set) {
			set = next
		}
		return set
	}
	const all = 1<<(locations*values) - 1
	winning := map[string]uint{
		"Safety":   fix(all, func(z uint) uint { return marked & forces(z) }),
		"Reach":    fix(0, func(y uint) uint { return marked | forces(y) }),
		"Buechi":   fix(all, func(z uint) uint { return fix(0, func(y uint) uint { return marked&forces(z) | forces(y) }) }),
		"coBuechi": fix(0, func(y uint) uint { return fix(all, func(z uint) uint { return marked&forces(z) | forces(y) }) }),
	}[objective]
	return text, winning&1 == 1
}

func TestProgramsAgreeWithBruteForce(t *testing.T) {
	verdicts := map[string]int{}
	for seed := range uint64(size.Of(80, 160, 8000)) {
		text, won := randomProgram(seed)
		g, err := game.Load(shieldtest.Files{"g.rpg": text}.Open, "g.rpg")
		if err != nil {
			t.Fatal(err)
		}
		r, err := solveGoals(t, g, synth.Auto)
		if err == nil && won && r.Verdict == synth.Won {
			err = synth.VerifyShield(t.Context(), reloaded(t, r))
		}
		if err != nil || r.Verdict != map[bool]synth.Verdict{true: synth.Won, false: synth.Lost}[won] {
			t.Fatalf("got %+v, %v\n%s", r, err, text)
		}
		verdicts[fmt.Sprint(g.Kind().(*rpg.Game).Objective, won)]++
	}
	if len(verdicts) < 8 {
		t.Errorf("some objective is never won or never lost: %v", verdicts)
	}
}

func TestTooManyVariablesAreNotBlamedOnMemory(t *testing.T) {
	text, sum := "type Reach loc l 0 loc goal 1 init l trans goal goal\n", ""
	for i := range 15 {
		text, sum = text+fmt.Sprintf("output v%d Int\n", i), sum+fmt.Sprint(" v", i)
	}
	g, err := game.Load(shieldtest.Files{"g.rpg": text + "trans l if (= (+" + sum + ") 0) then goal else l"}.Open, "g.rpg")
	if err != nil {
		t.Fatal(err)
	}
	if r, err := solveGoals(t, g, synth.Auto); err != nil || !strings.Contains(r.Reason, "more than 14 variables") || strings.Contains(r.Reason, "memory") {
		t.Errorf("got %+v, %v", r, err)
	}
}

// BenchmarkPrograms counts the published games that are decided in 10 s each. Give it -benchtime 1x.
func BenchmarkPrograms(b *testing.B) {
	list := testenv.Shared(b, "rpg/verdicts.tsv")
	table, err := os.ReadFile(list)
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		decided := 0
		for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
			fields := strings.Split(row, "\t")
			// As written, this robot stocks up for ever once it has enough spare pieces.
			won := fields[2] == "yes" && fields[0] != "sweap/robot_repair.rpg"
			ctx, cancel := context.WithTimeout(b.Context(), 10*time.Second)
			r, err := synth.Solve(ctx, (*games.Game)(patrol(b, filepath.Join(filepath.Dir(list), fields[0]))), synth.Options{})
			switch cancel(); {
			case err != nil || r.Verdict != synth.Undecided && (r.Verdict == synth.Won) != won:
				b.Errorf("%s: got %+v, %v", fields[0], r, err)
			case r.Verdict == synth.Undecided:
				b.Logf("%s is undecided", fields[0])
			default:
				decided++
			}
		}
		b.ReportMetric(float64(decided), "decided")
	}
}
