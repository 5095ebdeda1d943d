// Package rpg reads reactive program games: the format of rpgsolve, Issy and sweap,
// from Heim and Dimitrova, "Solving Infinite-State Games via Acceleration" (2024).
//
// Their system is the robot here, and their outputs are the variables of the state.
package rpg

import (
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/rules"
)

const (
	onlyIntegers = "only games over Int and Bool can be solved"
	// maxNames bounds the locations, and the inputs and outputs. Each location is a symbol of the shield's DFA.
	maxNames = 4096
	// maxPathSize bounds the conditions on the ways to all leaves, each counted once for each leaf below it.
	maxPathSize = 4_000_000
	// maxTerms is more than a file can hold as it is. It stops lets that double a term again and again.
	maxTerms = 1 << 25
)

// Objective says which plays the robot wins, by the marked locations in them.
type Objective string

// The objectives.
const (
	Safety   Objective = "Safety"   // all are marked
	Reach    Objective = "Reach"    // one is
	Buechi   Objective = "Buechi"   // infinitely many are
	CoBuechi Objective = "coBuechi" // all but finitely many are
)

// Game is a reactive program game. It is immutable.
type Game struct {
	Objective Objective
	Outputs   []string
	Locations []string
	Source    *program.Source

	inputs    []string
	variables map[string]variable
	marked    []bool // by location
}

// IsGoal reports whether a location is one that the objective asks to get to.
func (g *Game) IsGoal(at int) bool {
	return g.marked[at] && (g.Objective == Reach || g.Objective == Buechi)
}

type variable struct {
	index            int
	isBool, isOutput bool
}

type parser struct {
	*scanner
	*Game
	outputs  int // in the whole file, since inputs are numbered after them
	declared []token
	initial  int
	pathSize int
	terms    int
	bindings []map[string]binding // of the lets around a term, the outermost first
}

// Parse reads a game from text that textfile.Decode has returned. The name is for errors.
func Parse(name string, text []byte) (*Game, error) {
	p := &parser{scanner: newScanner(name, string(text)), Game: &Game{Source: &program.Source{}, variables: map[string]variable{}}, initial: -1}
	for s := newScanner(name, string(text)); s.ahead.text != ""; {
		if s.take().text == "output" {
			p.outputs++
		}
	}
	for p.ahead.text != "" {
		p.item(p.take())
	}
	switch missing := slices.IndexFunc(p.Source.Locations, func(l program.SourceLocation) bool { return l == nil }); {
	case p.Objective == "":
		p.fail(token{}, `the game has no objective; add a line such as "type Reach"`)
	case p.initial < 0:
		p.fail(token{}, `the game has no initial location; add a line "init LOCATION"`)
	case missing >= 0:
		p.fail(p.declared[missing], "the location %.40s has no trans", p.Locations[missing])
	}
	if p.err != nil {
		return nil, p.err
	}
	p.setGoals()
	return p.Game, nil
}

var keywords = []string{"type", "input", "output", "loc", "init", "trans"}

func (p *parser) item(keyword token) {
	switch keyword.text {
	case "type":
		p.objective(p.take())
	case "input", "output":
		p.variable(p.name(), p.take(), keyword.text == "output")
	case "loc":
		name, rank := p.name(), p.take()
		n, err := strconv.ParseUint(rank.text, 10, 63)
		if err != nil {
			p.unexpected(rank, "the location's rank, such as 0 or 1")
		}
		if slices.Contains(p.Locations, name.text) {
			p.fail(name, "the location %.40s is declared twice", name.text)
		}
		p.Locations, p.declared, p.marked = append(p.Locations, name.text), append(p.declared, name), append(p.marked, n > 0)
		p.Source.Locations = append(p.Source.Locations, nil)
	case "init":
		if p.initial >= 0 {
			p.fail(keyword, "the game has a second init")
		}
		p.initial = p.location()
	case "trans":
		if at := p.location(); p.err == nil {
			if p.Source.Locations[at] != nil {
				p.fail(keyword, "the location %.40s has a second trans", p.Locations[at])
			}
			p.tree(&p.Source.Locations[at], nil)
		}
	default:
		p.unexpected(keyword, "one of "+strings.Join(keywords, ", "))
	}
}

func (p *parser) objective(t token) {
	switch o := Objective(t.text); {
	case p.Objective != "":
		p.fail(t, "the game has a second type")
	case t.text == "Parity":
		p.fail(t, "parity games cannot be solved; the objective may be Safety, Reach, Buechi or coBuechi")
	case slices.Contains([]Objective{Safety, Reach, Buechi, CoBuechi}, o):
		p.Objective = o
	default:
		p.unexpected(t, "Safety, Reach, Buechi or coBuechi")
	}
}

