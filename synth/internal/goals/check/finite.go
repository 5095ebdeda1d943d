// Package check decides whether a certificate for a game with goals is right. It
// shares no code with the solvers, and takes from them nothing but automata.
//
// Each check is local: it looks at one state, or one set, and the moves from it.
// That no play can go wrong follows because natural numbers cannot fall for ever.
package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// ErrRefused marks a certificate that is wrong, as opposed to a check that could not be finished.
var ErrRefused = errors.New("the certificate is refused")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrRefused, fmt.Sprintf(format, args...))
}

const none = certificate.NoRank

// Ranks checks that the robot can meet the goals of a finite game from each state of
// set. The caller must show that c.Lasting holds set, and is a winning set of the
// game without its goals.
func Ranks(ctx context.Context, g *rules.Game, set *automata.DFA, c *certificate.Certificate) error {
	goals := g.Goals()
	all := goals.All()
	if len(c.Automata) != len(all) {
		return refuse("it has ranks for %d goals, and the game has %d", len(c.Automata), len(all))
	}
	b, err := newBox(ctx, g, len(all))
	if err != nil {
		return err
	}
	ranks := make([][]int32, len(all))
	lasting := sync.OnceValue(func() []bool { return b.members(ctx, c.Lasting) })
	var readers sync.WaitGroup
	for i, d := range c.Automata {
		readers.Go(func() {
			if i < goals.FirstVisit() {
				ranks[i] = b.ranks(ctx, d, b.members(ctx, set), noMember)
			} else { // each visit is owed wherever the robot may be after reach
				ranks[i] = b.ranks(ctx, d, lasting(), noMember)
			}
		})
	}
	readers.Wait()
	return b.each(ctx, func(p *position, first, end int) error {
		for goal := range all {
			if err := p.advances(&all[goal], ranks[goal], first, end); err != nil {
				return refuse("for %s, %v", goals.Name(goal), err)
			}
		}
		return nil
	})
}

// noMember is above every rank.
const noMember = math.MaxInt32

// advances checks the members of a block. Unless the goal holds, the robot must force a lower rank, or an equal
// one while the assumption that the rank names is false. A successor with no rank is refused in its own turn.
func (p *position) advances(goal *rules.Condition, ranks []int32, first, end int) error {
	var forced, luckiest [blockSize]int32
	goals, choice := p.game.Goals(), lowest
	if p.turn == rules.Environment {
		choice = highest
	}
	p.extremes(ranks, choice, first, forced[:end-first])
	byChance := goals.Chance && p.turn == rules.Environment
	if byChance {
		p.extremes(ranks, lowest, first, luckiest[:end-first])
	}
	for i, rank := range ranks[first:end] {
		if rank == none {
			return fmt.Errorf("%v has no rank, or more than one", p.goTo(first+i))
		}
		// In a finite game, what has a chance again and again happens with probability 1.
		if forced[i] < rank || rank == noMember || byChance && forced[i] != noMember && luckiest[i] < rank {
			continue
		}
		p.goTo(first + i)
		name := int(rank) % (len(goals.Assume) + 1)
		if waits := forced[i] == rank && name > 0 && !p.holds(&goals.Assume[name-1]); !waits && !p.holds(goal) {
			return fmt.Errorf("the robot cannot force a lower rank from %v", p)
		}
	}
	return nil
}

// Levels checks that the environment wins a finite game from each safe state outside set.
func Levels(ctx context.Context, g *rules.Game, set *automata.DFA, loss *certificate.Loss) error {
	goals := g.Goals()
	if len(loss.Distances) != len(goals.Assume) {
		return refuse("it has distances for %d assumptions, and the game has %d", len(loss.Distances), len(goals.Assume))
	}
	b, err := newBox(ctx, g, 1+len(goals.Assume))
	if err != nil {
		return err
	}
	a, err := g.Arena(ctx)
	if err != nil {
		return err
	}
	safe, won := b.members(ctx, a.Safe), b.members(ctx, set)
	l := levels{goals: goals.All(), unreached: loss.Unreached, level: b.ranks(ctx, loss.Levels, safe, unsafeLevel)}
	for _, d := range loss.Distances {
		l.distances = append(l.distances, b.ranks(ctx, d, safe, none))
	}
	return b.each(ctx, func(p *position, first, end int) error {
		for i, level := range l.level[first:end] {
			if level == none && !won[first+i] {
				return refuse("%v is neither won nor lost", p.goTo(first+i))
			}
			if level >= 0 && !l.loses(p.goTo(first+i)) {
				return refuse("the environment cannot keep to its levels from %v", p)
			}
		}
		return nil
	})
}

// unsafeLevel is below every level.
const unsafeLevel = none - 1

type levels struct {
	goals     []rules.Condition
	unreached int32
	level     []int32
	distances [][]int32
}

// loses reports whether the environment can force a lower level, or an equal one
// while the goal that the level names is false and it nears any assumption that it likes.
func (l *levels) loses(p *position) bool {
	goals, level := p.game.Goals(), l.level[p.n]
	name := int(level) % (len(l.goals) + 1)
	if goals.Reach != nil && (level >= l.unreached && p.holds(goals.Reach) || level < l.unreached && name == 1) {
		return false
	}
	mayWait := name > 0 && !p.holds(&l.goals[name-1])
	lower := func(n int) bool { return l.level[n] != none && l.level[n] < level }
	kept := func(n int) bool { return lower(n) || mayWait && l.level[n] == level }
	forces := p.some
	if p.turn == rules.Robot {
		forces = p.all
	} else if goals.Chance && !p.some(lower) && !p.all(kept) {
		return false // chance cannot be relied on to stay
	}
	for i, distance := range l.distances {
		nearer := func(n int) bool { return lower(n) || kept(n) && distance[n] != none && distance[n] < distance[p.n] }
		if !p.holds(&goals.Assume[i]) && !forces(nearer) {
			return false
		}
	}
	return forces(kept)
}
