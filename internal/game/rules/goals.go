package rules

import (
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/game/expr"
)

// maxGoals bounds each list of conditions. A certificate has ranks for each goal.
const maxGoals = 64

// Condition is a formula with the text that it was written as.
type Condition struct {
	expr.Formula
	Text string
}

// Goals is what the robot owes besides safety. Each condition is tested only
// where the robot is to move.
type Goals struct {
	Reach  *Condition  // must come true once
	Visit  []Condition // must each come true again and again
	Assume []Condition // unless one of these is true only finitely often
	Chance bool        // the environment moves at random, and probability 1 is enough
}

// All returns the goals in the order in which they are pursued: Reach, and then Visit.
func (g *Goals) All() []Condition {
	if g.Reach == nil {
		return g.Visit
	}
	return append([]Condition{*g.Reach}, g.Visit...)
}

// FirstVisit returns the index in All of the first of Visit.
func (g *Goals) FirstVisit() int {
	if g.Reach == nil {
		return 0
	}
	return 1
}

// Name returns a goal of All with its key, such as "visit x == 0".
func (g *Goals) Name(index int) string {
	if index < g.FirstVisit() {
		return "reach " + g.Reach.Text
	}
	return "visit " + g.Visit[index-g.FirstVisit()].Text
}

// Goals returns nil for a game of safety alone.
func (g *Game) Goals() *Goals { return g.goals }

func (p *parser) objective(doc *strictyaml.Node) (err error) {
	var goals Goals
	if node := doc.Get("reach"); node != nil {
		reach, err := p.quoted(node)
		if err != nil {
			return err
		}
		if doc.Get("ros") != nil {
			return node.Errorf("the node cannot drive a game with reach; use visit, or leave out ros")
		}
		goals.Reach = &reach
	}
	if goals.Visit, err = p.conditionList(doc.Get("visit")); err != nil {
		return err
	}
	if goals.Assume, err = p.conditionList(doc.Get("assume")); err != nil {
		return err
	}
	if node := doc.Get("chance"); node != nil {
		if goals.Chance, err = node.Bool(); err != nil {
			return err
		}
	}
	switch {
	case len(goals.All()) > 0:
		p.goals = &goals
	case len(goals.Assume) > 0:
		return doc.Get("assume").Errorf("an assumption excuses only reach and visit, and this game has neither; safe is owed whatever the environment does")
	}
	return nil
}

// conditionList reads a list of conditions, or a single one. The node may be nil.
func (p *parser) conditionList(node *strictyaml.Node) ([]Condition, error) {
	if node == nil {
		return nil, nil
	}
	items := itemsOf(node)
	if len(items) > maxGoals {
		return nil, node.Errorf("the list has %d conditions, and the limit is %d", len(items), maxGoals)
	}
	list := make([]Condition, len(items))
	for i, item := range items {
		var err error
		if list[i], err = p.quoted(item); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// itemsOf returns the items of a list, and any other node as the only item.
func itemsOf(node *strictyaml.Node) []*strictyaml.Node {
	if !node.IsList() {
		return []*strictyaml.Node{node}
	}
	items, _ := node.List()
	return items
}

func (p *parser) quoted(node *strictyaml.Node) (Condition, error) {
	s, err := parseSource(node)
	if err != nil {
		return Condition{}, err
	}
	f, err := s.Formula(p.scope)
	return Condition{f, s.String()}, s.located(err)
}
