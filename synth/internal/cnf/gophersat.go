package cnf

import (
	"context"
	"errors"
	"fmt"

	"github.com/crillab/gophersat/solver"
)

// turn is held by the one gophersat search that may run in this process, since
// all searches share a package-level buffer.
var turn = make(chan struct{}, 1)

// tripwire stops a search; see interrupt.
var tripwire = func() chan string {
	c := make(chan string)
	close(c)
	return c
}()

// gophersat adapts github.com/crillab/gophersat v1.4.0, and keeps its learned
// clauses for as long as it is given the same formula.
type gophersat struct {
	formula *Formula
	session *session
}

// session is one instance of the library's solver. The goroutine that searches
// owns it, so that a cancelled call can walk away from it.
type session struct {
	solver *solver.Solver
	vars   int // variables that the solver has room for
	size   int // how many of the formula's lits the solver has seen
}

type answer struct {
	model Model
	err   error
}

func (g *gophersat) Solve(ctx context.Context, f *Formula) (Model, bool, error) {
	s := g.session
	if s == nil || g.formula != f || f.vars > s.vars {
		s = newSession(f.vars)
	}
	g.session = nil
	if ctx.Err() != nil {
		return nil, false, context.Cause(ctx)
	}
	// The formula only grows, so this view of it stays valid if the caller goes on.
	view := *f
	done := make(chan answer, 1)
	go func() {
		model, err := s.solve(ctx, &view)
		done <- answer{model, err}
	}()
	select {
	case <-ctx.Done():
		return nil, false, context.Cause(ctx)
	case a := <-done:
		if a.model == nil {
			return nil, false, a.err
		}
		if ctx.Err() == nil { // or else an interrupt may have come too late, and still be set
			g.formula, g.session = f, s
		}
		return a.model, true, nil
	}
}

// newSession leaves room for the formula to grow, because the library panics on
// a variable that it was not told of at the start. Each spare variable costs a
// little in every search, and each new session forgets what the last had learned.
func newSession(vars int) *session {
	return &session{vars: vars + vars/2 + 64}
}

// solve returns a model of f, or nil if there is none.
func (s *session) solve(ctx context.Context, f *Formula) (model Model, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			if err = context.Cause(ctx); err == nil {
				err = fmt.Errorf("gophersat failed (%v); another solver can be named with --sat-solver", fault)
			}
		}
	}()
	if err := s.load(ctx, f); err != nil {
		return nil, err
	}
	select {
	case turn <- struct{}{}:
		defer func() { <-turn }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	defer context.AfterFunc(ctx, func() { interrupt(s.solver) })()
	if s.solver.Solve() != solver.Sat {
		return nil, nil
	}
	if model = s.solver.Model()[:f.vars]; !model.satisfies(f) {
		return nil, errors.New("gophersat gave an assignment that does not satisfy the formula")
	}
	return model, nil
}

// interrupt makes a running search panic at its next conflict. The library has
// no way to stop, but once Certified is set it sends each clause that it learns
// to CertChan, which is closed. solve recovers, and the solver is dropped.
//
// The write is unsynchronised, as any write to a running solver must be. That is
// harmless: the Go memory model lets a racing read of one byte see only the old
// or the new value, and both are valid. The directive tells the race detector so.
//
//go:norace
//go:noinline
func interrupt(s *solver.Solver) { s.Certified = true }

// load gives the solver the clauses that it has not seen.
func (s *session) load(ctx context.Context, f *Formula) error {
	var clauses, short []*solver.Clause
	lits := make([]solver.Lit, 0, len(f.lits)-s.size)
	for clause := range f.since(s.size) {
		start := len(lits)
		for _, l := range clause {
			lits = append(lits, solver.IntToLit(int32(l)))
		}
		if c := solver.NewClause(lits[start:len(lits):len(lits)]); len(clause) < 2 {
			short = append(short, c)
		} else {
			clauses = append(clauses, c)
		}
	}
	s.size = len(f.lits)
	if s.solver == nil {
		problem := solver.ParseSliceNb(nil, s.vars)
		problem.Clauses, clauses = clauses, nil
		s.solver = solver.New(problem)
		s.solver.CertChan = tripwire
	}
	// Units go last, because appending any clause walks over all of them.
	for _, c := range append(clauses, short...) {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		s.solver.AppendClause(c)
	}
	return nil
}
