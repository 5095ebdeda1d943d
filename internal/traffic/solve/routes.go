package solve

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/manoeuvre"
)

// findRoutes returns the homeward routes, the refuges, and the routes to those. Each comes after its next.
func findRoutes(ctx context.Context, g *traffic.Game) (routes []*route, err error) {
	all := g.Places.Width * g.Places.Height
	refuges, threatened := make([]bool, all), make([]bool, all)
	for place := range all {
		if g.IsPlace(place) {
			refuges[place] = g.Threat(g.Rest(place)) == ""
			threatened[place] = g.Danger(g.Rest(place)) != ""
		}
	}
	if g.Home() != nil && g.Rules.Battery() == nil {
		if routes, err = homeward(ctx, g); err != nil {
			return nil, err
		}
		reaches := make([]bool, all)
		for _, r := range routes {
			reaches[r.place] = refuges[r.place]
		}
		refuges = reaches
	}
	stays := gather(g, refuges)
	s := &search{game: g, most: g.Routes, threatened: threatened}
	s.cost = s.untilSafe
	if g.Rules.Battery() != nil {
		s.most, s.cost = 2, s.drain
	}
	found, err := s.run(ctx, stays)
	if routes = slices.Concat(routes, stays, found); err != nil || g.Rules.Battery() == nil || !slices.Contains(threatened, true) {
		return routes, err
	}
	// The way home that drains least may be open only at times.
	s.most, s.cost = 1, s.wary
	found, err = s.run(ctx, stays)
	return append(routes, found...), err
}

func homeward(ctx context.Context, g *traffic.Game) ([]*route, error) {
	var homes []*route
	for place := range g.Places.Width * g.Places.Height {
		if g.IsPlace(place) && g.IsHome(place) {
			homes = append(homes, staying(g, place, 0, true))
		}
	}
	s := &search{game: g, most: 1, cost: func(leg *manoeuvre.Leg, next *route) float64 {
		if g.Barred(leg) != nil {
			return math.Inf(1)
		}
		return leg.Seconds + next.cost
	}}
	found, err := s.run(ctx, homes)
	return append(homes, found...), err
}

// gather returns a route that stays for each refuge. Those that hang together within a few metres
// share a goal, so that the routes of one place lead to different bays, and not to one bay's places.
func gather(g *traffic.Game, refuges []bool) (stays []*route) {
	const span = 4.0 // m
	taken := make([]bool, len(refuges))
	var around []int
	for first, refuge := range refuges {
		if !refuge || taken[first] {
			continue
		}
		taken[first], stays = true, append(stays, staying(g, first, first, false))
		for i := len(stays) - 1; i < len(stays); i++ {
			around = g.Around(around[:0], g.At(stays[i].place), 1.5)
			for _, place := range around {
				if refuges[place] && !taken[place] && g.At(place).Sub(g.At(first)).Length() < span {
					taken[place], stays = true, append(stays, staying(g, place, first, false))
				}
			}
		}
	}
	return stays
}

// search grows routes from their ends outwards, the cheapest first. As in Theta* (Nash, Daniel, Koenig
// and Felner, 2007), a place tries the target of its neighbour, so that runs are long and at any angle.
type search struct {
	game       *traffic.Game
	most       int // routes of one place, each with another goal
	cost       func(leg *manoeuvre.Leg, next *route) float64
	threatened []bool // by place: an agent or a ban bears on it

	settled [][]*route // by place
	offered [][]*route // by place, the best so far for each goal
	queue   queue
}

func (s *search) run(ctx context.Context, ends []*route) (routes []*route, err error) {
	all := s.game.Places.Width * s.game.Places.Height
	s.settled, s.offered = make([][]*route, all), make([][]*route, all)
	for _, r := range ends {
		s.settled[r.place] = []*route{r}
	}
	for _, r := range ends {
		s.offerAround(r)
	}
	for len(s.queue) > 0 && ctx.Err() == nil {
		r := heap.Pop(&s.queue).(*route)
		if !s.wants(r.place, r.goal) {
			continue
		}
		s.tryFurther(r)
		s.improve(r)
		s.settled[r.place], routes = append(s.settled[r.place], r), append(routes, r)
		s.offerAround(r)
	}
	return routes, ctx.Err()
}

func withGoal(routes []*route, goal int) int {
	return slices.IndexFunc(routes, func(r *route) bool { return r.goal == goal })
}

func (s *search) wants(place, goal int) bool {
	has := s.settled[place]
	return len(has) == 0 || len(has) < s.most && !has[0].stays() && withGoal(has, goal) < 0
}

