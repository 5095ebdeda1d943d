package traffic_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/check"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/traffic/solve"
	"github.com/gridshield/gridshield/internal/traffic/traffictest"
)

func derived(tb testing.TB, s traffictest.Site) *traffic.Game {
	tb.Helper()
	g, err := s.Game()
	if err != nil {
		tb.Fatal(err)
	}
	return g.MustVehicle().Traffic
}

func solved(tb testing.TB, s traffictest.Site) *traffic.Set {
	tb.Helper()
	g := derived(tb, s)
	dfa, err := solve.Winning(tb.Context(), g)
	if err != nil {
		tb.Fatal(err)
	}
	set, err := traffic.NewSet(g, dfa.Minimize())
	if err == nil {
		err = check.Winning(tb.Context(), set)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return set
}

// state is one of the whole game: a route, and a value for each of up to three parts of the world.
type state struct {
	route int
	world [3]int
}

// brute plays the whole game state by state, with every joint move of the world. It knows nothing of products.
type brute struct {
	set   *traffic.Set
	steps [][][]int // of each agent, from cell to cell; -1 for never
	known map[state]bool
	legs  map[int]*manoeuvre.Leg
}

func newBrute(s *traffic.Set) *brute {
	b := &brute{set: s, known: map[state]bool{}, legs: map[int]*manoeuvre.Leg{}}
	for _, a := range s.Game.Agents {
		all := make([][]int, len(a.In))
		for from, in := range a.In {
			if !in {
				continue
			}
			steps := slices.Repeat([]int{-1}, len(a.In))
			steps[from] = 0
			for n := range a.Cells {
				for cell := range steps {
					for around := 0; around < 9 && steps[cell] == n; around++ {
						if to := cell + around%3 - 1 + (around/3-1)*a.Width; a.In[to] && steps[to] < 0 {
							steps[to] = n + 1
						}
					}
				}
			}
			all[from] = steps
		}
		b.steps = append(b.steps, all)
	}
	return b
}

// outcomes returns the values that a part of the world may have after a leg, and whether it may break its rule meanwhile.
func (b *brute) outcomes(part, value int, leg *manoeuvre.Leg) (values []int, breaks bool) {
	g := b.set.Game
	if part < len(g.Agents) {
		a, steps := g.Agents[part], b.steps[part][value]
		for i := range leg.Pieces() {
			for cell := range a.Touching(leg.Piece(i).At, leg.Piece(i).Cover(g.Profile.Radius)) {
				breaks = breaks || steps[cell] >= 0 && steps[cell] <= a.Steps(leg.Until(i))
			}
		}
		for cell, n := range steps {
			if n >= 0 && n <= a.Steps(leg.Seconds) {
				values = append(values, cell)
			}
		}
		return values, breaks
	}
	counter := part - len(g.Agents)
	if counter == len(g.Bans) {
		left := value - traffic.Levels(g.Drain(leg))
		return []int{left}, left < 0
	}
	for i := range leg.Pieces() {
		piece := leg.Piece(i)
		breaks = breaks || g.Bans[counter].Covers(piece.At, piece.Cover(g.Profile.Radius)) && value < traffic.Ticks(leg.Until(i))
	}
	for clock := max(0, value-traffic.Ticks(leg.Seconds)); clock <= g.Fullest(counter); clock++ {
		values = append(values, clock)
	}
	return values, breaks
}

func (b *brute) wins(s state) bool {
	won, known := b.known[s]
	if !known {
		won = b.play(s)
		b.known[s] = won
	}
	return won
}

func (b *brute) play(s state) bool {
	g, r := b.set.Game, b.set.Routes[s.route]
	parts := len(g.Agents) + g.Counters()
	if b.set.Stays(s.route) {
		battery := g.Rules.Battery()
		return g.Threat(g.Rest(r.Place)) == "" && (battery == nil || float64(s.world[parts-1])*traffic.Level >= battery.Reserve-1e-12)
	}
	if b.legs[s.route] == nil {
		to, then := b.set.Targets(s.route)
		leg, _ := g.Move(r.Place, to, then)
		b.legs[s.route] = &leg
	}
	choices := [3][]int{{0}, {0}, {0}}
	for part := range parts {
		var breaks bool
		if choices[part], breaks = b.outcomes(part, s.world[part], b.legs[s.route]); breaks {
			return false
		}
	}
	return every(choices, func(world [3]int) bool { return b.wins(state{r.Next, world}) })
}

func every(choices [3][]int, holds func([3]int) bool) bool {
	for _, x := range choices[0] {
		for _, y := range choices[1] {
			for _, z := range choices[2] {
				if !holds([3]int{x, y, z}) {
					return false
				}
			}
		}
	}
	return true
}

// accepts spells out each part's word, as the manual gives it, and asks the DFA.
func accepts(set *traffic.Set, s state) bool {
	g, r := set.Game, set.Routes[s.route]
	spell := func(w automata.Word, value, digits int) automata.Word {
		for digits--; digits >= 0; digits-- {
			w = append(w, automata.Symbol(value>>(2*digits)&3))
		}
		return w
	}
	for part := range len(g.Agents) + g.Counters() {
		w := spell(spell(spell(automata.Word{traffic.Prefix}, r.Place, g.PlaceDigits()), r.Number, traffic.RouteDigits), part+1, g.PartDigits())
		if value := s.world[part]; part >= len(g.Agents) {
			w = spell(w, value, traffic.CounterDigits)
		} else {
			a := g.Agents[part]
			for bit := a.Digits() - 1; bit >= 0; bit-- {
				w = append(w, automata.Symbol(value%a.Width>>bit&1+2*(value/a.Width>>bit&1)))
			}
		}
		if !set.DFA.Accepts(w) {
			return false
		}
	}
	return true
}

func TestTheSetIsBruteForcesOnSmallSites(t *testing.T) {
	const coarse = "cell: 0.5, agent_cell: 0.7, "
	across, down := traffictest.Box{3, 2, 13, 4}, traffictest.Box{11, 2, 13, 10}
	corner := []traffictest.Box{across, down, {0.2, 1, 3, 5}, {7, 4, 9, 6}, {10, 10, 14, 13}}
	regions := "regions: {across: " + traffictest.Region(across) + ", both: " + traffictest.Region(across, down) + ", down: " + traffictest.Region(down) +
		", dock: " + traffictest.Region(corner[2]) + "}, "
	for name, rules := range map[string]string{
		"two agents": "agents: {a: {radius: 0.9, max_speed: 0.6, within: both}, b: {radius: 0.9, max_speed: 0.3, within: across}}",
		"a door":     "agents: {a: {radius: 0.9, max_speed: 0.5, within: across}}, inputs: {door: {notice: 6}}, never: [in(down) && !door]",
		"a battery": "agents: {a: {radius: 0.9, max_speed: 0.3, within: down}}, " +
			"home: {region: dock, battery: {per_metre: 0.01, per_second: 0.001, reserve: 0.1}}",
	} {
		t.Run(name, func(t *testing.T) {
			set := solved(t, traffictest.With(coarse+regions+rules, corner...))
			b, g, won, lost := newBrute(set), set.Game, 0, 0
			for route, r := range set.Routes {
				values := [3][]int{{0}, {0}, {0}}
				for part, a := range g.Agents {
					values[part] = nil
					for cell, in := range a.In {
						if in {
							values[part] = append(values[part], cell)
						}
					}
				}
				for counter, need := range r.Needs {
					values[len(g.Agents)+counter] = []int{0, max(need-1, 0), need, min(need+1, g.Fullest(counter)), g.Fullest(counter) / 2, g.Fullest(counter)}
				}
				every(values, func(world [3]int) bool {
					s := state{route, world}
					if got, want := accepts(set, s), b.wins(s); got != want {
						t.Fatalf("%s, world %v: in the set %t, by brute force %t", set.Describe(route), world, got, want)
					} else if !set.Stays(route) && got {
						won++
					} else if !got {
						lost++
					}
					return true
				})
			}
			if t.Logf("%d routes; away from refuges %d states win and %d lose", len(set.Routes), won, lost); min(won, lost) < 300 {
				t.Error("too few states win or lose to show much")
			}
		})
	}
}

func TestTheCheckerRefusesEachWrongSet(t *testing.T) {
	const rules = "cell: 0.5, agent_cell: 0.25, " + traffictest.Forklift + ", "
	door := solved(t, traffictest.Lane(19, []float64{10}, rules+"inputs: {door: {notice: 30}}, never: [in(lane) && !door]"))
	battery := solved(t, traffictest.Lane(19, []float64{10}, rules+"home: {region: dock, battery: {per_metre: 0.004, per_second: 0, reserve: 0.1}}"))
	home := solved(t, traffictest.Lane(19, []float64{10}, rules+"home: {region: dock}"))
	// find returns the first route that moves, is not homeward, and suits.
	find := func(s *traffic.Set, suits func(i int, r *traffic.Route) bool) *traffic.Route {
		for i := range s.Routes {
			if r := &s.Routes[i]; !s.Stays(i) && r.Number != traffic.Homeward && suits(i, r) {
				return r
			}
		}
		t.Fatal("no route suits")
		return nil
	}
	exposed := func(s *traffic.Set) *traffic.Route {
		return find(s, func(_ int, r *traffic.Route) bool { return s.Game.At(r.Place).X > 6 && !s.Whole(r.Cells[0]) })
	}
	refuge := func(s *traffic.Set) *traffic.Route {
		r := exposed(s)
		for s.Routes[r.Next].Place != r.Place {
			r = &s.Routes[r.Next]
		}
		return r
	}
	index := func(s *traffic.Set, r *traffic.Route) int { return s.Find(r.Place, r.Number) }
	for name, c := range map[string]struct {
		of    *traffic.Set
		spoil func(s *traffic.Set)
		want  string
	}{
		"no refuge":            {home, func(s *traffic.Set) { s.Routes = nil }, "check 1"},
		"any cell of an agent": {home, func(s *traffic.Set) { exposed(s).Cells = refuge(s).Cells }, "check 2 (safety) fails: it holds a state that breaks agents.forklift"},
		"a refuge in the lane": {home, func(s *traffic.Set) { r := exposed(s); r.Cells, r.Next = refuge(s).Cells, index(s, r) }, "check"},
		"a refuge that the agent can leave the set from": {home, func(s *traffic.Set) { refuge(s).Cells = exposed(s).Cells }, "check 4"},
		"a loop": {home, func(s *traffic.Set) { r := exposed(s); refuge(s).Next = index(s, r) }, "never comes to a refuge"},
		"a run through a wall": {home, func(s *traffic.Set) {
			bay := slices.IndexFunc(s.Routes, func(r traffic.Route) bool { at := s.Game.At(r.Place); return at.Y > 5.2 && at.X > 9 && at.X < 11 })
			exposed(s).Next = bay
		}, "the game has no such move"},
		"a tick too few": {door, func(s *traffic.Set) {
			find(s, func(_ int, r *traffic.Route) bool { return r.Needs[0] > 0 }).Needs[0]--
		}, "never.in(lane) && !door"},
		"a level too few": {battery, func(s *traffic.Set) { exposed(s).Needs[0]-- }, "check 4 (universal closure) fails: by home.battery"},
		"no reserve":      {battery, func(s *traffic.Set) { refuge(s).Needs[0]-- }, "breaks home.battery"},
		"home in the lane": {home, func(s *traffic.Set) {
			i := s.Find(exposed(s).Place, traffic.Homeward)
			s.Routes[i].Next = i
		}, "breaks home"},
	} {
		s, err := traffic.NewSet(c.of.Game, c.of.DFA)
		if err != nil {
			t.Fatal(err)
		}
		c.spoil(s)
		if err := check.Winning(t.Context(), s); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}

	safe, err := solve.Safe(t.Context(), home.Game)
	if err != nil {
		t.Fatal(err)
	}
	if s, err := traffic.NewSet(home.Game, safe); err != nil || check.Winning(t.Context(), s) == nil {
		t.Errorf("the safe set passes, or cannot be read: %v", err)
	}
	if _, err := traffic.NewSet(home.Game, automata.All(traffic.Symbols)); err == nil {
		t.Error("the DFA of every word was read as a set")
	}
}

// Each agent's losing cells are as few as can be: with any one more in the set, a check fails.
func TestTheCheckerNoticesOneCellTooMany(t *testing.T) {
	set := solved(t, traffictest.Lane(19, []float64{10}, "cell: 0.5, agent_cell: 0.5, "+traffictest.Forklift))
	a, tried := set.Game.Agents[0], 0
	for route := 0; route < len(set.Routes); route += 23 {
		r := set.Routes[route]
		for cell := 0; cell < len(a.In); cell += 5 {
			if !a.In[cell] || accepts(set, state{route, [3]int{cell}}) {
				continue
			}
			w := automata.Word{traffic.Prefix}
			name := (r.Place<<(2*traffic.RouteDigits)|r.Number)<<(2*set.Game.PartDigits()) | 1
			for digit := set.Game.PlaceDigits() + traffic.RouteDigits + set.Game.PartDigits() - 1; digit >= 0; digit-- {
				w = append(w, automata.Symbol(name>>(2*digit)&3))
			}
			for bit := a.Digits() - 1; bit >= 0; bit-- {
				w = append(w, automata.Symbol(cell%a.Width>>bit&1+2*(cell/a.Width>>bit&1)))
			}
			more, err := automata.Union(t.Context(), set.DFA, automata.FromWords(traffic.Symbols, w))
			if err != nil {
				t.Fatal(err)
			}
			if s, err := traffic.NewSet(set.Game, more); err != nil || check.Winning(t.Context(), s) == nil {
				t.Fatalf("cell %d at %s passes, or the set cannot be read: %v", cell, set.Describe(route), err)
			}
			tried++
		}
	}
	if tried < 30 {
		t.Errorf("only %d cells were tried", tried)
	}
}
