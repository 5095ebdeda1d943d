package synth

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/sysmem"
)

var errMemory = errors.New("out of memory")

// DefaultMemoryLimit returns three quarters of the bytes that the process can
// get, by the machine's free memory, its control group and its resource limits.
// The rest is for what is allocated before a search notices the limit.
func DefaultMemoryLimit() int64 { return sysmem.Usable() / 4 * 3 }

// limitMemory returns a context that ends when the heap passes the limit. One
// operation on automata may take half, since it doubles its tables as it grows.
func limitMemory(ctx context.Context, limit int64) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(automata.WithLimit(ctx, limit/2))
	go func() {
		ticker := time.NewTicker(10 * time.Millisecond) // the heap grows by some tens of MB at most in this time
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			if overLimit(limit) {
				cancel(fmt.Errorf("%w at the limit of %d MiB", errMemory, limit>>20))
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

// overLimit counts garbage out. It leaves a margin, without which a heap just
// under the limit would be collected over and over.
func overLimit(limit int64) bool {
	margin := limit / 8
	if readBytes("/gc/heap/live:bytes") <= limit-margin && readBytes("/memory/classes/heap/objects:bytes") <= limit {
		return false
	}
	runtime.GC()
	return readBytes("/gc/heap/live:bytes") > limit-margin
}

func readBytes(metric string) int64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
