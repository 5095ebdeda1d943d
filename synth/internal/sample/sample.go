// Package sample is what the two passive learners share: the store of
// counterexamples, and the loop that puts their conjectures to the teacher.
//
// A sample also knows the safe set. Most of the paper's counterexamples only say
// "this word is unsafe"; a learner that is told the whole set at once needs none
// of them.
package sample

import (
	"context"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/teacher"
)

// MaxStated is the most states that the DFA of the safe or the initial set may
// have for a learner to work with it as a whole. That costs a product with each
// candidate, so a larger set is cheaper to learn of word by word.
const MaxStated = 200

// ID is the index of a word in Sample.Words.
type ID int32

// Implication says that a winning set which holds From also holds one of its
// successors or, if Universal, all of them.
type Implication struct {
	From      ID
	Universal bool
	To        []ID          // the successors, unless they are too many to list
	Set       *automata.DFA // nil if they are listed
}

// Sample is the counterexamples so far. Its slices only grow, so a learner can
// tell what is new by their lengths. Only Learn changes it.
type Sample struct {
	Symbols      int
	Words        []automata.Word
	Positive     []ID
	Negative     []ID
	Implications []Implication
	// Forbidden and Required are all the words that a conjecture must reject and
	// accept. Each is nil if it has more than MaxStated states.
	Forbidden, Required *automata.DFA

	arena     *arena.Arena
	maxListed int
	ids       map[string]ID
	facts     []fact // by ID
	open      []int  // for each implication, how many more successors must lose before From does
	refuted   bool   // an initial word loses
	unlisted  bool   // some implication has a Set
}

type fact struct {
	losing bool
	within []int // the implications that list the word as a successor
}

func newSample(a *arena.Arena, maxListed int) *Sample {
	s := &Sample{Symbols: len(a.Alphabet), arena: a, maxListed: maxListed, ids: map[string]ID{}}
	if a.Safe.States() <= MaxStated {
		s.Forbidden = a.Safe.Complement()
	}
	if a.Initial.States() <= MaxStated {
		s.Required = a.Initial
	}
	return s
}

// Losing reports whether the listed implications show that no winning set holds the word.
func (s *Sample) Losing(id ID) bool { return s.facts[id].losing }

func (s *Sample) add(c *teacher.Counterexample) {
	id := s.intern(c.Word)
	switch c.Kind {
	case teacher.Positive:
		s.Positive = append(s.Positive, id)
	case teacher.Negative:
		s.Negative = append(s.Negative, id)
	default:
		s.imply(id, c.Kind == teacher.Universal, c.Successors)
	}
}

func (s *Sample) intern(w automata.Word) ID {
	key := engine.Key(w)
	id, known := s.ids[key]
	if !known {
		id = ID(len(s.Words))
		s.ids[key] = id
		s.Words = append(s.Words, w)
		s.facts = append(s.facts, fact{losing: !s.arena.Safe.Accepts(w)})
	}
	return id
}

func (s *Sample) imply(from ID, universal bool, successors *automata.DFA) {
	imp := Implication{From: from, Universal: universal}
	if count := successors.Count(); count == nil || !count.IsInt64() || count.Int64() > int64(s.maxListed) {
		imp.Set, s.unlisted = successors, true
		s.Implications, s.open = append(s.Implications, imp), append(s.open, 1)
		return
	}
	lost := 0
	for w := range successors.Words() {
		to := s.intern(w)
		imp.To = append(imp.To, to)
		s.facts[to].within = append(s.facts[to].within, len(s.Implications))
		if s.Losing(to) {
			lost++
		}
	}
	open := len(imp.To) - lost
	if universal {
		open = 1 - lost
	}
	s.Implications, s.open = append(s.Implications, imp), append(s.open, open)
	if open <= 0 {
		s.lose(from)
	}
}

// lose marks a word as losing, and all that then follow.
func (s *Sample) lose(first ID) {
	for queue := []ID{first}; len(queue) > 0; queue = queue[1:] {
		f := &s.facts[queue[0]]
		if f.losing {
			continue
		}
		f.losing = true
		s.refuted = s.refuted || s.arena.Initial.Accepts(s.Words[queue[0]])
		for _, i := range f.within {
			if s.open[i]--; s.open[i] == 0 {
				queue = append(queue, s.Implications[i].From)
			}
		}
	}
}

// losingPlay returns a play that the environment can force, if the sample is
// contradictory. If it returns nil, some DFA is consistent with the sample: that
// of the safe words which are not yet known to lose.
func (s *Sample) losingPlay(ctx context.Context) ([]automata.Word, error) {
	if len(s.Words) > 0 && !s.refuted && !s.unlisted {
		return nil, nil
	}
	suspects := make([]automata.Word, len(s.Implications))
	for i, imp := range s.Implications {
		suspects[i] = s.Words[imp.From]
	}
	return engine.Refute(ctx, s.arena, suspects)
}

// Absorbing reports whether a state accepts and never leaves itself, so that the
// set holds every continuation of a word that leads there.
func Absorbing(set *automata.DFA, s automata.State) bool {
	for a := range automata.Symbol(set.Symbols()) {
		if set.Next(s, a) != s {
			return false
		}
	}
	return set.Accepting(s)
}
