package rules

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Format writes a state as "x=1 y=2".
func (g *Game) Format(state []int64) string {
	parts := make([]string, min(len(state), len(g.ownVars())))
	for i := range parts {
		v, text := g.vars[i], strconv.FormatInt(state[i], 10)
		if v.Values != nil && v.Has(state[i]) {
			text = v.Values[state[i]]
		}
		parts[i] = v.Name + "=" + text
	}
	return strings.Join(parts, " ")
}

// ParseState is the inverse of Format, with the variables in any order. It does
// not check their ranges.
func (g *Game) ParseState(text string) ([]int64, error) {
	state, given := make([]int64, len(g.vars)), make([]bool, len(g.vars))
	for field := range strings.FieldsSeq(text) {
		name, value, found := strings.Cut(field, "=")
		if !found || name == "" {
			return nil, fmt.Errorf("%.40q is not NAME=VALUE; a state looks like %s", field, g.Format(make([]int64, len(g.vars))))
		}
		i, err := g.index(name)
		if err != nil {
			return nil, err
		}
		if given[i] {
			return nil, fmt.Errorf("%s is given twice", name)
		}
		given[i] = true
		if named := slices.Index(g.vars[i].Values, value); named >= 0 {
			state[i] = int64(named)
		} else if state[i], err = strconv.ParseInt(value, 10, 64); errors.Is(err, strconv.ErrRange) {
			return nil, fmt.Errorf("the value of %s does not fit in 64 bits", name)
		} else if err != nil && g.vars[i].Values != nil {
			return nil, fmt.Errorf("%s has no value %.40q; %s", name, value, textfile.Suggest(value, g.vars[i].Values))
		} else if err != nil {
			return nil, fmt.Errorf("the value of %s, %.40q, is not an integer", name, value)
		}
	}
	if i := slices.Index(given[:len(g.ownVars())], false); i >= 0 {
		return nil, fmt.Errorf("%s has no value", g.vars[i].Name)
	}
	return state, nil
}

// Step is a state in a play, and the move made from it.
type Step struct {
	Turn  Turn
	State []int64 // nil if the word does not tell
	Move  *Move   // nil at the end
}

// Replay finds the states and moves of a play. Where a word stands for all the
// states outside a finite game's columns, it finds one that the play can reach.
func (g *Game) Replay(play []automata.Word) []Step {
	steps := make([]Step, len(play))
	for i, word := range play {
		steps[i].Turn, steps[i].State, _ = g.Decode(word)
		if i == 0 && steps[0].State == nil && slices.Contains(word, outside) {
			steps[0].State = g.startOutside()
		}
		if i == 0 || steps[i-1].State == nil {
			continue
		}
		before, after := &steps[i-1], make([]int64, len(g.vars))
		for _, m := range g.moves[before.Turn] {
			if g.Apply(m, before.State, after) && slices.Equal(g.Encode(steps[i].Turn, after), word) {
				before.Move, steps[i].State = m, after
				break
			}
		}
	}
	return steps
}

// startOutside returns a state outside the columns in which a play may start.
func (g *Game) startOutside() []int64 {
	if g.initial == nil {
		return g.someOutside()
	}
	if state := g.compiled.outside.Load(); state != nil {
		return slices.Clone(*state)
	}
	return nil
}

// Describe returns a line for each word of a play: the state, and what happens
// in it.
func (g *Game) Describe(play []automata.Word) []string {
	lines := make([]string, len(play))
	for i, step := range g.Replay(play) {
		switch state := g.Format(step.State); {
		case step.State == nil:
			lines[i] = "a state too far out to print"
		case step.Move != nil:
			lines[i] = fmt.Sprintf("%s  %v: %s", state, step.Turn, step.Move.Name)
		case !g.Safe(step.State):
			lines[i] = state + "  unsafe" + g.brokenPart(step.State)
		case !g.CanMove(step.Turn, step.State):
			lines[i] = fmt.Sprintf("%s  %v has no move", state, step.Turn)
		default:
			lines[i] = fmt.Sprintf("%s  %v to move", state, step.Turn)
		}
	}
	return lines
}

// CanMove reports whether a player has a move in a state.
func (g *Game) CanMove(turn Turn, state []int64) bool {
	return slices.ContainsFunc(g.moves[turn], func(m *Move) bool { return m.When.Holds(state, g.grid) })
}

// brokenPart names the first part of safe that is false, if safe has several.
func (g *Game) brokenPart(state []int64) string {
	for _, part := range g.safeParts {
		if len(g.safeParts) > 1 && !part.Holds(state, g.grid) {
			return ": " + part.Text + " is false"
		}
	}
	return ""
}
