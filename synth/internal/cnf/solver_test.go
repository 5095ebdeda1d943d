package cnf

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/testing/testenv"
)

// patience bounds waits that take milliseconds unless the code is wrong.
const patience = time.Minute

func mustNew(t *testing.T, command string) Solver {
	t.Helper()
	s, err := New(command)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func addRandomClause(rng *rand.Rand, f *Formula, length int) {
	clause := make([]Lit, length)
	for i := range clause {
		clause[i] = Lit(1+rng.IntN(f.vars)) * Lit(1-2*rng.IntN(2))
	}
	f.Add(clause...)
}

func satisfiableByTrial(f *Formula) bool {
	model := make(Model, f.vars)
	for bits := range 1 << f.vars {
		for v := range model {
			model[v] = bits>>v&1 == 1
		}
		if model.satisfies(f) {
			return true
		}
	}
	return false
}

// pigeonhole says that holes+1 pigeons sit in separate holes. Refuting it takes
// a clause-learning solver exponential time.
func pigeonhole(holes int) *Formula {
	f := new(Formula)
	var earlier [][]Lit
	for range holes + 1 {
		pigeon := make([]Lit, holes)
		for hole := range pigeon {
			pigeon[hole] = f.NewVar()
			for _, other := range earlier {
				f.Add(-pigeon[hole], -other[hole])
			}
		}
		f.Add(pigeon...)
		earlier = append(earlier, pigeon)
	}
	return f
}

func TestAddFoldsConstantsAndRepeats(t *testing.T) {
	var f Formula
	a, b := f.NewVar(), f.NewVar()
	f.Add(a, True)
	f.Add(a, b, -a)
	f.Add(a, False, -b, a)
	f.Add(False)
	if got, want := dimacsText(t, &f), "p cnf 2 2\n1 -2 0\n0\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestGrowingFormulasAgreeWithTrial(t *testing.T) {
	for seed := range uint64(1000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		solver, f := mustNew(t, ""), new(Formula)
		for satisfiable := true; satisfiable; {
			for f.vars < 3 || f.vars < 9 && rng.IntN(2) == 0 {
				f.NewVar()
			}
			for range rng.IntN(5) {
				addRandomClause(rng, f, 1+rng.IntN(5))
			}
			var err error
			if _, satisfiable, err = solver.Solve(t.Context(), f); err != nil || satisfiable != satisfiableByTrial(f) {
				t.Fatalf("seed %d: got %v, %v for\n%s", seed, satisfiable, err, dimacsText(t, f))
			}
		}
	}
}

// These formulas outgrow their session, and are hard enough for restarts and learned units.
func TestGophersatAndCadicalAgreeOnWhereAFormulaTurns(t *testing.T) {
	cadical := mustNew(t, testenv.Tool(t, "cadical"))
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 2))
		solver, f := mustNew(t, ""), new(Formula)
		var before Formula
		for satisfiable := true; satisfiable; {
			before = *f
			for range min(20, 120-f.vars) {
				f.NewVar()
			}
			for range 10 {
				addRandomClause(rng, f, 3)
			}
			var err error
			if _, satisfiable, err = solver.Solve(t.Context(), f); err != nil {
				t.Fatal(err)
			}
		}
		for formula, want := range map[*Formula]bool{&before: true, f: false} {
			if _, got, err := cadical.Solve(t.Context(), formula); err != nil || got != want {
				t.Fatalf("seed %d: cadical says %v, %v; gophersat said %v", seed, got, err, want)
			}
		}
	}
}

func TestSolversMayRunAtOnce(t *testing.T) {
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if _, satisfiable, err := new(gophersat).Solve(t.Context(), pigeonhole(7)); satisfiable || err != nil {
				t.Errorf("got %v, %v; want unsatisfiable", satisfiable, err)
			}
		})
	}
	group.Wait()
}

func TestCancelEndsTheSearchAndFreesItsTurn(t *testing.T) {
	solver := mustNew(t, "")
	ctx, cancel := context.WithCancelCause(t.Context())
	stopped, why := make(chan error), errors.New("enough")
	go func() {
		_, _, err := solver.Solve(ctx, pigeonhole(20))
		stopped <- err
	}()
	for len(turn) == 0 {
		time.Sleep(time.Millisecond)
	}

	waiting, giveUp := context.WithTimeout(t.Context(), time.Millisecond)
	defer giveUp()
	if _, _, err := new(gophersat).Solve(waiting, pigeonhole(2)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a call that waits for its turn ended with %v", err)
	}

	cancel(why)
	if err := <-stopped; !errors.Is(err, why) {
		t.Errorf("got %v, want the context's cause", err)
	}
	// The turn is only given up when the search has really ended.
	later, stop := context.WithTimeout(t.Context(), patience)
	defer stop()
	if _, satisfiable, err := solver.Solve(later, pigeonhole(4)); satisfiable || err != nil {
		t.Errorf("the next call gave %v, %v; want unsatisfiable", satisfiable, err)
	}
}
