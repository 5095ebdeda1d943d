package symbolic

import (
	"slices"

	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
)

type region = program.Region

// search adds states to those that are known to win a task, and keeps the steps that show it.
type search struct {
	*solver
	program.Task
	robot bool
	depth int // how many descents lie around this search
	effort
	enough func(done region) bool // may be nil

	steps  proof.Chain
	newest region // by location: what the last step there added
	// The locations whose turn may add states, and the order in which they first did.
	stale     []bool
	order     []int
	used      map[heading]int // by descents
	truncated bool            // a set grew too large
}

func (s *solver) newSearch(robot bool, task program.Task, depth int, e effort) *search {
	task.Done = slices.Clone(task.Done)
	n := len(task.Done)
	return &search{solver: s, Task: task, robot: robot, depth: depth, effort: e,
		used: map[heading]int{}, newest: s.game.Everywhere(intset.None), stale: slices.Repeat([]bool{true}, n)}
}

// forced returns the states at a location from which a player forces the target in one step.
func (s *solver) forced(robot bool, at int, target region) *intset.Set {
	wins := intset.All // for the robot, against the complement of the environment's target
	for _, c := range s.game.Cases[at] {
		answered := intset.None
		for _, choice := range c.Choices {
			good := target[choice.To]
			if !robot {
				good = s.Not(good)
			}
			if answered = s.Or(answered, s.Exists(s.And(choice.When, s.Before(good, choice.Then...)), choice.Hidden...)); answered == intset.All {
				break
			}
		}
		wins = s.Minus(wins, s.Exists(s.Minus(c.When, answered), s.game.InputTracks...))
	}
	if !robot {
		return s.Not(wins)
	}
	return wins
}

// lucky returns the states at a location from which the robot gets into the target if the environment helps.
func (s *solver) lucky(at int, target region) *intset.Set {
	from := intset.None
	for _, c := range s.game.Cases[at] {
		answered := intset.None
		for _, choice := range c.Choices {
			answered = s.Or(answered, s.Exists(s.And(choice.When, s.Before(target[choice.To], choice.Then...)), choice.Hidden...))
		}
		from = s.Or(from, s.Exists(s.And(c.When, answered), s.game.InputTracks...))
	}
	return from
}

func (s *search) over() bool { return s.enough != nil && s.enough(s.Done) }

// settled reports whether the search has found all that single moves can add.
func (s *search) settled() bool { return !s.truncated && !slices.Contains(s.stale, true) }

// add notes states that a step has shown to win, and reports whether any are new.
func (s *search) add(at int, set *intset.Set) bool {
	fresh := s.Minus(set, s.Done[at])
	if fresh == intset.None {
		return false
	}
	s.Done[at], s.newest[at] = s.Or(s.Done[at], set), fresh
	for _, from := range s.sources[at] {
		s.stale[from] = true
	}
	if !slices.Contains(s.order, at) {
		s.order = append(s.order, at)
	}
	return true
}

// addAll is add for a step with states at any location. It adds all of them or, if a set grows too large, none.
func (s *search) addAll(step proof.Step, won region) {
	program.Each(s.Minus, won, s.Done)
	program.Each(s.Or, s.Done, won)
	s.steps = append(s.steps, step)
	for at, set := range won {
		s.add(at, set)
	}
}

// force adds the states at a location that are one step from known ones.
func (s *search) force(at int) (grew bool) {
	s.stale[at] = false
	fits := s.Fits(func() {
		if s.Within[at] == intset.None || s.Done[at] == intset.All {
			return
		}
		set := s.forced(s.robot, at, s.Done)
		if s.Luck && s.robot {
			set = s.Or(set, s.lucky(at, s.Done))
		}
		set = s.And(set, s.Within[at])
		if grew = s.add(at, set); grew {
			s.steps = append(s.steps, proof.Step{Kind: proof.Force, At: at, Set: set})
		}
	})
	s.truncated = s.truncated || !fits
	return grew
}

// next picks a stale location that has turns left. Those nearest the goal go first, so
// that a loop is finished before the locations that lead to it are looked at again.
func (s *search) next(turns []int) int {
	due := func(at int) bool { return s.stale[at] && turns[at] > 0 }
	if i := slices.IndexFunc(s.order, due); i >= 0 {
		return s.order[i]
	}
	for at := range s.stale {
		if due(at) {
			return at
		}
	}
	return -1
}

