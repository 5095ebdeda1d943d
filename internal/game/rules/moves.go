package rules

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/expr"
)

const (
	// maxMoves is the most moves of one player, with every choice counted. The
	// controller tries them all in each decision.
	maxMoves = 4096
	// maxExpanded bounds the bytes of all expressions, counted once for each
	// choice. A byte takes up to about a hundred in memory.
	maxExpanded = 2 << 20
	// maxNameLength keeps a move's name, which each choice repeats, to a line.
	maxNameLength = 64
	// smallTerm is the size below which a term is cheap to evaluate.
	smallTerm = 16
)

// template is a move as written, before its choices have values.
type template struct {
	node    *strictyaml.Node
	name    string
	choices []choice
	when    *source
	then    map[int]source // by variable
}

type choice struct {
	name    string
	values  []int64
	labels  map[int64]string // of the values that have names
	boolean bool
}

func (p *parser) moveList(node *strictyaml.Node) ([]*Move, error) {
	items, err := node.List()
	if err != nil {
		return nil, err
	}
	var moves []*Move
	names, total := map[string]bool{}, 0
	for i, item := range items {
		t, err := p.template(item, i)
		if err != nil {
			return nil, err
		}
		if names[t.name] {
			return nil, item.Errorf("this player has another move named %q", t.name)
		}
		names[t.name] = true
		if total += t.count(); total > maxMoves {
			return nil, item.Errorf("with every choice counted, this player has more than the limit of %d moves", maxMoves)
		}
		if p.expanded += t.count() * t.length(); p.expanded > maxExpanded {
			return nil, item.Errorf("written out for every choice, the moves are longer than the limit of %d MiB", maxExpanded>>20)
		}
		for n := range t.count() {
			m, err := p.instance(t, n)
			if err != nil {
				return nil, err
			}
			if !m.When.Is(false) {
				moves = append(moves, m)
			}
		}
	}
	if len(moves) == 0 {
		return nil, node.Errorf("this player can never move: it needs a move whose condition can hold")
	}
	return moves, nil
}

func (p *parser) template(node *strictyaml.Node, position int) (*template, error) {
	if err := node.Keys("name", "choose", "when", "then"); err != nil {
		return nil, err
	}
	t := &template{node: node, name: fmt.Sprintf("move%d", position+1), then: map[int]source{}}
	if name := node.Get("name"); name != nil {
		var err error
		if t.name, err = name.Text(); err != nil {
			return nil, err
		}
		if t.name == "" || len(t.name) > maxNameLength || strings.ContainsFunc(t.name, notInName) {
			return nil, name.Errorf("a move's name has letters, digits and the signs _ - + . only, no spaces, and at most %d bytes", maxNameLength)
		}
	}
	if err := eachPair(node.Get("choose"), func(pair strictyaml.Pair) error { return p.addChoice(t, pair) }); err != nil {
		return nil, err
	}
	if when := node.Get("when"); when != nil {
		s, err := parseSource(when)
		if err != nil {
			return nil, err
		}
		t.when = &s
	}
	return t, eachPair(node.Get("then"), func(pair strictyaml.Pair) error {
		index, err := p.index(pair.Key)
		if err == nil && index >= len(p.ownVars()) {
			err = errors.New("only the robot's moves set this variable")
		}
		if err != nil {
			return pair.Value.Errorf("%w", err)
		}
		t.then[index], err = parseSource(pair.Value)
		return err
	})
}

// notInName leaves out what separates the moves in a list of them.
func notInName(r rune) bool {
	return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !strings.ContainsRune("_-+.", r)
}

// eachPair visits the entries of a mapping that may be absent.
func eachPair(node *strictyaml.Node, visit func(strictyaml.Pair) error) error {
	if node == nil {
		return nil
	}
	pairs, err := node.Pairs()
	for i := 0; err == nil && i < len(pairs); i++ {
		err = visit(pairs[i])
	}
	return err
}

// index finds a variable by its name.
func (g *Game) index(name string) (int, error) {
	if i := slices.IndexFunc(g.vars, func(v Var) bool { return v.Name == name }); i >= 0 {
		return i, nil
	}
	names := make([]string, len(g.vars))
	for i, v := range g.vars {
		names[i] = v.Name
	}
	return 0, fmt.Errorf("unknown variable %.40q; %s", name, textfile.Suggest(name, names))
}