func (s *search) offerAround(from *route) {
	var places [9]int
	for _, place := range s.game.Around(places[:0], s.game.At(from.place), 1.5) {
		if !s.wants(place, from.goal) {
			continue
		}
		r, i := &route{place: place, goal: from.goal, homeward: from.homeward, cost: math.Inf(1)}, withGoal(s.offered[place], from.goal)
		if i >= 0 {
			if r.cost = s.offered[place][i].cost; s.offered[place][i].next == from.next {
				continue
			}
		}
		if !s.try(r, from.next) && i < 0 && !s.try(r, from) {
			s.tryFurther(r)
		}
		if r.next == nil {
			continue
		}
		if heap.Push(&s.queue, r); i < 0 {
			s.offered[place] = append(s.offered[place], r)
		} else {
			s.offered[place][i] = r
		}
	}
}

// tryFurther tries targets at some distance all around. A run to a neighbour is too short to have a sure direction.
func (s *search) tryFurther(r *route) {
	lattice := s.game.Places
	for _, metres := range [...]float64{1, 2.5} {
		n := int(math.Ceil(metres / lattice.Cell))
		for i := range 9 {
			if x, y := r.place%lattice.Width+(i%3-1)*n, r.place/lattice.Width+(i/3-1)*n; lattice.Free(x, y) {
				s.tryPlace(r, y*lattice.Width+x)
			}
		}
	}
}

// improve moves a route's target from place to place while that makes it cheaper.
func (s *search) improve(r *route) {
	var places [9]int
	for before := (*route)(nil); before != r.next; {
		before = r.next
		for _, place := range s.game.Around(places[:0], s.game.At(before.place), 1.5) {
			s.tryPlace(r, place)
		}
	}
}

func (s *search) tryPlace(r *route, place int) {
	if i := withGoal(s.settled[place], r.goal); i >= 0 {
		s.try(r, s.settled[place][i])
	}
}

// try makes a route lead on to another, if that is cheaper and some state wins that way.
func (s *search) try(r, next *route) bool {
	if next == r.next || next.cost >= r.cost {
		return false
	}
	leg, found := s.game.Move(r.place, next.place, next.next.place)
	if !found {
		return false
	}
	cost := s.cost(&leg, next)
	if cost >= r.cost-1e-9 {
		return false
	}
	needs, possible := s.needs(&leg, next)
	if possible {
		r.next, r.cost, r.needs = next, cost, needs
	}
	return possible
}

// needs returns the least that each counter must show before a leg, and whether all can.
func (s *search) needs(leg *manoeuvre.Leg, next *route) ([]int, bool) {
	g, needs := s.game, slices.Clone(next.needs)
	for i := range needs {
		switch {
		case i == len(g.Bans):
			needs[i] += traffic.Levels(g.Drain(leg))
		case needs[i] > 0:
			needs[i] += traffic.Ticks(leg.Seconds)
		default:
			if seconds, exposed := g.Exposure(leg, g.Bans[i]); exposed {
				needs[i] = traffic.Ticks(seconds)
			}
		}
		if needs[i] > g.Fullest(i) {
			return nil, false
		}
	}
	return needs, true
}

// untilSafe counts the seconds until the robot is out of danger, which it may be before it slows.
func (s *search) untilSafe(leg *manoeuvre.Leg, next *route) float64 {
	const afterwards = 0.05 // the weight of the rest of the run
	if !next.stays() {
		return leg.Seconds + next.cost
	}
	i := leg.Pieces() - 1
	for ; i > 0; i-- {
		if piece := leg.Piece(i); s.game.Danger(manoeuvre.Piece{At: piece.At, Radius: piece.Radius + 0.02}) != "" {
			break
		}
	}
	return leg.Until(i) + afterwards*leg.Seconds
}

func (s *search) drain(leg *manoeuvre.Leg, next *route) float64 {
	return s.game.Drain(leg) + 1e-6*leg.Seconds + next.cost
}

// wary is drain, but counts a metre in danger many times over.
func (s *search) wary(leg *manoeuvre.Leg, next *route) float64 {
	const weight = 30
	var places [4]int
	exposed := 0.0
	for i := range leg.Pieces() {
		if slices.ContainsFunc(s.game.Around(places[:0], leg.Piece(i).At, 0.99), func(place int) bool { return s.threatened[place] }) {
			exposed++
		}
	}
	return (s.drain(leg, next)-next.cost)*(1+weight*exposed/float64(leg.Pieces())) + next.cost
}

// queue is a heap of routes by their cost.
type queue []*route

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].cost < q[j].cost }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(r any)        { *q = append(*q, r.(*route)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
