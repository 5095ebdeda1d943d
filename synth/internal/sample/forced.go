package sample

import (
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// Excluded reports whether a word is unsafe, or known to be losing.
func (s *Sample) Excluded(w automata.Word) bool {
	if !s.arena.Safe.Accepts(w) {
		return true
	}
	id, known := s.ids[engine.Key(w)]
	return known && s.Losing(id)
}

// Forced returns some words that every winning set holds: the first initial
// word, those of the sample, and the successors that their implications leave no
// choice about.
func (s *Sample) Forced() []automata.Word {
	var forced []automata.Word
	if w, ok := s.arena.Initial.Shortest(); ok {
		forced = append(forced, w)
	}
	isForced := make([]bool, len(s.Words))
	for id, w := range s.Words {
		isForced[id] = s.arena.Initial.Accepts(w)
	}
	for grown := true; grown; {
		grown = false
		for _, imp := range s.Implications {
			if !isForced[imp.From] {
				continue
			}
			left := slices.DeleteFunc(slices.Clone(imp.To), s.Losing)
			for _, to := range left {
				if !isForced[to] && (imp.Universal || len(left) == 1) {
					isForced[to], grown = true, true
				}
			}
		}
	}
	for id, w := range s.Words {
		if isForced[id] {
			forced = append(forced, w)
		}
	}
	return forced
}
