// Package proof is the certificate of a game over unbounded integers: steps that add
// states, one set at a time, to those known to win a [program.Task]. The place of a
// state's step, with the ranks of the descents around it, is that state's rank.
//
// Nothing here finds a proof or checks one.
package proof

import (
	"errors"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
)

// Proof has the steps for a player's two tasks. Reaching is empty in a game without reach.
type Proof struct{ Lasting, Reaching Chain }

// Chain is steps, each of which may rely on those before it.
type Chain []Step

// Kind is the argument of a step.
type Kind int

const (
	// Force adds Set at the location At. From there the player forces known states in one move.
	Force Kind = iota
	// Descent has a Set of states at the location At, each beside a natural number, its rank.
	// Inner[0] has sets of states beside a number too. It takes the states of Set with a lower
	// rank for known, and must add all of Set. By induction, all that it adds wins.
	Descent
	// Stay adds Region, in which the player keeps to the task's loop number At unless it gets to
	// known states. Inner has the way to each of that loop's targets.
	Stay
)

// Step is one argument.
type Step struct {
	Kind   Kind
	At     int
	Set    *intset.Set
	Region program.Region
	Inner  []Chain
}

// MaxDepth bounds how deep steps nest.
const MaxDepth = 16

// Certificate returns the proof as numbers and automata. Its Lasting is left to the caller.
func (p *Proof) Certificate() *certificate.Certificate {
	w := writer{Certificate: &certificate.Certificate{}, numbers: map[*intset.Set]int{}}
	w.chain(p.Lasting)
	w.chain(p.Reaching)
	return w.Certificate
}

type writer struct {
	*certificate.Certificate
	numbers map[*intset.Set]int
}

func (w *writer) write(numbers ...int) { w.Outline = append(w.Outline, numbers...) }

func (w *writer) chain(c Chain) {
	w.write(len(c))
	for _, step := range c {
		w.write(int(step.Kind), step.At)
		if step.Kind != Stay {
			w.set(step.Set)
		}
		for _, set := range step.Region {
			w.set(set)
		}
		w.write(len(step.Inner))
		for _, inner := range step.Inner {
			w.chain(inner)
		}
	}
}

// set writes the number of a set's automaton and, if that is new, its tracks.
func (w *writer) set(s *intset.Set) {
	if number, known := w.numbers[s]; known {
		w.write(number)
		return
	}
	w.numbers[s] = len(w.Automata)
	w.write(len(w.Automata), len(s.Tracks()))
	w.write(s.Tracks()...)
	w.Automata = append(w.Automata, s.DFA())
}

// Read is the inverse of Certificate. It must be called within sp.Try. Each step that it
// returns has the right parts, at a location of the game, over its variables and the ranks around it.
func Read(sp *intset.Space, g *program.Game, c *certificate.Certificate) (*Proof, error) {
	r := reader{Space: sp, game: g, outline: c.Outline, automata: c.Automata}
	p := &Proof{r.chain(0, 0), r.chain(0, 0)}
	r.require(len(r.outline) == 0)
	return p, r.err
}

type reader struct {
	*intset.Space
	game     *program.Game
	outline  []int
	automata []*automata.DFA
	sets     []*intset.Set
	err      error
}

func (r *reader) require(ok bool) bool {
	if !ok && r.err == nil {
		r.err = errors.New("its outline is not that of a proof for this game")
	}
	return r.err == nil
}

// number returns 0 after an error.
func (r *reader) number() int {
	if !r.require(len(r.outline) > 0 && r.outline[0] >= 0) {
		return 0
	}
	n := r.outline[0]
	r.outline = r.outline[1:]
	return n
}

func (r *reader) chain(nesting, ranks int) (c Chain) {
	for n := r.number(); n > 0 && r.require(nesting < MaxDepth); n-- {
		step, inner := Step{Kind: Kind(r.number()), At: r.number()}, ranks
		if step.Kind == Descent {
			inner++
		}
		if step.Kind == Stay {
			for range r.game.Cases {
				step.Region = append(step.Region, r.set(ranks))
			}
		} else {
			step.Set = r.set(inner)
		}
		for chains := r.number(); chains > 0 && r.err == nil; chains-- {
			step.Inner = append(step.Inner, r.chain(nesting+1, inner))
		}
		r.require(step.Kind == Stay || step.Kind < Stay && step.At < len(r.game.Cases) && len(step.Inner) == inner-ranks)
		c = append(c, step)
	}
	return c
}

func (r *reader) set(ranks int) *intset.Set {
	number := r.number()
	if !r.require(number <= len(r.sets) && number < len(r.automata)) {
		return intset.None
	}
	if number == len(r.sets) {
		var tracks []int
		for n := r.number(); n > 0 && r.err == nil; n-- {
			tracks = append(tracks, r.number())
		}
		set, err := r.FromDFA(tracks, r.automata[number])
		if !r.require(err == nil) {
			return intset.None
		}
		r.sets = append(r.sets, set)
	}
	for _, track := range r.sets[number].Tracks() {
		above := track - r.game.RankTrack(0)
		r.require(track < r.game.Variables() || above >= 0 && above%2 == 0 && above/2 < ranks)
	}
	return r.sets[number]
}
