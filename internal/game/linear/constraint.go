package linear

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gridshield/gridshield/automata"
)

// maxConstant lets twice a constant, plus a column's digits, fit in an int64.
const maxConstant = 7 << 59

// maxCuts refuses huge factors early. Their automata, with about a state for each
// cut, would be too large to combine with any other.
const maxCuts = 1 << 20

// FixedLimitError is an automata.ErrTooLarge that more memory does not lift. It is the limit, in states.
type FixedLimitError int

func (e FixedLimitError) Error() string {
	return fmt.Sprintf("an automaton needs more than %d states, which is a fixed limit of the compiler", int(e))
}

func (FixedLimitError) Unwrap() error { return automata.ErrTooLarge }

// Fixed tells package synth not to advise more memory.
func (FixedLimitError) Fixed() bool { return true }

// allowsCuts fails if there are too many.
func (b *budget) allowsCuts(cuts int) bool {
	if cuts > maxCuts {
		b.Fail(FixedLimitError(maxCuts))
	} else if cuts > b.maxStates {
		b.Fail(automata.ErrTooLarge)
	}
	return cuts <= min(b.maxStates, maxCuts)
}

// ErrOverflow means that a constant of a constraint is beyond ±7·2^59.
var ErrOverflow = errors.New("a constant is too large")

// Form is Const plus the sum of each track's number times its factor. The
// factors are not zero, and their magnitudes add up to less than 2^40.
type Form struct {
	Const   int64
	Factors map[int]int64 // by track
}

// AtMost returns the vectors where f <= 0. The automaton's size grows with the
// sum of the factors, but only with the logarithm of the constant.
func (b Builder) AtMost(f Form) Set {
	return b.compare(f, []int64{-f.Const}, func(sum int64) bool { return sum <= -f.Const })
}

// Zero returns the vectors where f == 0.
func (b Builder) Zero(f Form) Set {
	return b.compare(f, []int64{-f.Const - 1, -f.Const}, func(sum int64) bool { return sum == -f.Const })
}

// progress is a state of a comparison.
type progress struct {
	sum int64
	at  int
}

func (k progress) hash() uint64 { return mixed(uint64(k.sum), k.at) }

// compare tracks the sum over the columns read so far. Sums between the same
// two cuts have the same future, so the upper cut stands for them all.
func (b Builder) compare(f Form, finalCuts []int64, accepts func(sum int64) bool) Set {
	if f.Const > maxConstant || f.Const < -maxConstant {
		b.Fail(ErrOverflow)
	}
	tracks := slices.Sorted(maps.Keys(f.Factors))
	if len(tracks) == 0 {
		return Truth(accepts(0))
	}
	cuts := b.cuts(f, finalCuts)
	if b.err != nil {
		return Truth(false)
	}
	cuts = append(cuts, cuts[len(cuts)-1]+1)
	step := func(k progress, digit automata.Symbol) (progress, bool) {
		if k.at == 0 {
			k.sum *= int64(b.base)
		}
		k.sum += int64(digit) * f.Factors[tracks[k.at]]
		if k.at = (k.at + 1) % len(tracks); k.at == 0 {
			i, _ := slices.BinarySearch(cuts, k.sum)
			k.sum = cuts[min(i, len(cuts)-1)]
		}
		return k, true
	}
	return explore(b.budget, tracks, progress{}, step, func(k progress) bool { return k.at == 0 && accepts(k.sum) })
}

// cuts returns, in order, every r such that some further columns can tell a sum
// of r from one of r+1.
func (b Builder) cuts(f Form, final []int64) []int64 {
	columnSums := []int64{0}
	for _, factor := range f.Factors {
		for _, sum := range columnSums {
			columnSums = append(columnSums, sum+factor)
		}
		slices.Sort(columnSums)
		if columnSums = slices.Compact(columnSums); !b.allowsCuts(len(columnSums)) {
			return nil
		}
	}
	cuts, seen := slices.Clone(final), map[int64]bool{}
	for i := 0; i < len(cuts) && b.err == nil; i++ {
		for _, d := range columnSums {
			cut := (cuts[i] - d) >> 1
			if b.base == Integers {
				cut = (d - cuts[i] - 1) >> 1
			}
			if !seen[cut] {
				seen[cut] = true
				cuts = append(cuts, cut)
			}
		}
		if i%1024 == 0 {
			b.Fail(context.Cause(b.ctx))
		}
		if b.Spend(1 + len(columnSums)/workPerState); b.allowsCuts(len(cuts)) && i*len(columnSums) > workPerState*b.maxStates {
			b.Fail(automata.ErrTooLarge)
		}
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// Cells returns the points of [0, width) × [0, height) for which holds is true,
// with x on the given track and y on the one after.
func (b Builder) Cells(track, width, height int, holds func(x, y int) bool) Set {
	type row struct {
		on0, on1  automata.State
		accepting bool
	}
	// States 0 to 2 read the first column, which loops while it is all zeros.
	next, accepting := make([]automata.State, 6), make([]bool, 3)
	known := map[row]automata.State{{automata.Dead, automata.Dead, false}: automata.Dead}
	state := func(r row) automata.State {
		q, ok := known[r]
		if !ok {
			q = automata.State(len(accepting))
			known[r] = q
			next, accepting = append(next, r.on0, r.on1), append(accepting, r.accepting)
		}
		return q
	}
	inside := func(x, y int) bool { return x >= 0 && y >= 0 && x < width && y < height && holds(x, y) }
	// Every other prefix has its own value, and further columns only take that
	// further from zero, so the prefixes form a finite tree.
	var after func(x, y int) automata.State
	after = func(x, y int) automata.State {
		if x >= width || y >= height || -2*x >= width+2 || -2*y >= height+2 {
			return automata.Dead
		}
		nextX, nextY := x*int(b.base), y*int(b.base)
		return state(row{
			state(row{on0: after(nextX, nextY), on1: after(nextX, nextY+1)}),
			state(row{on0: after(nextX+1, nextY), on1: after(nextX+1, nextY+1)}),
			inside(x, y),
		})
	}
	first := []automata.State{1, 2, 0, after(0, 1), after(1, 0), after(1, 1)}
	copy(next, first)
	accepting[0] = inside(0, 0)
	return b.minimal([]int{track, track + 1}, next, accepting)
}
