package autfile

import (
	"slices"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	// maxSymbols keeps a DFA's row, which has every symbol, to 16 KiB.
	maxSymbols = 4096
	// maxLoopRules bounds the one construct that multiplies: states times symbols.
	maxLoopRules = 1 << 24
)

const transitionBlock = "Transition"

var blockNames = []string{"Initial", transitionBlock, "Bad", "Safe", "P0", "P1"}

// block is an automaton or a transducer as written. Its init state is 0.
type block struct {
	name      string
	line      int
	states    map[string]automata.State
	rules     []automata.Rule
	loops     []automata.State
	accepting []automata.State
}

type parser struct {
	*scanner
	alphabet []string // in the order of first use
	symbols  map[string]automata.Symbol
	blocks   map[string]*block
}

func parseBlocks(file, text string) (*parser, error) {
	p := &parser{scanner: newScanner(file, text), symbols: map[string]automata.Symbol{}, blocks: map[string]*block{}}
	for p.text != "" {
		name := p.name("a block such as Transition { ... }")
		switch {
		case slices.Contains(blockNames, name.text):
			p.block(name)
		case p.text == "{":
			p.failAt(name.line, "unknown block %v; %s", name, textfile.Suggest(name.text, blockNames))
		default:
			p.option(name)
		}
	}
	return p, p.err
}

// option skips one of L*-PSynth's settings: a bare name, or a name, a colon and a value.
func (p *parser) option(name token) {
	if p.text != ":" && p.text != ";" {
		p.failAt(name.line, "expected a block or an option, found %v followed by %v", name, p.token)
	}
	for depth := 0; depth > 0 || !p.accept(";"); p.take() {
		switch {
		case p.text == "{":
			depth++
		case p.text == "}":
			depth--
		case p.text == "" || slices.Contains(blockNames, p.text): // skipping on would swallow a block
			p.failAt(name.line, `the option %v has no closing ";"`, name)
			return
		}
	}
}

func (p *parser) block(name token) {
	if earlier := p.blocks[name.text]; earlier != nil {
		p.failAt(name.line, "there is already a block %s, at line %d", name.text, earlier.line)
	}
	b := &block{name: name.text, line: name.line, states: map[string]automata.State{}}
	p.blocks[b.name] = b
	p.expect("{")
	p.expect("init")
	p.expect(":")
	b.state(p.name("the initial state"))
	p.expect(";")
	for p.err == nil {
		first := p.name(`a rule or "accepting:"`)
		switch {
		case !p.accept(":"):
			p.rule(b, first)
		case first.text == "accepting":
			b.accepting = p.stateList(b)
			p.expect("}")
			return
		case first.text == "loop":
			b.loops = append(b.loops, p.stateList(b)...)
		case first.text == "init":
			p.failAt(first.line, "a block has one init state; give it silent rules to the others")
		default:
			p.failAt(first.line, "unknown key %v; %s", first, textfile.Suggest(first.text, []string{"accepting", "loop"}))
		}
	}
}

func (b *block) state(name token) automata.State {
	q, known := b.states[name.text]
	if !known {
		q = automata.State(len(b.states))
		b.states[name.text] = q
	}
	return q
}

func (p *parser) stateList(b *block) []automata.State {
	var states []automata.State
	for more := p.text != ";"; more; more = p.accept(",") {
		states = append(states, b.state(p.name("a state")))
	}
	p.expect(";")
	return states
}

func (p *parser) rule(b *block, from token) {
	p.expect("->")
	r := automata.Rule{From: b.state(from), To: b.state(p.name("a state")), In: p.side(), Out: automata.Epsilon}
	switch twoSided := p.accept("/"); {
	case twoSided && b.name != transitionBlock:
		p.failAt(from.line, "a rule of %s has one symbol; only %s has rules with two sides", b.name, transitionBlock)
	case twoSided:
		r.Out = p.side()
	case b.name == transitionBlock && r.In != automata.Epsilon && p.text == ";":
		p.failAt(from.line, "a rule of %s has two sides, as in a/b, a/ or /b, or none", transitionBlock)
	}
	if !p.accept(";") {
		p.failAt(from.line, `expected ";" at the end of this rule, found %v`, p.token)
	}
	b.rules = append(b.rules, r)
}

func (p *parser) side() automata.Symbol {
	if !p.isName {
		return automata.Epsilon
	}
	name := p.take()
	s, known := p.symbols[name.text]
	if !known {
		if len(p.alphabet) == maxSymbols {
			p.failAt(name.line, "the game has more than the limit of %d symbols", maxSymbols)
		}
		s = automata.Symbol(len(p.alphabet))
		p.symbols[name.text] = s
		p.alphabet = append(p.alphabet, strings.Clone(name.text))
	}
	return s
}

// finish sorts the alphabet, so that the order of the rules does not show in a
// result, and writes out each loop, now that every symbol is known.
func (p *parser) finish() error {
	slices.Sort(p.alphabet)
	sorted := make([]automata.Symbol, len(p.alphabet)+1) // by the old number plus one
	sorted[0] = automata.Epsilon
	for s, name := range p.alphabet {
		sorted[p.symbols[name]+1] = automata.Symbol(s)
	}
	for _, name := range blockNames {
		b := p.blocks[name]
		if b == nil {
			continue
		}
		for i, r := range b.rules {
			b.rules[i].In, b.rules[i].Out = sorted[r.In+1], sorted[r.Out+1]
		}
		if len(b.loops)*len(p.alphabet) > maxLoopRules {
			return textfile.Errorf(p.file, b.line, "the loops of %s stand for more than the limit of %d rules", b.name, maxLoopRules)
		}
		for _, q := range b.loops {
			for s := range automata.Symbol(len(p.alphabet)) {
				b.rules = append(b.rules, automata.Rule{From: q, To: q, In: s, Out: s})
			}
		}
	}
	return nil
}

func (b *block) acceptance() []bool {
	accepts := make([]bool, len(b.states))
	for _, q := range b.accepting {
		accepts[q] = true
	}
	return accepts
}