func (p *parser) addChoice(t *template, pair strictyaml.Pair) error {
	if _, err := p.index(pair.Key); err == nil {
		return pair.Value.Errorf("%q is a variable of the state; give the choice another name", pair.Key)
	}
	if err := p.claim(pair.Key, pair.Value); err != nil {
		return err
	}
	c := choice{name: pair.Key, labels: map[int64]string{}}
	if text, err := pair.Value.Text(); err == nil && text == "bool" {
		t.choices = append(t.choices, choice{pair.Key, []int64{0, 1}, map[int64]string{0: "false", 1: "true"}, true})
		return nil
	}
	for _, item := range itemsOf(pair.Value) {
		r, err := p.parseRange(item)
		if err != nil {
			return err
		}
		if text, _ := item.Text(); slices.ContainsFunc(p.vars, func(v Var) bool { return slices.Contains(v.Values, text) }) {
			c.labels[r.Lo] = text
		}
		if r.Hi-r.Lo >= int64(maxMoves-len(c.values)) {
			return item.Errorf("this choice has more values than the limit of %d moves", maxMoves)
		}
		for v := r.Lo; v <= r.Hi; v++ {
			c.values = append(c.values, v)
		}
	}
	if len(c.values) == 0 {
		return pair.Value.Errorf("this choice has no values")
	}
	slices.Sort(c.values)
	c.values = slices.Compact(c.values)
	t.choices = append(t.choices, c)
	return nil
}

// count returns the number of ways to choose, or maxMoves+1 for any more.
func (t *template) count() int {
	count := 1
	for _, c := range t.choices {
		count = min(count*len(c.values), maxMoves+1)
	}
	return count
}

func (t *template) length() int {
	length := 0
	if t.when != nil {
		length = t.when.Len()
	}
	for _, s := range t.then {
		length += s.Len()
	}
	for _, c := range t.choices {
		length += len(c.name)
	}
	return length
}

// instance returns the nth way to choose. The last choice varies fastest.
func (p *parser) instance(t *template, n int) (*Move, error) {
	m := &Move{Name: t.name, line: t.node.Line(), chosen: map[string]int64{}}
	scope := p.scope
	scope.Names, scope.Conditions = maps.Clone(scope.Names), maps.Clone(scope.Conditions)
	labels := make([]string, len(t.choices))
	for i, c := range slices.Backward(t.choices) {
		value := c.values[n%len(c.values)]
		n /= len(c.values)
		if m.chosen[c.name] = value; c.boolean {
			scope.Conditions[c.name] = expr.Truth(value == 1)
		} else {
			scope.Names[c.name] = expr.Term{Const: value}
		}
		labels[i] = c.name + "=" + cmp.Or(c.labels[value], fmt.Sprint(value))
	}
	if len(labels) > 0 {
		m.Name += "(" + strings.Join(labels, ",") + ")"
	}
	if t.when != nil {
		var err error
		if m.When, err = t.when.Formula(scope); err != nil {
			return nil, t.when.located(err)
		}
	}
	for _, index := range slices.Sorted(maps.Keys(t.then)) {
		if m.When.Is(false) {
			break
		}
		value, err := p.vars[index].valueOf(t.then[index], scope)
		if err != nil {
			return nil, t.then[index].located(err)
		}
		if change := value.Plus(-1, expr.Variable(index)); !change.IsConst() || change.Const != 0 {
			m.Then = append(m.Then, Assignment{index, value})
			// Looking a value up again only to find it in range would treble the cost of a table.
			if lo, hi, bounded := p.span(value); value.Size() < smallTerm || !bounded || !p.vars[index].Has(lo) || !p.vars[index].Has(hi) {
				m.When = expr.All(m.When, p.vars[index].holds(value))
			}
		}
	}
	return m, nil
}

// valueOf binds what is assigned to a variable: a condition for a Boolean, and otherwise a number.
func (v Var) valueOf(s source, scope expr.Scope) (expr.Term, error) {
	if !v.Boolean {
		return s.Term(scope)
	}
	f, err := s.Formula(scope)
	return expr.Choose(f, expr.Term{Const: 1}, expr.Term{}), err
}
