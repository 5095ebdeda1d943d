package automata

import "slices"

// minimizeAcyclic is Minimize in linear time, for a DFA in which no cycle can be reached.
// It returns nil for any other. Two states are alike if their successors are, so one pass
// from the leaves up finds all classes.
func (d *DFA) minimizeAcyclic() *DFA {
	const unseen, open State = -2, -3
	if d.States() == 0 {
		return Empty(d.symbols)
	}
	type frame struct {
		q    State
		done int32 // symbols
	}
	class, classes := slices.Repeat([]State{unseen}, d.States()), newRowTable(d)
	class[0] = open
	row := make([]State, d.symbols)
	for path := []frame{{}}; len(path) > 0; {
		top := &path[len(path)-1]
		next := d.row(top.q)
		for int(top.done) < len(next) && (next[top.done] == Dead || class[next[top.done]] >= Dead) {
			top.done++
		}
		if int(top.done) < len(next) {
			to := next[top.done]
			if class[to] == open {
				return nil
			}
			class[to], path = open, append(path, frame{q: to})
			continue
		}
		for a, to := range next {
			if row[a] = to; to != Dead {
				row[a] = class[to]
			}
		}
		class[top.q], path = classes.number(row, d.accepting[top.q]), path[:len(path)-1]
	}
	return classes.breadthFirst(class[0])
}

// rowTable is a DFA with no two equal states, and none that is plainly dead.
type rowTable struct {
	DFA
	slots []State // open addressing: the state plus one
}

// newRowTable has room for as many states as d.
func newRowTable(d *DFA) *rowTable {
	return &rowTable{DFA{symbols: d.symbols}, make([]State, 2*d.States())}
}

// number returns the state with a row, and adds it if it is new.
func (t *rowTable) number(row []State, accepts bool) State {
	hash, live := uint64(0), accepts
	for _, to := range row {
		hash, live = mix(hash^uint64(to)), live || to != Dead
	}
	if !live {
		return Dead
	}
	i := int(hash >> 32 * uint64(len(t.slots)) >> 32)
	for t.slots[i] != 0 {
		if q := t.slots[i] - 1; t.accepting[q] == accepts && slices.Equal(t.row(q), row) {
			return q
		}
		if i++; i == len(t.slots) {
			i = 0
		}
	}
	t.next, t.accepting = append(doubled(t.next, len(row)), row...), append(t.accepting, accepts)
	t.slots[i] = State(t.States())
	return t.slots[i] - 1
}

// breadthFirst returns the table as Minimize numbers it. The start must reach every state.
func (t *rowTable) breadthFirst(start State) *DFA {
	if start == Dead {
		return Empty(t.symbols)
	}
	d := &DFA{symbols: t.symbols, next: make([]State, 0, len(t.next)), accepting: make([]bool, t.States()), minimal: true}
	number, queue := slices.Repeat([]State{Dead}, t.States()), append(make([]State, 0, t.States()), start)
	number[start] = 0
	for i := 0; i < len(queue); i++ {
		d.accepting[i] = t.accepting[queue[i]]
		for _, to := range t.row(queue[i]) {
			if to != Dead {
				if number[to] == Dead {
					number[to], queue = State(len(queue)), append(queue, to)
				}
				to = number[to]
			}
			d.next = append(d.next, to)
		}
	}
	return d
}
