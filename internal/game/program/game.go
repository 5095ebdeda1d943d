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
}

// Task is to force a state of Done, or else one of Loops, without leaving Within.
type Task struct {
	Done, Within Region
	Loops        []Loop
}

// Lasting returns the task of a player once reach has come true, or in a game without reach.
func (g *Game) Lasting(sp *intset.Space, robot bool) Task {
	nowhere, everywhere := g.Everywhere(intset.None), g.Everywhere(intset.All)
	if robot {
		return Task{nowhere, g.Safe, []Loop{{nowhere, g.Visit, g.failingAssumptions()}}}
	}
	return Task{Each(sp.Minus, everywhere, g.Safe), everywhere, g.keepingFrom(g.Visit...)}
}

// Reaching returns the task of a player before reach has come true, given where that player wins the lasting one.
func (g *Game) Reaching(sp *intset.Space, robot bool, lasting Region) Task {
	if robot {
		return Task{Each(sp.And, g.Reach, lasting), lasting, g.failingAssumptions()}
	}
	return Task{lasting, Each(sp.Minus, g.Everywhere(intset.All), g.Reach), g.keepingFrom(g.Reach)}
}

func (g *Game) failingAssumptions() (loops []Loop) {
	for _, assumption := range g.Assume {
		loops = append(loops, Loop{Avoid: assumption})
	}
	return loops
}

// keepingFrom returns the environment's loops. Chance has none: any finite play has some
// probability, but one that goes on for ever need not.
func (g *Game) keepingFrom(goals ...Region) (loops []Loop) {
	for i := 0; i < len(goals) && !g.Chance; i++ {
		loops = append(loops, Loop{Avoid: goals[i], Targets: g.Assume})
	}
	return loops
}
