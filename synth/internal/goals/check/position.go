package check

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/gridshield/gridshield/internal/game/rules"
)

// position is a state with the player to move.
type position struct {
	*box
	turn    rules.Turn
	state   []int64
	n       int
	next    []int // the numbers after its moves, once they are asked for
	steps   []int32
	scratch []int64
}

func (p *position) String() string {
	return fmt.Sprintf("%s (%v to move)", p.game.Format(p.state), p.turn)
}

// goTo needs a number of the same player.
func (p *position) goTo(n int) *position {
	p.n, p.next = n, p.next[:0]
	p.locate(n-int(p.turn)*p.size, p.state)
	return p
}

// holds is false where the environment is to move.
func (p *position) holds(c *rules.Condition) bool {
	return p.turn == rules.Robot && c.Holds(p.state, p.game.Grid())
}

// stepsOf returns the steps of those moves of a family that exist. They are valid until the next call.
func (p *position) stepsOf(f *family) []int32 {
	if f.first == nil {
		p.steps = p.try(p.steps[:0], f.moves, p.state, p.scratch)
		return p.steps
	}
	key := p.key(f)
	return f.steps[f.first[key]:f.first[key+1]]
}

// key numbers the values of a family's variables.
func (p *position) key(f *family) (key int) {
	for _, i := range f.touched {
		r := &p.bounds[i]
		key = key*int(r.Hi-r.Lo+1) + int(p.state[i]-r.Lo)
	}
	return key
}

// handover is what a move adds to a number besides its step, as the other player is to move after it.
func (p *position) handover() int { return (int(p.game.After(p.turn)) - int(p.turn)) * p.size }

// successors returns the number after each move that exists.
func (p *position) successors() []int {
	if len(p.next) > 0 {
		return p.next
	}
	for _, f := range p.moves[p.turn] {
		for _, step := range p.stepsOf(f) {
			if step == leaves {
				p.next = append(p.next, p.beyond)
			} else {
				p.next = append(p.next, p.n+p.handover()+int(step))
			}
		}
	}
	return p.next
}

// some reports whether a move leads to a number that is good.
func (p *position) some(good func(n int) bool) bool { return slices.ContainsFunc(p.successors(), good) }

func (p *position) all(good func(n int) bool) bool {
	return !p.some(func(n int) bool { return !good(n) })
}

// order is a mask whose exclusive or keeps the order of numbers, or turns it round.
type order int32

const (
	lowest  order = 0
	highest order = -1
)

// extremes writes, for the numbers from first on, the lowest or the highest entry of a table that a move
// leads to. Where there is no move, the lowest is above every rank and the highest is below.
func (p *position) extremes(table []int32, o order, first int, found []int32) {
	flip := int32(o)
	for i := range found {
		found[i] = math.MaxInt32
	}
	for _, f := range p.moves[p.turn] {
		p.goTo(first)
		base, rest, last := first+p.handover(), found, len(p.state)-1
		for count := f.run - first%f.run; len(rest) > 0; count = f.run {
			if f.first != nil && len(f.leading) == len(p.state) { // the key counts up with the last variable
				count = min(int(p.bounds[last].Hi-p.state[last])+1, len(rest))
				lowerEach(rest[:count], table, base, f.first[p.key(f):], f.steps, flip)
				p.state[last] = p.bounds[last].Hi
			} else {
				count = min(count, len(rest))
				lowerAll(rest[:count], table, base, p.stepsOf(f), flip)
			}
			base, rest = base+count, rest[count:]
			p.advance(p.state, f.leading)
		}
	}
	for i := range found {
		found[i] ^= flip
	}
}

// lowerEach is lowerAll for a run in which the steps of each number begin at its own entry of first.
func lowerEach(run, table []int32, base int, first []int, steps []int32, flip int32) {
	beyond := uint(len(table) - 1)
	for i, least := range run {
		for _, step := range steps[first[i]:first[i+1]] {
			least = min(least, table[min(uint(base+i+int(step)), beyond)]^flip)
		}
		run[i] = least
	}
}

// lowerAll brings each of a run down to the flipped entries that some steps lead to, which
// count from base for the first of the run. The table's last entry is for beyond.
func lowerAll(run, table []int32, base int, steps []int32, flip int32) {
	for _, step := range steps {
		if step == leaves {
			for i := range run {
				run[i] = min(run[i], table[len(table)-1]^flip)
			}
			continue
		}
		for i, entry := range table[base+int(step):][:len(run)] {
			run[i] = min(run[i], entry^flip)
		}
	}
}

// blockSize is how many numbers are checked together. Their ranks fit in a core's first cache.
const blockSize = 2048

// each gives test all numbers, in blocks of one player, and returns the first error. The blocks are shared among the cores.
func (b *box) each(ctx context.Context, test func(p *position, first, end int) error) error {
	errs := make([]error, min(runtime.GOMAXPROCS(0), 1+b.size/blockSize))
	var workers sync.WaitGroup
	for i := range errs {
		workers.Go(func() { errs[i] = b.span(ctx, b.size*i/len(errs), b.size*(i+1)/len(errs), test) })
	}
	workers.Wait()
	return cmp.Or(context.Cause(ctx), cmp.Or(errs...)) // a table is not whole if the context has ended
}

func (b *box) span(ctx context.Context, first, end int, test func(p *position, first, end int) error) error {
	const cacheLine = 8 // of int64s, so that no two workers write to the same
	p := &position{box: b, state: make([]int64, len(b.bounds), len(b.bounds)+2*cacheLine), scratch: make([]int64, len(b.bounds), len(b.bounds)+2*cacheLine)}
	for ; first < end && ctx.Err() == nil; first += blockSize {
		for p.turn = rules.Robot; p.turn <= b.game.After(rules.Robot); p.turn++ {
			origin := int(p.turn) * b.size
			if err := test(p, origin+first, origin+min(first+blockSize, end)); err != nil {
				return err
			}
		}
	}
	return nil
}