// attract adds the states that force known ones. It works in rounds, in each of which a
// location may grow a few times; one that grows that often is a candidate for a descent.
func (s *search) attract() {
	for round := 1; round <= s.rounds && !s.over(); round++ {
		turns, descents := slices.Repeat([]int{s.turns}, len(s.stale)), make([]int, len(s.stale))
		for at := s.next(turns); at >= 0; at = s.next(turns) {
			if !s.force(at) {
				continue
			}
			if s.over() {
				return
			}
			// Trying in rounds 1, 2, 4 and so on leaves most of the time to loops that end by themselves.
			if turns[at]--; turns[at] == 0 && round&(round-1) == 0 && descents[at] < s.descents && s.descend(at, nil, round+descents[at]) {
				turns[at], descents[at] = s.turns, descents[at]+1
			}
		}
		if !slices.Contains(s.stale, true) {
			return
		}
	}
}

// run adds what single moves and the task's loops win.
func (s *search) run() {
	for round := 1; ; round++ {
		if s.attract(); s.over() || round > s.stays {
			return
		}
		grew := -1
		for i, loop := range s.Loops {
			s.Fits(func() {
				if step, ok := s.stay(loop, nil); ok {
					step.At, grew = i, slices.IndexFunc(step.Region, func(set *intset.Set) bool { return set != intset.None })
					s.addAll(step, step.Region)
				}
			})
		}
		if grew < 0 {
			return
		}
		if round >= 2 && round&(round-1) == 0 {
			s.attract()
			s.descend(grew, s.Loops, round/2)
		}
	}
}

// stay looks for new states in which the player can keep to a loop. It gives up once they are useless.
func (s *search) stay(loop program.Loop, useless func(region) bool) (proof.Step, bool) {
	inside := program.Each(s.Minus, program.Each(s.Minus, s.Within, loop.Avoid), s.Done)
	for round := 0; round < s.patience+shrinkings; round++ {
		if inside = s.closed(inside, loop.Luck); inside.Empty() || useless != nil && useless(inside) {
			break
		}
		step, lost := proof.Step{Kind: proof.Stay, Region: inside}, s.game.Everywhere(intset.None)
		for i := 0; i < len(loop.Targets) && lost.Empty(); i++ {
			met := program.Each(s.Or, s.Done, program.Each(s.And, inside, loop.Targets[i]))
			way := s.newSearch(s.robot, program.Task{Done: met, Within: inside, Loops: loop.Inner, Luck: loop.Luck}, s.depth, s.effort)
			if loop.Luck {
				way.effort = s.withoutDescents()
			}
			way.run()
			step.Inner, lost = append(step.Inner, way.steps), program.Each(s.Minus, inside, way.Done)
		}
		if lost.Empty() {
			return step, true
		}
		inside = s.shrink(inside, lost, round-s.patience)
	}
	return proof.Step{}, false
}

// closed returns a part of a region that the player need never leave, but for known states.
// With luck, no move of the environment leaves it.
func (s *search) closed(inside region, luck bool) region {
	everywhere := s.game.Everywhere(intset.All)
	for round := 0; round < shrinkings && !inside.Empty(); round++ {
		outside := program.Each(s.Minus, program.Each(s.Minus, everywhere, inside), s.Done)
		opponent := s.newSearch(!s.robot, program.Task{Done: outside, Within: inside, Luck: luck}, s.depth, s.effort)
		opponent.turns = max(opponent.turns, usualTurns)
		opponent.attract()
		if inside = program.Each(s.Minus, inside, opponent.Done); opponent.settled() {
			return inside
		}
		inside = s.shrink(inside, opponent.unfinished(), round)
	}
	return s.game.Everywhere(intset.None)
}

// unfinished returns the newest states at the locations that were still growing.
func (s *search) unfinished() region {
	growing := s.game.Everywhere(intset.None)
	for at, sources := range s.sources {
		if s.truncated || slices.ContainsFunc(sources, func(from int) bool { return s.stale[from] }) {
			growing[at] = s.newest[at]
		}
	}
	return growing
}
