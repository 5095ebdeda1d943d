package traffic_test

import (
	"math/big"
	"testing"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/traffictest"
)

// facing is a robot at one place that has turned to another.
type facing struct{ at, to int }

// freeGame is the game with one agent in which the robot has every move between any two places, and chooses
// anew at each. It may also keep moving for ever. A set of the agent's cells is a number with a bit for each.
type freeGame struct {
	moves map[facing][]freeMove
	loses map[facing]*big.Int
}

type freeMove struct {
	next   facing
	steps  int      // that the agent takes meanwhile
	caught *big.Int // the cells from which it touches the robot meanwhile
}

// spread returns the cells from which the agent gets to some cells within a number of steps.
func spread(a *traffic.Agent, in, cells *big.Int, steps int) *big.Int {
	cells, shifted := new(big.Int).Set(cells), new(big.Int)
	for before := new(big.Int); steps > 0 && before.Cmp(cells) != 0; steps-- {
		before.Set(cells)
		for _, by := range []uint{1, uint(a.Width)} {
			shifted.Rsh(cells, by).Or(shifted, cells)
			cells.Lsh(cells, by).Or(cells, shifted)
		}
		cells.And(cells, in)
	}
	return cells
}

// solveFreely finds the least losing sets by plain iteration.
func solveFreely(g *traffic.Game) *freeGame {
	a, in, f := g.Agents[0], new(big.Int), &freeGame{moves: map[facing][]freeMove{}, loses: map[facing]*big.Int{}}
	for cell, is := range a.In {
		if is {
			in.SetBit(in, cell, 1)
		}
	}
	onward := map[int][]int{}
	for at := range g.Places.Width * g.Places.Height {
		if g.IsPlace(at) && g.Threat(g.Rest(at)) == "" {
			f.loses[facing{at, at}], onward[at] = new(big.Int), []int{at}
			continue
		}
		for to := 0; to < g.Places.Width*g.Places.Height && g.IsPlace(at); to++ {
			if _, found := g.Move(at, to, to); g.IsPlace(to) && found {
				f.loses[facing{at, to}], onward[at] = new(big.Int), append(onward[at], to)
			}
		}
	}
	for s := range f.loses {
		bySteps := map[int]*big.Int{}
		for _, then := range onward[s.to] {
			leg, found := g.Move(s.at, s.to, then)
			steps := a.Steps(leg.Seconds)
			if found && bySteps[steps] == nil {
				bySteps[steps] = new(big.Int)
				for i := range leg.Pieces() {
					touching := new(big.Int)
					for cell := range a.Touching(leg.Piece(i).At, leg.Piece(i).Cover(g.Profile.Radius)) {
						touching.SetBit(touching, cell, 1)
					}
					bySteps[steps].Or(bySteps[steps], spread(a, in, touching, a.Steps(leg.Until(i))))
				}
			}
			if found {
				f.moves[s] = append(f.moves[s], freeMove{facing{s.to, then}, steps, bySteps[steps]})
			}
		}
	}
	for changed := true; changed; {
		changed = false
		for s, before := range f.loses {
			loses := new(big.Int).Set(in)
			for _, m := range f.moves[s] {
				after := spread(a, in, f.loses[m.next], m.steps)
				loses.And(loses, after.Or(after, m.caught))
			}
			if s.at != s.to && loses.Cmp(before) != 0 {
				f.loses[s], changed = loses, true
			}
		}
	}
	return f
}

// The solver commits the robot to one of a few routes. A robot that is free wins wherever it does,
// and in no other state on a lane. Round a corner it wins in a few more.
func TestAFreeRobotWinsLittleMore(t *testing.T) {
	across, down := traffictest.Box{3, 2, 13, 4}, traffictest.Box{11, 2, 13, 10}
	for name, site := range map[string]traffictest.Site{
		"lane": traffictest.Lane(19, []float64{10}, "cell: 0.5, agent_cell: 0.5, "+traffictest.Forklift),
		"corner": traffictest.With("cell: 0.5, agent_cell: 0.5, regions: {both: "+traffictest.Region(across, down)+"}, agents: {a: {radius: 0.7, max_speed: 0.6, within: both}}",
			across, down, traffictest.Box{0.2, 1, 3, 5}, traffictest.Box{7, 4, 9, 6}, traffictest.Box{10, 10, 14, 13}),
	} {
		set := solved(t, site)
		free, a := solveFreely(set.Game), set.Game.Agents[0]
		type placed struct{ place, cell int }
		ours, theirs := map[placed]bool{}, map[placed]bool{}
		for s, loses := range free.loses {
			for cell, in := range a.In {
				if in && s.at != s.to && loses.Bit(cell) == 0 {
					theirs[placed{s.at, cell}] = true
				}
			}
		}
		for route, r := range set.Routes {
			for cell, in := range a.In {
				if in && !set.Stays(route) && accepts(set, state{route, [3]int{cell}}) {
					if to, _ := set.Targets(route); free.loses[facing{r.Place, to}].Bit(cell) == 1 {
						t.Fatalf("%s: %s, cell %d, is in the set, and a free robot loses", name, set.Describe(route), cell)
					}
					ours[placed{r.Place, cell}] = true
				}
			}
		}
		share := float64(len(ours)) / float64(len(theirs))
		if t.Logf("%s: away from refuges the set has %d of the %d pairs of places from which a free robot wins: %.1f%%", name, len(ours), len(theirs), 100*share); share < map[string]float64{"lane": 1, "corner": 0.99}[name] {
			t.Errorf("%s: that is too few", name)
		}
	}
}
