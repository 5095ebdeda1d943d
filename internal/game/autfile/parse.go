// Package autfile reads games in the text format of L*-PSynth, with our
// additions to it, and writes DFAs in that format and for Graphviz.
package autfile

import (
	"context"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/arena"
)

// automatonLimit bounds the working memory for each automaton of a file. It
// holds a few million states, and a block whose DFA is exponentially large
// reaches it in seconds.
const automatonLimit = 256 << 20

// Parse reads a game. The warnings, each with file and line, are about parts of
// it that do not count. An error is a *textfile.Error.
func Parse(name string, data []byte) (a *arena.Arena, warnings []string, err error) {
	return parse(automata.WithLimit(context.Background(), automatonLimit), name, data)
}

func parse(ctx context.Context, name string, data []byte) (*arena.Arena, []string, error) {
	text, err := textfile.Decode(name, data, "//", "/*")
	if err != nil {
		return nil, nil, err
	}
	p, err := parseBlocks(name, string(text))
	if err != nil {
		return nil, nil, err
	}
	if err := p.checkBlocks(); err != nil {
		return nil, nil, err
	}
	if err := p.finish(); err != nil {
		return nil, nil, err
	}
	b := &builder{parser: p, arena: &arena.Arena{Alphabet: p.alphabet}}
	for _, step := range []func(context.Context) error{b.players, b.safe, b.initial, b.edges} {
		if err := step(ctx); errors.Is(err, automata.ErrTooLarge) {
			return nil, nil, textfile.Errorf(name, b.current.line, "%s needs more than the limit of %d MiB; make the blocks smaller or deterministic", b.current.name, automatonLimit>>20)
		} else if err != nil {
			return nil, nil, &textfile.Error{File: name, Line: b.current.line, Cause: err}
		}
	}
	return b.arena, b.warnings, nil
}

func (p *parser) checkBlocks() error {
	for _, name := range []string{transitionBlock, "P0", "P1"} {
		if p.blocks[name] == nil {
			return textfile.Errorf(p.file, 0, "the block %s is missing", name)
		}
	}
	switch safe, bad := p.blocks["Safe"], p.blocks["Bad"]; {
	case safe == nil && bad == nil:
		return textfile.Errorf(p.file, 0, "the block Safe, or else Bad, is missing")
	case safe != nil && bad != nil:
		return textfile.Errorf(p.file, max(safe.line, bad.line), "give Safe or Bad, not both")
	}
	return nil
}

// builder turns blocks into an arena.
type builder struct {
	*parser
	arena    *arena.Arena
	vertices *automata.DFA
	current  *block // what errors and warnings are about
	warnings []string
}

func (b *builder) warn(format string, args ...any) {
	b.warnings = append(b.warnings, textfile.Errorf(b.file, b.current.line, format, args...).Error())
}

func (b *builder) language(ctx context.Context, name string) (*automata.DFA, error) {
	b.current = b.blocks[name]
	arcs := make([]automata.Arc, len(b.current.rules))
	for i, r := range b.current.rules {
		arcs[i] = automata.Arc{From: r.From, To: r.To, On: r.In}
	}
	nfa, err := automata.NewNFA(len(b.alphabet), arcs, b.current.acceptance())
	if err != nil {
		return nil, err
	}
	return nfa.Determinize(ctx)
}

func (b *builder) players(ctx context.Context) (err error) {
	a := b.arena
	if a.P0, err = b.language(ctx, "P0"); err != nil {
		return err
	}
	if a.P1, err = b.language(ctx, "P1"); err != nil {
		return err
	}
	if w, shared, err := automata.ShortestInBoth(ctx, a.P0, a.P1); err != nil {
		return err
	} else if shared {
		return fmt.Errorf("both players own the same word, %s: P0 and P1 must have none in common", a.Quote(w))
	}
	if b.vertices, err = automata.Union(ctx, a.P0, a.P1); err == nil && b.vertices.States() == 0 {
		return errors.New("the game has no vertex: P0 and P1 are both empty")
	}
	return err
}

func (b *builder) safe(ctx context.Context) error {
	name, keep := "Safe", automata.Intersect
	if b.blocks[name] == nil {
		name, keep = "Bad", automata.Difference
	}
	given, err := b.language(ctx, name)
	if err != nil {
		return err
	}
	if b.arena.Safe, err = keep(ctx, b.vertices, given); err == nil && b.arena.Safe.Equal(b.vertices) {
		b.warn("%s makes every vertex safe", name)
	}
	return err
}

func (b *builder) initial(ctx context.Context) error {
	if b.blocks["Initial"] == nil {
		return nil
	}
	given, err := b.language(ctx, "Initial")
	if err != nil {
		return err
	}
	if b.arena.Initial, err = automata.Intersect(ctx, given, b.vertices); err != nil {
		return err
	}
	w, outside, err := automata.ShortestNotIn(ctx, given, b.vertices)
	if outside {
		b.warn("Initial holds words that neither player owns, such as %s; they do not count", b.arena.Quote(w))
	}
	return err
}

func (b *builder) edges(ctx context.Context) error {
	a := b.arena
	b.current = b.blocks[transitionBlock]
	relation, err := automata.NewTransducer(len(b.alphabet), b.current.rules, b.current.acceptance())
	if err != nil {
		return err
	}
	if a.Edges, err = arena.SplitEdges(ctx, relation, a.P0, a.P1); err != nil {
		return err
	}
	from, leaves, err := relation.ShortestLeaving(ctx, b.vertices, b.vertices)
	if !leaves {
		return err
	}
	targets, err := relation.Image(ctx, automata.FromWords(len(b.alphabet), from))
	if err != nil {
		return err
	}
	to, _, err := automata.ShortestNotIn(ctx, targets, b.vertices)
	b.warn("some edges lead to words that neither player owns, such as from %s to %s; they do not count", a.Quote(from), a.Quote(to))
	return err
}
