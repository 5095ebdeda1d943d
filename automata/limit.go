package automata

import (
	"context"
	"errors"
	"fmt"
)

// ErrTooLarge means that an operation would have exceeded its limit.
var ErrTooLarge = errors.New("an automaton grew past the memory limit")

// defaultLimit holds some tens of millions of states, far more than any shield
// has, and is small enough for a laptop to survive a blow-up.
const defaultLimit = 1 << 30

// maxLimit keeps the numbers of states and arcs within 31 bits.
const maxLimit = 8 << 30

type limitKey struct{}

// WithLimit bounds the bytes that the states of any one operation under the
// returned context may take. The default is 1 GiB, and the most is 8 GiB.
func WithLimit(ctx context.Context, bytes int64) context.Context {
	return context.WithValue(ctx, limitKey{}, min(bytes, maxLimit))
}

// Limit returns the bytes that one operation under ctx may take.
func Limit(ctx context.Context) int64 { return limitOf(ctx) }

func limitOf(ctx context.Context) int64 {
	if limit, ok := ctx.Value(limitKey{}).(int64); ok {
		return limit
	}
	return defaultLimit
}

// meter watches the context and the limit for one operation.
type meter struct {
	ctx        context.Context
	limit      int64
	untilCheck int
}

func newMeter(ctx context.Context) *meter { return &meter{ctx: ctx, limit: limitOf(ctx)} }

// spend accounts for some steps of work by an operation that now holds the given bytes.
func (m *meter) spend(steps int, held int64) error {
	const stepsPerCheck = 4096 // well under a millisecond
	if held > m.limit {
		return ErrTooLarge
	}
	if m.untilCheck -= steps; m.untilCheck > 0 {
		return nil
	}
	m.untilCheck = stepsPerCheck
	return m.ctx.Err()
}

func sameAlphabet(symbols int, others ...*DFA) error {
	for _, d := range others {
		if d.symbols != symbols {
			return fmt.Errorf("the alphabets differ: %d and %d symbols", symbols, d.symbols)
		}
	}
	return nil
}
