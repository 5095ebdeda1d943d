package automata

import (
	"math/rand/v2"
	"testing"
)

func TestDeterminize(t *testing.T) {
	words := wordsUpTo(5)
	forSeeds(t, 500, func(rng *rand.Rand) {
		r := randomRelation(rng)
		var arcs []Arc
		for _, rule := range r.rules {
			arcs = append(arcs, Arc{From: rule.From, To: rule.To, On: rule.In})
		}
		d := must(must(NewNFA(symbols, arcs, r.accepting)).Determinize(t.Context()))
		checkLanguage(t, "Determinize", d, words, func(w Word) bool { return r.reaches(w, All(symbols), true) })
	})
}

func TestImagesAndWitnesses(t *testing.T) {
	words, ctx := wordsUpTo(4), t.Context()
	forSeeds(t, 2000, func(rng *rand.Rand) {
		r, from, to := randomRelation(rng), randomDFA(rng, 3), randomDFA(rng, 4)
		tr, back := r.transducer(), r.inverse()
		checkLanguage(t, "Image", must(tr.Image(ctx, from)), words, func(w Word) bool { return back.reaches(w, from, true) })
		checkLanguage(t, "PreImage", must(tr.PreImage(ctx, from, to)), words, func(w Word) bool {
			return from.Accepts(w) && r.reaches(w, to, true)
		})
		witnessChecker(t, "ShortestStuck", words, func(w Word) bool {
			return from.Accepts(w) && !r.reaches(w, to, true)
		})(tr.ShortestStuck(ctx, from, to))
		witnessChecker(t, "ShortestLeaving", words, func(w Word) bool {
			return from.Accepts(w) && r.reaches(w, to, false)
		})(tr.ShortestLeaving(ctx, from, to))
	})
}

func TestOperationsOnRelations(t *testing.T) {
	words, ctx := wordsUpTo(3), t.Context()
	check := func(what string, got *Transducer, want func(u, v Word) bool) {
		r := relationOf(got)
		for _, u := range words {
			for _, v := range words {
				if r.relates(u, v) != want(u, v) {
					t.Errorf("%s is wrong about %v and %v", what, u, v)
					return
				}
			}
		}
	}
	forSeeds(t, 200, func(rng *rand.Rand) {
		r, s, from, to := randomRelation(rng), randomRelation(rng), randomDFA(rng, 3), randomDFA(rng, 3)
		tr := r.transducer()
		check("Simplify", must(tr.Simplify(ctx)), r.relates)
		check("Inverse", tr.Inverse(), r.inverse().relates)
		check("Join", must(Join(symbols, tr, s.transducer())), func(u, v Word) bool { return r.relates(u, v) || s.relates(u, v) })
		check("Restrict", must(tr.Restrict(ctx, from, to)), func(u, v Word) bool {
			return from.Accepts(u) && to.Accepts(v) && r.relates(u, v)
		})
	})
}

func TestSimplifyLeavesWhatWouldBlowUp(t *testing.T) {
	const n = 40
	var rules []Rule
	for _, e := range nthFromEnd(n) {
		rules = append(rules, Rule{From: e.From, To: e.To, In: e.On, Out: e.On})
	}
	tr := must(NewTransducer(symbols, rules, append(make([]bool, n), true)))
	if got := must(tr.Simplify(t.Context())); got != tr {
		t.Errorf("got a new transducer of %d states", got.States())
	}
}
