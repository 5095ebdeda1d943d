// Package solve finds routes to refuges for a game of rules, and the states in which each wins.
// Nothing here is trusted: check verifies the result.
package solve

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/vehicle/plane/parallel"
)

// route is a place with the way on from there.
type route struct {
	place int
	next  *route  // itself, if the robot stays
	goal  int     // routes to refuges that lie together have the same goal
	cost  float64 // what the search makes least
	needs []int   // of each counter; nil on a homeward route

	homeward bool
	number   int
	earlier  []*route         // those whose next this is
	cells    []automata.State // of each agent, in its builder; Dead if none wins
}

func (r *route) stays() bool { return r.next == r }

// Winning returns the DFA of the states that win on the routes that it finds. It is empty if there is no refuge.
func Winning(ctx context.Context, g *traffic.Game) (*automata.DFA, error) {
	routes, err := findRoutes(ctx, g)
	if err != nil {
		return nil, err
	}
	return encode(ctx, g, routes, (*losing).backwards)
}

// Safe returns the DFA of the states that break no rule at present, as if the robot could stay
// anywhere. It is no winning set, and is there to show that a test can tell the two apart.
func Safe(ctx context.Context, g *traffic.Game) (*automata.DFA, error) {
	var routes []*route
	for place := range g.Places.Width * g.Places.Height {
		if g.IsPlace(place) {
			routes = append(routes, staying(g, place, 0, false))
			if g.Home() != nil && g.Rules.Battery() == nil {
				routes = append(routes, staying(g, place, 0, true))
			}
		}
	}
	return encode(ctx, g, routes, (*losing).atPresent)
}

func staying(g *traffic.Game, place, goal int, homeward bool) *route {
	r := &route{place: place, goal: goal, homeward: homeward}
	if r.next = r; !homeward {
		r.needs = make([]int, g.Counters())
		if b := g.Rules.Battery(); b != nil {
			r.needs[len(g.Bans)] = traffic.Levels(b.Reserve)
		}
	}
	return r
}

// encode works out the winning cells of each agent on its own, and writes all routes that can win.
func encode(ctx context.Context, g *traffic.Game, routes []*route, fill func(*losing, context.Context, *route) error) (*automata.DFA, error) {
	for _, r := range routes {
		if r.cells = slices.Repeat([]automata.State{automata.Dead}, len(g.Agents)); !r.stays() {
			r.next.earlier = append(r.next.earlier, r)
		}
	}
	parts := make([]*builder, len(g.Agents))
	err := parallel.Each(ctx, len(g.Agents), func() func(int) error {
		return func(agent int) error {
			l := newLosing(g, agent)
			parts[agent] = l.builder
			for _, r := range routes {
				if r.stays() && !r.homeward {
					if err := fill(l, ctx, r); err != nil {
						return err
					}
				}
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	routes = slices.DeleteFunc(routes, func(r *route) bool { return !r.homeward && slices.Contains(r.cells, automata.Dead) })
	return write(g, routes, parts)
}

func write(g *traffic.Game, routes []*route, parts []*builder) (*automata.DFA, error) {
	slices.SortStableFunc(routes, func(a, b *route) int { return a.place - b.place })
	count := map[int]int{}
	for _, r := range routes {
		if r.number = traffic.Homeward; !r.homeward {
			r.number = count[r.place]
			count[r.place]++
		}
	}
	name := func(r *route) int { return r.place<<(2*traffic.RouteDigits) | r.number }
	slices.SortFunc(routes, func(a, b *route) int { return name(a) - name(b) })

	b, digits := newBuilder(), g.PlaceDigits()+traffic.RouteDigits
	var offsets []automata.State
	for _, part := range parts {
		offsets = append(offsets, b.take(part))
	}
	var named, words []entry
	for _, r := range routes {
		words = append(words[:0], entry{0, b.table([]entry{{name(r.next), accept}}, digits)})
		if !r.homeward {
			for agent, q := range r.cells {
				words = append(words, entry{len(words), q + offsets[agent]})
			}
			for _, need := range r.needs {
				words = append(words, entry{len(words), b.atLeast(need, traffic.CounterDigits)})
			}
		}
		named = append(named, entry{name(r), b.table(words, g.PartDigits())})
	}
	return b.dfa(b.table(named, digits))
}
