// Package cnf builds propositional formulas and decides them, with gophersat in
// this process or with any DIMACS solver as a child process.
//
// Every model is checked against the formula before it is returned, and every
// call returns promptly once its context ends. An answer of "unsatisfiable" is
// taken on trust: a wrong one costs the learner a larger DFA, never a wrong verdict.
package cnf

import (
	"iter"
	"math"
	"slices"
)

// Lit is a variable, numbered from 1, or its negation, as in DIMACS.
type Lit int32

// True and False may stand wherever a literal may. Add folds them away, which
// lets an encoding drop what it knows without a special case for each clause.
const (
	True  Lit = math.MaxInt32
	False Lit = -True
)

// Formula is a conjunction of clauses that only ever grows.
// The zero value is the empty conjunction.
type Formula struct {
	vars    int
	clauses int
	lits    []Lit // the clauses, each ended by 0
}

// NewVar returns a variable that no clause mentions yet.
func (f *Formula) NewVar() Lit {
	f.vars++
	return Lit(f.vars)
}

// Add adds the disjunction of lits. It drops constants, repeated literals and
// tautologies, on which gophersat's incremental interface goes wrong.
func (f *Formula) Add(lits ...Lit) {
	start := len(f.lits)
	for _, l := range lits {
		if l == True || slices.Contains(f.lits[start:], -l) {
			f.lits = f.lits[:start]
			return
		}
		if l != False && !slices.Contains(f.lits[start:], l) {
			f.lits = append(f.lits, l)
		}
	}
	f.lits = append(f.lits, 0)
	f.clauses++
}

// Bytes estimates the memory that the formula and gophersat's copy of it take.
func (f *Formula) Bytes() int64 {
	return 400*int64(f.vars) + 120*int64(f.clauses) + 12*int64(len(f.lits))
}

// since yields the clauses that were added after lits had the given length.
func (f *Formula) since(size int) iter.Seq[[]Lit] {
	return func(yield func([]Lit) bool) {
		for rest := f.lits[size:]; len(rest) > 0; {
			end := slices.Index(rest, 0)
			if !yield(rest[:end]) {
				return
			}
			rest = rest[end+1:]
		}
	}
}

// Model gives the value of variable v at index v-1.
type Model []bool

// Holds reports whether the model makes l true.
func (m Model) Holds(l Lit) bool {
	switch {
	case l == True || l == False:
		return l == True
	case l < 0:
		return !m[-l-1]
	default:
		return m[l-1]
	}
}

func (m Model) satisfies(f *Formula) bool {
	satisfied := false
	for _, l := range f.lits {
		if l != 0 {
			satisfied = satisfied || m.Holds(l)
			continue
		}
		if !satisfied {
			return false
		}
		satisfied = false
	}
	return true
}
