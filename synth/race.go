package synth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// After a win that may not be the largest, the engines that aim at the largest
// get as long again as it took, within these bounds.
const (
	leastGrace = 250 * time.Millisecond
	mostGrace  = 2 * time.Second
)

// race runs engines side by side. Each has a goroutine, and Go's scheduler gives
// them the cores in turns of milliseconds, so one that diverges starves no other.
type race struct {
	ctx      context.Context
	stop     context.CancelCauseFunc
	options  Options
	board    *board
	waiting  []runner                      // in order of delay
	running  map[Engine]context.CancelFunc // those whose answer is still wanted
	seekers  int                           // of them, those that aim at the largest set
	answers  chan answer
	failures []answer
	engines  sync.WaitGroup
}

type answer struct {
	runner
	engine.Result
	err error
}

func newRace(ctx context.Context, runners []runner, o Options, b *board) *race {
	r := &race{options: o, board: b, waiting: runners, running: map[Engine]context.CancelFunc{}, answers: make(chan answer, len(runners))}
	r.ctx, r.stop = context.WithCancelCause(ctx)
	return r
}

// run returns the best answer, and has then told every engine to stop.
func (r *race) run() (answer, error) {
	defer r.stop(nil)
	start := time.Now()
	for len(r.running)+len(r.waiting) > 0 {
		allFailed := len(r.running) == 0 && len(r.failures) > 0 // then none has a head start to keep
		for len(r.waiting) > 0 && (allFailed || r.waiting[0].delay <= time.Since(start)) {
			r.launch()
		}
		var due <-chan time.Time
		if len(r.waiting) > 0 {
			due = time.After(r.waiting[0].delay - time.Since(start))
		}
		select {
		case <-r.ctx.Done():
			return answer{}, context.Cause(r.ctx)
		case <-due:
		case a := <-r.answers:
			r.retire(a)
			if a.err == nil {
				return r.improve(a, min(max(leastGrace, time.Since(start)), mostGrace)), nil
			}
			r.failures = append(r.failures, a)
		}
	}
	return answer{}, r.failure()
}

func (r *race) launch() {
	next := r.waiting[0]
	r.waiting = r.waiting[1:]
	ctx, cancel := context.WithCancel(r.ctx)
	if r.options.Engine == Auto && next.name != Grid {
		// An engine that blows up should end alone, and leave room for the others.
		ctx = automata.WithLimit(ctx, r.options.MemoryLimit/8)
	}
	if next.largest {
		r.seekers++
	}
	r.running[next.name] = cancel
	r.board.post(next.name, engine.Stats{})
	options := engine.Options{
		SATSolver:   r.options.SATSolver,
		MemoryLimit: r.options.MemoryLimit,
		Progress:    func(s engine.Stats) { r.board.post(next.name, s) },
	}
	r.engines.Go(func() {
		result, err := next.solve(ctx, options)
		r.board.retire(next.name)
		r.answers <- answer{next, result, err}
	})
}

func (r *race) retire(a answer) {
	r.running[a.name]()
	delete(r.running, a.name)
	if a.largest {
		r.seekers--
	}
}

// improve waits a little for the largest set, if best may not be that.
func (r *race) improve(best answer, grace time.Duration) answer {
	if best.Winning == nil || best.Maximal {
		return best
	}
	for _, name := range []Engine{SAT, RPNI} {
		if cancel := r.running[name]; cancel != nil {
			cancel()
		}
	}
	if deadline, ok := r.ctx.Deadline(); ok {
		grace = min(grace, time.Until(deadline)/2) // leave time to check the answer
	}
	for over := time.After(grace); r.seekers > 0 && !best.Maximal; {
		select {
		case <-over:
			return best
		case a := <-r.answers:
			r.retire(a)
			if a.err == nil && a.largest && a.Winning != nil {
				best = a
			}
		}
	}
	return best
}

// failure says why no engine answered. A fault outranks a limit, and a limit
// outranks an engine that does not apply.
func (r *race) failure() error {
	if r.ctx.Err() != nil {
		return context.Cause(r.ctx)
	}
	var refusals, limits []string
	fixed := true
	slices.SortFunc(r.failures, func(a, b answer) int { return cmp.Or(cmp.Compare(a.delay, b.delay), cmp.Compare(a.name, b.name)) })
	for _, a := range r.failures {
		switch {
		case errors.Is(a.err, engine.ErrNotApplicable):
			refusals = append(refusals, fmt.Sprintf("%s %v", a.name, a.err))
		case isLimit(a.err):
			limits = append(limits, fmt.Sprintf("%s: %v", a.name, a.err))
			fixed = fixed && engine.IsFixed(a.err)
		default:
			return a.err
		}
	}
	if len(limits) > 0 {
		err := engine.GaveUp("%s", strings.Join(limits, "; "))
		if fixed {
			return engine.Fixed(err)
		}
		return err
	}
	return fmt.Errorf("%w: %s", ErrOptions, strings.Join(refusals, "; "))
}

// wait gives the engines time to end, so that no child process outlives Solve.
func (r *race) wait() {
	const patience = 300 * time.Millisecond
	done := make(chan struct{})
	go func() {
		r.engines.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(patience):
	}
}