func (p *parser) name() token {
	t := p.take()
	if t.text == "" || strings.ContainsAny(t.text[:1], "()0123456789+-") || strings.Contains(t.text, "=") ||
		slices.Contains([]string{"output", "if", "sys", "true", "false"}, t.text) {
		p.unexpected(t, "a name")
	}
	if len(p.Locations) == maxNames || len(p.variables) == maxNames {
		p.fail(t, "the limit is %d locations, and as many inputs and outputs", maxNames)
	}
	return t
}

func (p *parser) variable(name, sort token, isOutput bool) {
	switch sort.text {
	case "Int", "BInt", "Bool":
	case "Real", "BReal":
		p.fail(sort, "%.40s is a Real; %s", name.text, onlyIntegers)
	default:
		p.unexpected(sort, "Int or Bool")
	}
	if _, taken := p.variables[name.text]; taken {
		p.fail(name, "%.40s is declared twice", name.text)
	}
	v := variable{p.outputs + p.Source.Inputs, sort.text == "Bool", isOutput}
	if isOutput {
		v.index, p.Outputs, p.Source.Binary = len(p.Outputs), append(p.Outputs, name.text), append(p.Source.Binary, v.isBool)
	} else {
		p.Source.Inputs, p.inputs = p.Source.Inputs+1, append(p.inputs, name.text)
	}
	p.variables[name.text] = v
}

func (p *parser) location() int {
	t := p.take()
	at := slices.Index(p.Locations, t.text)
	if t.text == "" || t.text == "(" || t.text == ")" {
		p.unexpected(t, "a location")
	} else if at < 0 {
		p.fail(t, "%.40q is not a location declared above; %s", t.text, textfile.Suggest(t.text, p.Locations))
	}
	return at
}

// tree adds a case for each leaf. path has the conditions that lead to it.
func (p *parser) tree(cases *program.SourceLocation, path []expr.Formula) {
	defer p.nest()()
	var choices []program.SourceChoice
	switch start := p.ahead; start.text {
	case "if":
		p.take()
		c := p.term()
		if !c.isBool {
			p.fail(start, "the condition of if must be a Bool")
		}
		p.expect("then")
		p.tree(cases, append(path, c.formula))
		p.expect("else")
		p.tree(cases, append(path, c.formula.Negated()))
		return
	case "sys":
		p.take()
		for p.expect("("); p.more(); {
			choices = append(choices, program.SourceChoice{Then: p.updates(), To: p.location()})
		}
		if choices == nil {
			p.fail(start, "sys needs at least one choice")
		}
	default:
		choices = []program.SourceChoice{{To: p.location()}}
	}
	when := expr.All(path...)
	if p.pathSize += len(when.Parts); p.pathSize > maxPathSize {
		p.fail(p.ahead, "written out for each leaf, the conditions are past the limit of %d", maxPathSize)
	}
	*cases = append(*cases, program.SourceCase{When: when, Choices: choices})
}

func (p *parser) updates() (updates []rules.Assignment) {
	for p.expect("("); p.more(); p.expect(")") {
		p.expect("(")
		name, value := p.take(), p.term()
		switch v := p.variables[name.text]; {
		case !v.isOutput:
			p.fail(name, "%.40q is not an output declared above; %s", name.text, textfile.Suggest(name.text, p.Outputs))
		case v.isBool != value.isBool:
			p.fail(name, "%.40s must be given %s", name.text, sortName(v.isBool))
		case slices.ContainsFunc(updates, func(a rules.Assignment) bool { return a.Index == v.index }):
			p.fail(name, "this choice updates %.40s twice", name.text)
		default:
			updates = append(updates, rules.Assignment{Index: v.index, Value: value.number})
		}
	}
	return updates
}

func (p *parser) setGoals() {
	where := func(holds func(at int) bool) []expr.Formula {
		formulas := make([]expr.Formula, len(p.Locations))
		for at := range formulas {
			formulas[at] = expr.Truth(holds(at))
		}
		return formulas
	}
	s, marked := p.Source, where(func(at int) bool { return p.marked[at] })
	s.Safe, s.Initial = where(func(int) bool { return true }), where(func(at int) bool { return at == p.initial })
	switch p.Objective {
	case Safety:
		s.Safe = marked
	case Reach:
		s.Reach = marked
	case Buechi:
		s.Visit = [][]expr.Formula{marked}
	case CoBuechi: // a goal that is never met, excused unless unmarked locations recur
		s.Visit = [][]expr.Formula{where(func(int) bool { return false })}
		s.Assume = [][]expr.Formula{where(func(at int) bool { return !p.marked[at] })}
	}
}
