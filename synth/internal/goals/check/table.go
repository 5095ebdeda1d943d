package check

import (
	"context"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/certificate"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// members returns, by number, whether a set holds a state.
func (b *box) members(ctx context.Context, set *automata.DFA) []bool {
	return tabulate(ctx, b, set, set.Accepting)
}

// ranks returns, by number, the rank that an automaton gives each member of a set. That is none for a
// member with no rank or several, and other for a state that is no member.
func (b *box) ranks(ctx context.Context, d *automata.DFA, members []bool, other int32) []int32 {
	table := tabulate(ctx, b, d, func(q automata.State) int32 { return certificate.Rank(d, q) })
	for n, member := range members {
		if !member {
			table[n] = other
		}
	}
	return table
}

// tabulate returns, by number, the meaning of an automaton's state after each word. It is not whole once the context has ended.
//
// It reads all words at once. After each symbol there is a cell for each beginning of a word, in the order of
// the states. The next symbol has a digit each of two variables, and so makes up to four cells of one.
func tabulate[T any](ctx context.Context, b *box, d *automata.DFA, meaning func(automata.State) T) []T {
	meanings := make([]T, 1+d.States())
	for i := range meanings {
		meanings[i] = meaning(automata.State(i - 1))
	}
	onwards := rowsOf(d, func(q automata.State) automata.State { return q })
	last := rowsOf(d, func(q automata.State) T { return meanings[q+1] })
	var cells []automata.State
	for turn := range b.game.After(rules.Robot) + 1 {
		player := b.game.Encode(turn, make([]int64, len(b.bounds)))[0]
		cells = append(cells, d.Next(d.Start(), player))
	}
	table, players := make([]T, b.beyond+1), len(cells)
	table[b.beyond] = meaning(automata.Dead)
	for column := b.game.Columns() - 1; column >= 0; column-- {
		for i, planes := 0, players; i < len(b.bounds) && ctx.Err() == nil; i += 2 {
			p := plane{height: b.beginnings(i, column), width: b.beginnings(i+1, column)}
			p.depth = len(cells) / planes / (half(p.height) * half(p.width))
			if planes *= p.height * p.width; column == 0 && i+2 >= len(b.bounds) {
				read(last, p, cells, table[:b.beyond])
			} else {
				longer := make([]automata.State, planes*p.depth)
				read(onwards, p, cells, longer)
				cells = longer
			}
		}
	}
	return table
}

// rowsOf returns what each symbol of digits leads to, first from Dead and then from each state.
func rowsOf[T any](d *automata.DFA, meaning func(automata.State) T) [][4]T {
	rows := make([][4]T, 1+d.States())
	for i := range rows {
		for symbol := range automata.Symbol(4) {
			rows[i][symbol] = meaning(d.Next(automata.State(i-1), symbol))
		}
	}
	return rows
}

// beginnings counts the values of a variable without its digits after a column. A variable past the last is always 0.
func (b *box) beginnings(variable, column int) int {
	if variable == len(b.bounds) {
		return 1
	}
	return int((b.bounds[variable].Hi-b.bounds[variable].Lo)>>column) + 1
}

func half(n int) int { return (n + 1) / 2 }

// plane is the cells that agree on the variables before the two of a symbol. Those two
// give its height and width, and the variables after them its depth.
type plane struct{ height, width, depth int }

// read takes each cell over one more symbol.
func read[T any](rows [][4]T, p plane, before []automata.State, after []T) {
	line, halfLine := p.width*p.depth, half(p.width)*p.depth
	for ; len(after) > 0; before = before[half(p.height)*halfLine:] {
		for y := range p.height {
			from, to, first := before[y/2*halfLine:][:halfLine], after[:line], y&1<<1
			if after = after[line:]; p.depth == 1 {
				for x, q := range from[:len(to)/2] {
					*(*[2]T)(to[2*x:]) = [2]T(rows[q+1][first:])
				}
				if len(to)%2 == 1 {
					to[len(to)-1] = rows[from[len(from)-1]+1][first]
				}
				continue
			}
			for x := range p.width {
				for i, q := range from[x/2*p.depth:][:p.depth] {
					to[x*p.depth+i] = rows[q+1][first|x&1]
				}
			}
		}
	}
}
