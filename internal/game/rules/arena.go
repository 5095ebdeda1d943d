package rules

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/linear"
)

// maxStates bounds each automaton on the way to an arena. The most is 20 times
// what two robots on a site of 20,000 free cells need, and reached in seconds.
func maxStates(ctx context.Context) int { return int(min(automata.Limit(ctx)/stateBytes, mostStates)) }

const mostStates = 16_000_000

// compiled keeps the arena once it is built.
type compiled struct {
	mu      sync.Mutex
	arena   *arena.Arena
	outside atomic.Pointer[[]int64] // an initial state outside the columns
}

// Arena returns the game as automata, and builds it on the first call. Its
// vertices are the words of Encode. The word for the states outside a finite
// game's columns is unsafe and has no edges.
func (g *Game) Arena(ctx context.Context) (*arena.Arena, error) {
	g.compiled.mu.Lock()
	defer g.compiled.mu.Unlock()
	if g.compiled.arena != nil {
		return g.compiled.arena, nil
	}
	b := arenaBuilder{Game: g, compiler: g.compiler(ctx, maxStates(ctx)), ctx: ctx}
	a, err := b.build()
	if err == nil {
		g.compiled.arena = a
	}
	return a, err
}

type arenaBuilder struct {
	*Game
	*compiler
	ctx     context.Context
	inRange linear.Set
}

func (b *arenaBuilder) build() (*arena.Arena, error) {
	a := &arena.Arena{Alphabet: b.Alphabet()}
	b.inRange = b.formula(b.Declared())
	a.P0 = b.states(b.inRange, b.someOutside() != nil, Robot)
	a.P1 = automata.Empty(len(a.Alphabet))
	if b.hasEnvironment {
		a.P1 = b.states(b.inRange, b.someOutside() != nil, Environment)
	}
	if err := b.failure(0, "the variables' ranges"); err != nil {
		return nil, err
	}
	a.Safe = b.states(b.And(b.formula(b.safe.Formula), b.inRange), false, Robot, b.After(Robot))
	if err := b.failure(b.safe.line, "safe"); err != nil {
		return nil, err
	}
	var err error
	if a.Initial, err = b.initialStates(); err != nil {
		return nil, err
	}
	for turn := range a.Edges {
		if a.Edges[turn], err = b.edges(Turn(turn)); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// ranges returns each variable's declared range.
func (g *Game) ranges() []Range {
	ranges := make([]Range, len(g.vars))
	for i, v := range g.vars {
		ranges[i] = v.Range
	}
	return ranges
}

// Declared returns the condition that each variable is in its range.
func (g *Game) Declared() expr.Formula { return inBox(g.ranges(), expr.Variable) }

// written returns the values of a variable that a finite game's columns hold.
func (g *Game) written(index int) Range {
	lo := g.bounds[index].Lo
	return Range{lo, lo + 1<<g.columns - 1, true, true}
}

// someOutside returns a state in range that the columns do not hold, or nil.
func (g *Game) someOutside() []int64 {
	if !g.Finite() {
		return nil
	}
	state := make([]int64, len(g.vars))
	for i, r := range g.bounds {
		state[i] = r.Lo
	}
	for i, v := range g.vars {
		for _, value := range []int64{g.written(i).Lo - 1, g.written(i).Hi + 1} {
			if v.Has(value) {
				state[i] = value
				return state
			}
		}
	}
	return nil
}

// failure blames a failure of the compiler on a part of the file.
func (b *arenaBuilder) failure(line int, what string) error {
	switch err := b.Err(); {
	case errors.Is(err, automata.ErrTooLarge):
		if !errors.As(err, new(linear.FixedLimitError)) && maxStates(b.ctx) == mostStates {
			err = linear.FixedLimitError(mostStates)
		}
		return textfile.Errorf(b.file, line, "%s cannot be compiled: %w (large factors and remainders make large automata)", what, err)
	case errors.Is(err, linear.ErrOverflow):
		return textfile.Errorf(b.file, line, "%s cannot be compiled: %w for the variables' ranges", what, err)
	case errors.As(err, new(modulusError)):
		return textfile.Errorf(b.file, line, "%s cannot be compiled: %w", what, err)
	default:
		return err
	}
}

// paired widens a set to all the variables, and the one that makes their number
// even, of the states whose indices begin at each offset.
func (b *arenaBuilder) paired(set linear.Set, offsets ...int) linear.Set {
	var tracks []int
	for _, offset := range offsets {
		for i := range 2 * b.groups() {
			tracks = append(tracks, track(offset+i))
		}
		if len(b.vars)%2 == 1 {
			set = b.And(set, b.formula(expr.IsZero(expr.Variable(offset+len(b.vars)))))
		}
	}
	return b.Fit(set, tracks...)
}

// digits returns the DFA of the words of a set of states, without the player.
func (b *arenaBuilder) digits(set linear.Set) *automata.DFA {
	if set = b.paired(set, 0); !b.Finite() {
		set = b.Shortest(set)
	}
	return b.Grouped(set, 2)
}

// states returns the DFA of the words of a set, with the given players to move.
func (b *arenaBuilder) states(set linear.Set, withOutside bool, turns ...Turn) *automata.DFA {
	starts := [2]automata.State{automata.Dead, automata.Dead}
	for _, turn := range turns {
		starts[turn] = 0
	}
	return b.words(b.digits(set), starts, withOutside).Minimize()
}

func (b *arenaBuilder) initialStates() (*automata.DFA, error) {
	if b.initial == nil {
		return nil, nil
	}
	set := b.And(b.formula(b.initial.Formula), b.inRange)
	initial := b.states(set, b.Finite() && b.startsOutside(), b.first)
	if err := b.failure(b.initial.line, "initial"); err != nil {
		return nil, err
	}
	if initial.States() == 0 {
		return nil, textfile.Errorf(b.file, b.initial.line, "no state satisfies initial, so a win would mean nothing")
	}
	return initial, nil
}

// startsOutside reports whether an initial state is outside the columns.
func (b *arenaBuilder) startsOutside() bool {
	var beyond []expr.Formula
	for i, r := range b.boundsOf(b.initial.Formula) {
		if w := b.written(i); !r.Finite() || !w.Has(r.Lo) || !w.Has(r.Hi) {
			beyond = append(beyond, w.holds(expr.Variable(i)).Negated())
		}
	}
	if len(beyond) == 0 {
		return false
	}
	c := integerCompiler(b.ctx, b.ranges(), b.Game.grid, maxStates(b.ctx))
	set := c.formula(expr.All(expr.Any(beyond...), b.Declared(), b.initial.Formula))
	b.Fail(c.Err())
	if vector, ok := c.Example(set); ok {
		state := make([]int64, len(b.vars))
		for i := range state {
			state[i] = vector[track(i)]
		}
		b.compiled.outside.Store(&state)
	}
	return !set.Empty()
}
