package synth

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

const (
	ms    = time.Millisecond
	never = 1000 * time.Hour
)

// fake is an engine that gives an answer or an error after some time.
func fake(name Engine, delay, takes time.Duration, outcome any) runner {
	return runner{name, name != SAT && name != RPNI, delay, func(ctx context.Context, _ engine.Options) (engine.Result, error) {
		select {
		case <-ctx.Done():
			return engine.Result{}, ctx.Err()
		case <-time.After(takes):
		}
		result, _ := outcome.(engine.Result)
		err, _ := outcome.(error)
		return result, err
	}}
}

func TestWhoWinsTheRaceAndWhen(t *testing.T) {
	var (
		someSet = engine.Result{Winning: automata.All(1)}
		largest = engine.Result{Winning: automata.All(1), Maximal: true}
		loss    = engine.Result{Play: []automata.Word{{}}}
		refusal = engine.NotApplicable("no")
	)
	for _, c := range []struct {
		want    string
		runners []runner
	}{
		{"lstar at 5ms", []runner{fake(Fixpoint, 0, never, nil), fake(LStar, 0, 5*ms, largest), fake(SAT, 20*ms, 0, someSet)}},
		{"sat at 30ms", []runner{fake(Fixpoint, 0, never, nil), fake(SAT, 20*ms, 10*ms, loss)}},
		{"fixpoint at 200ms", []runner{fake(Fixpoint, 0, 200*ms, largest), fake(SAT, 20*ms, 10*ms, someSet)}},
		{"sat at 280ms", []runner{fake(Fixpoint, 0, never, nil), fake(SAT, 20*ms, 10*ms, someSet)}},
		{"sat at 7s", []runner{fake(Fixpoint, 0, never, nil), fake(SAT, 0, 5*time.Second, someSet)}},
		{"sat at 9.5s", []runner{fake(Fixpoint, 0, never, nil), fake(SAT, 0, 9*time.Second, someSet)}}, // half of what is left
		{"lstar at 260ms", []runner{fake(Fixpoint, 0, never, nil), fake(LStar, 0, 50*ms, someSet), fake(RPNI, 0, 10*ms, someSet)}},
		{"sat at 40ms", []runner{fake(LStar, 0, 40*ms, refusal), fake(RPNI, 0, never, nil), fake(SAT, 0, 10*ms, someSet)}},
		{"lstar at 2ms", []runner{fake(Grid, 0, ms, automata.ErrTooLarge), fake(Fixpoint, time.Minute, never, nil), fake(LStar, time.Hour, ms, largest)}},
		{"context deadline exceeded at 10s", []runner{fake(Fixpoint, 0, never, nil), fake(SAT, 0, never, nil)}},
		{"cannot solve as asked: rpni does not apply: no at 1ms", []runner{fake(RPNI, 0, ms, refusal)}},
		{"lstar: too much at 1ms", []runner{fake(LStar, 0, ms, engine.GaveUp("too much")), fake(SAT, 0, 0, refusal)}},
		{"broken at 1ms", []runner{fake(LStar, 0, ms, engine.GaveUp("too much")), fake(SAT, 0, 0, errors.New("broken"))}},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
			defer cancel()
			start, b := time.Now(), &board{}
			r := newRace(ctx, c.runners, Options{Engine: Auto}, b)
			winner, err := r.run()
			r.wait()
			got := fmt.Sprint(winner.name, " at ", time.Since(start))
			if err != nil {
				got = fmt.Sprint(err, " at ", time.Since(start))
			}
			if got != c.want || len(b.running()) > 0 {
				t.Errorf("got %s, want %s; still running: %v", got, c.want, b.running())
			}
		})
	}
}

func TestWorkThatIgnoresTheContextIsLeftBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		start, b, release, reports := time.Now(), &board{}, make(chan struct{}), 0
		defer close(release)
		b.post(SAT, engine.Stats{Iterations: 7})
		_, err := supervise(ctx, b, func(running []Work) {
			if len(running) == 1 && running[0].Iterations == 7 {
				reports++
			}
		}, func() (*Result, error) {
			<-release
			return nil, nil
		})
		if reason, _ := undecidedBy(ctx, err); reason != "out of time" || time.Since(start) >= 2*time.Second || reports < 10 {
			t.Errorf("%q after %v and %d reports", reason, time.Since(start), reports)
		}
	})
}

func TestTheHeapPassingItsLimitEndsTheSearch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tight, cancel := limitMemory(t.Context(), 1024)
		defer cancel()
		ample, cancel := limitMemory(t.Context(), 1<<40)
		defer cancel()
		<-tight.Done()
		synctest.Wait()
		if reason, ok := undecidedBy(tight, tight.Err()); !ok || reason != "out of memory at the limit of 0 MiB; "+sizeAdvice || ample.Err() != nil {
			t.Errorf("the reason is %q; with ample memory: %v", reason, ample.Err())
		}
	})
}
