package sat

import (
	"cmp"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/synth/internal/engine"
	"github.com/gridshield/gridshield/synth/internal/sample"
)

// maxCompared bounds the prefixes that are compared pair by pair, to a few milliseconds' worth.
const maxCompared = 128

// stem is a prefix of words that every winning set holds.
type stem struct {
	word    automata.Word
	endings []automata.Word
	apart   map[*stem]bool
}

// distinctPrefixes returns words that lead to different states, none of them the
// sink, in every winning DFA. The empty word is the first.
//
// To find out for itself that k such words need k states, a solver must refute a
// pigeonhole formula, which takes time exponential in k.
func distinctPrefixes(s *sample.Sample) []automata.Word {
	stems := stemsOf(s.Forced())
	for i, u := range stems {
		for _, v := range stems[:i] {
			if separates(s, u, v) || separates(s, v, u) {
				u.apart[v], v.apart[u] = true, true
			}
		}
	}
	slices.SortStableFunc(stems[1:], func(u, v *stem) int { return cmp.Compare(len(v.apart), len(u.apart)) })
	var chosen []*stem
	var words []automata.Word
	for _, u := range stems {
		if !slices.ContainsFunc(chosen, func(v *stem) bool { return !u.apart[v] }) {
			chosen, words = append(chosen, u), append(words, u.word)
		}
	}
	return words
}

func stemsOf(words []automata.Word) []*stem {
	stems := []*stem{{apart: map[*stem]bool{}}}
	byKey := map[string]*stem{"": stems[0]}
	for _, w := range words {
		for length := 0; length <= len(w) && len(w) <= maxTreeWord; length++ {
			key := engine.Key(w[:length])
			if byKey[key] == nil {
				if len(stems) == maxCompared {
					break
				}
				byKey[key] = &stem{word: w[:length], apart: map[*stem]bool{}}
				stems = append(stems, byKey[key])
			}
			byKey[key].endings = append(byKey[key].endings, w[length:])
		}
	}
	return stems
}

// separates reports whether an ending that must be accepted after u must be rejected after v.
func separates(s *sample.Sample, u, v *stem) bool {
	return slices.ContainsFunc(u.endings, func(ending automata.Word) bool {
		return s.Excluded(slices.Concat(v.word, ending))
	})
}
