package engine

import (
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
)

// Refute tries to prove that the environment wins, from a learner's sample. The
// suspects are the sample's words, in any order; the unsafe ones may be left
// out. If the environment can force a play from an initial vertex to a loss
// through suspects alone, Refute returns one. Otherwise it returns nil.
func Refute(ctx context.Context, a *arena.Arena, suspects []automata.Word) ([]automata.Word, error) {
	if a.Initial == nil {
		return nil, nil
	}
	if w, found, err := automata.ShortestNotIn(ctx, a.Initial, a.Safe); err != nil {
		return nil, err
	} else if found {
		return []automata.Word{w}, nil
	}
	r := refutation{arena: a, numbers: map[string]int{}}
	for _, w := range suspects {
		if _, known := r.numbers[Key(w)]; !known && a.Safe.Accepts(w) {
			r.numbers[Key(w)] = len(r.suspects)
			r.suspects = append(r.suspects, suspect{word: w})
		}
	}
	words := make([]automata.Word, len(r.suspects))
	for i, s := range r.suspects {
		words[i] = s.word
	}
	r.all = automata.FromWords(len(a.Alphabet), words...)
	for i := range r.suspects {
		if err := r.link(ctx, i); err != nil {
			return nil, err
		}
	}
	return r.propagate(), nil
}

type suspect struct {
	word    automata.Word
	needs   int           // how many more successors must lose before this does
	parents []int         // the suspects that can move here
	next    automata.Word // the move in the play, once it loses; nil if it has none
}

type refutation struct {
	arena    *arena.Arena
	suspects []suspect
	numbers  map[string]int
	all      *automata.DFA
	lost     []int // in the order proved
}

func (r *refutation) link(ctx context.Context, i int) error {
	s := &r.suspects[i]
	successors, err := r.arena.Successors(ctx, s.word)
	if err != nil {
		return err
	}
	unsafe, falls, err := automata.ShortestNotIn(ctx, successors, r.arena.Safe)
	if err != nil {
		return err
	}
	safe, err := automata.Intersect(ctx, successors, r.arena.Safe)
	if err != nil {
		return err
	}
	owner, _ := r.arena.Owner(s.word)
	if owner == arena.Environment && falls || owner == arena.Robot && safe.States() == 0 {
		s.next = unsafe
		r.lost = append(r.lost, i)
		return nil
	}
	if owner == arena.Robot {
		if _, escapes, err := automata.ShortestNotIn(ctx, safe, r.all); escapes || err != nil {
			return err
		}
	}
	among, err := automata.Intersect(ctx, safe, r.all)
	if err != nil {
		return err
	}
	for w := range among.Words() {
		to := &r.suspects[r.numbers[Key(w)]]
		to.parents = append(to.parents, i)
		s.needs++
	}
	if owner == arena.Environment {
		s.needs = 1
	}
	return nil
}

// propagate is the attractor. A robot's vertex falls with its last successor, so
// in the play the robot holds out as long as it can.
func (r *refutation) propagate() []automata.Word {
	for i := 0; i < len(r.lost); i++ {
		s := r.suspects[r.lost[i]]
		if r.arena.Initial.Accepts(s.word) {
			return r.play(s.word)
		}
		for _, p := range s.parents {
			if r.suspects[p].needs--; r.suspects[p].needs == 0 {
				r.suspects[p].next = append(automata.Word{}, s.word...)
				r.lost = append(r.lost, p)
			}
		}
	}
	return nil
}

func (r *refutation) play(w automata.Word) []automata.Word {
	play := []automata.Word{slices.Clone(w)}
	for {
		i, safe := r.numbers[Key(w)]
		if !safe || r.suspects[i].next == nil {
			return play
		}
		w = r.suspects[i].next
		play = append(play, w)
	}
}
