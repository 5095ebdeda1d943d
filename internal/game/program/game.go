package program

import (
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
)

// Region has a set of states for each location.
type Region []*intset.Set

// Game is a Source as sets. A variable's track is its index.
type Game struct {
	*Source
	Cases                [][]Case // by location
	Safe, Initial, Reach Region
	Visit, Assume        []Region
	// Comparisons are the terms that the game compares with 0, without their calls.
	Comparisons []expr.Term
	InputTracks []int
	firstRank   int
}

// Case is a SourceCase. When does not depend on the inputs that the choices ignore.
type Case struct {
	When    *intset.Set
	Choices []Choice
}

// Choice is a SourceChoice. A value that is not linear is on a track of Hidden, which When fixes.
type Choice struct {
	When   *intset.Set
	Hidden []int
	Then   []intset.Assignment
	To     int
}

// Variables returns the number of variables in a state.
func (g *Game) Variables() int { return len(g.Binary) }

// RankTrack returns the track for the rank of a descent that lies within so many others.
// The track after it is free as well.
func (g *Game) RankTrack(depth int) int { return g.firstRank + 2*depth }

// Everywhere returns the region with one set at each location.
func (g *Game) Everywhere(s *intset.Set) Region { return slices.Repeat(Region{s}, len(g.Cases)) }

// Each applies an operation of a space to two regions, location by location.
func Each(op func(a, b *intset.Set) *intset.Set, a, b Region) Region {
	result := make(Region, len(a))
	for i := range a {
		result[i] = op(a[i], b[i])
	}
	return result
}

// Empty reports whether the region holds no state.
func (r Region) Empty() bool {
	return !slices.ContainsFunc(r, func(s *intset.Set) bool { return s != intset.None })
}

// Loop is a way for a player to win a play that goes on for ever: keep out of Avoid, and
// meet each of Targets again and again. On the way to one of those, a loop of Inner wins too.
type Loop struct {
	Avoid   Region
	Targets []Region
	Inner   []Loop
	// Luck is for an environment that moves by chance. All of its moves must keep to the loop, and
	// the way to each target is a task with Luck. What has a chance again and again happens with probability 1.
	Luck bool
}

// Task is to force a state of Done, or else one of Loops, without leaving Within.
type Task struct {
	Done, Within Region
	Loops        []Loop
	// With Luck, any one move of the environment counts as forced. Only single steps may
	// be used, so that their number has a bound, and the chance of all of them has one too.
	Luck bool
}

// Lasting returns the task of a player once reach has come true, or in a game without reach.
func (g *Game) Lasting(sp *intset.Space, robot bool) Task {
	nowhere, everywhere := g.Everywhere(intset.None), g.Everywhere(intset.All)
	if robot {
		return Task{Done: nowhere, Within: g.Safe, Loops: []Loop{{Avoid: nowhere, Targets: g.Visit, Inner: g.detours()}}}
	}
	return Task{Done: Each(sp.Minus, everywhere, g.Safe), Within: everywhere, Loops: g.keepingFrom(g.Visit...)}
}

// Reaching returns the task of a player before reach has come true, given where that player wins the lasting one.
func (g *Game) Reaching(sp *intset.Space, robot bool, lasting Region) Task {
	if robot {
		return Task{Done: Each(sp.And, g.Reach, lasting), Within: lasting, Loops: g.detours()}
	}
	return Task{Done: lasting, Within: Each(sp.Minus, g.Everywhere(intset.All), g.Reach), Loops: g.keepingFrom(g.Reach)}
}

// detours returns the loops that the robot may take on its way to a goal. It may wait while an assumption
// is false. It may also wait for luck: that loop's target is never met, so it ends in known states.
func (g *Game) detours() (loops []Loop) {
	if nowhere := g.Everywhere(intset.None); g.Chance {
		loops = append(loops, Loop{Avoid: nowhere, Targets: []Region{nowhere}, Luck: true})
	}
	for _, assumption := range g.Assume {
		loops = append(loops, Loop{Avoid: assumption})
	}
	return loops
}

// keepingFrom returns the environment's loops.
func (g *Game) keepingFrom(goals ...Region) (loops []Loop) {
	for _, goal := range goals {
		loops = append(loops, Loop{Avoid: goal, Targets: g.Assume, Luck: g.Chance})
	}
	return loops
}
