package symbolic

import (
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
)

// descend tries to add, at once, all that any number of trips round a loop through a
// location would: it guesses a rank, and looks for states from which each trip can be
// forced to lower it. The trips may end in the given loops. Each attempt guesses differently.
func (s *search) descend(head int, loops []program.Loop, attempt int) (grew bool) {
	if s.nesting == 0 {
		return false
	}
	s.Fits(func() {
		trip := program.Task{Done: s.Done, Within: s.around(head, loops != nil), Loops: loops, Luck: s.Luck}
		if trip.Within == nil {
			return
		}
		plain := s.newSearch(s.robot, trip, s.depth, s.inner().withoutDescents())
		if plain.run(); plain.settled() && loops == nil {
			return
		}
		for _, g := range s.guesses(head, trip.Within, attempt) {
			if s.Fits(func() { grew = s.descendBy(g.rank, head, trip, plain.Done[head]) }); grew {
				s.used[g.heading]++
				return
			}
		}
	})
	return grew
}

// descendBy tries one rank. It is worth a step only if it adds states outside plain.
func (s *search) descendBy(rank expr.Term, head int, trip program.Task, plain *intset.Set) bool {
	track := s.game.RankTrack(s.depth)
	excess := rank.Plus(-1, expr.Variable(track))
	ranked := s.Minus(s.And(s.Within[head], s.NotPositive(rank.Negated())), s.Done[head])
	for round := 0; round < s.patience+shrinkings && !s.Space.Within(ranked, plain); round++ {
		inner := s.newSearch(s.robot, trip, s.depth+1, s.inner())
		inner.Done[head] = s.Or(s.Done[head], s.And(ranked, s.NotPositive(excess.Shifted(1))))
		inner.run()
		lost := s.Minus(ranked, s.Before(inner.Done[head], intset.Assignment{Track: track, Value: rank}))
		if lost != intset.None {
			moving := s.counters
			if round == s.patience { // the first guess is that the losses go on along the rank alone
				moving = s.NotPositive(rank).Tracks()
			}
			ranked = s.shrinkSet(ranked, lost, round-s.patience, moving)
			continue
		}
		natural := s.NotPositive(expr.Variable(track).Negated())
		for at, set := range inner.Done {
			inner.Done[at] = s.Exists(s.And(set, natural), track)
		}
		s.addAll(proof.Step{Kind: proof.Descent, At: head, Set: s.And(ranked, s.Zero(excess)), Inner: []proof.Chain{inner.steps}}, inner.Done)
		return true
	}
	return false
}

// around returns the task's bounds at the locations on short cycles through head, or on all
// of them. It is nil if there is none among the locations that still have states to win.
func (s *search) around(head int, all bool) region {
	open := make([]bool, len(s.Done))
	for at := range open {
		open[at] = !s.Space.Within(s.Within[at], s.Done[at])
	}
	from, to := distances(s.targets, open, head), distances(s.sources, open, head)
	if from[head] == 0 {
		return nil
	}
	within := s.game.Everywhere(intset.None)
	for at := range within {
		if at == head || from[at] > 0 && to[at] > 0 && (all || from[at]+to[at] <= from[head]+s.detour) {
			within[at] = s.Within[at]
		}
	}
	return within
}

// distances returns the fewest steps, at least one, from start to each location through open ones; 0 for no way.
func distances(neighbours [][]int, open []bool, start int) []int {
	distance := make([]int, len(open))
	for layer, steps := []int{start}, 1; len(layer) > 0; steps++ {
		var next []int
		for _, at := range layer {
			for _, to := range neighbours[at] {
				if open[to] && distance[to] == 0 {
					distance[to], next = steps, append(next, to)
				}
			}
		}
		layer = next
	}
	return distance
}

// heading is a direction at a location.
type heading struct {
	at int
	*direction
}

type guess struct {
	heading
	rank  expr.Term
	doubt int // the least goes first
}

// thickness is how far a set may stretch along a direction and still be called thin.
const thickness = 16

// guesses returns ranks to try at a location. Each is a direction of the game that the newest
// states there depend on and the loop can change, counted from a place at or before one of them.
func (s *search) guesses(head int, loop region, attempt int) (guesses []guess) {
	example := make([]int64, s.game.RankTrack(proof.MaxDepth))
	if !s.newest[head].Example(example) {
		return nil
	}
	changes := func(v expr.Var) bool {
		for at, set := range loop {
			if set != intset.None && slices.Contains(s.assigned[at], v.Index) {
				return true
			}
		}
		return false
	}
	for _, d := range s.directionsOf(s.newest[head]) {
		value, fits := d.Value(example)
		if !fits || max(value, -value) > maxThreshold || !slices.ContainsFunc(d.Vars, changes) {
			continue
		}
		// A set that grows along a direction is thin across it. One that has helped already may be done.
		g := guess{heading: heading{head, d}}
		if g.doubt = s.used[g.heading]; !s.Space.Within(s.newest[head], s.NotPositive(d.Shifted(-max(value, -value)-thickness))) {
			g.doubt++
		}
		if s.Space.Within(s.Minus(s.Within[head], s.Done[head]), s.NotPositive(d.Shifted(-value-thickness))) {
			continue // the little that is left along it needs no rank
		}
		if below, _ := slices.BinarySearch(d.thresholds, value+1); below > 0 && attempt%2 == 1 {
			value = d.thresholds[below-1]
		}
		g.rank = d.Shifted(-value)
		guesses = append(guesses, g)
	}
	slices.SortStableFunc(guesses, func(a, b guess) int { return a.doubt - b.doubt })
	return guesses
}
