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
	"runtime"
	"slices"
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

// box numbers the states within a finite game's bounds, for each player to move.
// One more number, beyond, stands for all other states, which are unsafe.
type box struct {
	game   *rules.Game
	bounds []rules.Range
	size   int // for one player
	beyond int
}

// newBox refuses a game for which so many tables of ranks do not fit in memory.
func newBox(ctx context.Context, g *rules.Game, tables int) (*box, error) {
	size := 1.0
	for _, r := range g.Bounds() {
		size *= float64(r.Hi-r.Lo) + 1
	}
	if !g.Finite() || 8*size*float64(tables) > float64(automata.Limit(ctx)) || size > math.MaxInt32 {
		return nil, fmt.Errorf("the game has too many states to check one by one: %w", automata.ErrTooLarge)
	}
	return &box{g, g.Bounds(), int(size), 2 * int(size)}, nil
}

func (b *box) number(turn rules.Turn, state []int64) int {
	n := int(turn)
	for i, r := range b.bounds {
		if state[i] < r.Lo || state[i] > r.Hi {
			return b.beyond
		}
		n = n*int(r.Hi-r.Lo+1) + int(state[i]-r.Lo)
	}
	return n
}

// table returns the rank that an automaton gives each number. A plain set gives its members 0.
func (b *box) table(d *automata.DFA) []int32 {
	table := slices.Repeat([]int32{none}, b.beyond+1)
	ranks := make([]int32, d.States())
	for q := range ranks {
		ranks[q] = certificate.Rank(d, automata.State(q))
	}
	for turn := range b.game.After(rules.Robot) + 1 {
		b.game.EachAfter(d, turn, func(state []int64, q automata.State) { table[b.number(turn, state)] = ranks[q] })
	}
	return table
}

// position is a state with the player to move.
type position struct {
	*box
	turn    rules.Turn
	state   []int64
	n       int
	next    []int // the numbers after the moves that have been tried
	tried   int
	scratch []int64
}

func (p *position) String() string {
	return fmt.Sprintf("%s (%v to move)", p.game.Format(p.state), p.turn)
}

// holds is false where the environment is to move.
func (p *position) holds(c *rules.Condition) bool {
	return p.turn == rules.Robot && c.Holds(p.state, p.game.Grid())
}

// some reports whether a move leads to a number that is good.
func (p *position) some(good func(n int) bool) bool {
	if slices.ContainsFunc(p.next, good) {
		return true
	}
	for moves := p.game.Moves(p.turn); p.tried < len(moves); {
		m := moves[p.tried]
		if p.tried++; !m.When.Holds(p.state, p.game.Grid()) {
			continue
		}
		n := p.beyond
		if p.game.Aim(m, p.state, p.scratch) {
			n = p.number(p.game.After(p.turn), p.scratch)
		}
		if p.next = append(p.next, n); good(n) {
			return true
		}
	}
	return false
}

func (p *position) all(good func(n int) bool) bool {
	return !p.some(func(n int) bool { return !good(n) })
}

// each returns the first error that any position gives. The positions are shared among the cores.
func (b *box) each(ctx context.Context, test func(*position) error) error {
	errs := make([]error, runtime.GOMAXPROCS(0))
	var workers sync.WaitGroup
	for i := range errs {
		workers.Go(func() { errs[i] = b.span(ctx, b.size*i/len(errs), b.size*(i+1)/len(errs), test) })
	}
	workers.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *box) span(ctx context.Context, first, end int, test func(*position) error) error {
	p := &position{box: b, state: make([]int64, len(b.bounds)), scratch: make([]int64, len(b.bounds))}
	for n := first; n < end; n++ {
		if n%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		rest := uint32(n)
		for i, r := range slices.Backward(b.bounds) {
			extent := uint32(r.Hi - r.Lo + 1)
			p.state[i], rest = r.Lo+int64(rest%extent), rest/extent
		}
		for turn := range b.game.After(rules.Robot) + 1 {
			p.turn, p.n, p.next, p.tried = turn, int(turn)*b.size+n, p.next[:0], 0
			if err := test(p); err != nil {
				return err
			}
		}
	}
	return nil
}

// Ranks checks that the robot can meet the goals of a finite game from each state of
// set. The caller must show that c.Lasting holds set, and is a winning set of the
// game without its goals.
func Ranks(ctx context.Context, g *rules.Game, set *automata.DFA, c *certificate.Certificate) error {
	goals := g.Goals()
	all := goals.All()
	if len(c.Automata) != len(all) {
		return refuse("it has ranks for %d goals, and the game has %d", len(c.Automata), len(all))
	}
	b, err := newBox(ctx, g, 2+len(all))
	if err != nil {
		return err
	}
	// Reach is owed in set, and each visit wherever the robot may be afterwards.
	members := slices.Repeat([][]int32{b.table(c.Lasting)}, len(all))
	if goals.Reach != nil {
		members[0] = b.table(set)
	}
	ranks := make([][]int32, len(all))
	for i, d := range c.Automata {
		ranks[i] = b.table(d)
	}
	return b.each(ctx, func(p *position) error {
		for i := range all {
			if members[i][p.n] == none {
				continue
			}
			if ranks[i][p.n] == none {
				return refuse("for %s, %v has no rank, or more than one", goals.Name(i), p)
			}
			if !p.holds(&all[i]) && !p.advances(members[i], ranks[i]) {
				return refuse("for %s, the robot cannot force a lower rank from %v", goals.Name(i), p)
			}
		}
		return nil
	})
}

// advances reports whether the robot can force a lower rank, or an equal one while
// the assumption that the rank names is false.
func (p *position) advances(members, ranks []int32) bool {
	goals, rank := p.game.Goals(), ranks[p.n]
	name := int(rank) % (len(goals.Assume) + 1)
	mayWait := name > 0 && !p.holds(&goals.Assume[name-1])
	inside := func(n int) bool { return members[n] != none }
	lower := func(n int) bool { return inside(n) && ranks[n] < rank }
	good := func(n int) bool { return lower(n) || mayWait && inside(n) && ranks[n] == rank }
	if p.turn == rules.Robot {
		return p.some(good)
	}
	// In a finite game, what has a chance again and again happens with probability 1.
	return p.all(good) || goals.Chance && p.all(inside) && p.some(lower)
}

// Levels checks that the environment wins a finite game from each safe state outside set.
func Levels(ctx context.Context, g *rules.Game, set *automata.DFA, loss *certificate.Loss) error {
	goals := g.Goals()
	if len(loss.Distances) != len(goals.Assume) {
		return refuse("it has distances for %d assumptions, and the game has %d", len(loss.Distances), len(goals.Assume))
	}
	b, err := newBox(ctx, g, 3+len(goals.Assume))
	if err != nil {
		return err
	}
	l := levels{goals: goals.All(), unreached: loss.Unreached, level: b.table(loss.Levels)}
	for _, d := range loss.Distances {
		l.distances = append(l.distances, b.table(d))
	}
	members := b.table(set)
	l.level[b.beyond] = unsafeLevel
	err = b.each(ctx, func(p *position) error {
		switch {
		case members[p.n] != none && l.level[p.n] == none:
		case !g.Safe(p.state):
			l.level[p.n] = unsafeLevel
		case l.level[p.n] == none:
			return refuse("%v is neither won nor lost", p)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.each(ctx, func(p *position) error {
		if l.level[p.n] >= 0 && !l.loses(p) {
			return refuse("the environment cannot keep to its levels from %v", p)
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
