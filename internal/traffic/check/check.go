// Package check verifies that a set of a game of rules is winning. It shares the game with the solver, and nothing else.
//
// A state of the whole game is a route, a cell for each agent and a value for each counter. The set holds a
// product of those for each route. The robot's move is the same throughout that product, and each part of the
// world moves on its own. So a check holds for the product if it holds for each part.
package check

import (
	"context"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
	"github.com/gridshield/gridshield/internal/vehicle/plane/parallel"
)

// Winning returns nil if the set passes the four checks:
//
//  1. It has a state to start from: a refuge.
//  2. It holds only safe states. No rule is broken where the robot stays, nor within a move.
//  3. The robot has a move that stays in it, and its moves end in a refuge.
//  4. Nothing that the world does during that move leaves it.
func Winning(ctx context.Context, s *traffic.Set) error {
	if err := routesEnd(s); err != nil {
		return err
	}
	return parallel.Each(ctx, len(s.Routes), func() func(int) error {
		c := &checker{set: s, game: s.Game}
		for _, a := range s.Game.Agents {
			c.boards = append(c.boards, newBoard(s, a))
		}
		return c.route
	})
}

func routesEnd(s *traffic.Set) error {
	ends, refuges := make([]bool, len(s.Routes)), 0
	for i := range s.Routes {
		at := i
		for steps := 0; !ends[at] && !s.Stays(at); at, steps = s.Routes[at].Next, steps+1 {
			if steps > len(s.Routes) {
				return fmt.Errorf("check 3 (existential closure) fails: the robot never comes to a refuge from %s", s.Describe(i))
			}
		}
		for at = i; !ends[at]; at = s.Routes[at].Next {
			ends[at] = true
		}
		if s.Stays(i) && s.Routes[i].Number != traffic.Homeward {
			refuges++
		}
	}
	if refuges == 0 {
		return errors.New("check 1 (initial states) fails: it has no refuge")
	}
	return nil
}

type checker struct {
	set    *traffic.Set
	game   *traffic.Game
	boards []*board
}

func (c *checker) unsafe(route int, rule string) error {
	return fmt.Errorf("check 2 (safety) fails: it holds a state that breaks %s, at %s", rule, c.set.Describe(route))
}

func (c *checker) open(route int, rule string) error {
	return fmt.Errorf("check 4 (universal closure) fails: by %s, the environment can leave it from %s", rule, c.set.Describe(route))
}

func (c *checker) route(i int) error {
	s, r := c.set, &c.set.Routes[i]
	if s.Stays(i) {
		return c.stay(i)
	}
	to, then := s.Targets(i)
	leg, found := c.game.Move(r.Place, to, then)
	if !found {
		return fmt.Errorf("check 3 (existential closure) fails: the game has no such move from %s", s.Describe(i))
	}
	if r.Number == traffic.Homeward {
		if ban := c.game.Barred(&leg); ban != nil {
			return c.open(i, ban.Name)
		}
		return nil
	}
	if err := c.counters(i, &leg); err != nil {
		return err
	}
	for agent, b := range c.boards {
		switch b.play(&leg, r.Cells[agent], s.Routes[r.Next].Cells[agent]) {
		case touches:
			return c.unsafe(i, c.game.AgentRule(agent))
		case leaves:
			return c.open(i, c.game.AgentRule(agent))
		}
	}
	return nil
}

// stay checks a route on which the robot stays for ever. In that time the world can get from any state to any other.
func (c *checker) stay(i int) error {
	g, r := c.game, &c.set.Routes[i]
	if r.Number == traffic.Homeward {
		if g.Home() == nil || !g.IsHome(r.Place) {
			return c.unsafe(i, traffic.HomeRule)
		}
		return nil
	}
	for agent, q := range r.Cells {
		if !c.set.Whole(q) {
			return c.open(i, g.AgentRule(agent))
		}
	}
	if rule := g.Threat(g.Rest(r.Place)); rule != "" {
		return c.unsafe(i, rule)
	}
	for ban := range g.Bans {
		if r.Needs[ban] > 0 {
			return c.open(i, g.CounterRule(ban))
		}
	}
	switch b := g.Rules.Battery(); {
	case b != nil && r.Needs[len(g.Bans)] < traffic.Levels(b.Reserve):
		return c.unsafe(i, traffic.BatteryRule)
	case b == nil && g.Home() != nil && c.set.Find(r.Place, traffic.Homeward) < 0:
		return c.unsafe(i, traffic.HomeRule)
	}
	return nil
}

// counters plays a move from the lowest value of each counter that the set holds. Any higher value does as well.
func (c *checker) counters(i int, leg *manoeuvre.Leg) error {
	g, r := c.game, &c.set.Routes[i]
	for counter, value := range r.Needs {
		if counter == len(g.Bans) {
			value -= traffic.Levels(g.Drain(leg))
		} else if seconds, exposed := g.Exposure(leg, g.Bans[counter]); exposed && value < traffic.Ticks(seconds) {
			return c.unsafe(i, g.CounterRule(counter))
		} else {
			value = max(0, value-traffic.Ticks(leg.Seconds))
		}
		if value < c.set.Routes[r.Next].Needs[counter] {
			return c.open(i, g.CounterRule(counter))
		}
	}
	return nil
}
