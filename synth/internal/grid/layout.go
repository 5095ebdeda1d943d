package grid

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

const (
	// maxRowBits bounds a row. One that loses its states one by one is
	// computed again for each, at a cost that is the square of its length.
	maxRowBits = 1 << 14
	// maxWords keeps the difference of two rows within an int32.
	maxWords = 1 << 30
	// noVariable is the row variable of a layout whose rows are single states.
	noVariable = -1
)

// layout says where each state's bit is. A state's place is its values less
// their lower bounds; the row variable picks the bit, and the others the row.
type layout struct {
	game   *rules.Game
	lo     []int64
	extent []int64
	along  int // the row variable
	bits   int // in a row
	words  int // in a row
}

func newLayout(g *rules.Game, along int) *layout {
	l := &layout{game: g, along: along, bits: 1}
	for _, r := range g.Bounds() {
		l.lo, l.extent = append(l.lo, r.Lo), append(l.extent, r.Hi-r.Lo+1)
	}
	if along != noVariable {
		l.bits = int(min(l.extent[along], maxRowBits+1))
	}
	l.words = (l.bits + 63) / 64
	return l
}

// chooseLayout returns the fastest layout that takes at most limit bytes.
func chooseLayout(g *rules.Game, limit int64) (*layout, error) {
	var best *layout
	leastBytes := math.Inf(1)
	for along := noVariable; along < len(g.Vars()); along++ {
		l := newLayout(g, along)
		if !l.valid() {
			continue
		}
		bytes := l.bytes()
		leastBytes = min(leastBytes, bytes)
		if bytes <= float64(limit) && l.count(everything)*float64(l.words) <= maxWords && (best == nil || l.work() <= best.work()) {
			best = l
		}
	}
	if best == nil {
		return nil, tooLargeError{newLayout(g, noVariable), leastBytes, limit}
	}
	return best, nil
}

// valid reports whether each move leads from a row to only one row.
func (l *layout) valid() bool {
	for _, m := range l.moves() {
		for _, a := range m.Then {
			if a.Index != l.along && l.inRow(a.Value.Reads()) {
				return false
			}
		}
	}
	return l.bits <= maxRowBits
}

func (l *layout) moves() []*rules.Move {
	return slices.Concat(l.game.Moves(rules.Robot), l.game.Moves(rules.Environment))
}

// inRow reports whether the row variable is among vars.
func (l *layout) inRow(vars expr.VarSet) bool { return l.along != noVariable && vars.Has(l.along) }

// everything is the set of all variables.
const everything = ^expr.VarSet(0)

// count returns the number of rows that differ in the given variables. It may
// be far beyond an int.
func (l *layout) count(vars expr.VarSet) float64 {
	count := 1.0
	for i, extent := range l.extent {
		if i != l.along && vars.Has(i) {
			count *= float64(extent)
		}
	}
	return count
}

// work estimates the word operations of one pass.
func (l *layout) work() float64 {
	const perMove = 8 // to find the row that it leads to
	work := 0
	for _, m := range l.moves() {
		if _, shifts := l.shiftOf(m); shifts {
			work += perMove + l.words
		} else {
			work += perMove + l.bits
		}
	}
	return l.count(everything) * float64(work)
}

// bytes estimates the most memory that solving holds at once.
func (l *layout) bytes() float64 {
	const perRow = 1 // in the agendas
	safe, initial := l.game.Conditions()
	rows := l.count(everything)
	bytes := rows*(perRow+2*8*float64(l.words)) + l.tableBytes(safe) + l.tableBytes(initial)
	for _, m := range l.moves() {
		perStep := stepBytes
		if _, shifts := l.shiftOf(m); !shifts {
			perStep += 4 * l.bits
		}
		bytes += l.tableBytes(m.When) + l.count(touched(m))*float64(perStep)
	}
	return bytes
}

// tableBytes counts a formula's table and those of its parts while it is built.
func (l *layout) tableBytes(f expr.Formula) float64 {
	part := 0.0
	for _, p := range f.Parts {
		part = max(part, l.tableBytes(p))
	}
	return part + 8*float64(l.words)*l.count(f.Reads())
}

// tooLargeError says what makes the game large. Package synth adds the advice.
type tooLargeError struct {
	layout *layout // of single states
	bytes  float64
	limit  int64
}

func (e tooLargeError) Unwrap() error { return automata.ErrTooLarge }

// Fixed reports whether no memory limit would do: the tables are past what any allows, or had room and are too long.
func (e tooLargeError) Fixed() bool {
	return e.bytes > float64(engine.LargestTable()) || e.bytes <= float64(e.limit)
}

func (e tooLargeError) Error() string {
	var sizes []string
	for i, v := range e.layout.game.Vars() {
		sizes = append(sizes, fmt.Sprintf("%d of %s", e.layout.extent[i], v.Name))
	}
	limit := fmt.Sprintf("the limit allows %.3g", float64(e.limit)/(1<<30))
	if e.Fixed() {
		limit = fmt.Sprintf("this engine has a fixed limit of %d GiB, and of %d words in one table", engine.LargestTable()>>30, maxWords)
	}
	return fmt.Sprintf("the game has %.3g states (values: %s), which need %.3g GiB where %s",
		e.layout.count(everything), strings.Join(sizes, ", "), e.bytes/(1<<30), limit)
}

// axes numbers the rows that differ in some of the variables. What reads only
// those variables needs one entry for each such number, not for each row.
type axes struct {
	list []axis // the fastest first
	size int
}

type axis struct {
	variable       int
	lo             int64
	extent, stride int
}

func (l *layout) axes(vars expr.VarSet) axes {
	a := axes{size: 1}
	for i, extent := range slices.Backward(l.extent) {
		if i != l.along && vars.Has(i) {
			a.list = append(a.list, axis{i, l.lo[i], int(extent), a.size})
			a.size *= int(extent)
		}
	}
	return a
}

// index returns the number of a state within the bounds.
func (a *axes) index(state []int64) int {
	index := 0
	for i := range a.list {
		x := &a.list[i]
		index += int(state[x.variable]-x.lo) * x.stride
	}
	return index
}

// locate is the inverse of index. It leaves the other variables as they are.
func (a *axes) locate(index int, state []int64) {
	rest := uint32(index)
	for i := range a.list {
		x := &a.list[i]
		state[x.variable] = x.lo + int64(rest%uint32(x.extent))
		rest /= uint32(x.extent)
	}
}

// each visits every number with its state, until ctx ends.
func (a *axes) each(ctx context.Context, state []int64, visit func(index int)) error {
	a.locate(0, state)
	for index := range a.size {
		if index%pollEvery == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		visit(index)
		for i := range a.list {
			x := &a.list[i]
			if state[x.variable]++; state[x.variable] < x.lo+int64(x.extent) {
				break
			}
			state[x.variable] = x.lo
		}
	}
	return nil
}

// pollEvery is how many rows pass between two looks at the context.
const pollEvery = 256

// holds reports whether a state is within the bounds.
func (l *layout) holds(state []int64) bool {
	for i, r := range l.game.Bounds() {
		if !r.Has(state[i]) {
			return false
		}
	}
	return true
}

// bitOf returns the place of a state in its row.
func (l *layout) bitOf(state []int64) int {
	if l.along == noVariable {
		return 0
	}
	return int(state[l.along] - l.lo[l.along])
}

// setBit is the inverse of bitOf.
func (l *layout) setBit(bit int, state []int64) {
	if l.along != noVariable {
		state[l.along] = l.lo[l.along] + int64(bit)
	}
}
